"""The result types of mask completion, kept apart so that importing them compiles no kernels."""

from __future__ import annotations

from dataclasses import dataclass

from ..pictures.selection import NO_SELECTION, Selection


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A missed part or shadow that is too large to add to the mask without asking the user."""

    selection: Selection
    is_shadow: bool = False


@dataclass(frozen=True, eq=False)
class MissedParts:
    """What a mask missed of the objects under it. Nothing here overlaps the mask."""

    slivers: Selection = NO_SELECTION  # thin strips and soft edges along the outline, added without asking
    suggestions: tuple[Suggestion, ...] = ()  # the largest first

    @property
    def selection(self) -> Selection:
        """The union of the slivers and all suggestions."""
        return Selection.joined([self.slivers, *(suggestion.selection for suggestion in self.suggestions)])
