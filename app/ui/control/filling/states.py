"""The states of the `Remover`, and the ways from one to another."""

from enum import Enum, auto


class State(Enum):
    IDLE = auto()  # there is no attempt to show or revise
    RUNNING = auto()  # a job is at work on the attempt
    PICKING = auto()  # its candidates wait for the user's choice
    PINNING = auto()  # a stroke on the label map has stopped its job, and will start another
    APPLYING = auto()  # its fills are being written into the photo
    APPLIED = auto()  # the photo shows its fills, and they can be revised

    @property
    def is_under_way(self) -> bool:
        """If so, the workspace is locked, and cancelling takes back the step."""
        return self not in AT_REST

    def leads_to(self, state: "State") -> bool:
        """Anything can be cancelled, and undo and redo move between the states at rest."""
        return state in AT_REST or state in _ONWARDS[self]


AT_REST = (State.IDLE, State.APPLIED)
_ONWARDS = {
    State.IDLE: (State.RUNNING, State.PICKING),  # a fill kept from a comparison needs no run
    State.APPLIED: (State.RUNNING, State.PICKING),
    State.RUNNING: (State.RUNNING, State.PICKING, State.PINNING, State.APPLYING),
    State.PICKING: (State.RUNNING, State.PICKING, State.APPLYING),
    State.PINNING: (State.RUNNING,),
    State.APPLYING: (),
}
