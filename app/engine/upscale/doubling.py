"""Enlarges a whole picture to twice its size (Padalkar 2015, the end of section 2.3)."""

from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np

from ..events import Notice
from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import downscale_mean, resize
from ..pictures.scene import Scene
from ..pictures.tones import LUMA, valid_pixels
from ..runtime.steps import Progress, Steps, scale_progress
from ..runtime.workers import Pool, parallel_rows, run_concurrently, with_margin
from .learnt_pairs import PatchPairs, learn_pairs

SLOW_AREA = 1_000_000  # pixels, some 110,000 patches to solve
INTERPOLATION_RADIUS = 4  # rows that two bicubic enlargements read each way


def double_picture(
    image: np.ndarray, fills: Sequence[Fill], settings: Mapping[str, Any], pool: Pool
) -> Steps[np.ndarray]:
    """Return a filled H×W×C picture at twice the size, enlarged by bicubic interpolation or by self-learning.

    A fill that has its own `doubled` pixels is pasted over the result.
    """
    doubled = resize(image, Box.of(image).scaled(2).shape, cv2.INTER_CUBIC)
    known = valid_pixels(image)
    if settings["doubled"] == "self-learnt" and known.any():
        if known.size > SLOW_AREA:
            yield Notice("Self-learning a photo this large at twice the size takes minutes; bicubic is instant.")
        scene = Scene(Box.of(image), image, np.zeros_like(known), known, known)
        learning = learn_pairs(scene.level(), settings["patch"], settings["dictionary_size"])
        pairs = yield from scale_progress(learning, 0, 0.1)
        learnt = yield from scale_progress(_learnt_luminance(scene, pairs, settings["patch"], pool), 0.1, 1)
        _mix_with_interpolation(scene, learnt, settings["learnt_detail"], doubled, pool)
    for fill in fills:
        if fill.doubled is not None:
            Fill(fill.box.scaled(2), fill.hole.repeat(2, axis=0).repeat(2, axis=1), fill.doubled).paste_into(doubled)
    return doubled


def _learnt_luminance(scene: Scene, pairs: PatchPairs, size: int, pool: Pool) -> Steps[np.ndarray]:
    """Return the 2H×2W luminance: the mean of enlarged patches that overlap by half, each under a Hann window.

    Eq. 2 is met exactly by as many atoms as a patch has pixels, and each atom adds some detail that the patch does not
    have. Overlapping patches use different atoms, so averaging them reduces that false detail.
    """
    (height, width), stride = scene.box.shape, size // 2
    padded = cv2.copyMakeBorder(scene.pixels, stride, size, stride, size, cv2.BORDER_REPLICATE)
    tops, lefts = (range(0, length + stride, stride) for length in (height, width))
    hann = np.hanning(2 * size + 2)[1:-1].astype(np.float32)
    window, (sums, weights) = np.outer(hann, hann), np.zeros((2, *Box.of(padded).scaled(2).shape), np.float32)

    def enlarge_row(top: int) -> Steps[tuple[int, np.ndarray]]:
        luminance = scene.tones.to_rgba(np.atleast_3d(padded[top : top + size])) @ LUMA
        strips = np.zeros((2, 2 * size, sums.shape[1]), np.float32)
        for left in lefts:
            strips[0, :, 2 * left : 2 * (left + size)] += window * pairs.enlarge_luminance(
                luminance[:, left : left + size]
            )
            strips[1, :, 2 * left : 2 * (left + size)] += window
            yield Progress(0)
        return top, strips

    for result in run_concurrently(pool, [enlarge_row(top) for top in tops]):
        if isinstance(result, Progress):
            yield result
        else:
            top, strips = result
            sums[2 * top : 2 * (top + size)] += strips[0]
            weights[2 * top : 2 * (top + size)] += strips[1]
    inside = Box.of(scene.pixels).moved(stride, stride).scaled(2).slices
    return sums[inside] / weights[inside]


def _mix_with_interpolation(scene: Scene, learnt: np.ndarray, share: float, doubled: np.ndarray, pool: Pool) -> None:
    """Overwrite `doubled` with a back-projected bicubic enlargement, mixed with `share` of the learnt luminance."""

    def mix(rows: slice) -> None:
        around, inside = with_margin(rows, INTERPOLATION_RADIUS)
        rgba = scene.tones.to_rgba(scene.pixels[around])
        shape, doubled_rows = Box.of(rgba).scaled(2).shape, slice(2 * rows.start, 2 * rows.stop)
        residual = rgba - downscale_mean(resize(rgba, shape), 2)  # one round of back-projection
        residual[..., 3] = 0
        smooth = resize(rgba + residual, shape)[2 * inside.start : 2 * inside.stop]
        smooth[..., :3] += share * (learnt[doubled_rows] - smooth @ LUMA)[..., None]
        doubled[doubled_rows] = scene.tones.from_rgba(smooth)

    parallel_rows(pool, scene.pixels, mix)
