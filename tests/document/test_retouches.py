import io
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from app.document import copying, edits, rasterise
from app.document.computing import compute_copy, compute_retouch
from app.document.document import Document
from app.document.draft import Draft
from app.document.layer_export import CLEAR_LOSS, write_layers, write_retouches
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.document.stroke import Stroke
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import blur
from app.engine.pictures.selection import Selection
from app.engine.pictures.tones import convert_like
from app.engine.runtime.steps import run_to_end
from app.files.photo import Photo
from app.files.reader import read_photo
from tests.support import disc, error_in, flat, noise

SPOT = disc((150, 200))
FORMS = [(dtype, channels) for dtype in (np.uint8, np.uint16, np.float32) for channels in (1, 2, 3, 4)]


def add(document, kind, mask=SPOT, opacity=100, **recipe):
    box = Box.around(mask)
    new = Retouch(
        document.stack.next_number, kind, RunLengths.of(box, mask[box.slices]), Recipe(**recipe), opacity=opacity
    )
    edits.apply_retouch(document, kind.value, run_to_end(compute_retouch(document.stack, new, None, None)))
    return document.stack.retouches[-1]


def change(document, number, **fields):
    edits.apply_retouch(document, "Change", replace(document.stack.retouch(number), **fields))


def outdated(document):
    return [retouch.number for retouch in document.stack.outdated]


