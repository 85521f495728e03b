"""Steering as documents and recipes hold it: compact, comparable with ==, and stored in projects."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from app.document.rasterise import Point
from app.document.run_lengths import RunLengths
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.steering import Steering
from app.engine.pictures.wrap import Wrap

REFERENCE, CANDIDATE = "reference", "candidate"  # the roles of an added picture


@dataclass(frozen=True, eq=False)
class AddedPicture:
    """A reference or a candidate that the user loaded from a file. Its pixels are never written to."""

    role: str
    name: str
    pixels: np.ndarray


@dataclass(frozen=True)
class StoredSteering:
    """The counterpart of the engine's `Steering`. Points are (x, y) on the canvas."""

    areas: Mapping[str, RunLengths] = field(default_factory=dict)  # by their names in `Steering`; none is empty
    guides: tuple[tuple[Point, ...], ...] = ()
    plane: tuple[Point, ...] | None = None  # its four corners
    wrap: str = "none"  # the axes along which the photo wraps around: "x", "y", "xy" or "none"
    pictures: tuple[AddedPicture, ...] = ()

    def pictures_in_role(self, role: str) -> dict[str, np.ndarray]:
        """Return the pixels of the references or of the candidates, by name."""
        return {picture.name: picture.pixels for picture in self.pictures if picture.role == role}

    def extended(self, margins: Margins) -> StoredSteering:
        """Return the steering in the coordinates of a canvas with these margins added."""
        return replace(
            self,
            areas={name: area.extended(margins) for name, area in self.areas.items()},
            guides=tuple(map(margins.moved, self.guides)),
            plane=self.plane and margins.moved(self.plane),
            wrap=margins.kept_wrap(self.wrap),
        )

    def for_engine(self, canvas: Box) -> Steering:
        """Convert to the engine's `Steering`, with each area as a boolean mask of the whole canvas."""
        return self.without_areas().with_areas({name: area.on(canvas).view(bool) for name, area in self.areas.items()})

    def without_areas(self) -> Steering:
        """Convert to the engine's `Steering`, omitting the areas, whose masks would be as large as the canvas."""
        return Steering(
            guides=tuple(map(_as_array, self.guides)),
            plane=None if self.plane is None else _as_array(self.plane),
            wrap=Wrap.named(self.wrap),
            references=self.pictures_in_role(REFERENCE),
            candidates=self.pictures_in_role(CANDIDATE),
        )


def _as_array(points: Iterable[Point]) -> np.ndarray:
    return np.array(points, float)
