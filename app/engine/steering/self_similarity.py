"""Initial views from self-similarity: where patches of the hole's boundary recur, either shifted or mirrored."""

import itertools

import numpy as np

from ..pictures.box import Box
from ..pictures.masks import valid_patch_corners
from ..pictures.tones import CHANNELS
from ..pictures.views import at_scale
from ..runtime.compiler import kernel
from ..solvers.patches.distance import weighted_error
from ..solvers.patches.query_patch import QueryPatch, load_query, new_query
from .view_fitting import Boundary, Fits, highest_variance_cells

PATCH_SIZE = 8  # pixels; 16 scores the same on buildings, in four times the time
# (x sign, y sign, matches to take) for no mirror, a left-right mirror, and a top-bottom one as in still water.
MIRRORS = ((1, 1, 2), (-1, 1, 1), (1, -1, 1))
BIAS_TOLERANCE = 0.9  # share of a uniform colour difference that is ignored
STRIDE = 2  # pixels between the positions that are compared; alignment recovers the remainder
SUPPRESSION_RADIUS = 2  # strides around a match, within which no other is taken
SEED_RADIUS = 12.0  # pixels around a patch in which alignment starts, before it grows to the whole boundary


def match_boundary_patches(boundary: Boundary, patches: int) -> Fits:
    """Match this many high-contrast boundary patches by exhaustive search, and fit a homography from each match."""
    level, middle = boundary.level, (PATCH_SIZE - 1) / 2
    trials = list(
        itertools.product(boundary.cells.centres[highest_variance_cells(boundary.cells, patches)].tolist(), MIRRORS)
    )
    pixels, known = (
        np.zeros((len(trials), PATCH_SIZE, PATCH_SIZE, CHANNELS), np.uint8),
        np.zeros((len(trials), PATCH_SIZE, PATCH_SIZE), np.uint8),
    )
    boxes = [Box(0, 0, PATCH_SIZE, PATCH_SIZE).moved(round(y - middle), round(x - middle)) for (x, y), _ in trials]
    for index, (box, (_, (x_sign, y_sign, _))) in enumerate(zip(boxes, trials, strict=True)):
        mirrored = np.s_[::y_sign, ::x_sign]
        pixels[index], known[index] = box.cut(level.pixels)[mirrored], box.cut(level.known)[mirrored]
    valid_corners = np.ascontiguousarray(valid_patch_corners(level.copyable, PATCH_SIZE)[::STRIDE, ::STRIDE])
    errors = np.full((len(trials), *valid_corners.shape), np.inf, np.float32)
    _compare_exhaustively(pixels, known, level.pixels, valid_corners, new_query(PATCH_SIZE), errors)

    homographies, seeds = [], []
    for ((x, y), (x_sign, y_sign, count)), box, error in zip(trials, boxes, errors, strict=True):
        row, column = box.top // STRIDE, box.left // STRIDE
        for _ in range(count):  # suppress the patch's own position first, and then each match taken
            error[
                max(row - SUPPRESSION_RADIUS, 0) : row + SUPPRESSION_RADIUS + 1,
                max(column - SUPPRESSION_RADIUS, 0) : column + SUPPRESSION_RADIUS + 1,
            ] = np.inf
            row, column = divmod(int(error.argmin()), error.shape[1])
            to_x, to_y = STRIDE * column + middle, STRIDE * row + middle
            homographies.append([[x_sign, 0, to_x - x_sign * x], [0, y_sign, to_y - y_sign * y], [0, 0, 1]])
            seeds.append((x, y, SEED_RADIUS))
    return boundary.fit(at_scale(np.array(homographies), 1 / level.scale), np.array(seeds))


@kernel
def _compare_exhaustively(
    patches: np.ndarray,
    known: np.ndarray,
    picture: np.ndarray,
    valid_corners: np.ndarray,
    query: QueryPatch,
    errors: np.ndarray,
) -> None:
    """Write into `errors` (patches×rows×columns) each patch's error at each valid corner of the strided grid.

    `known` weights the pixels of `patches`, and `query` is scratch space.
    """
    for index in range(len(patches)):
        bias_tolerance = BIAS_TOLERANCE / load_query(query, patches[index], known[index], 0, 0)
        for row in range(valid_corners.shape[0]):
            for column in range(valid_corners.shape[1]):
                if valid_corners[row, column]:
                    errors[index, row, column] = weighted_error(
                        picture, STRIDE * row, STRIDE * column, query.values, query.weights, bias_tolerance
                    )
