"""The mean of the ensemble's candidates, in which each counts most where it is the likeliest.

Judged by its patches' errors alone, the smoothest candidate wins, and sky or shade eats into the hole. So an error is
set against the candidate's own contrast, and a candidate is also judged by how far it strays from the tones and the
contrast that the rim leads one to expect.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from app.engine.pictures.masks import blur, reduced_by, spread, sum_of_lanes
from app.engine.pictures.site import Draft, Site
from app.engine.pictures.tones import LANES

# Chosen on generated holes in camera photos, for contrast at an unchanged LPIPS.
TRUST = 2.2  # a candidate's weight falls with this power of its faults
RELATIVE_POWER, NOISE = 0.7, 9.0  # of the variance that an error is divided by; and what is added to that first
STRAY_POWER, FREE_STRAY = 0.5, 50.0  # likewise for the squared distance from the expected tones
FEATURE_SIZE = 2.0  # pixels
CELL, SPAN = 3, 1.7  # all is judged on cells of this many pixels, and smoothed over this many cells
LAYERING = 3  # scenes lie in layers, so the rim reaches this much further sideways than up and down


class Expectation:
    """The rim's tones and contrast, stretched over the hole. They count as far as no view removes the `doubt`."""

    def __init__(self, site: Site, doubt: np.ndarray) -> None:
        self._doubt = _on_cells(doubt)
        lanes, known = spread(site.lanes, site.known), site.known.astype(np.float32)
        seen = _on_cells(known)
        sums = np.dstack([_on_cells(lanes * known[..., None]), _on_cells(_variance(lanes) * known)])
        rim = sums / (seen[..., None] + np.float32(1e-6))
        rim[..., LANES] **= 0.5
        tall = spread(rim.repeat(LAYERING, axis=0), (seen > 0.5).repeat(LAYERING, axis=0), taut=True)
        expected = tall[LAYERING // 2 :: LAYERING]
        self._tones, self._contrast = expected[..., :LANES].copy(), blur(expected[..., LANES], SPAN) + 1

    def weighed(self, draft: Draft) -> Draft:
        assert draft.errors is not None
        variance = blur(_on_cells(_variance(draft.lanes)), SPAN)
        relative_error = _on_cells(draft.errors) / (variance + NOISE) ** RELATIVE_POWER
        stray = blur(sum_of_lanes(np.square(_on_cells(draft.lanes) - self._tones)), SPAN)
        liveliness = (np.sqrt(variance) + 1) / self._contrast
        surprise = (stray + FREE_STRAY) ** STRAY_POWER * np.maximum(liveliness, 1 / liveliness)
        fault = relative_error * surprise**self._doubt
        return replace(draft, weights=_on_pixels(fault**-TRUST, draft.site))


def consensus_of(drafts: Sequence[Draft]) -> np.ndarray:
    """Of drafts that an `Expectation` has weighed."""
    sums, totals = np.zeros_like(drafts[0].lanes), np.zeros(drafts[0].site.box.shape, np.float32)
    for draft in drafts:
        assert draft.weights is not None
        cv2.accumulateProduct(draft.lanes, cv2.merge([draft.weights] * LANES), sums)
        totals += draft.weights
    return sums / totals[..., None]


def _on_cells(picture: np.ndarray) -> np.ndarray:
    """What lies beyond the last whole cell is in the site's margin."""
    return reduced_by(picture, CELL)


def _on_pixels(cells: np.ndarray, site: Site) -> np.ndarray:
    enlarged = cv2.resize(cells, None, fx=CELL, fy=CELL)
    return cv2.copyMakeBorder(enlarged, 0, site.box.height % CELL, 0, site.box.width % CELL, cv2.BORDER_REPLICATE)


def _variance(lanes: np.ndarray) -> np.ndarray:
    grey = cv2.cvtColor(lanes, cv2.COLOR_RGBA2GRAY)
    return np.square(grey - blur(grey, FEATURE_SIZE))
