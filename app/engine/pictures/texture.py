"""The texture energy channel, which takes the place of alpha in patch matching.

Without it, smooth sources match best and fills lose their grain.
"""

from collections.abc import Callable

import cv2
import numpy as np

from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool, parallel_ranges, with_margin
from .masks import as_bytes, blur, pull_push
from .pyramid import Level, build_pyramid
from .roi import Roi
from .scene import Scene
from .tones import to_bytes

# Fitted together with the values in tuning.py.
ENERGY_GAIN = 29  # channel units per square root of a grey level
ENERGY_WINDOW = 7  # pixels: the side of the averaging window at full size

BAND_PIXELS = 1 << 18  # per task
_SQRT_TABLE = np.minimum(ENERGY_GAIN * np.sqrt(np.arange(256) / 2), 255).astype(np.uint8)


def texture_energy(grey: np.ndarray, known: np.ndarray, window: int) -> np.ndarray:
    """Return uint8 texture energy: the scaled square root of the mean gradient magnitude of the known pixels.

    `grey` is H×W uint8, and the mean is taken over a square of side `window`.
    """
    grey = cv2.copyMakeBorder(grey, 0, 1, 0, 1, cv2.BORDER_REFLECT_101)
    dx, dy = cv2.absdiff(grey[:-1, :-1], grey[:-1, 1:]), cv2.absdiff(grey[:-1, :-1], grey[1:, :-1])
    gradient = cv2.addWeighted(dx, 2, dy, 2, 0)  # doubled, so that the integer mean keeps half grey levels
    if known.all():
        return cv2.LUT(cv2.blur(gradient, (window, window)), _SQRT_TABLE)
    measured = cv2.erode(as_bytes(known), np.ones((3, 3), np.uint8))
    total = cv2.boxFilter(cv2.copyTo(gradient, measured), cv2.CV_16U, (window, window), normalize=False)
    count = cv2.boxFilter(measured, cv2.CV_16U, (window, window), normalize=False)
    return cv2.LUT(cv2.divide(total, count, dtype=cv2.CV_8U), _SQRT_TABLE)


def textured_pyramid(
    scene: Scene, should_halve: Callable[[Level], bool], patch: int, own_fraction: float, pool: Pool
) -> Steps[list[Level]]:
    """Return the scene's pyramid, as `build_pyramid` does, with texture energy in the fourth channel.

    At each reduced level, the fraction `own_fraction` of that channel is measured on the level itself. The rest is
    averaged down from full size.
    """
    full_size = scene.level(pool)
    add_texture(full_size, pool)
    yield Progress(0)
    levels = build_pyramid(full_size, should_halve, patch, pool)
    for level in levels[1:]:
        add_own_texture(level, own_fraction, pool)
    return levels


def add_texture(level: Level, pool: Pool) -> None:
    """Replace a full-size level's alpha channel with texture energy plus transparency, in place."""
    _rewrite_fourth_channel(level, ENERGY_WINDOW, lambda alpha, energy: cv2.add(energy, cv2.bitwise_not(alpha)), pool)


def add_own_texture(level: Level, fraction: float, pool: Pool) -> None:
    """Blend texture energy measured on a reduced level into its fourth channel, in place.

    This captures coarse textures, such as leaves and waves, which measure as smooth at full size.
    """
    _rewrite_fourth_channel(level, 3, lambda old, own: cv2.addWeighted(old, 1 - fraction, own, fraction, 0), pool)


def _rewrite_fourth_channel(level: Level, window: int, mix: Callable[..., np.ndarray], pool: Pool) -> None:
    """Replace the level's fourth channel with `mix(channel, texture energy)`, in place."""
    height, width = level.known.shape

    def rewrite_rows(start: int, stop: int) -> None:
        (around, inside), rows = with_margin(slice(start, stop), window), level.pixels[start:stop]
        energy = texture_energy(cv2.cvtColor(level.pixels[around], cv2.COLOR_RGBA2GRAY), level.known[around], window)
        cv2.insertChannel(mix(cv2.extractChannel(rows, 3), energy[inside]), rows, 3)

    parallel_ranges(pool, rewrite_rows, height, BAND_PIXELS // width)


def likely_texture(roi: Roi, rgba: np.ndarray) -> np.ndarray:
    """Estimate the H×W texture energy channel of a fill that has none.

    The fill's own texture energy is scaled by the ratio that the channel has to it at the hole's boundary.
    """
    own = texture_energy(cv2.cvtColor(to_bytes(rgba), cv2.COLOR_RGBA2GRAY), roi.known | roi.hole, 3).astype(np.float32)
    ratio = (blur(roi.rgba[..., 3] * roi.known, 2) + 1) / (blur(own * roi.known, 2) + 1)
    return (own * pull_push(ratio[..., None], roi.known)[..., 0]).clip(0, 255)
