"""A picture laid on the photo, kept at every octave so that drawing costs by the screen and not the photo."""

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

SMALLEST = 128  # pixels along the top octave's longer side
TILE = 512  # pixels; a tile is converted in a few milliseconds


def rectangle(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)


class DisplayPyramid:
    def __init__(self, box: Box, scale: int = 1) -> None:
        """A clear sheet over `box` of the photo, `scale` photo pixels to each of its own."""
        self.box, self.scale = box, scale
        self._frame = Box(0, 0, *box.shape).reduced(scale)
        self._depth = max(math.ceil(math.log2(max(*self._frame.shape, 1) / SMALLEST)), 0)
        top = self._frame.reduced(1 << self._depth)
        self._octaves = [np.zeros((*top.scaled(1 << up).shape, 4), np.uint8) for up in range(self._depth, -1, -1)]
        self._painted = EMPTY_BOX
        self.shifts = [(0, 0)]  # down and right: it is drawn at each, as where a photo's edges join
        self.cover: DisplayPyramid | None = None  # where it replaces the photo, if some of that is not opaque

    @classmethod
    def of(
        cls, box: Box, picture: np.ndarray, convert: Callable[[np.ndarray], np.ndarray] = np.asarray
    ) -> DisplayPyramid:
        pyramid = cls(box, max(box.width // picture.shape[1], 1))
        for tile in Box.of(picture).tiles(4 * TILE):  # few, since each must win the GIL back many times
            pyramid.update(tile, convert(picture[tile.slices]))
        return pyramid

    def update(self, part: Box, shown: np.ndarray) -> None:
        """Replace a part, given in the sheet's own pixels."""
        self._octaves[0][part.slices] = shown
        if part.joined(self._painted) != self._painted and shown.any():
            self._painted = self._painted.joined(part)
        for finer, coarser in zip(self._octaves, self._octaves[1:], strict=False):
            part = part.reduced(2)
            coarser[part.slices] = cv2.resize(
                finer[part.scaled(2).slices], part.shape[::-1], interpolation=cv2.INTER_AREA
            )

    def replace_photo(self, part: Box, shown: np.ndarray, where: np.ndarray) -> None:
        """Update a part with a fill, through which the photo must not show even where it is clear."""
        self.update(part, copy_where(shown, where, np.zeros_like(shown)))
        if self.cover is None and (where & (shown[..., 3] < 255)).any():
            self.cover = DisplayPyramid(self.box, self.scale)
        if self.cover:
            self.cover.update(part, where[..., None] * np.full(4, 255, np.uint8))

    def scale_for(self, zoom: float) -> int:
        """Of the octave whose pixels are nearest in size to the screen's."""
        return self.scale << min(max(round(-math.log2(zoom * self.scale)), 0), self._depth)

    def pixels_at(self, scale: int) -> np.ndarray:
        return self._octaves[(scale // self.scale).bit_length() - 1]

    def draw(self, painter: QPainter, visible: QRectF, zoom: float) -> None:
        """With `painter` in the photo's coordinates, and `zoom` screen pixels to each of the photo's."""
        for down, right in self.shifts:
            painter.save()
            painter.translate(right, down)
            self._draw_once(painter, visible.translated(-right, -down), zoom)
            painter.restore()

    def _draw_once(self, painter: QPainter, visible: QRectF, zoom: float) -> None:
        target = visible & rectangle(self._painted.scaled(self.scale).moved(self.box.top, self.box.left))
        if target.isEmpty():
            return
        # The octave that is at most twice as fine as the screen, which bilinear sampling reduces cleanly.
        octave = min(max(math.floor(-math.log2(zoom * self.scale) + 0.25), 0), self._depth)
        step = self.scale << octave
        left, top = (
            (edge - start) / step for edge, start in ((target.left(), self.box.left), (target.top(), self.box.top))
        )
        # Whole pixels, a little beyond what shows, so that partial repaints sample alike.
        part = Box(
            int(top), int(left), math.ceil(top + target.height() / step), math.ceil(left + target.width() / step)
        )
        part = part.grown(1).clipped(Box.of(self._octaves[octave]))
        place = part.scaled(step).moved(self.box.top, self.box.left)
        is_smooth = zoom < 1 or self.scale > 1
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, is_smooth)
        # Without this, Qt rounds the place of enlarged pixels, which then shift with each part that is repainted.
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not is_smooth)
        painter.drawImage(rectangle(place), as_image(self._octaves[octave]), rectangle(part))
