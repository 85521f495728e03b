"""The lane that tells rough from smooth. Without it smooth sources win, and fills lose their grain."""

from collections.abc import Callable

import cv2
import numpy as np

from app.engine.pictures.masks import as_bytes, blur, pull_push
from app.engine.pictures.pyramid import Level, build_pyramid
from app.engine.pictures.roi import Roi
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import to_bytes
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool, parallel_ranges, with_margin

# Fitted with the values in tuning.py.
GAIN = 29  # lane units per root of a grey level
REACH = 7

BAND_PIXELS = 1 << 18
_ROOTS = np.minimum(GAIN * np.sqrt(np.arange(256) / 2), 255).astype(np.uint8)


def roughness(grey: np.ndarray, known: np.ndarray, reach: int) -> np.ndarray:
    """The root of the mean gradient among the known pixels nearby, as bytes."""
    grey = cv2.copyMakeBorder(grey, 0, 1, 0, 1, cv2.BORDER_REFLECT_101)
    across, down = cv2.absdiff(grey[:-1, :-1], grey[:-1, 1:]), cv2.absdiff(grey[:-1, :-1], grey[1:, :-1])
    gradient = cv2.addWeighted(across, 2, down, 2, 0)  # doubled, to keep half a level through the mean
    if known.all():
        return cv2.LUT(cv2.blur(gradient, (reach, reach)), _ROOTS)
    measured = cv2.erode(as_bytes(known), np.ones((3, 3), np.uint8))
    total = cv2.boxFilter(cv2.copyTo(gradient, measured), cv2.CV_16U, (reach, reach), normalize=False)
    count = cv2.boxFilter(measured, cv2.CV_16U, (reach, reach), normalize=False)
    return cv2.LUT(cv2.divide(total, count, dtype=cv2.CV_8U), _ROOTS)


def textured_pyramid(
    scene: Scene, deeper: Callable[[Level], bool], patch: int, own_share: float, pool: Pool
) -> Steps[list[Level]]:
    """The scene's `build_pyramid`, with the texture lane. `own_share` of it is each reduced level's own roughness."""
    full_size = scene.level(pool)
    add_texture(full_size, pool)
    yield Progress(0)
    levels = build_pyramid(full_size, deeper, patch, pool)
    for level in levels[1:]:
        add_own_texture(level, own_share, pool)
    return levels


def add_texture(level: Level, pool: Pool) -> None:
    """Put roughness plus transparency in the place of a full-size level's alpha lane."""
    _rewrite_fourth_channel(level, REACH, lambda alpha, rough: cv2.add(rough, cv2.bitwise_not(alpha)), pool)


def add_own_texture(level: Level, share: float, pool: Pool) -> None:
    """Mix in a reduced level's own roughness: to the full-size lane, leaves and waves look smooth."""
    _rewrite_fourth_channel(level, 3, lambda old, own: cv2.addWeighted(old, 1 - share, own, share, 0), pool)


def _rewrite_fourth_channel(level: Level, reach: int, mix: Callable[..., np.ndarray], pool: Pool) -> None:
    """As a `mix` of what it holds and the roughness."""
    height, width = level.known.shape

    def rewrite_rows(start: int, stop: int) -> None:
        (around, inside), rows = with_margin(slice(start, stop), reach), level.pixels[start:stop]
        rough = roughness(cv2.cvtColor(level.pixels[around], cv2.COLOR_RGBA2GRAY), level.known[around], reach)
        cv2.insertChannel(mix(cv2.extractChannel(rows, 3), rough[inside]), rows, 3)

    parallel_ranges(pool, rewrite_rows, height, BAND_PIXELS // width)


def likely_texture(roi: Roi, rgba: np.ndarray) -> np.ndarray:
    """The texture lane for a fill that has none: its own roughness, in the proportion that holds at the rim."""
    own = roughness(cv2.cvtColor(to_bytes(rgba), cv2.COLOR_RGBA2GRAY), roi.known | roi.hole, 3).astype(np.float32)
    proportion = (blur(roi.rgba[..., 3] * roi.known, 2) + 1) / (blur(own * roi.known, 2) + 1)
    return (own * pull_push(proportion[..., None], roi.known)[..., 0]).clip(0, 255)
