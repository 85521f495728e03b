"""Steering as documents and recipes hold it: compact, comparable with ==, and stored in projects."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from app.document.rasterise import Point
from app.document.run_lengths import RunLengths
from app.engine.pictures.box import Box
from app.engine.pictures.checks import has_same_aspect
from app.engine.pictures.margins import NO_MARGINS, Margins
from app.engine.pictures.masks import resize
from app.engine.pictures.steering import Steering
from app.engine.pictures.tones import convert_like
from app.engine.pictures.wrap import Wrap

REFERENCE, CANDIDATE = "reference", "candidate"  # the roles of an added picture


@dataclass(frozen=True, eq=False)
class AddedPicture:
    """A reference or a candidate that the user loaded from a file. Its pixels are never written to."""

    role: str
    name: str
    pixels: np.ndarray
    margins: Margins = NO_MARGINS  # by which the canvas has been extended since the picture was added

    def extended(self, margins: Margins) -> AddedPicture:
        """Return the picture as it lies on a canvas with these margins added."""
        return replace(self, margins=Margins(*map(operator.add, self.margins, margins)))

    def as_candidate(self, photo: np.ndarray, hole: Box) -> np.ndarray | None:
        """Return the picture as a fill of the whole canvas `photo`, or None if it does not cover the hole's box."""
        left, top, right, bottom = self.margins
        covered = Box(top, left, photo.shape[0] - bottom, photo.shape[1] - right)
        if hole.clipped(covered) != hole or not has_same_aspect(self.pixels, covered.shape):
            return None
        if not any(self.margins):
            return self.pixels
        candidate = photo.copy()
        candidate[covered.slices] = resize(convert_like(self.pixels, photo), covered.shape)
        return candidate


@dataclass(frozen=True)
class StoredSteering:
    """The counterpart of the engine's `Steering`. Points are (x, y) on the canvas."""

    areas: Mapping[str, RunLengths] = field(default_factory=dict)  # by their names in `Steering`; none is empty
    guides: tuple[tuple[Point, ...], ...] = ()
    planes: tuple[tuple[Point, ...], ...] = ()  # the four corners of each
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
            planes=tuple(map(margins.moved, self.planes)),
            wrap=margins.kept_wrap(self.wrap),
            pictures=tuple(picture.extended(margins) for picture in self.pictures),
        )

    def for_engine(self, photo: np.ndarray, hole: Box) -> Steering:
        """Convert to the engine's `Steering` for filling a hole's box in the whole canvas `photo`."""
        areas = {name: area.on(Box.of(photo)).view(bool) for name, area in self.areas.items()}
        candidates = {
            picture.name: candidate
            for picture in self.pictures
            if picture.role == CANDIDATE and (candidate := picture.as_candidate(photo, hole)) is not None
        }
        whole = replace(self.geometry(), references=self.pictures_in_role(REFERENCE), candidates=candidates)
        return whole.with_areas(areas)

    def geometry(self) -> Steering:
        """Convert the guides, the planes and the wrap alone to the engine's `Steering`."""
        return Steering(
            guides=tuple(map(_as_array, self.guides)),
            planes=tuple(map(_as_array, self.planes)),
            wrap=Wrap.named(self.wrap),
        )


def _as_array(points: Iterable[Point]) -> np.ndarray:
    return np.array(points, float)
