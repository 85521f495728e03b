"""The crop, straightening, turn and flip of a photo. They change only what is shown and written, never the canvas."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.perspective import projected_box, resampled, rotation
from app.engine.pictures.views import project, translation
from app.files.photo import Photo

MAX_ANGLE = 45  # degrees
TILE_SIDE = 2048  # pixels that are straightened at a time
TOLERANCE = 1e-6  # pixels, for rounding errors


@dataclass(frozen=True)
class Framing:
    """Applied in the order of its fields. Points are (x, y), with (0, 0) at the canvas's top left corner."""

    angle: float = 0.0  # degrees by which the picture turns clockwise under the crop, about the crop's centre
    crop: Box | None = None  # as the user wants it; None is the whole canvas
    is_mirrored: bool = False  # left and right are swapped
    turns: int = 0  # quarter turns clockwise, 0 to 3

    @property
    def orientation(self) -> np.ndarray:
        """The 3×3 matrix that turns and mirrors directions on the canvas into those of the result."""
        mirror = np.diag([-1 if self.is_mirrored else 1, 1, 1])
        return np.rint(rotation(90 * self.turns)) @ mirror @ rotation(self.angle)

    def turned(self, turns: int) -> Framing:
        """Return the framing whose result is turned further clockwise."""
        return replace(self, turns=(self.turns + turns) % 4)

    def flipped(self, vertically: bool) -> Framing:
        """Return the framing whose result is mirrored."""
        return replace(self, is_mirrored=not self.is_mirrored, turns=(2 * vertically - self.turns) % 4)

    def extended(self, margins: Margins) -> Framing:
        """Return the framing in the coordinates of a canvas with these margins added."""
        return replace(self, crop=self.crop and self.crop.moved(margins.top, margins.left))

    def corners(self, crop: Box) -> np.ndarray:
        """Return the 4×2 corners that a crop has on the canvas at this angle, clockwise from its top left."""
        offsets = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * crop.shape[::-1] / 2
        return project(rotation(-self.angle), offsets) + crop.centre[::-1]

    def margins_for(self, crop: Box, canvas: Box) -> Margins:
        """Return how far a crop reaches beyond each side of the canvas."""
        corners = self.corners(crop)
        beyond = np.r_[-corners.min(axis=0), corners.max(axis=0) - canvas.shape[::-1]]
        return Margins(*np.ceil(beyond - TOLERANCE).clip(0).astype(int).tolist())

    def fitted_crop(self, canvas: Box) -> Box:
        """Return the crop, shrunk about its centre until no corner is empty."""
        crop = self.crop or canvas
        centre = np.array(crop.centre[::-1])
        room, reach = np.minimum(centre, canvas.shape[::-1] - centre), (self.corners(crop) - centre).max(axis=0)
        lost = 1 - min(*(room / reach), 1)
        down, across = (min(math.ceil(lost * side / 2 - TOLERANCE), (side - 1) // 2) for side in crop.shape)
        return Box(crop.top + down, crop.left + across, crop.bottom - down, crop.right - across)

    def bounds(self, canvas: Box) -> Box:
        """Return the box of the canvas around all that is in the result."""
        return Box.around_coords(self.corners(self.fitted_crop(canvas))[:, ::-1].astype(int)).clipped(canvas)

    def shape_of(self, canvas: Box) -> tuple[int, ...]:
        """Return the result's rows and columns."""
        return self.fitted_crop(canvas).shape[:: -1 if self.turns % 2 else 1]

    def scaled_for(self, canvas: Box, picture: np.ndarray) -> Framing:
        """Return the framing for a copy of the canvas at another size."""
        if self.crop is None:
            return self
        edges = np.multiply(self.crop, np.tile(np.divide(picture.shape[:2], canvas.shape), 2))
        return replace(self, crop=Box(*np.r_[np.floor(edges[:2]), np.ceil(edges[2:])].astype(int).tolist()))

    def applied(self, pixels: np.ndarray) -> np.ndarray:
        """Return the result for an H×W×C canvas. Only an angle makes it resample."""
        crop = self.fitted_crop(Box.of(pixels))
        cropped = self._straightened(pixels, crop) if self.angle else pixels[crop.slices]
        return np.ascontiguousarray(np.rot90(cropped[:, ::-1] if self.is_mirrored else cropped, -self.turns))

    def finished(self, canvas: Photo) -> Photo:
        """Return the result for a photo of the whole canvas."""
        box = Box.of(canvas.pixels)
        (y, x), (height, width) = self.fitted_crop(box).centre, self.shape_of(box)
        matrix = translation(width / 2, height / 2) @ self.orientation @ translation(-x, -y)
        return canvas.edited(self.applied(canvas.pixels), matrix)

    def _straightened(self, pixels: np.ndarray, crop: Box) -> np.ndarray:
        y, x = np.subtract(crop.centre, 0.5)
        to_canvas = translation(x, y) @ rotation(-self.angle) @ translation(-x, -y)
        result = np.empty(crop.shape + pixels.shape[2:], pixels.dtype)
        for tile in crop.tiles(TILE_SIDE):
            source = projected_box(to_canvas, tile, Box.of(pixels))
            result[tile.within(crop).slices] = resampled(pixels[source.slices], source, to_canvas, tile)
        return result


NO_FRAMING = Framing()
