"""Keeps a fill on its lines.

Along a line, the running mean of the picture must be the cross-section that the line has at its ends. It may
stray as far as it does there, so a pattern that crosses the line, or a ragged shore, is left as it is.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from app.engine.pictures.masks import is_set_at
from app.engine.pictures.site import Site
from app.engine.pictures.tones import LANES
from app.engine.runtime.compiler import kernel
from app.engine.steering.ribbons import ACROSS, HALF_WIDTH, OVERHANG, WINDOWS, Line, Ribbon, sample

# Chosen by eye on shores and horizons, and for LPIPS on 190 holes.
LEEWAYS = 1.4, 4.0  # for each window, in times the wander at the ends
LEAST_LEEWAY = 1.0  # grey levels
DISAGREEMENT = 0.25  # of the difference between the two ends is added to the leeway
VIEW_WIDENING = 5.0  # of the leeway, where a view leaves no doubt
SURE_LEEWAY = 0.6  # of the line's contrast: the leeway at which its underdrawing counts half
FADE = np.clip((HALF_WIDTH - np.abs(ACROSS)) / 4, 0, 1).astype(np.float32)


class Track:
    """One line on one site."""

    def __init__(self, line: Line, site: Site, doubt: np.ndarray) -> None:
        ribbon, self.drawn = Ribbon(line, site.level), line.drawn
        entry, exit_ = ribbon.entry, ribbon.exit
        both, either = entry.seen & exit_.seen, entry.seen | exit_.seen
        crossed = (np.arange(len(ribbon.points)) - OVERHANG) / (len(ribbon.points) - 2 * OVERHANG - 1)  # of the hole
        shares = np.where(both, crossed.clip(0, 1)[:, None], exit_.seen)
        self._wanted = (entry.lanes + shares[..., None] * (exit_.lanes - entry.lanes)).astype(np.float32)
        self._contrast = np.ptp(self._wanted[0, either, :3], axis=0).max() + 1 if either.any() else 1
        self._fade = (FADE * either)[:, None]

        wander = np.reshape(LEEWAYS, (-1, 1)) * np.maximum(entry.wander, exit_.wander)
        difference = np.abs(exit_.lanes - entry.lanes)[:, :3].mean(axis=1) * both
        self._leeways = (LEAST_LEEWAY + wander + DISAGREEMENT * difference).astype(np.float32)
        self._places = ribbon.places - np.array([site.box.left, site.box.top], np.float32)
        doubts = sample(doubt, self._places[:, [HALF_WIDTH]])[:, 0]
        self._widening = 1 + VIEW_WIDENING * (1 - doubts)
        # A found line may be the chord of a curve, so it gives way altogether to a view that fits.
        self._say = np.ones_like(doubts) if line.drawn else doubts
        self._pixels, self._in_ribbon = _pixels_beside(ribbon, self._places, site)

    @property
    def is_empty(self) -> bool:
        return not len(self._in_ribbon)

    def enforce(self, lanes: np.ndarray) -> None:
        """`lanes` must show the photo around the hole."""
        missing, change = self._wanted - sample(lanes, self._places), np.zeros_like(self._wanted)
        for window, leeway in zip(WINDOWS, self._leeways, strict=True):
            _add_excess(cv2.blur(missing - change, (1, window)), self._widening, leeway, change)
        _add_at(lanes, *self._pixels, sample(change * self._fade * self._say[:, None, None], self._in_ribbon))

    def underdraw(self, lanes: np.ndarray, sureness: np.ndarray) -> None:
        """Draw the bare line into `lanes`, and note from 0 to 1 how sure each pixel is."""
        across = self._fade[:, 0] / (1 + np.square(self._leeways[0] / (SURE_LEEWAY * self._contrast)))
        sure = np.interp(self._in_ribbon[:, 0, 0], np.arange(len(ACROSS)), across)
        sure *= np.interp(self._in_ribbon[:, 0, 1], np.arange(len(self._say)), self._say)
        surer = sure > sureness[self._pixels]
        pixels = self._pixels[0][surer], self._pixels[1][surer]
        lanes[pixels], sureness[pixels] = sample(self._wanted, self._in_ribbon)[surer, 0], sure[surer]


class Tracks:
    def __init__(self, lines: Sequence[Line], site: Site, doubt: np.ndarray) -> None:
        self._site = site
        tracks = (Track(line, site, doubt) for line in lines[::-1])  # the likeliest has the last word
        self._tracks = [track for track in tracks if not track.is_empty]

    def enforced(self, lanes: np.ndarray, drawn_only: bool = False) -> np.ndarray:
        """The lanes with the photo around the hole, and the lines carried across it."""
        lanes = self._site.with_fill(lanes)
        for track in self._tracks:
            if track.drawn or not drawn_only:
                track.enforce(lanes)
        return lanes

    def underdraw(self) -> tuple[np.ndarray, np.ndarray]:
        """The site with the bare lines drawn in its hole, and how sure each of their pixels is."""
        lanes, sureness = self._site.lanes.copy(), np.zeros(self._site.box.shape, np.float32)
        for track in self._tracks:
            track.underdraw(lanes, sureness)
        return lanes, sureness


def _pixels_beside(ribbon: Ribbon, places: np.ndarray, site: Site) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The rows and columns of the hole's pixels that a ribbon covers, and their places in the ribbon."""
    steps, acrosses = np.nonzero(is_set_at(site.hole, places))
    # The four pixels around each sample, since the samples of a slanted ribbon skip some.
    corners = places[steps, acrosses].astype(np.intp).clip(0, np.subtract(site.box.shape[::-1], 2))
    around = (corners @ (1, site.box.width))[:, None] + (0, 1, site.box.width, site.box.width + 1)
    pixels, first = np.unique(around, return_index=True)
    (rows, columns), steps = np.divmod(pixels, site.box.width), steps[first // 4]
    right, down = columns - places[steps, HALF_WIDTH, 0], rows - places[steps, HALF_WIDTH, 1]
    normal_x, normal_y = ribbon.normals[steps].T
    across, along = right * normal_x + down * normal_y, steps + right * normal_y - down * normal_x
    near_hole = (along > OVERHANG - HALF_WIDTH) & (along < len(places) - OVERHANG + HALF_WIDTH)
    kept = site.hole[rows, columns] & near_hole
    in_ribbon = np.column_stack([across + HALF_WIDTH, along])[kept, None].astype(np.float32)
    return (rows[kept], columns[kept]), in_ribbon


@kernel
def _add_excess(missing: np.ndarray, widening: np.ndarray, leeway: np.ndarray, change: np.ndarray) -> None:
    """Add to `change` as much of what is missing as passes the leeway."""
    for along in range(missing.shape[0]):
        for across in range(missing.shape[1]):
            squares = 0.0
            for lane in range(LANES):
                squares += missing[along, across, lane] ** 2
            share = max(1 - widening[along] * leeway[across] / (math.sqrt(squares / LANES) + 1e-3), 0)
            for lane in range(LANES):
                change[along, across, lane] += share * missing[along, across, lane]


@kernel
def _add_at(lanes: np.ndarray, rows: np.ndarray, columns: np.ndarray, changes: np.ndarray) -> None:
    for index in range(len(rows)):
        for lane in range(LANES):
            lanes[rows[index], columns[index], lane] += changes[index, 0, lane]
