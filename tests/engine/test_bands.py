import numpy as np
import pytest

from app import inpaint
from app.engine.runtime.workers import parallel_ranges
from tests.support import noise


@pytest.mark.parametrize("count", range(8))
@pytest.mark.parametrize("band", [0, 1, 2, 5])
def test_bands_take_each_row_once_and_none_is_empty(count, band):
    bands = []
    parallel_ranges(None, lambda start, stop: bands.append(range(start, stop)), count, band)
    assert all(bands) and [row for rows in bands for row in rows] == list(range(count))


def test_a_hole_so_wide_that_each_coarse_row_is_a_band_is_filled():
    image, hole = noise((600, 1200, 3)), np.indices((600, 1200))[1] < 1000
    assert inpaint(np.where(hole[..., None], 0, image).astype(np.uint8), hole)[hole].mean() == pytest.approx(
        127, abs=20
    )
