"""Fails when the default fill gets clearly worse, on scikit-image's own photos.

The three figures catch different faults: error alone rewards blur, and detail alone rewards noise. They are coarse,
so tune with benchmarks/quality.py.
"""

import cv2
import numpy as np
import pytest
from skimage import data

from app import inpaint
from app.engine.methods import area_filler
from app.engine.solvers.patches.voting import Voting
from app.engine.upscale.guided import GuidedUpscaler
from tests.support import disc

# Discs on texture, on edges and on repeating patterns: the photo, then a row, a column and a radius for each.
HOLES = {
    "astronaut": [(330, 60, 30), (90, 400, 28)],
    "brick": [(250, 250, 45)],
    "camera": [(420, 420, 40), (210, 440, 28)],
    "chelsea": [(60, 230, 30)],
    "coffee": [(330, 520, 40), (250, 95, 24)],
    "grass": [(250, 250, 45)],
    "gravel": [(250, 250, 45)],
    "rocket": [(300, 450, 26)],
}
# Over five seeds: an error of 11.5 to 12.0 grey levels, and 0.85 to 0.88 of the true detail, at the boundary too.
MAX_ERROR, MIN_DETAIL, MAX_BOUNDARY_STEP = 12.8, 0.75, 0.96


def measure(seed=0):
    """Return the means over all holes of the blurred error, the fine detail and the step at the boundary."""
    figures = []
    for name, holes in HOLES.items():
        photo = getattr(data, name)()
        for hole in (disc(photo.shape, *place) for place in holes):
            truth, fill = (np.atleast_3d(each).mean(axis=2) for each in (photo, inpaint(photo, hole, seed=seed)))
            boundary = hole & ~cv2.erode(hole.view(np.uint8), None).view(bool)
            true_detail, detail = (np.abs(cv2.Laplacian(each, -1)) for each in (truth, fill))
            error = np.abs(cv2.GaussianBlur(fill - truth, (0, 0), 3))[hole].mean()
            figures.append([error, *(detail[part].mean() / true_detail[part].mean() for part in (hole, boundary))])
    return np.mean(figures, axis=0)


def faults_of(error, detail, boundary_step):
    passed = {"error": error < MAX_ERROR, "detail": detail > MIN_DETAIL, "boundary": boundary_step < MAX_BOUNDARY_STEP}
    return [name for name, is_good in passed.items() if not is_good]


def test_the_default_fill_is_close_sharp_and_seamless():
    figures = measure()
    assert not faults_of(*figures), figures


def interpolate_instead_of_upscaling(monkeypatch):
    def enlarge(self, coarse, level, prepared):
        yield from ()
        return coarse.enlarged_to(prepared.result().roi)

    monkeypatch.setattr(GuidedUpscaler, "enlarge", enlarge)


def prefer_distant_sources(monkeypatch):
    def costs(level, lines):
        return 1 + 1e4 * cv2.dilate(level.hole.view(np.uint8), np.ones((71, 71), np.uint8)).astype(np.float32)

    monkeypatch.setattr(area_filler, "saliency_costs", costs)


def misplace_the_patches(monkeypatch):
    vote = Voting.vote
    monkeypatch.setattr(Voting, "vote", lambda *arguments: np.roll(vote(*arguments), 2, axis=1))


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (interpolate_instead_of_upscaling, "detail"),
        (prefer_distant_sources, "error"),
        (misplace_the_patches, "boundary"),
    ],
)
def test_a_spoilt_engine_fails_that_test(monkeypatch, spoil, fault):
    spoil(monkeypatch)
    assert fault in faults_of(*measure())
