"""What a retouch keeps so that it can be made again."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from app.document.selection import Point
from app.engine.masking.framing import Margins
from app.engine.pictures.box import NOTHING, Box
from app.engine.pictures.shape import Shape


class Runs(NamedTuple):
    """A marking, kept as runs of equal values, so that it costs by its outline."""

    box: Box
    table: bytes  # int32 pairs of a length and a value, row after row

    @classmethod
    def of(cls, box: Box, values: np.ndarray) -> Runs:
        flat = values.ravel()
        starts = np.r_[: min(flat.size, 1), np.flatnonzero(flat[1:] != flat[:-1]) + 1]
        return cls(box, np.column_stack([np.diff(starts, append=flat.size), flat[starts]]).astype("<i4").tobytes())

    @property
    def pairs(self) -> np.ndarray:
        return np.frombuffer(self.table, "<i4").reshape(-1, 2)

    def values(self) -> np.ndarray:
        lengths, values = self.pairs.T
        return values.astype(np.uint8).repeat(lengths).reshape(self.box.shape)

    def on(self, photo: Box) -> np.ndarray:
        """The values at the photo's size."""
        return photo.within(self.box).cut(self.values())

    @property
    def shape(self) -> Shape:
        """As a mask."""
        return Shape(self.box, self.values().view(bool))

    def grown(self, pixels: int, photo: Box) -> Shape:
        return self.shape.grown(pixels, photo)

    def extended(self, margins: Margins) -> Runs:
        return self._replace(box=self.box.moved(margins.top, margins.left))


NO_RUNS = Runs(NOTHING, b"")


@dataclass(frozen=True)
class Recipe:
    """With a retouch's mask and the photo below it, all that is needed to compute its pixels."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    picks: dict[int, int] = field(default_factory=dict)  # by region
    excluded: dict[int, list[int]] = field(default_factory=dict)
    markings: dict[str, Runs] = field(default_factory=dict)  # avoid, source, pins and shade, unless empty
    guides: tuple[tuple[Point, ...], ...] = ()
    plane: tuple[Point, ...] | None = None
    wrap: str = "none"
    model: str = ""  # the name of its file, which is only ever compared with that of the one the user chose
    growth: int = 0  # pixels that the mask grows by
    feather: float = 0.0  # pixels, inside the grown mask, over which a copy fades in
    offset: tuple[int, int] = (0, 0)  # down and right: from a copy to its source, or from a moved object's old place

    def extended(self, margins: Margins) -> Recipe:
        return replace(
            self,
            markings={name: runs.extended(margins) for name, runs in self.markings.items()},
            guides=tuple(map(margins.moved, self.guides)),
            plane=self.plane and margins.moved(self.plane),
            wrap=margins.kept_wrap(self.wrap),
        )
