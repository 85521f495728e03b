"""A finished fill. Importing this compiles nothing."""

from dataclasses import dataclass

import numpy as np

from app.engine.pictures.box import Box


@dataclass(frozen=True)
class Fill:
    """New pixels for the part of a photo where `hole` is set."""

    box: Box
    hole: np.ndarray
    pixels: np.ndarray
    offsets: np.ndarray | None = None  # from each pixel to its source, (down, right); zero if it has none
    doubled: np.ndarray | None = None  # the pixels at twice the size, if the method makes them

    def paste_into(self, photo: np.ndarray) -> None:
        for channel in range(photo.shape[2]):  # several times faster than a mask that is broadcast over them
            np.copyto(photo[self.box.slices][..., channel], self.pixels[..., channel], where=self.hole)
