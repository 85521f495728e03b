"""The states of the `Remover`, and the transitions allowed between them."""

from enum import Enum, auto


class State(Enum):
    """The phase that the current removal is in."""

    IDLE = auto()  # there is no attempt to show or revise
    RUNNING = auto()  # a job is computing the attempt
    PICKING = auto()  # its candidates wait for the user's choice
    PINNING = auto()  # a stroke of pins has stopped the job, and will start another when it ends
    APPLYING = auto()  # its fills are being written into the photo
    APPLIED = auto()  # the photo shows its fills, and they can be revised

    @property
    def is_busy(self) -> bool:
        """Whether a removal is in progress: the workspace is locked until it is applied or cancelled."""
        return self not in RESTING_STATES

    def can_change_to(self, state: "State") -> bool:
        """Return whether the transition is allowed. Cancel, undo and redo can always lead to a resting state."""
        return state in RESTING_STATES or state in _TRANSITIONS[self]


RESTING_STATES = (State.IDLE, State.APPLIED)
_TRANSITIONS = {
    State.IDLE: (State.RUNNING, State.PICKING),  # a fill kept from a comparison needs no run
    State.APPLIED: (State.RUNNING, State.PICKING),
    State.RUNNING: (State.RUNNING, State.PICKING, State.PINNING, State.APPLYING),
    State.PICKING: (State.RUNNING, State.PICKING, State.APPLYING),
    State.PINNING: (State.RUNNING,),
    State.APPLYING: (),
}
