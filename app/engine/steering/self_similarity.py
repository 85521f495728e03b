"""Guesses at views, from where single patches of the rim turn up again: as they are, or in a mirror."""

import itertools

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import valid_patch_corners
from app.engine.pictures.tones import CHANNELS
from app.engine.pictures.views import at_scale
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.query_patch import QueryPatch, load_query, new_query
from app.engine.steering.view_fitting import Boundary, Fits, liveliest

SIZE = 8  # of a patch; 16 scores the same on buildings, in four times the time
# Each mirror, as factors on x and y, with the number of matches to take: none, left to right, and still water.
MIRRORS = ((1, 1, 2), (-1, 1, 1), (1, -1, 1))
BIAS_TOLERANCE = 0.9  # of a uniform difference in colour
STRIDE = 2  # between the places that are tried; fitting makes up the rest
APART = 2  # strides between two matches
SEED_REACH = 12.0  # pixels around a patch where its match is taken to hold


def match_boundary_patches(boundary: Boundary, patches: int) -> Fits:
    """The views that grow from the matches of this many patches."""
    level, middle = boundary.level, (SIZE - 1) / 2
    trials = list(itertools.product(boundary.cells.centres[liveliest(boundary.cells, patches)].tolist(), MIRRORS))
    pixels, known = (
        np.zeros((len(trials), SIZE, SIZE, CHANNELS), np.uint8),
        np.zeros((len(trials), SIZE, SIZE), np.uint8),
    )
    boxes = [Box(0, 0, SIZE, SIZE).moved(round(y - middle), round(x - middle)) for (x, y), _ in trials]
    for index, (box, (_, (across, down, _))) in enumerate(zip(boxes, trials, strict=True)):
        mirrored = np.s_[::down, ::across]
        pixels[index], known[index] = box.cut(level.pixels)[mirrored], box.cut(level.known)[mirrored]
    whole = np.ascontiguousarray(valid_patch_corners(level.copyable, SIZE)[::STRIDE, ::STRIDE])
    errors = np.full((len(trials), *whole.shape), np.inf, np.float32)
    _compare_all_over(pixels, known, level.pixels, whole, new_query(SIZE), errors)

    homographies, seeds = [], []
    for ((x, y), (across, down, count)), box, error in zip(trials, boxes, errors, strict=True):
        row, column = box.top // STRIDE, box.left // STRIDE
        for _ in range(count):  # each keeps apart from the patch itself, and from the last
            error[max(row - APART, 0) : row + APART + 1, max(column - APART, 0) : column + APART + 1] = np.inf
            row, column = divmod(int(error.argmin()), error.shape[1])
            to_x, to_y = STRIDE * column + middle, STRIDE * row + middle
            homographies.append([[across, 0, to_x - across * x], [0, down, to_y - down * y], [0, 0, 1]])
            seeds.append((x, y, SEED_REACH))
    return boundary.fit(at_scale(np.array(homographies), 1 / level.scale), np.array(seeds))


@kernel
def _compare_all_over(
    patches: np.ndarray,
    known: np.ndarray,
    picture: np.ndarray,
    whole: np.ndarray,
    query: QueryPatch,
    errors: np.ndarray,
) -> None:
    for index in range(len(patches)):
        bias_tolerance = BIAS_TOLERANCE / load_query(query, patches[index], known[index], 0, 0)
        for row in range(whole.shape[0]):
            for column in range(whole.shape[1]):
                if whole[row, column]:
                    errors[index, row, column] = weighted_error(
                        picture, STRIDE * row, STRIDE * column, query.values, query.weights, bias_tolerance
                    )
