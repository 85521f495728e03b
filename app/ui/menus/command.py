"""The records that declare a menu: each command with its text, keys, condition and handler."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from app.ui.parts import Parts

Handler = Callable[[Parts], object]
SEPARATOR = None


@dataclass(frozen=True)
class Command:
    """One entry of a menu. Buttons share its action, which they find by `name` in `Parts.actions`."""

    name: str
    text: str
    keys: str  # shortcuts, separated by spaces
    tip: str
    run: Handler | None = None  # none for a switch that others only read
    enabled: Handler = lambda parts: True
    icon: str = ""  # a Material Design icon
    interrupts: bool = True  # running it first cancels a stroke or an outline that is being drawn
    switch: bool = False  # it has a tick, which the user turns on and off
    remembered: bool = False  # the tick is kept in the preference of the same name
    checked: Handler | None = None  # gives the tick, where that follows some state
    title: Callable[[Parts], str] | None = None  # gives the text, where that follows some state
    is_tool: bool = False  # it has a tick, as has no other tool meanwhile

    @property
    def is_checkable(self) -> bool:
        return self.switch or self.remembered or self.is_tool or self.checked is not None


@dataclass(frozen=True)
class Submenu:
    """A submenu whose entries are made each time it opens."""

    text: str
    populate: Callable[[Parts, QMenu], None]


@dataclass(frozen=True)
class Menu:
    """One menu of the menu bar, or a fixed submenu of one."""

    title: str  # & marks the letter that opens it
    entries: Sequence["Command | Submenu | Menu | None"]

    @property
    def commands(self) -> list[Command]:
        nested = (entry.commands if isinstance(entry, Menu) else [entry] for entry in self.entries)
        return [entry for entries in nested for entry in entries if isinstance(entry, Command)]


def on_document(edit: Callable[..., object], *arguments: object) -> Handler:
    """Return a handler that calls `edit` with the open document and these arguments."""
    return lambda parts: edit(parts.workspace.document, *arguments)


def in_turn(run: Handler, outcome: str) -> Handler:
    """Return a handler that queues `run` until the photo is what the canvas shows. `outcome` is as in "not saved".

    Its command must not interrupt, since the queue finishes a stroke where that would cancel it.
    """

    def submit(parts: Parts) -> None:
        parts.banner.dismiss()
        parts.queue.submit(partial(run, parts), outcome)

    return submit


def preference_choices(preference: str, titles: Mapping[int, str]) -> Callable[[Parts, QMenu], None]:
    """Return what populates a submenu with the values of a preference, the present one ticked."""

    def choose(parts: Parts, value: int) -> None:
        setattr(parts.preferences, preference, value)
        parts.canvas.update()

    def populate(parts: Parts, menu: QMenu) -> None:
        group = QActionGroup(menu)
        for value, title in titles.items():
            action = group.addAction(menu.addAction(title, partial(choose, parts, value)))
            action.setCheckable(True)
            action.setChecked(value == getattr(parts.preferences, preference))

    return populate
