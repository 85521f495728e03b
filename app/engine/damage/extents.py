"""How far a mark reaches at full size, with its soft edge and any halo from sharpening."""

import cv2
import numpy as np

from ..pictures.polylines import normals, prolonged, resampled, unit
from .finds import DamageKind, Find
from .planes import Plane, colours_at, profiles_along

SPOT_SEARCH, LINE_SEARCH = 13, 16  # pixels that are read beyond a spot's edge, and beside a line of zoom 1
BACKGROUND_SAMPLES = 5  # the outermost of them; their median is the background
FAINTEST, FAINTEST_SHARE = 2.0, 0.012  # grey levels, and of the mark's contrast; a fainter remnant does not show
NOISE_DEVIATIONS = 4.0  # standard errors by which the median profile must leave the background
MAX_SIDE_CONTRAST = 2.0  # times a line's own
MIN_HALO, HALO_SPAN = 0.03, 4  # of a line's contrast; and the pixels from its edge within which a halo peaks
SOFT_EDGE = 1.5  # without a halo, a line ends within this many times its half width at half contrast
MARGIN = 0.4  # pixels, for the rounding of a path
MIN_HIDDEN_LENGTH = 30  # pixels without any contrast, from which a line is taken to pass behind something
HIDDEN_CONTRAST = 0.1  # of the line's usual one


def spot_finds(grey: Plane, outlines: np.ndarray, scores: list[dict[DamageKind, float]]) -> list[Find]:
    """Return a find for each of the N×RAYS×2 (x, y) outlines at half contrast."""
    centres = outlines.mean(axis=1, keepdims=True)
    directions, edges = unit(outlines - centres), np.linalg.norm(outlines - centres, axis=2, keepdims=True)
    profiles = profiles_along(grey, outlines, directions, np.arange(SPOT_SEARCH) + 0.5)
    inner = edges.min(axis=1, keepdims=True)
    # A glow is no part of a speck, and a halo is no wider than this.
    radii = inner.ravel() + np.minimum(_reach(profiles), 2 + inner.ravel() / 2).clip(0.7) + MARGIN
    paths = outlines - inner * directions
    return [Find(score, (path,), radius) for score, path, radius in zip(scores, paths, radii.tolist(), strict=True)]


def line_find(
    rgb: np.ndarray, grey: Plane, path: np.ndarray, zoom: int, scores: dict[DamageKind, float]
) -> Find | None:
    """Return the find for a line that was traced at a zoom, without the stretches where it is hidden.

    Return None if it has the background's tone, and is only the gap between two other lines.
    """
    path = resampled(path, 2)
    path = prolonged(path, 1.5 * zoom, 1, 2 * zoom)  # a trace ends up to a step early
    search, across = LINE_SEARCH + 4 * (zoom - 1), normals(path)
    sides = np.array([profiles_along(grey, path, sign * across, np.arange(search)) for sign in (1, -1)])
    by_side = np.median(_excess(sides), axis=1)
    profile = by_side.mean(axis=0) / (by_side[0, 0] or 1)
    if np.abs(by_side[:, 1 : 3 * zoom + 2]).max(axis=1).min() > MAX_SIDE_CONTRAST * abs(by_side[0, 0]):
        return None
    reach = float(_reach(sides).min())  # what lies on one side only, such as the next wire, is not this line's
    half_width = int((profile < 0.5).argmax())
    if not _has_halo(by_side / (by_side[0, 0] or 1), half_width):
        reach = min(reach, SOFT_EDGE * half_width + zoom / 2)
    core = min(max(round(reach), 2), 3 * zoom)
    contrast = (
        colours_at(rgb, path) - (colours_at(rgb, path + core * across) + colours_at(rgb, path - core * across)) / 2
    )
    return Find(scores, _seen_parts(path, contrast, MIN_HIDDEN_LENGTH // 2), max(reach, zoom) + MARGIN)


def _has_halo(profiles: np.ndarray, half_width: int) -> bool:
    """Return whether both of a line's outward profiles, which begin at 1, overshoot and then come back."""
    near, further = (profiles[:, half_width + start :][:, :HALO_SPAN] for start in (0, HALO_SPAN + 1))
    return bool(further.size and np.all(near.min(axis=1) < np.minimum(further.min(axis=1), 0) - MIN_HALO))


def _excess(profiles: np.ndarray) -> np.ndarray:
    """Return outward profiles less their background."""
    return np.asarray(profiles - np.sort(profiles[..., -BACKGROUND_SAMPLES:])[..., BACKGROUND_SAMPLES // 2, None])


def _reach(profiles: np.ndarray) -> np.ndarray:
    """Return, for each of N marks, how many samples of its M×D outward profiles differ from the background.

    A single sample may agree with it, as one does between a dark line and its bright halo.
    """
    excess = _excess(profiles)
    median = np.median(excess, axis=1, keepdims=True)
    spread = np.median(np.abs(excess - median), axis=1)[:, :-BACKGROUND_SAMPLES].min(axis=1, keepdims=True)
    error = 1.86 * spread / np.sqrt(profiles.shape[1])  # of a median, from the median absolute deviation
    differs = np.abs(median[:, 0]) > np.maximum(
        FAINTEST + FAINTEST_SHARE * np.abs(median[..., 0]), NOISE_DEVIATIONS * error
    )
    differs[:, -BACKGROUND_SAMPLES:] = False
    return np.asarray((differs[:, :-1] | differs[:, 1:]).argmin(axis=1))


def _seen_parts(path: np.ndarray, contrast: np.ndarray, min_hidden: int) -> tuple[np.ndarray, ...]:
    """Split a path where at least `min_hidden` points in a row have no contrast in any of N×3 channels."""
    if len(path) < 3 * min_hidden:
        return (path,)
    strength = np.abs(cv2.blur(contrast, (1, 5))).max(axis=1)
    is_seen = strength > max(HIDDEN_CONTRAST * float(np.percentile(strength, 75)), FAINTEST)
    seen = np.flatnonzero(is_seen)
    runs = np.split(seen, np.flatnonzero(np.diff(seen) > min_hidden) + 1)
    return tuple(path[max(run[0] - 1, 0) : run[-1] + 2] for run in runs if len(run) > 3) or (path,)
