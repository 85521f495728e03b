"""A fill made by another tool or a model, at any resolution."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from .box import Box
from .masks import resize
from .tones import ToneMap, convert_like
from .views import resizing, to_full_size, translation, warp
from .wrap import Wrap

LANCZOS_RADIUS = 4  # pixels that Lanczos interpolation reads on each side


@dataclass(frozen=True)
class ExternalFill:
    """The part of an external fill that covers a scene, at its own resolution."""

    pixels: np.ndarray  # the part that covers the scene, in the photo's type and channels
    placement: np.ndarray  # 3×3 homography from (x, y) in the full-size scene to `pixels`

    @classmethod
    def cut(cls, picture: np.ndarray, photo: np.ndarray, scene: Box, wrap: Wrap) -> ExternalFill:
        """Crop `picture`, a fill of the whole `photo` at any size, to the part that covers the box `scene`."""
        zoom_y, zoom_x = np.divide(picture.shape[:2], photo.shape[:2])
        box = Box(*(int(edge * zoom) for edge, zoom in zip(scene, (zoom_y, zoom_x) * 2, strict=True)))
        box = wrap.around(box, LANCZOS_RADIUS + 1, Box.of(picture))
        to_picture = resizing(photo.shape, picture.shape)
        placement = translation(-box.left, -box.top) @ to_picture @ translation(scene.left, scene.top)
        return cls(convert_like(np.nan_to_num(wrap.cut(picture, box)), photo), placement)

    @property
    def scale(self) -> float:
        """The size of one of its pixels, in full-size pixels."""
        return float(1 / self.placement[0, 0])

    def rgba(self, box: Box, scale: int, tones: ToneMap) -> np.ndarray:
        """Return the fill as float RGBA over `box` of the level at `scale`. It is warped only once, to stay sharp."""
        supersampling = max(round(scale / self.scale), 1)  # samples per pixel along each axis, which are averaged
        transform = self.placement @ to_full_size(scale / supersampling)
        rgba = warp(tones.to_rgba(self.pixels), transform, box.scaled(supersampling), cv2.INTER_LANCZOS4)
        return resize(rgba, box.shape, cv2.INTER_AREA).clip(0, 255)
