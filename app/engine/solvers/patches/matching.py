"""PatchMatch (Barnes 2009) for a grid of overlapping patches over the hole."""

from typing import NamedTuple

import numpy as np

from ...runtime.compiler import as_index, kernel
from ...runtime.randomness import scramble
from .matches import (
    Match,
    Target,
    cheapest_in_dictionary,
    no_match,
    try_neighbours,
    try_offset,
    try_source,
    try_views,
)
from .query_patch import QueryPatch, colour_shift, load_query
from .sources import Sources

KNOWN_WEIGHT = 16  # the weight of a known pixel in matching; hole pixels' weights are relative to it


class PatchGrid(NamedTuple):
    """A nearest-neighbour field. The patch of node (i, j) has its corner at `stride` × (i, j) in the ROI."""

    stride: int
    top: int  # the ROI's corner, in the coordinates of the sources
    left: int
    active: np.ndarray  # for each node: true if its patch touches the hole
    offsets: np.ndarray  # (down, right) from each patch to its source
    errors: np.ndarray  # each match's error per unit of weight
    shifts: np.ndarray  # the colour shift that is added to each source, per channel


class SearchParameters(NamedTuple):
    """The search range and the cost function of one round of PatchMatch."""

    seed: int = 0
    reach: int = 0  # the radius of the random search, in pixels; 0 keeps any valid source as it is
    locality: float = 0.0  # the relative increase in cost per pixel of distance
    bias_tolerance: float = 0.0  # the share of a uniform colour difference that is ignored
    max_colour_shift: float = 0.0  # grey levels of that difference that may be added to the source
    noise: float = 10.0  # added to every error, per unit of weight
    random_search_penalty: float = 1.0  # the cost factor of sources found by random search rather than propagation
    paste_weight: int = 0  # if not 0, each match is pasted at once with this weight, and so guides the next


@kernel
def match_patches(
    grid: PatchGrid,
    previous_offsets: np.ndarray,
    nodes: np.ndarray,
    rows: tuple[int, int],
    pixels: np.ndarray,
    pixel_weights: np.ndarray,
    sources: Sources,
    query: QueryPatch,
    search: SearchParameters,
) -> None:
    """Improve the matches of the N×2 `nodes` in their order, by propagation and random search. `grid` is updated.

    `pixels` (uint8) and `pixel_weights` cover the ROI, and are changed only if `search.paste_weight` is set. Other
    threads own the grid outside `rows` (start, stop), so neighbours there are read from `previous_offsets`.
    """
    for index in range(len(nodes)):
        i, j = as_index(nodes[index, 0]), as_index(nodes[index, 1])
        y, x = i * grid.stride, j * grid.stride
        weight = max(load_query(query, pixels, pixel_weights, y, x), 1)
        top, left = grid.top + y, grid.left + x
        target = Target(top, left, search.bias_tolerance / weight, search.noise * weight, search.locality)
        best = try_offset(no_match(), sources, query, target, grid.offsets[i, j])
        if search.reach or best.cost == np.inf:
            for side in range(4):
                row, column = i + (side == 0) - (side == 1), j + (side == 2) - (side == 3)
                if 0 <= row < grid.active.shape[0] and 0 <= column < grid.active.shape[1]:
                    offsets = grid.offsets if rows[0] <= row < rows[1] else previous_offsets
                    best = try_offset(best, sources, query, target, offsets[row, column])
            best = try_views(best, sources, query, target)
            if best.cost == np.inf:
                best = cheapest_in_dictionary(sources, query, target)
            best = _random_search(best, sources, query, target, search, scramble(search.seed + (i << 15) + j))

        grid.offsets[i, j, 0], grid.offsets[i, j, 1], grid.errors[i, j] = best.down, best.right, best.error / weight
        shift, source_top, source_left = grid.shifts[i, j], top + best.down, left + best.right
        colour_shift(query, weight, sources.pixels, source_top, source_left, shift)
        for channel in range(3):
            shift[channel] = min(max(shift[channel], -search.max_colour_shift), search.max_colour_shift)
        if search.paste_weight:
            size = len(query.footprint)
            _paste(
                pixels, pixel_weights, y, x, sources.pixels, source_top, source_left, shift, size, search.paste_weight
            )


@kernel
def _random_search(
    best: Match, sources: Sources, query: QueryPatch, target: Target, search: SearchParameters, state: int
) -> Match:
    """Return the best match after a random search, and then a search of its eight neighbours.

    The radius halves at each step, which draws one sample around the target and one around its best source.
    """
    radius = max(search.reach, 2)
    while radius > 1:
        for around_best in range(2):
            state = scramble(state)
            down = ((state & 0x7FFF) * (2 * radius + 1) >> 15) - radius + around_best * best.down
            right = ((state >> 16) * (2 * radius + 1) >> 15) - radius + around_best * best.right
            best = try_source(best, sources, query, target, down, right, search.random_search_penalty)
        radius //= 2
    return try_neighbours(best, sources, query, target, search.random_search_penalty)


@kernel
def _paste(
    pixels: np.ndarray,
    pixel_weights: np.ndarray,
    y: int,
    x: int,
    source: np.ndarray,
    top: int,
    left: int,
    shift: np.ndarray,
    size: int,
    new_weight: int,
) -> None:
    """Paste a colour-shifted source at (y, x), over the pixels whose weight is positive and under `new_weight`."""
    for row in range(size):
        for column in range(size):
            if 0 < pixel_weights[y + row, x + column] < new_weight:
                pixel_weights[y + row, x + column] = new_weight
                for channel in range(4):
                    value = source[top + row, left + column, channel] + shift[channel]
                    pixels[y + row, x + column, channel] = min(max(value + 0.5, 0), 255)
