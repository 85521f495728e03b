"""What a mask was found to have missed. Importing this compiles nothing."""

from __future__ import annotations

from dataclasses import dataclass

from app.engine.pictures.selection import NO_SELECTION, Selection


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A find that is too large to take unasked."""

    selection: Selection
    is_shadow: bool = False


@dataclass(frozen=True, eq=False)
class MissedParts:
    """None overlaps the mask."""

    slivers: Selection = NO_SELECTION  # with the soft edges
    suggestions: tuple[Suggestion, ...] = ()  # the largest first

    @property
    def selection(self) -> Selection:
        return Selection.joined([self.slivers, *(suggestion.selection for suggestion in self.suggestions)])
