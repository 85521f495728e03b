"""Guesses at views, from where single patches of the rim turn up again: as they are, or in a mirror."""

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, whole_patches
from app.engine.pictures.views import at_scale, translation
from app.engine.runtime.compiler import kernel
from app.engine.solvers.patches.distance import weighted_error
from app.engine.solvers.patches.probe import Probe, load_probe, new_probe
from app.engine.steering.rim import Fits, Rim, liveliest

SIZE = 8  # of a patch; 16 scores the same on buildings, in four times the time
# Each mirror, as factors on x and y, with the number of matches to take: none, left to right, and still water.
MIRRORS = ((1, 1, 2), (-1, 1, 1), (1, -1, 1))
FORGIVENESS = 0.9  # of a uniform difference in colour
APART = 4  # pixels between two matches
SEED_REACH = 12.0  # pixels around a patch where its match is taken to hold


def match_rim(rim: Rim, patches: int) -> Fits:
    """The views that grow from the matches of this many patches."""
    level, probe = rim.level, new_probe(SIZE)
    whole = whole_patches(level.usable, SIZE)
    errors, middle = np.zeros(whole.shape, np.float32), (SIZE - 1) / 2
    homographies, seeds = [], []
    for x, y in rim.cells.centres[liveliest(rim.cells, patches)]:
        box = Box(0, 0, SIZE, SIZE).moved(round(y - middle), round(x - middle))
        pixels, known = box.cut(level.pixels), as_bytes(box.cut(level.known))
        for across, down, count in MIRRORS:
            weight = load_probe(probe, pixels[::down, ::across].copy(), known[::down, ::across].copy(), 0, 0)
            _scan(level.pixels, whole, probe, FORGIVENESS / weight, errors)
            top, left = box.top, box.left
            for _ in range(count):
                errors[max(top - APART, 0) : top + APART + 1, max(left - APART, 0) : left + APART + 1] = np.inf
                top, left = divmod(int(errors.argmin()), len(errors[0]))
                mirror = np.diag([across, down, 1])
                homographies.append(translation(left + middle, top + middle) @ mirror @ translation(-x, -y))
                seeds.append((x, y, SEED_REACH))
    return rim.fit(at_scale(np.array(homographies), 1 / level.scale), np.array(seeds))


@kernel
def _scan(pixels: np.ndarray, whole: np.ndarray, probe: Probe, forgiveness: float, errors: np.ndarray) -> None:
    values, weights = probe.values, probe.weights
    for top in range(whole.shape[0]):
        for left in range(whole.shape[1]):
            errors[top, left] = (
                weighted_error(pixels, top, left, values, weights, forgiveness) if whole[top, left] else np.inf
            )
