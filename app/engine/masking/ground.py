"""The ground around an object's foot, on which its shadow is looked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, blur, grow
from .object_crop import ObjectCrop

# Chosen by eye on street photos. Lengths are in object sizes (see ObjectCrop).
BAND = 0.25, 0.5, 1.3  # how far the ground is examined above the foot, below it, and to each side
TONE_TOLERANCE = 0.25  # of a shadow's contrast: ground that is this near to its tone is as dark
MIN_OPPOSITE_SHARE = 0.5  # of a shadow's mirror image that must be other ground, to say anything
FOOT_SHARE = 0.12  # of the object's height


@dataclass(frozen=True, eq=False)
class Ground:
    """The pixels of a crop that neither the object's `body` nor other known things hide."""

    crop: ObjectCrop
    body: np.ndarray
    visible: np.ndarray

    @cached_property
    def log_grey(self) -> np.ndarray:
        """The smoothed log brightness."""
        return self.log_colours(1.5).mean(axis=2)

    def log_colours(self, sigma: float) -> np.ndarray:
        """Return the H×W×3 log colours, blurred over the visible pixels alone (normalised convolution)."""
        weight = self.visible.astype(np.float32)[..., None]
        return blur(np.log(self.crop.rgb + 8) * weight, sigma) / (blur(weight, sigma) + 1e-4)

    def dark_share(self, patch: np.ndarray, dark: float, lit: float) -> float:
        """Return the share of the other ground nearby that is as dark as a patch, given its log tone and the lit one.

        The asphalt between a crossing's stripes, the riser of a step and a tree's shade all recur.
        """
        bounds, (above, below, beside) = Box.around(self.body), np.rint(np.multiply(BAND, self.crop.size)).astype(int)
        band = Box(bounds.bottom - above, bounds.left - beside, bounds.bottom + below, bounds.right + beside)
        near = band.clipped(Box.of(patch)).slices
        other = self.visible[near] & ~grow(patch[near], 2)
        as_dark = other & (self.log_grey[near] < dark + TONE_TOLERANCE * (lit - dark))
        return area_of(as_dark) / max(area_of(other), 1)

    def continues_opposite(self, patch: np.ndarray, dark: float, lit: float) -> bool:
        """Return whether the ground on the other side of the foot is all dark too, as along a stripe of a crossing."""
        rows, columns = np.nonzero(patch & self.visible)
        columns = round(2 * np.nonzero(foot_of(self.body))[1].mean()) - columns
        rows, columns = (each[(columns >= 0) & (columns < patch.shape[1])] for each in (rows, columns))
        tones = self.log_grey[rows, columns][(self.visible & ~grow(patch, 2))[rows, columns]]
        return len(tones) > MIN_OPPOSITE_SHARE * len(rows) and bool(np.quantile(tones, 0.8) < (dark + lit) / 2)


def foot_of(body: np.ndarray) -> np.ndarray:
    """Return the lowest part of a mask."""
    bounds, foot = Box.around(body), body.copy()
    foot[: bounds.bottom - max(round(FOOT_SHARE * bounds.height), 1)] = False
    return foot
