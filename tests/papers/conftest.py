from typing import NamedTuple

import numpy as np
import pytest

from app.engine.solvers.greedy.greedy_fill import GreedyFill, TargetPatch


class Stroke(NamedTuple):
    """One patch of a greedy fill, with all that it was chosen from."""

    greedy_fill: GreedyFill
    target_patch: TargetPatch
    priorities: np.ndarray
    pixels: np.ndarray  # the site's bytes, before
    filled: np.ndarray  # of the site, before
    before: np.ndarray  # the lanes under the patch
    patch: np.ndarray
    source: tuple[int, int]
    after: np.ndarray

    @property
    def level(self):
        return self.greedy_fill.roi.level

    @property
    def known(self):
        return self.filled[self.target_patch.area]

    @property
    def earlier(self):
        """The pixels under the patch that another patch has filled."""
        return self.known & self.greedy_fill.roi.hole[self.target_patch.area]


@pytest.fixture
def strokes(monkeypatch):
    """Every patch that is painted from now on. Nothing is changed."""
    seen, paint = [], GreedyFill.paint

    def watched(greedy_fill, target_patch, patch, source, overlap=0.0):
        front = greedy_fill.front
        state = front.priority.copy(), front.pixels.copy(), front.filled > 0, greedy_fill.rgba[target_patch.area].copy()
        paint(greedy_fill, target_patch, patch, source, overlap)
        seen.append(
            Stroke(greedy_fill, target_patch, *state, patch, tuple(source), greedy_fill.rgba[target_patch.area].copy())
        )

    monkeypatch.setattr(GreedyFill, "paint", watched)
    return seen
