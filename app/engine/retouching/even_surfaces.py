"""Estimation of shading on an even surface, such as skin, paper or sky, from the picture alone.

There the light can be read from the picture under the mask, and its right value from the rim. A fill would only bring
in the eye, the collar or the print beside it.
"""

import cv2
import numpy as np

from ..pictures.masks import blur, dilate, grow, local_mean, pull_push, wide_blur

# Chosen on generated shadows, stains and shine in photos other than the benchmark's, and by eye on portraits.
RING_WIDTH = 0.5  # radii of surroundings that are judged
EVEN_SHARE = 0.6  # of them that must be even; the rest may be another thing
INSIDE_SHARE = 0.9  # of the hole that must be free of fine detail, which rules out a shadow with a sharp rim
OUTSIDE_RANGE, INSIDE_RANGE = (0.035, 0.06), (0.03, 0.045)  # in log tone: from wholly even to not at all
RIM_TOLERANCE = 0.3  # in log tone from the rim's median; what is further is another thing
MEDIAN_SIDE = 5  # pixels, of the filter that keeps wrinkles and lashes out of the shading
PRINT_SIDES = (3, 5, 9, 15, 25)  # pixels: the stroke widths that are tried
MIN_INK_CONTRAST, INK_SHARES = 0.28, (0.02, 0.4)  # in log tone, and of the page
MAX_PAPER_UNEVENNESS = 0.03


def evenness(log_tones: np.ndarray, hole: np.ndarray, radius: float) -> float:
    """Return how even the surface in and around a hole is, from 0 to 1. `log_tones` is H×W×C."""
    ring, grey = grow(hole, max(round(RING_WIDTH * radius), 2)) & ~hole, blur(log_tones.mean(axis=2), 0.8)
    if not ring.any():
        return 0.0
    outside = np.abs(grey - local_mean(grey, ring, radius / 4 + 1))[ring]
    inside = np.abs(grey - cv2.medianBlur(wide_blur(grey, 1 + radius / 16), MEDIAN_SIDE))[hole]
    is_even = np.interp(np.quantile(outside, EVEN_SHARE), OUTSIDE_RANGE, (1, 0))
    return float(is_even * np.interp(np.quantile(inside, INSIDE_SHARE), INSIDE_RANGE, (1, 0)))


def shading_on_even_surface(tones: np.ndarray, log_tones: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Return the H×W×C shading in `tones`: the picture less the membrane through the surface's own part of the rim.

    `log_tones` is the same picture in logarithms, by which other things on the rim are told and left as they are.
    """
    rim, grey = dilate(hole, 2) & ~hole, log_tones.mean(axis=2)
    own = rim & (np.abs(grey - np.quantile(grey[rim], 0.5, method="higher")) <= RIM_TOLERANCE)
    smooth = cv2.merge([cv2.medianBlur(channel, MEDIAN_SIDE) for channel in cv2.split(tones)]).reshape(tones.shape)
    shading = blur(smooth - pull_push(smooth, own, membrane=True), 0.8)
    # A shadow only darkens and a shine only brightens. What goes the other way is the surface's own relief.
    strength = shading.mean(axis=2) * np.sign(shading[hole].mean())
    weight = (1 + strength / (0.15 * np.abs(strength[hole]).mean() + 1e-9)).clip(0, 1)
    weight *= 1 - pull_push((rim & ~own)[..., None].astype(np.float32), rim, membrane=True)[..., 0]
    return shading * weight[..., None]


def shading_on_page(log_tones: np.ndarray, hole: np.ndarray) -> np.ndarray | None:
    """Return the H×W×C shading of a printed page in logarithms, or None if the picture is no page.

    The print is what a closing takes away, or for light print an opening: the smallest that leaves the paper even.
    """
    page, grey = ~hole, blur(log_tones.mean(axis=2), 0.6)
    if not page.any():
        return None
    operation = cv2.MORPH_CLOSE if grey[page].mean() < np.median(grey[page]) else cv2.MORPH_OPEN
    for side in PRINT_SIDES:
        paper = cv2.morphologyEx(grey, operation, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side)))
        if np.quantile(np.abs(paper - local_mean(paper, page, 4 * side))[page], 0.99) < MAX_PAPER_UNEVENNESS:
            break
    else:
        return None
    contrast = np.abs(paper - grey)
    if not INK_SHARES[0] < (contrast[page] > MIN_INK_CONTRAST).mean() < INK_SHARES[1]:
        return None
    # Between the letters the paper's own tone is used, since the filter also flattens a gutter's deepest part.
    is_paper = ~dilate(contrast > MIN_INK_CONTRAST, 1)
    light = blur(pull_push(log_tones, is_paper), 1.0)
    return light - pull_push(blur(light, 2), dilate(hole, side) & page, membrane=True)
