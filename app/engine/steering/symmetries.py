"""Guesses at views, from where single patches of the rim turn up again: as they are, or in a mirror."""

import itertools

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import whole_patches
from app.engine.pictures.tones import LANES
from app.engine.pictures.views import at_scale
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.probe import Probe, load_probe, new_probe
from app.engine.steering.rim import Fits, Rim, liveliest

SIZE = 8  # of a patch; 16 scores the same on buildings, in four times the time
# Each mirror, as factors on x and y, with the number of matches to take: none, left to right, and still water.
MIRRORS = ((1, 1, 2), (-1, 1, 1), (1, -1, 1))
FORGIVENESS = 0.9  # of a uniform difference in colour
STRIDE = 2  # between the places that are tried; fitting makes up the rest
APART = 2  # strides between two matches
SEED_REACH = 12.0  # pixels around a patch where its match is taken to hold


def match_rim(rim: Rim, patches: int) -> Fits:
    """The views that grow from the matches of this many patches."""
    level, middle = rim.level, (SIZE - 1) / 2
    trials = list(itertools.product(rim.cells.centres[liveliest(rim.cells, patches)].tolist(), MIRRORS))
    pixels, known = np.zeros((len(trials), SIZE, SIZE, LANES), np.uint8), np.zeros((len(trials), SIZE, SIZE), np.uint8)
    boxes = [Box(0, 0, SIZE, SIZE).moved(round(y - middle), round(x - middle)) for (x, y), _ in trials]
    for index, (box, (_, (across, down, _))) in enumerate(zip(boxes, trials, strict=True)):
        mirrored = np.s_[::down, ::across]
        pixels[index], known[index] = box.cut(level.pixels)[mirrored], box.cut(level.known)[mirrored]
    whole = np.ascontiguousarray(whole_patches(level.usable, SIZE)[::STRIDE, ::STRIDE])
    errors = np.full((len(trials), *whole.shape), np.inf, np.float32)
    _compare_all_over(pixels, known, level.pixels, whole, new_probe(SIZE), errors)

    homographies, seeds = [], []
    for ((x, y), (across, down, count)), box, error in zip(trials, boxes, errors, strict=True):
        row, column = box.top // STRIDE, box.left // STRIDE
        for _ in range(count):  # each keeps apart from the patch itself, and from the last
            error[max(row - APART, 0) : row + APART + 1, max(column - APART, 0) : column + APART + 1] = np.inf
            row, column = divmod(int(error.argmin()), error.shape[1])
            to_x, to_y = STRIDE * column + middle, STRIDE * row + middle
            homographies.append([[across, 0, to_x - across * x], [0, down, to_y - down * y], [0, 0, 1]])
            seeds.append((x, y, SEED_REACH))
    return rim.fit(at_scale(np.array(homographies), 1 / level.scale), np.array(seeds))


@kernel
def _compare_all_over(
    patches: np.ndarray, known: np.ndarray, picture: np.ndarray, whole: np.ndarray, probe: Probe, errors: np.ndarray
) -> None:
    for index in range(len(patches)):
        forgiveness = FORGIVENESS / load_probe(probe, patches[index], known[index], 0, 0)
        for row in range(whole.shape[0]):
            for column in range(whole.shape[1]):
                if whole[row, column]:
                    errors[index, row, column] = weighted_error(
                        picture, STRIDE * row, STRIDE * column, probe.values, probe.weights, forgiveness
                    )
