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
    """A picture that the user brought from a file. Its pixels are never written to."""

    role: str
    name: str
    pixels: np.ndarray


@dataclass(frozen=True)
class StoredSteering:
    """The counterpart of the engine's `Steering`. Points are (x, y) on the canvas."""

    areas: Mapping[str, RunLengths] = field(default_factory=dict)  # by their names in `Steering`; none is empty
    guides: tuple[tuple[Point, ...], ...] = ()
    plane: tuple[Point, ...] | None = None  # its four corners
    wrap: str = "none"  # the edges that join
    pictures: tuple[AddedPicture, ...] = ()

    def pictures_in_role(self, role: str) -> dict[str, np.ndarray]:
        """Return the pixels of the references or of the candidates, by name."""
        return {picture.name: picture.pixels for picture in self.pictures if picture.role == role}

    def extended(self, margins: Margins) -> StoredSteering:
        """Return this for the canvas with margins added."""
        return replace(
            self,
            areas={name: runs.extended(margins) for name, runs in self.areas.items()},
            guides=tuple(map(margins.moved, self.guides)),
            plane=self.plane and margins.moved(self.plane),
            wrap=margins.kept_wrap(self.wrap),
        )

    def for_engine(self, canvas: Box) -> Steering:
        """Return the engine's form, with each area as a mask of the whole canvas."""
        return self.without_areas().with_areas({name: runs.on(canvas).view(bool) for name, runs in self.areas.items()})

    def without_areas(self) -> Steering:
        """Return the engine's form of all but the areas, which cost by the canvas's size."""
        return Steering(
            guides=tuple(map(_as_array, self.guides)),
            plane=None if self.plane is None else _as_array(self.plane),
            wrap=Wrap.named(self.wrap),
            references=self.pictures_in_role(REFERENCE),
            candidates=self.pictures_in_role(CANDIDATE),
        )


def _as_array(points: Iterable[Point]) -> np.ndarray:
    return np.array(points, float)
