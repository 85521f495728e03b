import cv2
import numpy as np
import pytest
from skimage import data

import app
from app import Candidate, inpaint, inpaint_steps, synthesize_texture
from app.engine.events import Filled
from app.engine.pictures.colours import label_colour
from app.engine.pictures.masks import grow
from app.engine.pictures.regions import find_regions
from app.engine.removal import Removal
from app.engine.request import FusionChoice, make_request
from tests.support import ALL_METHODS, disc, error_in, noise


def greenness(pixels):
    return (pixels[..., 1].astype(int) - pixels[..., 0]).max()


@pytest.mark.parametrize("method", ALL_METHODS)
@pytest.mark.parametrize("radius", [3, 22])
def test_an_avoided_colour_is_nowhere_in_the_fill_though_it_touches_the_hole(photo, method, radius):
    grey = photo[..., [1, 1, 1]]
    avoid, mask = np.indices(grey.shape[:2])[1] < 101, disc(grey.shape, radius=radius)
    grey[avoid] = (0, 255, 0)
    assert greenness(inpaint(grey, mask, method)[mask]) > 50
    assert greenness(inpaint(grey, mask, method, avoid=avoid)[mask]) <= 1


@pytest.mark.parametrize("method", ALL_METHODS)
def test_a_source_far_from_the_hole_is_all_that_is_copied(method):
    image = noise((120, 900, 3)) // 8 + np.uint8([0, 200, 0])
    source, mask = np.zeros((120, 900), bool), disc((120, 900), 60, 60, 20)
    source[21:93, 801:875] = True
    image[source] = image[source][:, [1, 0, 2]]
    assert greenness(inpaint(image, mask, method, source=source)[mask]) < -130


