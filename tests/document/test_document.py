from dataclasses import replace

import numpy as np
import pytest

from app.document import edits, rasterise
from app.document.document import Document
from app.document.draft import Draft
from app.document.model import AVOID, MASK, PINS
from app.document.recipe import Recipe
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.steering import CANDIDATE, AddedPicture
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.files.photo import Photo
from tests.support import disc, flat


@pytest.fixture
def document(photo):
    return Document(Photo(photo))


def test_many_edits_in_a_gesture_are_one_step_that_stores_one_box(document):
    draft = Draft(document)
    for row in (10, 12, 20):
        draft.put(MASK, Box(row, 5, row + 4, 9), 1)
    assert draft.layer(MASK).any() and not document.layers[MASK].any()
    draft.commit("Brush")
    assert document.history.sizes() == [14 * 4]
    document.go_to(0)
    assert not document.layers[MASK].any()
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
    assert document.layers[PINS][0, 0] == 5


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


def test_nothing_changes_outside_a_step(document):
    with pytest.raises(RuntimeError):
        document.put(MASK, Box(0, 0, 9, 9), 1)
    assert not document.layers[MASK].any()


def test_another_step_takes_in_nothing_of_a_draft(document, photo):
    draft = Draft(document)
    draft.put(MASK, Box(0, 0, 9, 9), 1)
    draft.show_retouch(flat(1, Box(0, 0, 9, 9), 0))
    edits.switch_wrap(document, "x")
    assert not draft.pixels(Box(0, 0, 9, 9)).any()
    assert np.array_equal(document.pixels, photo) and not document.layers[MASK].any()
    draft.drop()
    draft.put(MASK, Box(0, 0, 9, 9), 1)
    draft.commit("Brush")
    assert len(document.history.steps) == 1


@pytest.mark.parametrize(
    "fault", [{"mask": NO_RUN_LENGTHS}, {"opacity": 101}, {"recipe": Recipe(growth=-1)}, {"recipe": Recipe(seed=-1)}]
)
def test_a_retouch_that_the_reader_would_refuse_is_not_committed(document, photo, fault):
    with pytest.raises(ValueError, match="Clone was not done"):
        edits.apply_retouch(document, "Clone", replace(flat(1, Box(0, 0, 9, 9), 0), **fault))
    assert np.array_equal(document.pixels, photo) and not document.history.steps and not document.stack.retouches


def test_nor_is_a_plane_that_it_would_refuse(document):
    with pytest.raises(ValueError, match="no three in a line"), document.step("Set plane"):
        document.steer(planes=(((0, 0), (1, 1), (2, 2), (0, 5)),))
    assert document.notes.steering.planes == ()


def test_all_that_has_coordinates_moves_with_the_canvas(document, photo):
    dust = RunLengths.of(Box(5, 5, 7, 7), np.ones((2, 2), bool))
    edits.apply_retouch(document, "Remove", flat(1, Box(0, 0, 9, 9), 0))
    edits.remask(document, document.stack.retouches[0])
    edits.add_picture(document, AddedPicture(CANDIDATE, "c.png", 255 - photo))
    with document.step("Dust"):
        document.annotate(soft_dust=dust)
    edits.extend_canvas(document, Margins(60, 10, 0, 0))
    (candidate,) = document.notes.steering.pictures
    assert document.notes.remasking == 1 and document.notes.soft_dust.box == Box(15, 65, 17, 67)
    assert np.array_equal(candidate.as_candidate(document.pixels, Box(20, 70, 30, 80))[10:, 60:], 255 - photo)
    assert candidate.as_candidate(document.pixels, Box(0, 0, 30, 80)) is None
    edits.clear_mask(document)
    assert document.notes.soft_dust == NO_RUN_LENGTHS


@pytest.mark.parametrize("margin", [0, 7])
def test_reverting_is_one_step(document, photo, margin):
    edits.apply_retouch(document, "Remove", flat(1, Box(0, 0, 9, 9), 0))
    with document.step("Avoid"):
        document.put(AVOID, Box(20, 20, 30, 30), 1)
        document.steer(guides=(((0, 0), (5, 5)),))
    if margin:
        edits.extend_canvas(document, Margins(margin, 0, 0, 0))
    before = document.pixels.copy()
    edits.revert(document)
    assert np.array_equal(document.pixels, photo) and document.notes == Document(Photo(photo)).notes
    assert not document.stack.retouches and not any(layer.any() for layer in document.layers.values())
    document.go_to(document.history.position - 1)
    assert np.array_equal(document.pixels, before) and document.layers[AVOID].any()
