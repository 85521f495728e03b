"""Detection of thin straight lines at any angle on a plain background, such as ruled paper or a wire in the sky."""

import cv2
import numpy as np

from ..pictures.masks import area_of, as_bytes, dilate, largest_magnitude

MAX_HALF_WIDTH = 8  # pixels: enough for a ruled line scanned at 600 dpi, with its blur
MIN_LINE_PIXELS = 16  # known pixels that a line needs
ANGLE_COUNT = 360  # directions tried in half a turn
MAX_RAY_LENGTH = 200  # pixels each way from the seed, over which a direction is scored
FIT_DISTANCE = 2.5  # pixels from the estimated line, within which marks are used to refine it
MAX_STRENGTH_RATIO = 1.5  # marks this many times stronger than the seed are ignored, such as writing across the line
BIN_WIDTH = 0.5  # pixels: the resolution of a line's cross-section
CUTOFF_SHARE = 0.05  # a cross-section ends on each side where it falls below this share of its peak
MIN_UNBROKEN = 0.8  # share of a line's known pixels that must show it
MAX_TRIES = 64


def find_ruled_lines(residual: np.ndarray, marks: np.ndarray, known: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """Return what the lines that reach the hole's boundary add to the background, in known and unknown pixels alike.

    `residual` is the picture minus its background, H×W×C, and the result has the same shape. The mask `marks` is set
    where the residual exceeds the grain, and `boundary` on the known pixels next to the hole. Lines are extracted one
    at a time, each seeded at the strongest mark near the boundary that no line explains yet.
    """
    added, strength, failures = np.zeros_like(residual), largest_magnitude(residual) * marks, 0
    coords, unexplained = np.moveaxis(np.indices(known.shape, np.float32)[::-1], 0, -1), strength * dilate(boundary, 4)
    for tries in range(MAX_TRIES):
        if failures > tries / 2 + 1 or not unexplained.any():
            break
        seed = coords.reshape(-1, 2)[unexplained.argmax()]
        comparable = strength * (strength < MAX_STRENGTH_RATIO * unexplained.max())
        cos, sin = _likeliest_direction(seed, comparable, known)
        along, across = np.moveaxis((coords - seed) @ np.array([[cos, -sin], [sin, cos]], np.float32), -1, 0)
        for _ in range(2):
            across = _refitted(across, along, comparable)
        beside = np.abs(across) < MAX_HALF_WIDTH
        line = _cross_section(across[beside], residual[beside], known[beside])
        if (body := _unbroken_body(line, residual[beside], known[beside], marks[beside])) is None:
            unexplained[np.hypot(along, across) < MAX_HALF_WIDTH], failures = 0, failures + 1
            continue
        # Where two lines cross, keep the stronger: their sum would be too dark.
        added[beside] = np.where(
            (largest_magnitude(line) > largest_magnitude(added[beside]))[:, None], line, added[beside]
        )
        is_clear = np.abs(across) > np.abs(across[beside][body]).max() + FIT_DISTANCE / 2
        known, strength, unexplained = known & is_clear, strength * is_clear, unexplained * is_clear
    return added


def _likeliest_direction(seed: np.ndarray, strength: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the unit (x, y) direction of the line through `seed` (x, y) with the highest mean mark strength."""
    angles, length = np.arange(ANGLE_COUNT) * np.pi / ANGLE_COUNT, min(max(known.shape), MAX_RAY_LENGTH)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    rays = (seed + np.arange(-length, length, 2)[:, None] * directions[:, None]).astype(np.float32)
    total, known_count = (
        cv2.remap(plane, rays, None, cv2.INTER_NEAREST).sum(axis=1) for plane in (strength, as_bytes(known))
    )
    return directions[(total / (known_count + MIN_LINE_PIXELS)).argmax()]


def _refitted(across: np.ndarray, along: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Refit the line to the marks near it by weighted least squares, and return the new signed distances `across`."""
    core = (strength > 0) & (np.abs(across) < FIT_DISTANCE)
    if area_of(core) < MIN_LINE_PIXELS or not np.ptp(along[core]):
        return across
    slope, shift = np.polyfit(along[core], across[core], 1, w=strength[core]).astype(np.float32)
    return across - slope * along - shift


def _cross_section(across: np.ndarray, residual: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the line's N×C value at N pixels: the median residual of the known ones at the same distance `across`.

    The result is all zero if the cross-section cannot be measured, or is too wide for a thin line.
    """
    bins = np.rint(across / BIN_WIDTH)
    numbers, counts = np.unique(bins[known], return_counts=True)
    groups = [known & (bins == number) for number in numbers[counts > counts.max(initial=0) / 4]]
    if not groups:
        return np.zeros_like(residual)
    distances = [across[group].mean() for group in groups]
    medians = np.array([np.median(residual[group], axis=0) for group in groups])
    strengths = largest_magnitude(medians)
    faint, peak = np.flatnonzero(strengths < CUTOFF_SHARE * strengths.max()), np.abs(distances).argmin()
    medians[: faint[faint < peak].max(initial=0)] = medians[faint[faint > peak].min(initial=len(medians)) + 1 :] = 0
    if (largest_magnitude(medians) > strengths.max() / 2)[np.abs(distances) > MAX_HALF_WIDTH - 1].any():
        return np.zeros_like(residual)  # part of a wider band, whose far side may be unknown
    return np.column_stack([np.interp(across, distances, channel) for channel in medians.T]).astype(np.float32)


def _unbroken_body(line: np.ndarray, residual: np.ndarray, known: np.ndarray, marks: np.ndarray) -> np.ndarray | None:
    """Return the mask of known pixels where `line` exceeds half its peak, or None if too few of them show the line."""
    strength = largest_magnitude(line)
    body = known & (strength > strength.max() / 2)
    shows_line = marks[body] & ((residual[body] * line[body]).sum(axis=1) > np.square(line[body]).sum(axis=1) / 2)
    return body if area_of(shows_line) >= max(MIN_LINE_PIXELS, MIN_UNBROKEN * len(shows_line)) else None
