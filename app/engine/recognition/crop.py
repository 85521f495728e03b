"""A part of the photo as the networks see it."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..networks.prompt import Label
from ..pictures.box import Box
from ..pictures.masks import zoomed_shape
from ..pictures.tones import reduced_colours
from .kinds import KINDS
from .loading import Networks
from .outline import Outline, best_in_box

if TYPE_CHECKING:
    from ..networks.sam import Embedding

Point = tuple[float, float]  # (row, column) in the photo

DETECTOR_AREA = 640 * 480  # pixels; DETR was trained on 480 to 800 along the shorter side
MIN_CONFIDENCE = 0.2  # of the detections that are returned at all
CLOSE_MARGIN = 0.12  # around an object in a close crop, as a share of its longer side
MIN_ASPECT = 0.6  # of a close crop, which SAM stretches to a square
MIN_CLOSE_SIDE = 96  # pixels; enlarged any further, a picture is too blurred for the networks
CUT_DISTANCE = 0.01  # share of a crop's side; a box that comes nearer to its edge may go on beyond it
CACHED_CROPS = 10  # each holds 4 MB


class Detection(NamedTuple):
    """A thing that the detector has found."""

    kind: str
    confidence: float
    box: Box


class Crop:
    """A box of the photo, with its detections and its embedding. Each is computed once, when it is first needed."""

    def __init__(self, pixels: np.ndarray, networks: Networks, box: Box) -> None:
        self.box, self._photo = box, Box.of(pixels)
        self._pixels, self._networks = pixels[box.slices], networks
        self._detections: list[Detection] | None = None
        self._embedding: Embedding | None = None
        self._detecting, self._encoding = threading.Lock(), threading.Lock()
        self.outline_in = functools.cache(self._outline_in)

    def detections(self) -> list[Detection]:
        """Return what the detector finds, the most confident first."""
        with self._detecting:
            if self._detections is None:
                shape = zoomed_shape(self.box.shape, np.sqrt(DETECTOR_AREA / self.box.area))
                found = map(self._detection, *self._networks.detector.detect(reduced_colours(self._pixels, shape)))
                usable = (each for each in found if each.confidence >= MIN_CONFIDENCE and each.box.area)
                self._detections = sorted(usable, key=lambda each: -each.confidence)
            return self._detections

    def encode(self) -> Embedding:
        """Return SAM's embedding. After it, an outline takes a few milliseconds."""
        with self._encoding:
            if self._embedding is None:
                segmenter = self._networks.segmenter
                self._embedding = segmenter.encode(reduced_colours(self._pixels, (segmenter.side,) * 2))
            return self._embedding

    def outlines(
        self, box: Box | None = None, inside: Sequence[Point] = (), outside: Sequence[Point] = ()
    ) -> list[Outline]:
        """Return SAM's four answers to a prompt: first that for a clear one, then three for an ambiguous one."""
        clipped = box and box.clipped(self.box)
        points = [*([clipped[:2], clipped[2:]] if clipped else []), *inside, *outside]
        labels = [Label.TOP_LEFT, Label.BOTTOM_RIGHT] if box else []
        labels += [Label.INSIDE] * len(inside) + [Label.OUTSIDE] * len(outside)
        fractions = (np.subtract(points, self.box[:2]) / self.box.shape)[:, ::-1]
        answers = zip(*self._networks.segmenter.decode(self.encode(), fractions, labels), strict=True)
        return [Outline(self.box, logits, float(quality)).without_islands() for logits, quality in answers]

    def cuts(self, box: Box) -> bool:
        """Return whether a box reaches an edge of the crop beyond which the photo goes on."""
        reach = box.grown(round(CUT_DISTANCE * max(self.box.shape)) + 1).clipped(self._photo)
        return reach.clipped(self.box) != reach

    def _outline_in(self, box: Box, outside: tuple[Point, ...] = ()) -> Outline:
        """Return the outline of the thing that just fills a box."""
        return best_in_box(self.outlines(box, (), outside), box.clipped(self.box))

    def _detection(self, probabilities: np.ndarray, fractions: np.ndarray) -> Detection:
        number = max(KINDS, key=probabilities.__getitem__)
        centre, size = fractions[1::-1] * self.box.shape + self.box[:2], fractions[:1:-1] * self.box.shape
        box = Box(*np.rint([*(centre - size / 2), *(centre + size / 2)]).astype(int).tolist())
        return Detection(KINDS[number], float(probabilities[number]), box.clipped(self.box))


class Crops:
    """The crops of one photo, of which the latest are kept. The pixels must not change meanwhile."""

    def __init__(self, pixels: np.ndarray, networks: Networks) -> None:
        self.pixels, self.photo = pixels, Box.of(pixels)
        self.whole = Crop(pixels, networks, self.photo)
        self._cached = functools.lru_cache(CACHED_CROPS)(functools.partial(Crop, pixels, networks))

    def of(self, box: Box) -> Crop:
        """Return the crop of a box, clipped to the photo."""
        return self.whole if (box := box.clipped(self.photo)) == self.photo else self._cached(box)

    def around(self, box: Box, margin: float = CLOSE_MARGIN) -> Crop:
        """Return a crop that shows a box with a margin, which is a share of its longer side."""
        longest = max(max(box.shape) * (1 + 2 * margin), MIN_CLOSE_SIDE)
        shape = np.maximum(np.add(box.shape, longest - max(box.shape)), MIN_ASPECT * longest)
        shape = np.minimum(shape.astype(int), self.photo.shape)
        corner = np.clip((box.centre - shape / 2).astype(int), 0, self.photo.shape - shape)
        return self.of(Box(*corner.tolist(), *(corner + shape).tolist()))
