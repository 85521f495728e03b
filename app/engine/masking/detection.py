"""Dust and scratch detection that is run once per photo, and can then be thresholded at any sensitivity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..pictures.box import Box
from ..pictures.tones import valid_pixels
from .damage import damage_mask, damage_scores
from .dust import DustSpot, find_spots, spots_mask


@dataclass(frozen=True)
class Detection:
    """The unthresholded results of the detectors of sharp marks and of soft sensor dust."""

    scores: np.ndarray  # H×W uint8, from `damage_scores`
    spots: list[DustSpot]
    valid_pixels: np.ndarray  # H×W bool: the pixels that may be marked

    @classmethod
    def of(cls, pixels: np.ndarray) -> Detection:
        """Run both detectors on a photo."""
        return cls(damage_scores(pixels), find_spots(pixels), valid_pixels(pixels))

    def marked(self, sensitivity: int) -> tuple[np.ndarray, np.ndarray]:
        """Return two H×W masks at a sensitivity of 0 to 100: opaque sharp marks, and soft dust that only darkens.

        A dust spot with a sharp mark at its centre is left out.
        """
        sharp = damage_mask(self.scores, sensitivity)
        spots = [spot for spot in self.spots if not sharp[spot.middle.clipped(Box.of(sharp)).slices].any()]
        return sharp, spots_mask(spots, sensitivity, Box.of(sharp)) & self.valid_pixels
