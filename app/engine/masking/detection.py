"""All the dust and scratches of a photo, looked for once and then marked at any sensitivity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from app.engine.masking.damage import damage_mask, damage_scores
from app.engine.masking.dust import DustSpot, find_spots, spots_mask
from app.engine.pictures.box import Box
from app.engine.pictures.tones import valid_pixels


@dataclass(frozen=True)
class Detection:
    scores: np.ndarray
    spots: list[DustSpot]
    valid_pixels: np.ndarray

    @classmethod
    def of(cls, pixels: np.ndarray) -> Detection:
        return cls(damage_scores(pixels), find_spots(pixels), valid_pixels(pixels))

    def marked(self, sensitivity: int) -> tuple[np.ndarray, np.ndarray]:
        """The sharp marks, which hide the photo, and the soft dust, which only darkens it."""
        sharp = damage_mask(self.scores, sensitivity)
        spots = [spot for spot in self.spots if not sharp[spot.middle.clipped(Box.of(sharp)).slices].any()]
        return sharp, spots_mask(spots, sensitivity, Box.of(sharp)) & self.valid_pixels
