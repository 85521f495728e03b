"""Tells a mask from a photo that is given as one, and finds the paint on a copy of the photo."""

import cv2
import numpy as np

from app.engine.pictures.checks import has_same_aspect
from app.engine.pictures.masks import area_of, as_bytes, components_touching, largest_magnitude, resize
from app.engine.pictures.tones import convert_like, full_scale, has_alpha
from app.files.photo import Photo
from app.files.thumbnails import RGB_BYTES, subsampled

# Chosen on photos, pages and soft, labelled and compressed masks. Differences are in grey levels.
SAMPLE_SIDE = 300  # pixels of the subsampled picture that is tested
NEAR_BLACK, MIN_TONED_SHARE = 24, 0.002  # a plain mask has hardly a pixel that is further from black and from white
DETAIL, MIN_DETAILED_SHARE = 3, 0.12  # a photo has so many mid-tones that differ by so much from their neighbours
MIN_LEVELS = 48  # and so many tones
MIN_CHROMA, MAX_PLAIN_SHARE = 4, 0.2  # or so many tones, and no more pixels than this that are pure black or grey
EXACT, LOSSY = 2, 14  # up to which a copy's pixel is unpainted: in a lossless copy, and a compressed or resized one
MIN_SAME_SHARE = 0.5  # of the photo, and of what stands out in it, must be unpainted
THIN_CONTRAST, THIN_AREA = 3, 30  # a thin stroke: times the 99th percentile of the differences, and pixels
STANDS_OUT = 30  # from the photo's median


def has_tones(pixels: np.ndarray) -> bool:
    """Return whether an opaque picture has more than black and white."""
    sample = subsampled(pixels, SAMPLE_SIDE)
    if has_alpha(sample) and sample[..., -1].min() < full_scale(sample.dtype) / 2:
        return False
    rgb = convert_like(sample, RGB_BYTES)
    return bool(np.mean((rgb.max(axis=2) > NEAR_BLACK) & (rgb.min(axis=2) < 255 - NEAR_BLACK)) > MIN_TONED_SHARE)


def is_photo(pixels: np.ndarray) -> bool:
    """Return whether a picture has fine detail in its mid-tones or colour throughout, which no soft mask has."""
    rgb = convert_like(subsampled(pixels, SAMPLE_SIDE), RGB_BYTES)
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    is_detail = (cv2.absdiff(grey, cv2.medianBlur(grey, 5)) >= DETAIL) & (grey > NEAR_BLACK) & (grey < 255 - NEAR_BLACK)
    is_coloured = np.mean(np.ptp(rgb, axis=2) < MIN_CHROMA) < MAX_PLAIN_SHARE
    return bool((is_detail.mean() > MIN_DETAILED_SHARE or is_coloured) and len(np.unique(grey)) > MIN_LEVELS)


def paint_on(copy: Photo, pixels: np.ndarray) -> np.ndarray | None:
    """Return the mask, at its own size, of the paint on a copy of a photo, or None if it is no copy of it."""
    if not has_same_aspect(copy.pixels, pixels.shape):
        return None
    painted, original = (convert_like(each, RGB_BYTES) for each in (copy.pixels, pixels))
    is_exact = painted.shape == original.shape and not copy.metadata.lossy
    original = original if painted.shape == original.shape else resize(original, painted.shape)
    difference = cv2.absdiff(painted, original)
    # Another program's decoder differs by a few levels too.
    is_exact = is_exact and bool(np.mean(largest_magnitude(subsampled(difference, SAMPLE_SIDE)) <= EXACT) > 0.9)
    unsmoothed = largest_magnitude(difference)
    difference = unsmoothed if is_exact else cv2.medianBlur(unsmoothed, 3)
    differs = difference > (EXACT if is_exact else LOSSY)
    grey, is_same = subsampled(original[..., 1], SAMPLE_SIDE).astype(int), ~subsampled(differs, SAMPLE_SIDE)
    stands_out = np.abs(grey - np.median(grey)) > STANDS_OUT
    if is_same.mean() < MIN_SAME_SHARE or area_of(is_same & stands_out) < MIN_SAME_SHARE * area_of(stands_out):
        return None
    if not stands_out.any() and np.median(grey) <= NEAR_BLACK:
        return None  # a plain mask, for a photo that is black as well
    if is_exact:
        paint = components_touching(differs, difference > LOSSY)
    else:  # compression leaves scattered differences along edges
        paint = components_touching(differs, cv2.erode(as_bytes(difference > 3 * LOSSY), None).view(bool))
        paint |= _thin_strokes(unsmoothed, ~differs)
    # Where the paint has the photo's own colour, it leaves small gaps.
    return cv2.morphologyEx(as_bytes(paint), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)).view(bool)


def _thin_strokes(difference: np.ndarray, unpainted: np.ndarray) -> np.ndarray:
    """Return the connected differences that are far greater than those that the copy's compression leaves."""
    usual = np.percentile(subsampled(difference, SAMPLE_SIDE)[subsampled(unpainted, SAMPLE_SIDE)], 99)
    _, labels, sizes, _ = cv2.connectedComponentsWithStats(as_bytes(difference > max(LOSSY, THIN_CONTRAST * usual)))
    return (labels > 0) & (sizes[:, cv2.CC_STAT_AREA] >= THIN_AREA)[labels]
