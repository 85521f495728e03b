"""Detects drawings with few colours, and snaps a fill's blended colours back to their palette."""

from dataclasses import replace

import numpy as np

from .box import Box
from .fill import Fill
from .masks import area_of, coords_of
from .scene import Scene
from .tones import valid_pixels

MAX_COLOURS = 256  # in a drawing
MAX_GREYS = 16  # in a grey drawing; lower, because a grey photo has only 256 tones too
MIN_PIXELS_PER_COLOUR = 20  # on average; otherwise a tiny photo would count as a drawing
SAMPLE_SIDE = 128  # pixels sampled along each axis: enough to show that a photo has many colours
QUICK_SAMPLE_SIZE = 1000  # pixels checked first, which nearly always suffice to reject a photo
FLAT_FRACTION = 0.8  # the fraction of equal neighbours in a map whose labels are five pixels wide
MIN_GRID_CHANGES = 8  # colour changes along an axis; fewer may lie on a grid by chance
MAX_SOURCE_DISTANCE = 3 * 60**2  # squared RGB distance; a blend further from all its sources came from a warped view
# (down, right) to the neighbours whose offsets are tried as a pixel's sources. They are about one patch stride away.
NEIGHBOUR_STEPS = ((0, 0), (-3, 0), (3, 0), (0, -3), (0, 3))


def is_drawing(image: np.ndarray, mask: np.ndarray, avoid: np.ndarray | None) -> bool:
    """Return whether the image is 8-bit and has few colours outside `mask` and `avoid`.

    The whole picture is sampled, since a small part of a photo, such as sky, can have few colours too.
    """
    sample = np.s_[:: image.shape[0] // SAMPLE_SIDE + 1, :: image.shape[1] // SAMPLE_SIDE + 1]
    known = ~mask[sample] & valid_pixels(image[sample]) & (avoid is None or ~avoid[sample])
    return image.dtype == np.uint8 and few_colours(image[sample][known]) is not None


def is_flat(image: np.ndarray, mask: np.ndarray, avoid: np.ndarray | None) -> bool:
    """Return whether most pixels equal their right neighbour, as in a label map with any number of colours."""
    rows = slice(None, None, image.shape[0] // SAMPLE_SIDE + 1)
    known = ~mask[rows] & valid_pixels(image[rows]) & (avoid is None or ~avoid[rows])
    pairs = known[:, 1:] & known[:, :-1]
    return area_of(pairs & (image[rows, 1:] == image[rows, :-1]).all(axis=2)) > FLAT_FRACTION * area_of(pairs)


def few_colours(colours: np.ndarray) -> np.ndarray | None:
    """Return the distinct colours among N×C uint8 `colours`, or None if there are too many for a drawing."""
    packed = colours @ 256 ** np.arange(colours.shape[1])
    if len(set(packed[:: len(packed) // QUICK_SAMPLE_SIZE + 1].tolist())) > MAX_COLOURS:
        return None
    _, first_indices = np.unique(packed, return_index=True)
    is_grey = colours.shape[1] < 3 or not np.ptp(colours[first_indices, :3], axis=1).any()
    limit = min(MAX_GREYS if is_grey else MAX_COLOURS, len(colours) / MIN_PIXELS_PER_COLOUR)
    return colours[first_indices] if 0 < len(first_indices) <= limit else None


def in_palette(fill: Fill, scene: Scene, palette: np.ndarray) -> Fill:
    """Return the fill with each pixel snapped to the nearest of the colours that it was blended from.

    Preferring those keeps a third colour from appearing along an edge. A pixel with no such colour near its own takes
    the nearest in `palette`.
    """
    coords, blends = coords_of(fill.hole), fill.pixels[fill.hole].astype(np.int32)
    chosen, best = np.zeros(blends.shape, np.uint8), np.full(len(blends), np.inf)

    def consider(colours: np.ndarray, where: np.ndarray) -> None:
        distance = np.square(blends - colours).sum(axis=1)
        is_nearer = where & (distance < best)
        chosen[is_nearer], best[is_nearer] = np.broadcast_to(colours, blends.shape)[is_nearer], distance[is_nearer]

    for step in NEIGHBOUR_STEPS if fill.offsets is not None else ():
        assert fill.offsets is not None
        neighbours = (coords + step).clip(0, np.subtract(fill.box.shape, 1))
        sources = coords + fill.box.within(scene.box)[:2] + fill.offsets[*neighbours.T]
        inside = sources.clip(0, np.subtract(Box.of(scene.hole).shape, 1))
        consider(scene.pixels[*inside.T], (sources == inside).all(axis=1) & scene.copyable[*inside.T])
    if (has_no_source := best > MAX_SOURCE_DISTANCE).any():
        for colour in palette:
            consider(colour, has_no_source)
    pixels = fill.pixels.copy()
    pixels[fill.hole] = chosen
    return _snap_to_grid(replace(fill, pixels=pixels), scene)


def _snap_to_grid(fill: Fill, scene: Scene) -> Fill:
    """Snap a fill to the grid of enlarged pixel art, if the scene has one.

    Each grid cell takes the colour of its known pixels, or else its most frequent colour.
    """
    (height, top), (width, left) = (_grid_along(scene, axis) for axis in range(2))
    if height != width or height < 2:
        return fill
    fill_box = fill.box.within(scene.box)
    box = fill_box.grown(height).clipped(Box.of(scene.hole))
    pixels, hole = scene.pixels[box.slices].copy(), box.within(fill_box).cut(fill.hole)
    replace(fill, box=fill_box.within(box)).paste_into(pixels)
    rows, columns = np.nonzero(counted := hole | scene.known[box.slices])
    cells = (rows + box.top + height - top) // height * scene.box.width + (columns + box.left + width - left) // width
    pairs, pair_indices = np.unique(np.column_stack([cells, pixels[counted]]), axis=0, return_inverse=True)
    votes = np.bincount(pair_indices.ravel(), np.where(hole[counted], 1, height * width))
    ranked = pairs[np.lexsort((-votes, pairs[:, 0]))]
    pixels[counted] = ranked[np.searchsorted(ranked[:, 0], cells), 1:]
    return replace(fill, pixels=pixels[fill_box.within(box).slices])


def _grid_along(scene: Scene, axis: int) -> tuple[int, int]:
    """Return the period and phase of the grid on which all colour changes along `axis` lie; (1, 0) if there is none."""
    pixels, known = scene.pixels.swapaxes(0, axis), scene.known.swapaxes(0, axis)
    changes = np.flatnonzero(((pixels[1:] != pixels[:-1]).any(axis=2) & known[1:] & known[:-1]).any(axis=1)) + 1
    step = int(np.gcd.reduce(np.diff(changes))) if len(changes) >= MIN_GRID_CHANGES else 1
    return step, int(changes[0]) % step if step > 1 else 0
