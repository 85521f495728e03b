import numpy as np
import pytest

from app import even_out, inpaint
from app.engine.pictures.masks import blur, grow
from tests.figure import block, ground
from tests.support import ALL_METHODS

STAYS, GOES = block(60, 120, 180, 170), block(80, 150, 160, 200)
RED, BLACK = (220, 30, 30), (5, 5, 5)


def scene(softness=0.0):
    """A red block in front of a black one, and the same without the black one."""
    alpha = (blur(STAYS.astype(np.float32), softness) if softness else STAYS)[..., None]
    behind = np.where(GOES[..., None], BLACK, ground())
    return (np.rint(alpha * RED + (1 - alpha) * each).astype(np.uint8) for each in (behind, ground()))


@pytest.mark.parametrize("method", ALL_METHODS)
def test_a_protected_area_is_neither_changed_nor_copied(method):
    picture, _ = scene()
    result, core = inpaint(picture, grow(GOES, 6), method, protect=STAYS), grow(STAYS, -2)
    assert np.array_equal(result[core], picture[core])
    filled = result[GOES & ~grow(STAYS, 1)].astype(int)
    assert (filled[:, 0] - filled[:, 1]).max() < 30 and filled.min() > 40


def test_the_soft_edge_keeps_no_fringe_of_what_stood_behind():
    picture, truth = scene(softness=0.9)
    edge = GOES & grow(STAYS, 2) & ~grow(STAYS, -2)
    protected, cut = inpaint(picture, grow(GOES, 6), protect=STAYS), inpaint(picture, grow(GOES, 6) & ~STAYS)
    inner = edge & STAYS
    darkening = [(truth[inner].astype(float) - each[inner]).mean() for each in (protected, cut)]
    assert abs(darkening[0]) < 4 and darkening[1] > 15
    assert abs((truth[edge].astype(float) - protected[edge]).mean()) < 4


def test_evening_out_spares_it_too():
    picture, _ = scene()
    core = grow(STAYS, -2)
    assert np.array_equal(even_out(picture, grow(GOES, 6), protect=STAYS)[core], picture[core])


def test_a_mask_that_is_all_protected_changes_nothing():
    picture, _ = scene()
    assert np.array_equal(inpaint(picture, STAYS, protect=STAYS), picture)


def test_its_size_is_checked():
    with pytest.raises(ValueError, match="protect"):
        inpaint(next(scene()), GOES, protect=STAYS[1:])
