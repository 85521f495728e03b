"""What a mask was found to have missed. Importing this compiles nothing."""

from __future__ import annotations

from dataclasses import dataclass

from app.engine.pictures.shape import EMPTY, Shape


@dataclass(frozen=True, eq=False)
class Offer:
    """A find that is too large to take unasked."""

    shape: Shape
    is_shadow: bool = False


@dataclass(frozen=True, eq=False)
class Leftovers:
    """None overlaps the mask."""

    slivers: Shape = EMPTY  # with the soft edges
    offers: tuple[Offer, ...] = ()  # the largest first

    @property
    def shape(self) -> Shape:
        return Shape.joined([self.slivers, *(offer.shape for offer in self.offers)])
