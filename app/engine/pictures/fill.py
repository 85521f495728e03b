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
        np.copyto(photo[self.box.slices], self.pixels, where=self.hole[..., None])
