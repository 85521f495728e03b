"""A fill that the user brought from elsewhere, at a size of its own."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import resize
from app.engine.pictures.tones import ToneMap, convert_like
from app.engine.pictures.views import resizing, to_full_size, translation, warp
from app.engine.pictures.wrap import Wrap

REACH = 4  # pixels that Lanczos interpolation reads each way


@dataclass(frozen=True)
class ExternalFill:
    pixels: np.ndarray  # the part that covers the scene, in the photo's type and channels
    placement: np.ndarray  # 3×3, from the full-size scene to these pixels

    @classmethod
    def cut(cls, picture: np.ndarray, photo: np.ndarray, scene: Box, wrap: Wrap) -> ExternalFill:
        """From a picture of the whole photo."""
        down, across = np.divide(picture.shape[:2], photo.shape[:2])
        box = Box(*(int(edge * zoom) for edge, zoom in zip(scene, (down, across) * 2, strict=True)))
        box = wrap.around(box, REACH + 1, Box.of(picture))
        to_picture = resizing(photo.shape, picture.shape)
        placement = translation(-box.left, -box.top) @ to_picture @ translation(scene.left, scene.top)
        return cls(convert_like(np.nan_to_num(wrap.cut(picture, box)), photo), placement)

    @property
    def scale(self) -> float:
        """Full-size pixels per pixel."""
        return float(1 / self.placement[0, 0])

    def rgba(self, box: Box, scale: int, tones: ToneMap) -> np.ndarray:
        """What it shows in a box of the level at `scale`, resampled once so that it stays sharp."""
        finer = max(round(scale / self.scale), 1)  # samples per pixel and side, which are then averaged
        transform = self.placement @ to_full_size(scale / finer)
        rgba = warp(tones.to_rgba(self.pixels), transform, box.scaled(finer), cv2.INTER_LANCZOS4)
        return resize(rgba, box.shape, cv2.INTER_AREA).clip(0, 255)
