"""Carries thin lines, such as another wire, across a thin hole that they meet at a shallow angle."""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import as_bytes, coords_of, is_set_at, resize, runs_of
from ..pictures.polylines import normals, resampled
from ..pictures.tones import to_bytes
from .line_seeds import STRENGTH, find_seeds
from .line_tracing import trace_lines
from .planes import Plane

# Lengths are in pixels. Interpolation alone bridges a shorter gap.
MIN_GAP, MAX_GAP = 7, 90
SUPPORT = 14  # of the line on each side of a gap, from which its cross-section is taken
HALF_WIDTH = 4
MIN_STRENGTH = 5.0  # of the line's contrast over its variation along the support; a twig among twigs has less
UNSEEN_TEXTURE = 1000  # grey levels; with this much, the tracer takes no evidence from the hole
_ACROSS = np.arange(-HALF_WIDTH, HALF_WIDTH + 0.1, 0.5)


def continue_lines(rgba: np.ndarray, hole: np.ndarray) -> None:
    """Draw each clear line that enters the hole and leaves it again into an RGBA array whose hole is interpolated."""
    if min(hole.shape) < 2 * SUPPORT:
        return
    bright = Plane.of(cv2.cvtColor(to_bytes(rgba), cv2.COLOR_RGBA2GRAY))
    bright.texture[resize(hole.astype(np.float32), bright.texture.shape, cv2.INTER_AREA) > 0.2] = UNSEEN_TEXTURE
    for plane in (bright, bright.inverted()):
        seeds = find_seeds(plane, SUPPORT // 2)
        traces = trace_lines(plane, seeds[seeds[:, STRENGTH] > MIN_STRENGTH / 2])
        for path, is_stiff in zip(np.split(traces.points, np.cumsum(traces.lengths)), traces.is_stiff, strict=False):
            if is_stiff and is_set_at(hole, path).any():
                _bridge_gaps(rgba, hole, resampled(path, 1))


def _bridge_gaps(rgba: np.ndarray, hole: np.ndarray, path: np.ndarray) -> None:
    places = (path[:, None] + _ACROSS[:, None] * normals(path)[:, None]).astype(np.float32)
    is_hidden = is_set_at(hole, places)
    for start, stop in runs_of(is_hidden[:, HALF_WIDTH:-HALF_WIDTH].max(axis=1)):
        is_long = is_hidden[start:stop, len(_ACROSS) // 2].sum() >= MIN_GAP
        if is_long and stop - start <= MAX_GAP and start >= SUPPORT and stop + SUPPORT <= len(path):
            support = np.r_[start - SUPPORT : start, stop : stop + SUPPORT]
            profiles = cv2.remap(rgba, places[support], None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
            profiles -= (profiles[:, :1] + profiles[:, -1:]) / 2
            section = np.median(profiles, axis=0)
            if np.abs(section[:, 1]).max() > MIN_STRENGTH * (np.abs(profiles - section)[..., 1].mean() + 1):
                _paint(rgba, hole, path[start - 1 : stop + 1], section)


def _paint(rgba: np.ndarray, hole: np.ndarray, path: np.ndarray, section: np.ndarray) -> None:
    """Replace the hole's pixels near a path with what lies beside it, plus the line's cross-section."""
    band = cv2.polylines(np.zeros_like(as_bytes(hole)), [np.rint(path).astype(np.int32)], False, 1, 2 * HALF_WIDTH - 1)
    coords = coords_of(band.view(bool) & hole)
    nearest = np.square(coords[:, None, ::-1] - path).sum(axis=2).argmin(axis=1)
    across = normals(path)[nearest]
    offsets = np.einsum("ij,ij->i", coords[:, ::-1] - path[nearest], across)
    limit = np.subtract(Box.of(hole).shape, 1)
    one, other = (
        rgba[*np.rint(path[nearest] + side * across)[:, ::-1].astype(np.intp).clip(0, limit).T]
        for side in (-HALF_WIDTH, HALF_WIDTH)
    )
    line = np.column_stack([np.interp(offsets, _ACROSS, channel) for channel in section.T])
    rgba[*coords.T] = one + (other - one) * (offsets[:, None] / (2 * HALF_WIDTH) + 0.5) + line
