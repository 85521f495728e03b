"""All the spots and thin lines of a photo, bright and dark, at several scales, with their features."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.masks import downscale_mean
from .line_features import TraceMeasures
from .line_seeds import find_seeds
from .line_tracing import FLEXIBLE, STIFF, STRAIGHT, trace_lines
from .planes import Plane, colourless_marks
from .scoring import Features
from .speck_features import find_spots, spot_features

Zoom = tuple[int, int]  # the photo's pixels (x, y) in one pixel of a plane

# In its own pixels, a plane shows lines up to 3 wide and spots up to 9. Averaging along an axis lifts a faint scratch
# along a film out of the grain.
ZOOMS = (1, 1), (2, 2), (4, 4)
TRAMLINE_ZOOMS = (8, 1), (1, 8), (16, 2), (2, 16)
MIN_SIDE = 16  # pixels of a plane
MIN_PHOTO_SIDE = {1: 0, 2: 0, 4: 1500}  # pixels, by zoom; in a smaller photo, what is that wide is part of the scene
HOT_SPOT_RINGS, HOT_SPOT_CLEARANCE = 2, 15.0  # as `find_spots` takes them
SPOT, HOT_SPOT, LINE, TRAMLINE = "spot", "hot spot", "line", "tramline"  # the shapes of candidates
SCAN_SPACINGS = {LINE: 6, TRAMLINE: 3}  # for seeds; the shortest line crosses several scanned rows or columns


class Candidates(NamedTuple):
    """What one search of one plane found."""

    shape: str
    paths: list[np.ndarray]  # each N×2 (x, y) in the photo: the middle of a line, or the outline of a spot
    features: Features
    zoom: Zoom
    sign: int  # 1 for bright marks, -1 for dark ones


def searches(rgb: np.ndarray, grey: np.ndarray) -> list[Callable[[], list[Candidates]]]:
    """Return independent calls that together find the candidates of a photo, the slowest first."""
    if min(grey.shape) < MIN_SIDE:
        return []
    return [
        *(partial(_lines_and_spots, rgb, sign) for sign in (1, -1)),
        *(partial(_hot_spots, rgb, channel) for channel in range(3)),
        *(partial(_tramlines, rgb, grey, zoom) for zoom in usable_zooms(TRAMLINE_ZOOMS, grey.shape)),
    ]


def usable_zooms(zooms: Sequence[Zoom], shape: tuple[int, ...]) -> list[Zoom]:
    """Return those of the zooms at which a photo of this shape is searched."""
    return [
        (x, y)
        for x, y in zooms
        if min(shape[1] // x, shape[0] // y) >= MIN_SIDE and max(shape[:2]) >= MIN_PHOTO_SIDE[min(x, y)]
    ]


def reduced_plane(grey: np.ndarray, zoom: Zoom) -> Plane:
    """Return the plane of a grey picture at a zoom."""
    x, y = zoom
    values = grey if min(zoom) == 1 else downscale_mean(grey, min(zoom))
    if x != y:
        rows, columns = len(grey) // y, grey.shape[1] // x
        whole_cells = values[: rows * y // min(zoom), : columns * x // min(zoom)]
        values = cv2.resize(whole_cells, (columns, rows), interpolation=cv2.INTER_AREA)
    return Plane.of(np.ascontiguousarray(values))


class View(NamedTuple):
    """A plane, with what it was made from."""

    plane: Plane
    rgb: np.ndarray
    full_size: Plane
    zoom: Zoom
    sign: int  # 1 if it shows bright marks, -1 for dark ones

    def lines(self, seeds: np.ndarray | None = None) -> list[Candidates]:
        """Return the lines from the given seeds, or from all, as a list of one or none."""
        shape, kinds = (LINE, (STIFF, FLEXIBLE)) if self.zoom in ZOOMS else (TRAMLINE, (STRAIGHT, STIFF))
        traces = trace_lines(
            self.plane, find_seeds(self.plane, SCAN_SPACINGS[shape]) if seeds is None else seeds, kinds
        )
        if not len(traces.lengths):
            return []
        features = TraceMeasures(self.plane, traces).features(self.rgb, self.full_size, self.zoom)
        paths = np.split(self._in_photo(traces.points), np.cumsum(traces.lengths)[:-1])
        return [self._candidates(shape, paths, features)]

    def spots(self, shape: str) -> list[Candidates]:
        """Return the spots or the hot spots, as a list of one or none."""
        spots = find_spots(self.plane) if shape == SPOT else find_spots(self.plane, HOT_SPOT_RINGS, HOT_SPOT_CLEARANCE)
        if not len(spots.centres):
            return []
        features = spot_features(self.plane, spots, self.rgb, self.full_size, self.zoom[0])
        return [self._candidates(shape, list(self._in_photo(spots.outlines)), features)]

    def _candidates(self, shape: str, paths: list[np.ndarray], features: Features) -> Candidates:
        shared = {"dark": float(self.sign < 0), "zoom": np.log2(min(self.zoom))}
        features = features | {name: np.full(len(paths), value) for name, value in shared.items()}
        return Candidates(shape, paths, features, self.zoom, self.sign)

    def _in_photo(self, points: np.ndarray) -> np.ndarray:
        return ((points + 0.5) * self.zoom - 0.5).astype(np.float32)


def views_of(rgb: np.ndarray, grey: np.ndarray, sign: int) -> Iterator[View]:
    """Yield the views at each of ZOOMS of a grey picture in which marks of a sign are bright."""
    full_size = Plane.of(grey)
    for zoom in usable_zooms(ZOOMS, grey.shape):
        yield View(full_size if zoom == (1, 1) else reduced_plane(grey, zoom), rgb, full_size, zoom, sign)


def _lines_and_spots(rgb: np.ndarray, sign: int) -> list[Candidates]:
    views = views_of(rgb, colourless_marks(rgb, sign), sign)
    return [found for view in views for found in view.lines() + view.spots(SPOT)]


def _hot_spots(rgb: np.ndarray, channel: int) -> list[Candidates]:
    return next(views_of(rgb, cv2.extractChannel(rgb, channel), 1)).spots(HOT_SPOT)


def _tramlines(rgb: np.ndarray, grey: np.ndarray, zoom: Zoom) -> list[Candidates]:
    bright = reduced_plane(grey, zoom)  # of the brightness, since a scratch in a colour film has a colour
    views = (View(plane, rgb, plane, zoom, sign) for sign, plane in ((1, bright), (-1, bright.inverted())))
    return [found for view in views for found in view.lines()]
