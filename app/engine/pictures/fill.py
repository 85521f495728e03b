"""A finished fill. Importing this module does not load numba."""

from dataclasses import dataclass

import numpy as np

from .box import Box


@dataclass(frozen=True)
class Fill:
    """New pixels for a box of the photo. They apply only where `hole` is set."""

    box: Box
    hole: np.ndarray  # boolean, of the box's shape
    pixels: np.ndarray  # H×W×C over the box, in the photo's type
    offsets: np.ndarray | None = None  # H×W×2 (down, right), from each pixel to its source; zero if it has none
    doubled: np.ndarray | None = None  # the pixels at twice the size, if the method makes them

    def paste_into(self, photo: np.ndarray) -> None:
        """Write the hole's pixels into the H×W×C `photo`, in place."""
        for channel in range(photo.shape[2]):  # several times faster than broadcasting the mask over the channels
            np.copyto(photo[self.box.slices][..., channel], self.pixels[..., channel], where=self.hole)
