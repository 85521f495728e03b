"""One of SAM's masks, and its enlargement to the photo's own pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import (
    area_of,
    as_bytes,
    channel_sum,
    components_touching,
    connected_components,
    coords_of,
    dilate,
    distance_transform,
    fill_holes,
    grow,
    resize,
    zoomed_shape,
)
from ..pictures.matting import Side, coverage
from ..pictures.selection import NO_SELECTION, Selection
from ..pictures.tones import reduced_colours

# Chosen with the yardstick's street photos. A cell is one logit's part of the photo.
GENEROUS_LOGIT = -2.0  # a missed sliver costs a removal more than a spare one
DOUBT_LOGIT = -0.5  # in the generous mask, and not in the tight one
FAINT_LOGIT, EDGE_CELLS = -4.0, 2  # plain background is below -8, which an edge falls to within that many cells
MAX_FAINT_SHARE = 0.025  # of the area; a larger faint part is a bench or a bicycle behind
MIN_ISLAND_SHARE = 0.01  # of the largest component; smaller islands are noise
MAX_TIGHT_GAP, MAX_GENEROUS_GAP = 0.002, 0.02  # shares of a mask's area; a smaller gap that it encloses is closed
COLOUR_GAIN = 12.0  # logits from a pixel of the background's colour to one of the object's
MIN_REFINED_CELL = 2.5  # pixels; smaller cells are as exact as the colours could make them
MAX_REFINED_AREA = 4e6  # pixels of a box; a larger one is reduced, which keeps it under half a second and 200 MB
SAMPLES_PER_CELL = 3  # along each axis, at which the two sides' colours are estimated
UNCERTAIN_CELLS, STRAND_CELLS = 1, 3  # the reach of the outline's error, and of hairs
MIN_STRAND_CONTRAST = 3.5  # standard deviations from the background
SCORE_TOLERANCE = 0.2  # of quality plus IoU with the box, within which an answer is as plausible as the best
CONTOUR_ZOOM = 6  # of the logits before they are traced, so that the line looks smooth on a screen


class Masks(NamedTuple):
    """A thing's pixels in the photo."""

    tight: Selection  # the best estimate, for a thing that stays
    generous: Selection  # with all that is in doubt, for a thing that goes


