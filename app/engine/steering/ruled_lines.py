"""The thin straight lines on a plain ground, at any slant: the ruling of paper, or a wire in the sky."""

import cv2
import numpy as np

from app.engine.pictures.masks import area_of, as_bytes, dilate, largest_magnitude

HALF_WIDTH = 8  # pixels: a rule scanned at 600 dpi, with its blur
SHORTEST = 16  # pixels of a rule that must be in sight
ANGLES, FURTHEST = 360, 200  # a first guess looks this many pixels each way
CORE = 2.5  # pixels from a guessed line, within which marks refine it
STRONGEST = 1.5  # of a mark that counts, over the one that a rule is sought from
BIN = 0.5  # pixels across a rule
FAINT = 0.05  # of its strength: where a rule ends on each side
LEAST_UNBROKEN = 0.8  # of its length in sight
MOST_RULES = 64


def find_ruled_lines(misses: np.ndarray, marks: np.ndarray, known: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """What the rules that touch the rim add to the ground, where it is known and where it is not.

    `misses` is the picture less its ground, and `marks` is where that is more than grain.
    """
    added, strength, failures = np.zeros_like(misses), largest_magnitude(misses) * marks, 0
    places, unexplained = np.moveaxis(np.indices(known.shape, np.float32)[::-1], 0, -1), strength * dilate(boundary, 4)
    for tries in range(MOST_RULES):
        if failures > tries / 2 + 1 or not unexplained.any():
            break
        start = places.reshape(-1, 2)[unexplained.argmax()]
        alike = strength * (strength < STRONGEST * unexplained.max())  # writing that crosses a rule has no say
        right, down = _likeliest_direction(start, alike, known)
        along, across = np.moveaxis((places - start) @ np.array([[right, -down], [down, right]], np.float32), -1, 0)
        for _ in range(2):
            across = _straightened(across, along, alike)
        beside = np.abs(across) < HALF_WIDTH
        rule = _cross_section(across[beside], misses[beside], known[beside])
        if (body := _unbroken_body(rule, misses[beside], known[beside], marks[beside])) is None:
            unexplained[np.hypot(along, across) < HALF_WIDTH], failures = 0, failures + 1
            continue
        # Where two cross, the stronger stands: their sum would be too dark.
        added[beside] = np.where(
            (largest_magnitude(rule) > largest_magnitude(added[beside]))[:, None], rule, added[beside]
        )
        is_clear = np.abs(across) > np.abs(across[beside][body]).max() + CORE / 2
        known, strength, unexplained = known & is_clear, strength * is_clear, unexplained * is_clear
    return added


def _likeliest_direction(start: np.ndarray, strength: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Right and down: of the line through a point (x, y) along which the marks in sight are strongest."""
    angles, reach = np.arange(ANGLES) * np.pi / ANGLES, min(max(known.shape), FURTHEST)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    rays = (start + np.arange(-reach, reach, 2)[:, None] * directions[:, None]).astype(np.float32)
    total, seen = (cv2.remap(plane, rays, None, cv2.INTER_NEAREST).sum(axis=1) for plane in (strength, as_bytes(known)))
    return directions[(total / (seen + SHORTEST)).argmax()]


def _straightened(across: np.ndarray, along: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """The distances from the line that best fits the marks near this one."""
    core = (strength > 0) & (np.abs(across) < CORE)
    if area_of(core) < SHORTEST or not np.ptp(along[core]):
        return across
    slope, shift = np.polyfit(along[core], across[core], 1, w=strength[core]).astype(np.float32)
    return across - slope * along - shift


def _cross_section(across: np.ndarray, misses: np.ndarray, known: np.ndarray) -> np.ndarray:
    """For N pixels, the median of those known at the same distance from the line."""
    bins = np.rint(across / BIN)
    numbers, counts = np.unique(bins[known], return_counts=True)
    groups = [known & (bins == number) for number in numbers[counts > counts.max(initial=0) / 4]]
    if not groups:
        return np.zeros_like(misses)
    distances = [across[group].mean() for group in groups]
    medians = np.array([np.median(misses[group], axis=0) for group in groups])
    strengths = largest_magnitude(medians)
    faint, peak = np.flatnonzero(strengths < FAINT * strengths.max()), np.abs(distances).argmin()
    medians[: faint[faint < peak].max(initial=0)] = medians[faint[faint > peak].min(initial=len(medians)) + 1 :] = 0
    if (largest_magnitude(medians) > strengths.max() / 2)[np.abs(distances) > HALF_WIDTH - 1].any():
        return np.zeros_like(misses)  # part of a band, whose width may be out of sight
    return np.column_stack([np.interp(across, distances, channel) for channel in medians.T]).astype(np.float32)


def _unbroken_body(rule: np.ndarray, misses: np.ndarray, known: np.ndarray, marks: np.ndarray) -> np.ndarray | None:
    """The pixels where a rule is at over half its strength, if the picture bears it out."""
    strength = largest_magnitude(rule)
    body = known & (strength > strength.max() / 2)
    is_met = marks[body] & ((misses[body] * rule[body]).sum(axis=1) > np.square(rule[body]).sum(axis=1) / 2)
    return body if area_of(is_met) >= max(SHORTEST, LEAST_UNBROKEN * len(is_met)) else None
