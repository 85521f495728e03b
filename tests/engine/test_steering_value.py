import numpy as np

from app.engine.catalogue import METHODS
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.steering import Steering
from tests.support import disc

IMAGE = np.zeros((40, 60, 3), np.uint8)
SQUARE = [(10, 10), (30, 10), (30, 30), (10, 30)]


def steering(**arguments):
    """An avoided pixel at (x, y) = (21, 13), where a guide starts."""
    return Steering.checked(IMAGE, avoid=disc(IMAGE.shape, 13, 21, 0), guides=[[(21, 13), (50, 13)]], **arguments)


def test_areas_and_points_move_together():
    moved = {
        (16, 10): steering().cropped(Box(3, 5, 30, 40), Box.of(IMAGE)),
        (23, 20): steering().extended(Margins(2, 7, 1, 1)),
        (5, 3): steering().downscaled(4),
    }
    for (x, y), each in moved.items():
        assert np.argwhere(each.avoid).tolist() == [[y, x]] and np.rint(each.guides[0][0]).tolist() == [x, y]


def test_a_crop_goes_round_the_edges_that_wrap():
    part = steering(wrap="x", plane=SQUARE).cropped(Box(0, 55, 40, 95), Box.of(IMAGE))
    assert np.argwhere(part.avoid).tolist() == [[13, 26]] and part.guides[0][0].tolist() == [26, 13]
    assert part.planes[0][0].tolist() == [15, 10] and not any(part.wrap)


def test_a_margin_parts_only_the_edges_that_it_lies_between():
    assert steering(wrap="xy").extended(Margins(0, 3, 0, 0)).wrap.name == "x"


def test_restricting_adds_to_the_avoided_area_and_narrows_the_source():
    left, top = np.indices((40, 60))[1] < 30, np.indices((40, 60))[0] < 5
    narrowed = steering(source=left).restricted(avoid=top, source=~top)
    assert np.array_equal(narrowed.source, left & ~top) and narrowed.avoid.sum() == top.sum() + 1


def test_a_method_is_given_only_what_it_can_follow():
    whole = steering(plane=SQUARE, references=[IMAGE])
    for method in METHODS.values():
        part = whole.supported_by(method)
        part.check_for(IMAGE, method)
        assert (bool(part.planes), bool(part.references)) == (method.takes_plane, method.takes_pictures)