@dataclass(frozen=True, eq=False)
class Outline:
    """A mask as logits over a box of the photo. They are positive inside it."""

    crop: Box
    logits: np.ndarray
    quality: float  # the IoU that SAM expects

    @property
    def share(self) -> float:
        """The share of the crop that is inside."""
        return area_of(self.logits > 0) / self.logits.size

    @property
    def area(self) -> float:
        """The area in the photo's pixels."""
        return self.share * self.crop.area

    @property
    def stability(self) -> float:
        """The IoU of the masks at logits of 1 and -1 (Kirillov 2023, appendix B). It is low for a guess."""
        return area_of(self.logits > 1) / max(area_of(self.logits > -1), 1)

    @property
    def box(self) -> Box:
        """The bounding box in the photo."""
        return self._in_photo(Box.around(self.logits > 0))

    @property
    def middle(self) -> tuple[float, float]:
        """The photo's (row, column) of the cell that lies deepest inside."""
        cell = np.unravel_index(distance_transform(self.logits > 0).argmax(), self.logits.shape)
        row, column = (np.add(cell, 0.5) * self._cell + self.crop[:2]).tolist()
        return row, column

    def logits_at(self, coords: np.ndarray) -> np.ndarray:
        """Return the logits at N×2 (row, column) of the photo. They are very low outside the crop."""
        cells = np.floor((coords - self.crop[:2]) / self._cell).astype(int)
        is_inside = ((cells >= 0) & (cells < self.logits.shape)).all(axis=1)
        return np.where(is_inside, self.logits[tuple((cells * is_inside[:, None]).T)], -np.inf)

    def covers(self, row: float, column: float) -> bool:
        """Return whether a point of the photo is inside, or in doubt."""
        return bool(self.logits_at(np.array([[row, column]]))[0] > GENEROUS_LOGIT)

    def inner_coords(self) -> np.ndarray:
        """Return the photo's (row, column) of the centre of each cell that is inside, as N×2."""
        return (coords_of(self.logits > 0) + 0.5) * self._cell + self.crop[:2]

    def share_in(self, other: Outline) -> float:
        """Return the share of this outline's area that is inside another one, of any crop."""
        coords = self.inner_coords()
        return area_of(other.logits_at(coords) > 0) / max(len(coords), 1)

    def iou(self, other: Outline) -> float:
        """Return the area of the outlines' intersection over that of their union."""
        shared = self.share_in(other) * self.area
        return shared / max(self.area + other.area - shared, 1)

    def joined(self, other: Outline) -> Outline:
        """Return the union with another outline of the same crop."""
        return replace(self, logits=np.maximum(self.logits, other.logits))

    def doubted_by(self, others: Sequence[Outline]) -> Outline:
        """Return the outline with all in doubt that lies inside any of these, of the same crop."""
        is_claimed = np.max([other.logits for other in others], axis=0) > 0
        return replace(self, logits=np.where(is_claimed, np.maximum(self.logits, DOUBT_LOGIT), self.logits))

    def without_gaps(self) -> Outline:
        """Return the outline with all that it encloses, such as the inside of a wheel."""
        inside = self.logits > GENEROUS_LOGIT
        return replace(self, logits=np.where(fill_holes(inside) & ~inside, DOUBT_LOGIT, self.logits))

    def with_faint_parts(self) -> Outline:
        """Return the outline with hands and straps in doubt, whose logits stay raised beyond the slope of its edge."""
        inside = self.logits > GENEROUS_LOGIT
        faint = components_touching(self.logits > FAINT_LOGIT, inside) & ~inside
        parts = faint & dilate(faint & ~dilate(inside, EDGE_CELLS), EDGE_CELLS)
        parts = _small_components(parts, MAX_FAINT_SHARE * area_of(inside))
        return replace(self, logits=np.where(parts, DOUBT_LOGIT, self.logits))

    def without_islands(self) -> Outline:
        """Return the outline without the small specks that SAM leaves away from an object."""
        count, labels = connected_components(self.logits > GENEROUS_LOGIT)
        areas = np.bincount(labels[self.logits > 0], minlength=count)
        is_island = (areas <= MIN_ISLAND_SHARE * areas.max()) & (np.arange(count) > 0)
        return replace(self, logits=np.where(is_island[labels], 2 * GENEROUS_LOGIT, self.logits))

    def selection(self, logit: float = 0.0) -> Selection:
        """Return the photo's pixels above a logit, by interpolation alone."""
        cells = self._cells_around(1)
        if not (box := self._in_photo(cells)).area:
            return NO_SELECTION
        return Selection(box, resize(self.logits[cells.slices], box.shape, cv2.INTER_LINEAR) > logit).trimmed()

    def contours(self) -> list[np.ndarray]:
        """Return the outline as closed polygons, each N×2 (x, y) in the photo."""
        enlarged = cv2.resize(self.logits, None, fx=CONTOUR_ZOOM, fy=CONTOUR_ZOOM) > 0
        found = cv2.findContours(enlarged.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
        scale, corner = self._cell[::-1] / CONTOUR_ZOOM, (self.crop.left, self.crop.top)
        return [(cv2.approxPolyDP(contour, 0.8, True)[:, 0] + 0.5) * scale + corner for contour in found]

    def masks(self, pixels: np.ndarray) -> Masks:
        """Return the masks at the photo's size, with the edge moved to where the colours change."""
        cells = self._cells_around(STRAND_CELLS + 3)
        if not (box := self._in_photo(cells)).area:
            return Masks(NO_SELECTION, NO_SELECTION)
        zoom = min(np.sqrt(MAX_REFINED_AREA / box.area), 1)
        logits = resize(self.logits[cells.slices], zoomed_shape(box.shape, zoom), cv2.INTER_LINEAR)
        tight, generous = logits > 0, logits > GENEROUS_LOGIT
        if (cell := float(np.sqrt(self._cell.prod())) * zoom) >= MIN_REFINED_CELL:
            tight, strands = _refined(reduced_colours(pixels[box.slices], logits.shape), logits, cell)
            generous = components_touching(generous | tight | strands, generous)
        tight, generous = _without_gaps(tight, MAX_TIGHT_GAP), _without_gaps(generous, MAX_GENEROUS_GAP)
        enlarged = (resize(as_bytes(each) * np.uint8(255), box.shape, cv2.INTER_LINEAR) for each in (tight, generous))
        tight, generous = (each > least for each, least in zip(enlarged, (127, 0), strict=True))
        return Masks(Selection(box, tight).trimmed(), Selection(box, generous | tight).trimmed())

    @property
    def _cell(self) -> np.ndarray:
        """A cell's height and width in the photo's pixels."""
        return np.divide(self.crop.shape, self.logits.shape)

    def _cells_around(self, margin: int) -> Box:
        cells = Box.around(self.logits > GENEROUS_LOGIT)
        return cells.grown(margin).clipped(Box.of(self.logits)) if cells.area else cells

    def _in_photo(self, cells: Box) -> Box:
        return Box(*np.rint(np.multiply(cells, np.tile(self._cell, 2))).astype(int).tolist()).moved(*self.crop[:2])


def best_in_box(answers: Sequence[Outline], box: Box) -> Outline:
    """Return the answer that best fills a box, so that a mere part loses. What another good one adds is in doubt."""
    scores = {each: each.quality + each.box.iou(box) for each in answers}
    best = max(scores, key=scores.__getitem__)
    return best.doubted_by([each for each in scores if scores[each] >= scores[best] - SCORE_TOLERANCE])


def _refined(rgb: np.ndarray, logits: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the mask corrected by colour near its edge, and the pixels near it that stand out from the background.

    The latter are hairs and spokes, where the background is plain enough to show them. `cell` is in pixels.
    """
    tight, strands, zoom = logits > 0, np.zeros(logits.shape, bool), min(SAMPLES_PER_CELL / cell, 1)
    shape, samples = zoomed_shape(logits.shape, zoom), cell * zoom
    small, inside = resize(rgb, shape).astype(np.float32), resize(logits, shape, cv2.INTER_LINEAR) > 0
    distance = (distance_transform(~inside) - distance_transform(inside)) / samples  # in cells; negative inside
    if distance.min() > -UNCERTAIN_CELLS or distance.max() < STRAND_CELLS + 1:
        return tight, strands
    foreground, background, beyond_strands = (
        Side.of(small, known, samples)
        for known in (distance <= -UNCERTAIN_CELLS, distance >= UNCERTAIN_CELLS, distance >= STRAND_CELLS)
    )

    rows, columns = (np.arange(old, dtype=np.int32) * new // old for new, old in zip(shape, logits.shape, strict=True))
    reduced_indices, colours = np.add.outer(rows * shape[1], columns), rgb.reshape(-1, rgb.shape[2])

    def pixels_where(band: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the flat indices of a band of the reduced picture, in the full one and in the reduced one."""
        full = np.flatnonzero(resize(band.view(np.uint8), logits.shape, cv2.INTER_NEAREST).view(bool))
        return full, reduced_indices.take(full)

    full, reduced = pixels_where(np.abs(distance) <= UNCERTAIN_CELLS)
    alpha, confidence = coverage(colours.take(full, 0), foreground.at(reduced), background.at(reduced))
    tight.put(full, logits.take(full) + COLOUR_GAIN * confidence * (alpha - 0.5) > 0)
    full, reduced = pixels_where((distance > -UNCERTAIN_CELLS) & (distance < STRAND_CELLS))
    # A line in the background raises the variance only where it leaves the band, so that is spread over the band.
    spread = cv2.dilate(beyond_strands.variance, np.ones((round(2 * STRAND_CELLS * samples) + 1,) * 2, np.uint8))
    plain = beyond_strands._replace(variance=spread).at(reduced)
    contrast = channel_sum(np.square(colours.take(full, 0) - plain.colour))
    strands.put(full, contrast > MIN_STRAND_CONTRAST**2 * plain.variance)
    return components_touching(tight, logits > 0), grow(strands, 1)


def _without_gaps(mask: np.ndarray, max_share: float) -> np.ndarray:
    return mask | _small_components(fill_holes(mask) & ~mask, max_share * area_of(mask))


def _small_components(mask: np.ndarray, max_area: float) -> np.ndarray:
    small = mask.copy()
    if mask.any():
        count, labels = connected_components(mask)
        small[mask] = (np.bincount(labels[mask], minlength=count) < max_area)[labels[mask]]
    return small
