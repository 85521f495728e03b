"""Image pyramids (mipmaps) for drawing, so that a repaint's cost depends on the screen's size, not the photo's."""

from __future__ import annotations

import math
from collections.abc import Callable

import cv2
import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import copy_where
from app.ui.screen.display import as_image

COARSEST_SIZE = 128  # pixels; the coarsest level's longer side is at most this
TILE = 512  # side in pixels; a tile is converted in a few milliseconds


def rectangle(box: Box) -> QRectF:
    """Convert a `Box` to a `QRectF`."""
    return QRectF(box.left, box.top, box.width, box.height)


class DisplayPyramid:
    """An image over part of the photo, as H×W×4 uint8 levels in the display format, each half the last in size."""

    def __init__(self, box: Box, scale: int = 1) -> None:
        """Create a transparent pyramid over `box` of the photo. A finest-level pixel spans `scale` photo pixels."""
        self.box, self.scale = box, scale
        self._frame = Box(0, 0, *box.shape).reduced(scale)
        self._depth = max(math.ceil(math.log2(max(*self._frame.shape, 1) / COARSEST_SIZE)), 0)
        coarsest = self._frame.reduced(1 << self._depth)
        self._levels = [np.zeros((*coarsest.scaled(1 << i).shape, 4), np.uint8) for i in range(self._depth, -1, -1)]
        self._content_box = EMPTY_BOX  # bounds all that is not transparent, in finest-level pixels
        self.shifts = [(0, 0)]  # (down, right) offsets at which it is drawn; several if the photo wraps around
        self.cover: DisplayPyramid | None = None  # mask of the replaced pixels; only made if some are not opaque

    @classmethod
    def of(
        cls, box: Box, picture: np.ndarray, convert: Callable[[np.ndarray], np.ndarray] = np.asarray
    ) -> DisplayPyramid:
        """Build the pyramid of a picture that covers `box`, perhaps reduced. `convert` gives the display format."""
        pyramid = cls(box, max(box.width // picture.shape[1], 1))
        for tile in Box.of(picture).tiles(4 * TILE):  # large tiles, since each must reacquire the GIL many times
            pyramid.update(tile, convert(picture[tile.slices]))
        return pyramid

    def update(self, part: Box, image: np.ndarray) -> None:
        """Write `image` into the box `part` of the finest level, and update the coarser levels by area averaging."""
        self._levels[0][part.slices] = image
        if part.joined(self._content_box) != self._content_box and image.any():
            self._content_box = self._content_box.joined(part)
        for finer, coarser in zip(self._levels, self._levels[1:], strict=False):
            part = part.reduced(2)
            coarser[part.slices] = cv2.resize(
                finer[part.scaled(2).slices], part.shape[::-1], interpolation=cv2.INTER_AREA
            )

    def replace_photo(self, part: Box, image: np.ndarray, where: np.ndarray) -> None:
        """Update `part` with a fill that hides the photo where `where` is true, even if the fill is transparent."""
        self.update(part, copy_where(image, where, np.zeros_like(image)))
        if self.cover is None and (where & (image[..., 3] < 255)).any():
            self.cover = DisplayPyramid(self.box, self.scale)
        if self.cover:
            self.cover.update(part, where[..., None] * np.full(4, 255, np.uint8))

    def scale_for(self, zoom: float) -> int:
        """Return the scale (photo pixels per pixel) of the level whose pixels are nearest in size to the screen's."""
        return self.scale << min(max(round(-math.log2(zoom * self.scale)), 0), self._depth)

    def pixels_at(self, scale: int) -> np.ndarray:
        """Return the level with this scale, not copied. It may be padded at the bottom and right."""
        return self._levels[(scale // self.scale).bit_length() - 1]

    def draw(self, painter: QPainter, visible: QRectF, zoom: float) -> None:
        """Draw the part within `visible`, with `painter` in photo coordinates. `zoom` is 1 at actual size."""
        for down, right in self.shifts:
            painter.save()
            painter.translate(right, down)
            self._draw_once(painter, visible.translated(-right, -down), zoom)
            painter.restore()

    def _draw_once(self, painter: QPainter, visible: QRectF, zoom: float) -> None:
        target = visible & rectangle(self._content_box.scaled(self.scale).moved(self.box.top, self.box.left))
        if target.isEmpty():
            return
        # Use the level that is at most twice as fine as the screen, which bilinear sampling reduces cleanly.
        level = min(max(math.floor(-math.log2(zoom * self.scale) + 0.25), 0), self._depth)
        step = self.scale << level
        left, top = (
            (edge - start) / step for edge, start in ((target.left(), self.box.left), (target.top(), self.box.top))
        )
        # Draw whole pixels, one beyond the visible area, so that partial repaints sample identically.
        part = Box(
            int(top), int(left), math.ceil(top + target.height() / step), math.ceil(left + target.width() / step)
        )
        part = part.grown(1).clipped(Box.of(self._levels[level]))
        destination = part.scaled(step).moved(self.box.top, self.box.left)
        is_smooth = zoom < 1 or self.scale > 1
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_smooth)
        # Otherwise Qt rounds the positions of enlarged pixels, which then shift with each partial repaint.
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not is_smooth)
        painter.drawImage(rectangle(destination), as_image(self._levels[level]), rectangle(part))


def box_around(area: QRectF) -> Box:
    """Return the box of all pixels that an area touches."""
    whole = area.toAlignedRect()
    return Box(whole.top(), whole.left(), whole.bottom() + 1, whole.right() + 1)
