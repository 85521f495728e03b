"""Guesses at views, from where single patches of the rim turn up again: as they are, or in a mirror."""

import itertools

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import whole_patches
from app.engine.pictures.tones import LANES
from app.engine.pictures.views import at_scale
from app.engine.runtime.compiler import kernel
from app.engine.runtime.steps import Steps
from app.engine.runtime.turns import aside
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.probe import Probe, load_probe, new_probe
from app.engine.steering.rim import Fits, Rim, liveliest

SIZE = 8  # of a patch; 16 scores the same on buildings, in four times the time
# Each mirror, as factors on x and y, with the number of matches to take: none, left to right, and still water.
MIRRORS = ((1, 1, 2), (-1, 1, 1), (1, -1, 1))
MOST_MATCHES = max(count for *_, count in MIRRORS)
FORGIVENESS = 0.9  # of a uniform difference in colour
APART = 4  # pixels between two matches
SEED_REACH = 12.0  # pixels around a patch where its match is taken to hold


def match_rim(rim: Rim, patches: int) -> Steps[Fits]:
    """The views that grow from the matches of this many patches."""
    level, middle = rim.level, (SIZE - 1) / 2
    trials = list(itertools.product(rim.cells.centres[liveliest(rim.cells, patches)].tolist(), MIRRORS))
    corners, counts = np.zeros((len(trials), 1 + MOST_MATCHES, 2), np.intp), np.zeros(len(trials), np.intp)
    pixels, known = np.zeros((len(trials), SIZE, SIZE, LANES), np.uint8), np.zeros((len(trials), SIZE, SIZE), np.uint8)
    for index, ((x, y), (across, down, count)) in enumerate(trials):
        box, mirrored = Box(0, 0, SIZE, SIZE).moved(round(y - middle), round(x - middle)), np.s_[::down, ::across]
        pixels[index], known[index] = box.cut(level.pixels)[mirrored], box.cut(level.known)[mirrored]
        corners[index, 0], counts[index] = box[:2], count
    whole, errors = whole_patches(level.usable, SIZE), np.zeros(level.usable.shape, np.float32)
    yield from aside(rim.pool, _match, pixels, known, level.pixels, whole, new_probe(SIZE), errors, counts, corners)

    homographies, seeds = [], []
    for ((x, y), (across, down, count)), matches in zip(trials, (corners + middle).tolist(), strict=True):
        for to_y, to_x in matches[1 : 1 + count]:
            homographies.append([[across, 0, to_x - across * x], [0, down, to_y - down * y], [0, 0, 1]])
            seeds.append((x, y, SEED_REACH))
    return (yield from rim.fit(at_scale(np.array(homographies), 1 / level.scale), np.array(seeds)))


@kernel
def _match(
    patches: np.ndarray,
    known: np.ndarray,
    picture: np.ndarray,
    whole: np.ndarray,
    probe: Probe,
    errors: np.ndarray,
    counts: np.ndarray,
    corners: np.ndarray,
) -> None:
    """After each patch's own corner, write those of its best matches, which keep apart from it and from each other."""
    height, width = whole.shape
    for index in range(len(patches)):
        forgiveness = FORGIVENESS / load_probe(probe, patches[index], known[index], 0, 0)
        for top in range(height):
            for left in range(width):
                errors[top, left] = np.inf
                if whole[top, left]:
                    errors[top, left] = weighted_error(picture, top, left, probe.values, probe.weights, forgiveness)
        for match in range(counts[index]):
            taken_top, taken_left, lowest = corners[index, match, 0], corners[index, match, 1], np.float32(np.inf)
            for top in range(max(taken_top - APART, 0), min(taken_top + APART + 1, height)):
                for left in range(max(taken_left - APART, 0), min(taken_left + APART + 1, width)):
                    errors[top, left] = np.inf
            for top in range(height):
                for left in range(width):
                    if errors[top, left] < lowest:
                        lowest, corners[index, match + 1, 0], corners[index, match + 1, 1] = (
                            errors[top, left],
                            top,
                            left,
                        )
