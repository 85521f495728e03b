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
    """What a mask missed of the objects under it, and what it should leave alone."""

    additions: Selection = NO_SELECTION  # added without asking: slivers, soft edges and the rest of recognised things
    suggestions: tuple[Suggestion, ...] = ()  # the largest first
    shadows: Selection = NO_SELECTION  # of recognised things; also added without asking, but filled as shade
    spared: Selection = NO_SELECTION  # the people who stay
    overshoot: Selection = NO_SELECTION  # masked background beside a recognised thing, which needs no fill
    things: tuple[Selection, ...] = ()  # each recognised thing that goes, with its shadow or reflection

    @property
    def selection(self) -> Selection:
        """The union of all that was missed, including the suggestions."""
        suggested = (suggestion.selection for suggestion in self.suggestions)
        return Selection.joined([self.additions, self.shadows, *suggested])
