"""How a copy is scaled, turned and flipped against its source, in the photo or along a plane."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from app.document.rasterise import Point
from app.engine.pictures.margins import Margins
from app.engine.pictures.perspective import plane_to_photo, rotation
from app.engine.pictures.views import project, translation

SCALE_RANGE = 0.25, 4.0


@dataclass(frozen=True)
class SourceTransform:
    """Points are (x, y) on the canvas, with pixel centres at integers."""

    anchor: Point  # the point of the copy whose source lies at exactly the recipe's offset
    scale: float = 1.0  # the copy's size over the source's
    angle: float = 0.0  # degrees clockwise
    flip_x: bool = False
    flip_y: bool = False
    plane: tuple[Point, ...] | None = None  # its four corners; the copy then has the size and slope of its place on it

    def extended(self, margins: Margins) -> SourceTransform:
        """Return the transform in the coordinates of a canvas with these margins added."""
        return replace(self, anchor=margins.moved([self.anchor])[0], plane=self.plane and margins.moved(self.plane))


def to_source(offset: tuple[int, int], transform: SourceTransform | None) -> np.ndarray:
    """Return the 3×3 homography from a copy's (x, y) to its source's. `offset` is (down, right)."""
    if transform is None:
        return translation(*offset[::-1])
    to_photo = plane_to_photo(np.array(transform.plane)) if transform.plane else np.eye(3)
    to_plane, ends = np.linalg.inv(to_photo), np.array([transform.anchor, np.add(transform.anchor, offset[::-1])])
    copy, source = project(to_plane, ends)
    flip = np.diag([-1 if transform.flip_x else 1, -1 if transform.flip_y else 1, transform.scale])
    return to_photo @ translation(*source) @ flip @ rotation(-transform.angle) @ translation(*-copy) @ to_plane
