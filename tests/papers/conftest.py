from typing import NamedTuple

import numpy as np
import pytest

from app.engine.solvers.greedy.painter import Painter, Spot


class Stroke(NamedTuple):
    """One patch of a greedy fill, with all that it was chosen from."""

    painter: Painter
    spot: Spot
    priorities: np.ndarray
    pixels: np.ndarray  # the site's bytes, before
    filled: np.ndarray  # of the site, before
    before: np.ndarray  # the lanes under the patch
    patch: np.ndarray
    source: tuple[int, int]
    after: np.ndarray

    @property
    def level(self):
        return self.painter.site.level

    @property
    def known(self):
        return self.filled[self.spot.area]

    @property
    def earlier(self):
        """The pixels under the patch that another patch has filled."""
        return self.known & self.painter.site.hole[self.spot.area]


@pytest.fixture
def strokes(monkeypatch):
    """Every patch that is painted from now on. Nothing is changed."""
    seen, paint = [], Painter.paint

    def watched(painter, spot, patch, source, overlap=0.0):
        front = painter.front
        state = front.priority.copy(), front.pixels.copy(), front.filled > 0, painter.lanes[spot.area].copy()
        paint(painter, spot, patch, source, overlap)
        seen.append(Stroke(painter, spot, *state, patch, tuple(source), painter.lanes[spot.area].copy()))

    monkeypatch.setattr(Painter, "paint", watched)
    return seen
