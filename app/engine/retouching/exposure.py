"""Dodging and burning: a change of exposure that keeps each pixel's hue and saturation."""

import numpy as np

from ..pictures.tones import colour_count, full_scale, with_colours

GAMMA = 2.2  # of integer pictures; floats are taken to be linear


def exposed(pixels: np.ndarray, stops: float) -> np.ndarray:
    """Return an H×W×C picture brighter by `stops`, or darker if that is negative. Dodging never clips a highlight."""
    colours = pixels[..., : colour_count(pixels)].astype(np.float32)
    if pixels.dtype.kind == "f":
        return with_colours(pixels, colours * np.float32(2**stops))
    gain, brightest = 2 ** (stops / GAMMA), colours.max(axis=2, keepdims=True) / full_scale(pixels.dtype)
    return with_colours(pixels, colours * gain / (1 + max(gain - 1, 0) * np.square(brightest)))