@pytest.mark.parametrize("method", ["auto", "shift-map"])
def test_a_structure_follows_its_guide(method):
    across = np.arange(360)
    points = np.column_stack([across, 110 + 45 * np.exp(-(((across - 180) / 45) ** 2))])
    image = cv2.polylines(noise((240, 360, 3)) // 16 + 170, [points.round().astype(np.int32)], False, (40, 30, 30), 7)
    mask = disc(image.shape, 130, 180, 65)
    line = mask & (image[..., 0] == 40)
    assert error_in(line, inpaint(image, mask, method), image) > 60
    assert error_in(line, inpaint(image, mask, method, guides=[points[70:290:6]]), image) < 25


def test_unticked_candidates_are_not_used(photo):
    removal = Removal(make_request(photo, disc(photo.shape, radius=30)), keep=True)
    assert not any(isinstance(event, Filled) for event in removal.steps(None, None))
    events = list(removal.finish(0, FusionChoice(excluded=frozenset(range(10))), None))
    assert not any(isinstance(event, app.Candidate) for event in events)
    labels = [event for event in events if isinstance(event, app.LabelMap)][-1]
    assert set(np.unique(labels.labels)) <= {-1, *range(10, 16)}


@pytest.mark.parametrize("method", ["auto", "hierarchical"])
def test_a_pin_gives_its_candidates_pixels_and_changes_nothing_beyond_a_narrow_band(photo, method):
    hole, first, second = disc(photo.shape, radius=40), disc(photo.shape, 60, 85, 7), disc(photo.shape, 60, 98, 5)
    removal, result = Removal(make_request(photo, hole, method), keep=True), photo.copy()
    list(removal.steps(None, None))
    *_, filled = removal.finish(0, FusionChoice(pins=first * np.uint8(4) + second * np.uint8(7)), None)
    filled.fill.paste_into(result)
    for pinned, pick in ((first, 4), (second, 7)):
        assert np.array_equal(result[pinned], app.inpaint(photo, hole, method, pick=pick)[pinned])
    changed = (result != app.inpaint(photo, hole, method)).any(axis=2)
    assert changed.any() and not changed[~grow(first | second, 5)].any()


def test_a_row_keeps_its_number_and_colour_when_another_is_switched_off(photo):
    events = list(app.inpaint_steps(photo, disc(photo.shape), "hierarchical", table="5:tensor:off 7:tensor 9:sparsity"))
    assert [(event.index, event.number) for event in events if isinstance(event, app.Candidate)] == [(0, 2), (1, 3)]
    maps = [event for event in events if isinstance(event, app.LabelMap)]
    assert [label_map.iteration for label_map in maps] == [1, 2, 3, 4]
    for index in np.unique(maps[-1].labels)[1:]:
        assert (maps[-1].image[maps[-1].labels == index, :3] == label_colour(index + 1)).all()


def test_offsets_point_at_what_was_copied():
    image = noise((120, 120, 3))
    *_, filled = (
        e
        for e in Removal(make_request(image, disc((120, 120), 60, 60, 20), "shift-map", seam_blending="off")).steps(
            None
        )
        if isinstance(e, Filled)
    )
    fill = filled.fill
    sources = np.argwhere(fill.hole) + fill.box[:2] + fill.offsets[fill.hole]
    assert np.array_equal(image[tuple(sources.T)], fill.pixels[fill.hole])


def another_shot(photo, turn=5):
    moved = cv2.warpAffine(photo, cv2.getRotationMatrix2D((280, 220), turn, 1.08), photo.shape[1::-1])
    return (255 * (moved / 255) ** 1.3 * 0.8).astype(np.uint8)


@pytest.mark.parametrize("method", ["auto", "hierarchical"])
def test_a_reference_brings_back_what_stood_there(method):
    photo = data.astronaut()
    mask = disc(photo.shape, 110, 225, 45)
    plain = error_in(mask, inpaint(photo, mask, method), photo)
    result = inpaint(photo * ~mask[..., None], mask, method, references=[another_shot(photo)])
    assert error_in(mask, result, photo) < plain / 4 and np.array_equal(result[~mask], photo[~mask])


def test_the_guide_chooses_the_reference_without_the_object():
    photo = data.astronaut()
    mask = disc(photo.shape, 60, 330, 24)
    spoilt = np.where(disc(photo.shape, 60, 330, 18)[..., None], np.uint8([0, 0, 255]), photo)
    references = [another_shot(spoilt), another_shot(photo, -4)]
    errors = {
        guide: error_in(mask, inpaint(photo, mask, "hierarchical", references=references, reference_guide=guide), photo)
        for guide in ("exemplar", "navier-stokes", "none")
    }
    assert errors["exemplar"] < 8 and errors["navier-stokes"] < 8 and errors["none"] != errors["exemplar"]


def test_a_reference_that_does_not_register_is_reported(photo):
    mask = disc(photo.shape)
    with pytest.warns(UserWarning, match="reference 1 does not line up"):
        result = inpaint(photo, mask, references=[data.coffee()])
    assert np.array_equal(result, inpaint(photo, mask))


@pytest.mark.parametrize(("method", "last"), [("ensemble", 17), ("hierarchical", 14)])
def test_a_small_fill_from_another_tool_is_a_candidate(method, last):
    photo = data.astronaut()
    mask, small = disc(photo.shape, 130, 225, 50), cv2.resize(photo, (128, 128), interpolation=cv2.INTER_AREA)
    titles = [e.title for e in inpaint_steps(photo, mask, method, candidates=[small]) if isinstance(e, app.Candidate)]
    assert titles[last - 1] == "candidate 1"
    picked = inpaint(photo, mask, method, candidates=[small], pick=last)
    assert error_in(mask, picked, photo) < 0.9 * error_in(mask, inpaint(photo, mask, method), photo)


def test_a_texture_keeps_its_swatch_and_its_statistics():
    swatch = data.gravel()[:110, :120]
    texture = synthesize_texture(swatch, (230, 200))
    assert texture.shape == (200, 230) and np.array_equal(texture[:110, :120], swatch)
    assert texture[110:].mean() == pytest.approx(swatch.mean(), rel=0.1)
    assert texture[110:].std() == pytest.approx(swatch.std(), rel=0.25)


def test_regions_hold_each_pixel_once_and_cost_by_area():
    mask = cv2.line(np.zeros((3000, 4000), np.uint8), (0, 0), (3999, 2999), 1, 5).view(bool) | disc(
        (3000, 4000), 300, 3000, 200
    )
    regions, counts = find_regions(mask), np.zeros(mask.shape, np.uint8)
    for region in regions:
        counts[region.box.slices] += region.hole
    assert np.array_equal(counts, mask) and sum(region.box.area for region in regions) < mask.size / 8
    assert regions[0].box.shape == (401, 401)


def test_a_spot_gets_half_the_candidates_unless_their_numbers_matter(photo):
    def candidates(hole, **settings):
        return [event.image for event in inpaint_steps(photo, hole, **settings) if isinstance(event, Candidate)]

    spot = disc(photo.shape, radius=20)
    few, all_of_them = candidates(spot), candidates(spot, pick=16)
    assert (len(few), len(all_of_them)) == (8, 16)
    assert np.array_equal(few, all_of_them[:8])
    assert len(candidates(spot, candidates=[photo])) == 17
    assert len(candidates(spot, effort="best")) == 40
    assert len(candidates(disc(photo.shape, radius=30))) == 16


def test_a_source_area_is_searched_beyond_a_thin_stroke_of_it_near_the_hole():
    image, source = noise((200, 1200, 3)), np.zeros((200, 1200), bool)
    source[:, 120:130] = source[50:150, 1000:1100] = True
    mask = disc(image.shape, 100, 80, 12)
    assert (inpaint(image, mask, source=source) != image)[mask].any()
