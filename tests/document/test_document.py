import numpy as np
import pytest

from app.document import edits, rasterise
from app.document.document import Document
from app.document.model import MASK, PINS
from app.engine.pictures.box import Box
from app.files.photo import Photo
from tests.support import disc, flat


@pytest.fixture
def document(photo):
    return Document(Photo(photo))


def test_many_edits_in_a_gesture_are_one_step_that_stores_one_box(document):
    for row in (10, 12, 20):
        document.put(MASK, Box(row, 5, row + 4, 9), 1)
    document.commit("Brush")
    assert document.history.sizes() == [14 * 4] and document.unsaved
    document.go_to(0)
    assert not document.layers[MASK].any() and not document.unsaved
    document.go_to(1)
    assert document.layers[MASK].sum() == 10 * 4


def test_the_extent_follows_painting_erasing_and_undoing(document):
    small, large = Box(10, 5, 14, 9), Box(10, 5, 30, 9)
    for box, value, extent in ((small, 1, small), (large, 1, large), (Box(14, 0, 40, 20), 0, small)):
        with document.step("Brush"):
            document.put(MASK, box, value)
        assert document.extent(MASK) == document.extent(MASK) == extent
    document.go_to(2)
    assert document.extent(MASK) == large
    document.go_to(0)
    assert not document.extent(MASK).area


def test_an_edit_that_changes_nothing_leaves_no_step(document):
    edits.clear_mask(document)
    edits.grow_mask(document, 2)
    assert not document.history.steps


def test_an_error_in_mid_step_takes_it_back(document, photo):
    with pytest.raises(MemoryError), document.step("Remove"):
        document.put(MASK, Box(0, 0, 9, 9), 1)
        document.put_retouch(1, flat(1, Box(0, 0, 9, 9), 0))
        raise MemoryError
    assert np.array_equal(document.pixels, photo) and not document.history.steps and not document.layers[MASK].any()


def test_the_history_keeps_within_its_budget(document):
    document.history.budget = 1000
    for value in range(1, 9):
        with document.step(str(value)):
            document.put(PINS, Box(0, 0, 10, 30), value)
    assert [step.title for step in document.history.steps] == ["6", "7", "8"]
    document.go_to(0)
    assert document.layers[PINS][0, 0] == 5 and document.unsaved


def test_a_one_pixel_stroke_marks_exactly_the_pixels_under_it():
    box, mask = rasterise.stroke((3.9, 2.1), (7.1, 2.9), 1, Box(0, 0, 20, 20))
    assert (np.argwhere(mask) + box[:2]).tolist() == [[2, column] for column in range(3, 8)]


def test_grow_shrink_and_fill_enclosed(document):
    shape = document.box.shape
    edits.add_to_mask(document, "Ring", disc(shape, radius=20) & ~disc(shape, radius=15))
    edits.fill_enclosed(document)
    assert np.array_equal(document.layers[MASK], disc(shape, radius=20))
    for pixels, radius in ((12, 32), (-2, 30)):
        edits.grow_mask(document, pixels)
        assert document.layers[MASK].sum() == pytest.approx(np.pi * radius**2, rel=0.03)
