"""These run the real models."""

import cv2
import numpy as np
import pytest
from skimage import data

from app import complete_mask, find_objects, remove_object, select_object
from app.engine.pictures.box import Box
from app.engine.pictures.masks import grow
from app.engine.pictures.selection import Selection
from app.engine.recognition.belongings import may_belong
from app.engine.recognition.crop import Detection
from app.engine.recognition.kinds import parse_kinds
from app.engine.recognition.outline import Masks
from app.engine.recognition.outlining import _behind
from tests.street import BEHIND, LEFT, RIGHT, SHAPE, SUBJECT, Walker, lawn, share, street
from tests.support import disc

pytestmark = pytest.mark.usefixtures("recognition")


def box_of(mask, margin):
    return Box.around(mask).grown(margin).clipped(Box.of(mask))


def area(box):
    marked = np.zeros(SHAPE, bool)
    marked[box.slices] = True
    return marked


def line(start, end, width):
    return cv2.line(np.zeros(SHAPE, np.uint8), start, end, 1, width) > 0


def is_exactly(selected, truth):
    return share(truth, selected) > 0.99 and share(selected, grow(truth, 4)) > 0.97


def difference(first, second):
    return np.abs(first.astype(int) - second).max(axis=2)


def test_everyone_is_found():
    things = find_objects(street(SUBJECT, LEFT, RIGHT))
    assert [(thing.kind, thing.is_subject) for thing in things] == [("person", True), *[("person", False)] * 2]
    assert all(is_exactly(each.mask, one.mask) for each, one in zip(things, (SUBJECT, LEFT, RIGHT), strict=True))


def test_companions_are_subjects_too():
    child = Walker(470, 450, 220, (240, 150, 30))
    assert [thing.is_subject for thing in find_objects(street(SUBJECT, child, LEFT))] == [True, True, False]


def test_a_small_person_in_a_large_photo_is_found():
    photo = np.pad(lawn(), ((1100, 900), (2600, 400), (0, 0)), "edge")
    photo[1100:1580, 2600:3320] = street(LEFT)
    people = [thing for thing in find_objects(photo) if thing.kind == "person"]
    assert len(people) == 1 and not people[0].is_subject
    assert share(LEFT.mask, people[0].mask[1100:1580, 2600:3320]) > 0.97


@pytest.mark.parametrize(
    ("picture", "kind"), [(data.chelsea, "cat"), (data.coffee, "cup"), (data.camera, "person")], ids=["", "", "grey"]
)
def test_real_things_are_named(picture, kind):
    assert kind in [thing.kind for thing in find_objects(picture())]


def test_depth_and_alpha_do_not_matter():
    photo = street(SUBJECT)
    deep = np.dstack([photo.astype(np.uint16) * 257, np.full(SHAPE, 65535, np.uint16)])
    for variant in (deep, photo.astype(np.float32) / 255):
        assert is_exactly(find_objects(variant)[0].mask, SUBJECT.mask)


@pytest.mark.parametrize("shape", [(1, 1), (3, 900), (40, 40)])
def test_an_empty_picture_holds_nobody(shape):
    assert not [thing for thing in find_objects(np.zeros(shape, np.uint8)) if thing.kind == "person"]


@pytest.mark.parametrize(
    "marked",
    [
        disc(SHAPE, *LEFT.at(0, 0.3)[::-1], 1),
        area(box_of(LEFT.mask, 20)),
        line(LEFT.at(0, 0.1), LEFT.at(0.06, 0.8), 3),
        grow(LEFT.mask, 22) & ~grow(LEFT.mask, 19),
    ],
    ids=["click", "box", "scribble", "loop"],
)
def test_each_gesture_takes_the_whole_person(marked):
    assert is_exactly(select_object(street(SUBJECT, LEFT), marked, recognize=True), LEFT.mask)


def test_a_click_takes_a_thing_that_the_detector_does_not_know():
    photo, post = lawn(), area(Box(200, 300, 330, 340)) | disc(SHAPE, 200, 320, 20)
    photo[post] = (150, 60, 170)
    assert is_exactly(select_object(photo, disc(SHAPE, 260, 320, 1), recognize=True), post)


def test_a_hasty_stroke_takes_the_whole_person_and_their_shadow():
    photo, stroke = street(SUBJECT, LEFT, shadows=True), line(LEFT.at(0, 0.1), LEFT.at(0, 0.9), 34)
    completed = complete_mask(photo, stroke, recognize=True)
    assert share(LEFT.mask, completed) > 0.99 and share(LEFT.shadow, completed) > 0.9
    assert not (completed & (SUBJECT.mask | SUBJECT.shadow)).any()
    assert np.quantile(difference(remove_object(photo, stroke), lawn())[LEFT.mask | LEFT.shadow], 0.99) < 60


def test_someone_behind_goes_and_the_subject_stays():
    photo, stroke = street(SUBJECT, BEHIND), grow(BEHIND.mask, 12)
    result, inner = remove_object(photo, stroke), grow(SUBJECT.mask, -3)
    assert share(stroke, inner) > 0.1 and np.array_equal(result[inner], photo[inner])
    uncovered = BEHIND.mask & ~grow(SUBJECT.mask, 6)
    assert (difference(result, lawn())[uncovered] < 60).mean() > 0.97


@pytest.mark.parametrize(("place", "radius"), [((0, 0.33), 14), ((0, 0.105), 3)], ids=["logo", "spot"])
def test_a_stroke_on_a_part_takes_only_that(place, radius):
    clean = street(SUBJECT)
    photo, mark = clean.copy(), disc(SHAPE, *SUBJECT.at(*place)[::-1], radius)
    photo[mark] = (20, 20, 20)
    result = remove_object(photo, grow(mark, 3))
    assert not difference(result, photo)[~grow(mark, 9)].any() and difference(result, clean)[mark].mean() < 25


def test_a_thing_belongs_to_whoever_can_carry_or_ride_it():
    person = Detection("person", 1, Box(100, 100, 300, 160))
    for kind, box, belongs in (
        ("handbag", Box(200, 150, 250, 190), True),
        ("handbag", Box(200, 250, 250, 290), False),
        ("bicycle", Box(200, 50, 330, 220), True),
        ("bicycle", Box(150, 90, 220, 180), False),  # parked behind
        ("car", Box(150, 0, 320, 400), False),
    ):
        assert may_belong(Detection(kind, 0.9, box), person) == belongs


def test_kinds_are_read_as_people_write_them():
    assert parse_kinds("Bystanders, buses,traffic-lights") == {"bystander", "bus", "traffic light"}
    with pytest.raises(ValueError, match=r"'bins' is no kind.*bench"):
        parse_kinds("people,bins")


def test_a_thing_never_holds_someone_in_front_of_it_but_keeps_its_passenger():
    def masks(*edges):
        return Masks(*[Selection.filled(Box(*edges))] * 2)

    walker, driver = masks(50, 100, 250, 150), masks(110, 200, 130, 220)
    car = _behind(masks(100, 20, 200, 300), [walker, driver]).tight
    assert not car.contains(150, 120) and car.contains(120, 210) and car.contains(150, 50)
    assert not _behind(masks(100, 98, 160, 152), [walker]).generous.area, "SAM outlined a torso"