def grainy(tones):
    """An 8-bit photo of these H×W tones, with a grain of ±4."""
    return (tones[..., None] + noise((*tones.shape, 3)) // 32 - 4.0).astype(np.uint8)


@pytest.mark.parametrize(("dtype", "channels"), FORMS)
def test_a_clone_is_exact_in_the_photos_own_depth_and_every_kind_can_be_taken_back(dtype, channels):
    original = noise((150, 200, channels), dtype)
    document = Document(Photo(original))
    add(document, Kind.CLONE, offset=(5, 50), feather=8)
    core = disc(SPOT.shape, radius=12)
    assert np.array_equal(document.pixels[core], np.roll(original, (-5, -50), (0, 1))[core])
    assert np.array_equal(document.pixels[~SPOT], original[~SPOT])
    for kind in (Kind.DODGE, Kind.HEAL, Kind.PATCH, Kind.MOVE, Kind.BURN, Kind.EVEN_OUT):  # the last needs a shadow
        before = document.pixels.copy()
        add(document, kind, opacity=80, offset=(-30, 20), feather=3, settings={"effort": "fast"})
        assert np.isfinite(document.pixels).all() and not np.array_equal(before, document.pixels)
    for retouch in document.stack.retouches:
        change(document, retouch.number, hidden=True)
    assert document.pixels.tobytes() == original.tobytes()


def test_restore_rasters_the_original_back_and_fading_mixes(photo):
    document = Document(Photo(photo))
    edits.apply_retouch(document, "Remove", flat(1, Box(40, 60, 100, 140), 200))
    change(document, 1, opacity=25)
    assert np.abs(document.pixels[50, 70] - (0.75 * photo[50, 70] + 50)).max() <= 0.5
    add(document, Kind.RESTORE)
    assert np.array_equal(document.pixels[SPOT], photo[SPOT])


def test_a_soft_edge_lets_no_colour_out_from_under_transparency_and_no_nan():
    pixels = np.zeros((150, 200, 4), np.float32)
    pixels[:, :130], pixels[:, 130:], pixels[70, 80] = (0, 1, 0, 0), (1, 0, 0, 1), np.nan
    document = Document(Photo(pixels))
    add(document, Kind.CLONE, offset=(0, 60), feather=10)
    assert np.allclose(document.pixels[SPOT][:, :3], (1, 0, 0)) and 0 < document.pixels[70, 118, 3] < 1


def test_nothing_is_copied_from_beyond_the_photo_or_from_an_empty_border(photo):
    document = Document(Photo(photo))
    edits.extend_canvas(document, Margins(0, 0, 20, 0))
    add(document, Kind.CLONE, disc((150, 220)), offset=(0, 100))
    assert (
        np.array_equal(document.pixels[:, 100:200], photo[:, 100:])
        and (document.pixels[70, 90] == photo[70, 190]).all()
    )


def test_an_old_removal_is_made_again_without_the_empty_border():
    document = Document(Photo(grainy(np.full((150, 200), 180))))
    add(document, Kind.REMOVAL, disc((150, 200), column=190))
    edits.extend_canvas(document, Margins(0, 0, 60, 0))
    again = run_to_end(compute_retouch(document.stack, document.stack.retouches[0], None, None))
    assert min(tile.pixels[tile.alpha > 0].min() for tile in again.raster.tiles) > 170


def test_healing_follows_a_gradient_and_keeps_the_grain():
    tones = 40 + np.indices(SPOT.shape)[1] * 0.5 + np.square(np.indices(SPOT.shape)[0]) / 300
    clean = grainy(tones)
    document = Document(Photo(np.where(disc(SPOT.shape, radius=15)[..., None], np.uint8(0), clean)))
    add(document, Kind.HEAL, offset=(50, 60), feather=4)
    rest = (document.pixels - tones[..., None])[SPOT]
    assert abs(rest.mean() + 1) < 1 and 0.9 < rest.std() / (clean - tones[..., None]).std() < 1.25


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("along", [False, True])
def test_healing_does_not_bleed_beside_a_strong_edge(dtype, along):
    tones = np.where(np.indices(SPOT.shape)[1] > 150, 170.0, 200.0)
    tones[:, :84] = 20  # it touches a spot's rim, or one whole side of a stroke
    mask = (np.abs(np.indices(SPOT.shape)[1] - 94) <= 10 if along else SPOT) & (tones > 20)
    document = Document(Photo(convert_like(grainy(tones), np.zeros((1, 1, 3), dtype))))
    add(document, Kind.HEAL, mask, offset=(0, 74))
    shown = convert_like(document.pixels, np.zeros((1, 1, 3), np.uint8))
    assert abs(shown[:, 84:88][mask[:, 84:88]].mean() - 199) < 4


def test_a_source_in_the_shade_is_lifted_though_a_little_of_the_rim_happens_to_match():
    tones = np.where(np.indices(SPOT.shape)[1] > 135, 90.0, 180.0)
    tones[:, :81] = 90
    document = Document(Photo(grainy(tones)))
    add(document, Kind.HEAL, offset=(0, 70))
    assert abs(document.pixels[SPOT & (tones > 90)].mean() - 179) < 3


def test_a_long_stroke_is_healed_without_a_seam(monkeypatch):
    rows, columns = np.indices((150, 600))
    pixels = (20_000 + 30 * columns + 0.2 * rows * columns).astype(np.uint16)[..., None]
    results = []
    for window in (1024, 64):
        monkeypatch.setattr(copying, "WINDOW", window)
        add(document := Document(Photo(pixels)), Kind.HEAL, np.abs(rows - 50) < 10, offset=(60, 0))
        results.append(document.pixels.astype(int))
    assert np.abs(results[0] - results[1]).max() < 128 and np.abs(results[1] - pixels).max() < 256


def test_a_moved_object_keeps_its_colour_and_leaves_background():
    tones = 100 + np.indices(SPOT.shape)[1] * 0.3
    pixels, thing = grainy(tones), disc(SPOT.shape, radius=12)
    pixels[thing] = (220, 30, 30)
    document = Document(Photo(pixels))
    add(document, Kind.MOVE, offset=(0, 70), growth=3, feather=3)
    margin = disc(SPOT.shape, column=170, radius=25) & ~disc(SPOT.shape, column=170, radius=19)
    assert np.abs(document.pixels[70, 170].astype(int) - (220, 30, 30)).max() < 3, "a heal would add 21"
    assert error_in(SPOT, document.pixels, tones[..., None]) < 5 > error_in(margin, document.pixels, tones[..., None])


def test_a_stroke_shows_while_it_is_drawn_what_it_will_be(photo):
    document = Document(Photo(photo))
    stroke = Stroke(
        document.stack, Retouch(1, Kind.CLONE, RunLengths(EMPTY_BOX, b""), Recipe(offset=(9, -7), feather=9)), 12
    )
    draft = Draft(document)
    for x in range(20, 190, 10):
        stroke.add(rasterise.stroke((x, 60 + x / 3), (x + 10, 63 + x / 3), 24, document.box))
        draft.show_retouch(replace(stroke.retouch, raster=stroke.catch_up()()))
    drawn = draft.pixels(document.box)
    edits.apply_retouch(document, "Clone", compute_copy(document.stack, stroke.finished()))
    assert stroke.catch_up() is None and np.array_equal(drawn, document.pixels) and not np.array_equal(drawn, photo)


def test_only_what_copied_from_a_change_is_marked_and_it_keeps_its_pixels(photo):
    document = Document(Photo(photo))
    edits.apply_retouch(document, "Remove", flat(1, Box(60, 150, 80, 170), 7))
    add(document, Kind.CLONE, offset=(0, 60))
    add(document, Kind.CLONE, disc(SPOT.shape, 120, 30, 10), offset=(-90, 0))
    add(document, Kind.CLONE, disc(SPOT.shape, 20, 170, 10), offset=(50, -70))
    assert (document.pixels[20, 170] == 7).all() and not outdated(document)
    for away, back in (({"hidden": True}, {"hidden": False}), ({"opacity": 50}, {"opacity": 100})):
        change(document, 1, **away)
        assert outdated(document) == [2] and (document.pixels[70, 100] == 7).all()
        change(document, 1, **back)
        assert not outdated(document)

    edits.delete_retouch(document, document.stack.retouch(1))
    edits.extend_canvas(document, Margins(3, 5, 0, 0))
    for number in (2, 4):  # refreshing one outdates what copied from it
        assert outdated(document) == [number]
        edits.apply_retouch(
            document, "Refresh", run_to_end(compute_retouch(document.stack, document.stack.retouch(number), None, None))
        )
    assert not outdated(document) and (document.pixels[25, 173] == photo[70, 160]).all()
    document.go_to(document.history.position - 2)
    assert outdated(document) == [2]


def test_a_removal_is_marked_by_its_sources_and_not_by_what_it_covers(photo):
    document, source = Document(Photo(photo)), Box(10, 150, 50, 190)
    edits.apply_retouch(document, "Remove", flat(1, Box(66, 96, 74, 104), 7))
    edits.apply_retouch(document, "Remove", flat(2, source, 90))
    add(document, Kind.REMOVAL, steering=StoredSteering({"source": RunLengths.of(source, np.ones(source.shape, bool))}))
    change(document, 1, hidden=True)
    assert not outdated(document)
    change(document, 2, hidden=True)
    assert outdated(document) == [3]


def test_a_wire_costs_by_its_area_and_hiding_it_costs_nothing_more():
    document = Document(Photo(np.zeros((2000, 3000, 3), np.uint8)))
    wire = rasterise.stroke((0, 0), (2900, 2000), 6, document.box)
    retouch = add(document, Kind.CLONE, Selection.within(wire, document.box), offset=(0, 9))
    assert retouch.raster.size + len(retouch.mask.table) < document.pixels.nbytes / 10
    for hidden in (True, False) * 3:
        change(document, 1, hidden=hidden)
    assert sum(document.history.sizes()) == retouch.raster.size


@pytest.fixture
def retouched(photo):
    document = Document(Photo(photo))
    edits.extend_canvas(document, Margins(4, 2, 0, 0))
    edits.apply_retouch(document, "Remove", flat(1, Box(0, 0, 152, 4), 90))
    edits.apply_retouch(document, "Remove", flat(2, Box(0, 4, 2, 204), 90))
    edits.apply_retouch(document, "Remove", replace(flat(3, Box(9, 9, 30, 30), 0), hidden=True))
    for kind, column in ((Kind.CLONE, 100), (Kind.HEAL, 115)):
        add(document, kind, disc(document.box.shape, column=column), opacity=80, offset=(20, 50), feather=10)
    return document


def test_the_layers_flatten_to_the_photo(retouched, tmp_path):
    assert not write_layers(tmp_path / "a.ora", retouched.stack, retouched.original)
    assert (tmp_path / "a.ora").read_bytes()[30:54] == b"mimetypeimage/openraster"
    with zipfile.ZipFile(tmp_path / "a.ora") as archive:
        image = ElementTree.fromstring(archive.read("stack.xml"))
        flattened = Image.new("RGBA", (int(image.get("w")), int(image.get("h"))))
        for layer in reversed(image.findall("stack/layer[@visibility='visible']")):
            picture = Image.open(io.BytesIO(archive.read(layer.get("src")))).convert("RGBA")
            picture.putalpha(
                picture.getchannel("A").point(lambda a, layer=layer: round(a * float(layer.get("opacity"))))
            )
            flattened.alpha_composite(picture, (int(layer.get("x")), int(layer.get("y"))))
        assert np.array_equal(Image.open(io.BytesIO(archive.read("mergedimage.png"))), retouched.pixels)
    assert [layer.get("name") for layer in image.iter("layer")][::2] == ["Heal 5", "Removal 3", "Removal 1"]
    assert np.abs(np.asarray(flattened)[..., :3].astype(int) - retouched.pixels).max() <= 2, "each soft layer rounds"


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_the_retouches_alone_turn_the_original_into_the_photo(retouched, tmp_path, name):
    assert not write_retouches(tmp_path / name, retouched.stack, retouched.original, False)
    alone, original = read_photo(tmp_path / name).pixels, retouched.stack.below(0).render(retouched.box)
    assert np.array_equal(np.where(alone[..., 3:] == 255, alone[..., :3], original), retouched.pixels)
    assert not alone[100:, 4:].any() and not alone[20, 20].any()


def test_a_retouch_that_layers_cannot_show_is_reported(tmp_path):
    add(document := Document(Photo(noise((150, 200, 4), np.float32))), Kind.CLONE, offset=(0, 9))
    losses = write_layers(tmp_path / "a.ora", document.stack, document.original)
    assert losses == ["OpenRaster holds 16 bits per channel, not 32.", CLEAR_LOSS]


@pytest.mark.parametrize("skin_share", [0.3, 0.7])
def test_healing_at_a_hairline_leaves_the_other_side_alone(skin_share):
    rows = np.indices(SPOT.shape)[0]
    tones = np.where(rows < 70 - 40 * (skin_share - 0.5), 50.0, 190.0)
    blemished = np.where(disc(SPOT.shape, radius=4), 120, tones)
    add(document := Document(Photo(grainy(blemished))), Kind.HEAL, offset=(55, 60), feather=3)
    error = np.abs(document.pixels.mean(axis=2) - tones)
    assert error[disc(SPOT.shape, radius=4)].mean() < 6 and np.quantile(error[SPOT], 0.95) < 12


def test_a_patch_on_strong_shading_leaves_no_step():
    columns = np.indices(SPOT.shape)[1]
    tones = 200 - 110 / (1 + np.exp((columns - 85) / 9))
    area = disc(SPOT.shape, radius=34)
    add(document := Document(Photo(grainy(tones))), Kind.PATCH, area, offset=(0, 64), feather=2)
    assert np.abs(blur(document.pixels.mean(axis=2) - tones, 1))[area & ~disc(SPOT.shape, radius=31)].max() < 9
