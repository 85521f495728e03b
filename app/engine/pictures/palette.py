"""Keeps a drawing of few colours from gaining the blends that a fill is made of."""

from dataclasses import replace

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import area_of, coords_of
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import valid_pixels

MOST_COLOURS, MOST_GREYS = 256, 16  # a grey photo has only 256 tones, and is no drawing
LEAST_PIXELS = 20  # for each colour; a tiny photo has few of both
SAMPLE = 128  # pixels each way, which show at once that a photo has many colours
GLANCE = 1000  # of those, which nearly always do
FLAT_SHARE = 0.8  # of neighbouring pixels are equal where labels are five pixels wide
FEWEST_CHANGES = 8  # fewer may lie on a grid by chance
FAR = 3 * 60**2  # a squared distance; a blend so far from all its sources came from a warped view
NEIGHBOURS = ((0, 0), (-3, 0), (3, 0), (0, -3), (0, 3))  # down and right: about a patch's stride


def is_drawing(image: np.ndarray, mask: np.ndarray, avoid: np.ndarray | None) -> bool:
    """Judged on a sample of the whole picture, since a patch of any sky has few colours too."""
    sample = np.s_[:: image.shape[0] // SAMPLE + 1, :: image.shape[1] // SAMPLE + 1]
    seen = ~mask[sample] & valid_pixels(image[sample]) & (avoid is None or ~avoid[sample])
    return image.dtype == np.uint8 and few_colours(image[sample][seen]) is not None


def is_flat(image: np.ndarray, mask: np.ndarray, avoid: np.ndarray | None) -> bool:
    """Whether nearly every pixel equals the next, as in a map of labels, however many there are."""
    rows = slice(None, None, image.shape[0] // SAMPLE + 1)
    seen = ~mask[rows] & valid_pixels(image[rows]) & (avoid is None or ~avoid[rows])
    pairs = seen[:, 1:] & seen[:, :-1]
    return area_of(pairs & (image[rows, 1:] == image[rows, :-1]).all(axis=2)) > FLAT_SHARE * area_of(pairs)


def few_colours(colours: np.ndarray) -> np.ndarray | None:
    """The distinct ones of N×C bytes, if they are few."""
    numbers = colours @ 256 ** np.arange(colours.shape[1])
    if len(set(numbers[:: len(numbers) // GLANCE + 1].tolist())) > MOST_COLOURS:
        return None
    _, firsts = np.unique(numbers, return_index=True)
    is_grey = colours.shape[1] < 3 or not np.ptp(colours[firsts, :3], axis=1).any()
    most = min(MOST_GREYS if is_grey else MOST_COLOURS, len(colours) / LEAST_PIXELS)
    return colours[firsts] if 0 < len(firsts) <= most else None


def in_palette(fill: Fill, scene: Scene, palette: np.ndarray) -> Fill:
    """Each pixel takes the nearest of the colours that it was blended from, so that no third colour lines an edge."""
    places, blends = coords_of(fill.hole), fill.pixels[fill.hole].astype(np.int32)
    chosen, least = np.zeros(blends.shape, np.uint8), np.full(len(blends), np.inf)

    def consider(colours: np.ndarray, where: np.ndarray) -> None:
        distance = np.square(blends - colours).sum(axis=1)
        is_nearer = where & (distance < least)
        chosen[is_nearer], least[is_nearer] = np.broadcast_to(colours, blends.shape)[is_nearer], distance[is_nearer]

    for step in NEIGHBOURS if fill.offsets is not None else ():
        assert fill.offsets is not None
        beside = (places + step).clip(0, np.subtract(fill.box.shape, 1))
        sources = places + fill.box.within(scene.box)[:2] + fill.offsets[*beside.T]
        inside = sources.clip(0, np.subtract(Box.of(scene.hole).shape, 1))
        consider(scene.pixels[*inside.T], (sources == inside).all(axis=1) & scene.copyable[*inside.T])
    if (has_no_source := least > FAR).any():
        for colour in palette:
            consider(colour, has_no_source)
    pixels = fill.pixels.copy()
    pixels[fill.hole] = chosen
    return _on_grid(replace(fill, pixels=pixels), scene)


def _on_grid(fill: Fill, scene: Scene) -> Fill:
    """In enlarged pixel art, each square takes the colour that is known in it, or else its commonest."""
    (height, top), (width, left) = (_grid_along(scene, axis) for axis in range(2))
    if height != width or height < 2:
        return fill
    place = fill.box.within(scene.box)
    box = place.grown(height).clipped(Box.of(scene.hole))
    pixels, hole = scene.pixels[box.slices].copy(), box.within(place).cut(fill.hole)
    replace(fill, box=place.within(box)).paste_into(pixels)
    rows, columns = np.nonzero(counted := hole | scene.known[box.slices])
    squares = (rows + box.top + height - top) // height * scene.box.width + (columns + box.left + width - left) // width
    pairs, numbers = np.unique(np.column_stack([squares, pixels[counted]]), axis=0, return_inverse=True)
    votes = np.bincount(numbers.ravel(), np.where(hole[counted], 1, height * width))
    ranked = pairs[np.lexsort((-votes, pairs[:, 0]))]
    pixels[counted] = ranked[np.searchsorted(ranked[:, 0], squares), 1:]
    return replace(fill, pixels=pixels[place.within(box).slices])


def _grid_along(scene: Scene, axis: int) -> tuple[int, int]:
    """The step between all places where the colour changes, and the first place of that grid."""
    pixels, known = scene.pixels.swapaxes(0, axis), scene.known.swapaxes(0, axis)
    changes = np.flatnonzero(((pixels[1:] != pixels[:-1]).any(axis=2) & known[1:] & known[:-1]).any(axis=1)) + 1
    step = int(np.gcd.reduce(np.diff(changes))) if len(changes) >= FEWEST_CHANGES else 1
    return step, int(changes[0]) % step if step > 1 else 0
