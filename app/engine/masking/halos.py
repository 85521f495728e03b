"""Finds the halo that sharpening draws around an object: a light band beside a dark one, or a dark beside a light.

A halo that stays is taken for background, and tints the whole fill.
"""

from dataclasses import replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes
from ..pictures.polylines import unit
from ..pictures.selection import NO_SELECTION, Selection
from ..pictures.tones import LUMA, ToneMap, valid_pixels
from .missed_parts import MissedParts

# Chosen on objects under unsharp masks with radii of 1 to 4 pixels. Lengths are in pixels from the mask's outline.
DEPTH = 10  # inside it, within which the object must show
MAX_WIDTH = 11
BACKGROUND_WIDTH = 6  # beyond the widest halo
SPACING, SMOOTHING = 2, 3.0  # between the profiles along the outline; and the profiles over which each is blurred
MIN_STRENGTH, FAINTEST = 3.0, 1.0  # grey levels: that a halo must reach, and at which it ends
ROUGHNESS_FACTOR = 4.0  # times the background's roughness is added to the first
MAX_OVERSHOOT = 0.8  # of the object's contrast
MAX_LOOSENESS = 4  # of the mask; a halo begins at its object, so what begins further out is texture
MIN_RUN = 5  # profiles in a row must show it
MAX_OUTLINES = 200  # the longest are examined


def with_halo(pixels: np.ndarray, mask: Selection, missed: MissedParts) -> MissedParts:
    """Return the missed parts with the halo of the completed mask. Each recognised thing takes the part beside it."""
    solid = Selection.joined([mask, missed.additions]).without(missed.shadows)
    halo = halo_around(pixels, solid).without(Selection.joined([missed.spared, missed.shadows]))
    if not halo.mask.any():
        return missed
    reach = MAX_WIDTH + MAX_LOOSENESS
    things = (Selection.joined([each, halo.intersection(each.grown(reach, Box.of(pixels)))]) for each in missed.things)
    return replace(missed, additions=Selection.joined([missed.additions, halo]), things=tuple(things))


def halo_around(pixels: np.ndarray, mask: Selection) -> Selection:
    """Return the halo outside a mask, wherever the background is smooth enough to show it."""
    photo = Box.of(pixels)
    if not mask.mask.any():
        return NO_SELECTION
    box = mask.box.grown(MAX_WIDTH + 1).clipped(photo)
    outlines = cv2.findContours(as_bytes(mask.mask), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    halo = np.zeros(box.shape, np.uint8)
    for outline in sorted(outlines, key=len, reverse=True)[:MAX_OUTLINES]:
        if len(points := outline[::SPACING, 0] + (mask.box.left, mask.box.top)) > MIN_RUN:
            widths = _widths(*_profiles(pixels, mask, points))
            for point, width in zip(
                (points - (box.left, box.top))[widths > 0].tolist(), widths[widths > 0], strict=True
            ):
                cv2.circle(halo, point, int(width), 1, cv2.FILLED)
    return Selection(box, halo.view(bool)).without(mask)


def _profiles(pixels: np.ndarray, mask: Selection, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the brightness across a closed outline at each (x, y) point, and which profiles end on background."""
    tangents = unit(np.roll(points, -2, axis=0) - np.roll(points, 2, axis=0))
    distances = np.arange(-DEPTH, MAX_WIDTH + BACKGROUND_WIDTH + 1)[:, None]
    coords = np.rint(points[:, None, ::-1] + distances * (tangents * (1, -1))[:, None]).astype(np.intp)
    inside = coords.clip(0, np.subtract(pixels.shape[:2], 1))
    in_mask = (coords - mask.box[:2]).clip(0, np.subtract(mask.mask.shape, 1))
    is_masked = mask.mask[in_mask[..., 0], in_mask[..., 1]] & (in_mask == coords - mask.box[:2]).all(axis=2)
    samples = pixels[inside[..., 0], inside[..., 1]]
    is_valid = valid_pixels(samples)
    is_clear = ((coords == inside).all(axis=2) & is_valid & ~is_masked)[:, DEPTH + 2 :].all(axis=1)
    return ToneMap.measure(samples, is_valid).to_rgba(samples) @ LUMA, is_clear


def _widths(profiles: np.ndarray, is_clear: np.ndarray) -> np.ndarray:
    """Return the halo's width on each profile, or 0."""
    excess = profiles - profiles[:, -BACKGROUND_WIDTH:].mean(axis=1, keepdims=True)
    weights = _along(is_clear[:, None] * np.float32(1))
    excess = _along(excess * is_clear[:, None]) / np.maximum(weights, 1e-3)
    contrast = np.take_along_axis(excess, np.abs(excess[:, : DEPTH + 1]).argmax(axis=1)[:, None], axis=1)
    overshoot = -np.sign(contrast) * excess[:, DEPTH + 1 : -BACKGROUND_WIDTH]
    roughness, strength = excess[:, -BACKGROUND_WIDTH:].std(axis=1), overshoot[:, :4].max(axis=1)
    is_past_peak = np.arange(MAX_WIDTH) > overshoot[:, :4].argmax(axis=1)[:, None]
    has_ended = is_past_peak & (overshoot < FAINTEST + roughness[:, None])
    shows = (strength > MIN_STRENGTH + ROUGHNESS_FACTOR * roughness) & (
        strength < MAX_OVERSHOOT * np.abs(contrast[:, 0])
    )
    is_near_object = (excess[:, DEPTH - MAX_LOOSENESS : DEPTH + 1] / (contrast + 1e-6) > 0.5).any(axis=1)
    shows &= (weights[:, 0] > 0.05) & has_ended.any(axis=1) & is_near_object
    in_run = cv2.morphologyEx(as_bytes(np.tile(shows, 3)), cv2.MORPH_OPEN, np.ones((MIN_RUN, 1), np.uint8)).ravel()
    return np.asarray(has_ended.argmax(axis=1) * in_run[len(shows) : 2 * len(shows)])


def _along(values: np.ndarray) -> np.ndarray:
    """Blur N×D values along a closed outline."""
    margin = int(3 * SMOOTHING)
    wrapped = np.pad(values.astype(np.float32), ((margin, margin), (0, 0)), "wrap")
    return np.asarray(cv2.GaussianBlur(wrapped, (1, 2 * margin + 1), 0, sigmaY=SMOOTHING)[margin:-margin])
