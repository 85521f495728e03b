import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from app.document import edits
from app.document.computing import compute_retouch
from app.document.document import Document
from app.document.history import History
from app.document.model import AVOID, MASK, PINS, SOURCE, Options
from app.document.project_reader import read_project
from app.document.project_writer import ProjectEncoder, write_project
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.steering import CANDIDATE, REFERENCE, AddedPicture, StoredSteering
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.margins import Margins
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import run_to_end
from app.files.disk import FileError
from app.files.photo import Metadata, Photo
from tests.support import ROOT

VERSION_1 = ROOT / "tests/files/version-1.lacuna"
STORED = [VERSION_1, ROOT / "tests/files/version-2.lacuna", ROOT / "tests/files/version-3.lacuna"]
METADATA = Metadata(
    b"icc", b"exif", b"xmp", b"iptc", (300.0, 240.0), (("Title", "猫"),), b"gAMA", ((1,) * 64,), True, True
)
OPTIONS = Options("hierarchical", 7, {"hierarchical": {"table": "5:tensor:90", "poisson": False}}, 5)


def worked_on(dtype=np.uint16, channels=3, shape=(6, 8), version=3):
    """A document with every kind of edit, the last one undone. `STORED` holds the default in each version."""
    pixels = (np.arange(np.prod(shape) * channels).reshape(*shape, channels) % 251).astype(dtype)
    document, dot = Document(Photo(pixels, METADATA)), Selection(Box(0, 0, 1, 1), np.ones((1, 1), bool))
    steering = StoredSteering(pictures=(AddedPicture(REFERENCE, "other.jpg", pixels[::-1].copy()),))
    with document.step(""):
        document.annotate(steering=steering)
    document.history = History()  # the stored files have the reference from their first step
    edits.mark(document, "Brush", MASK, dot)
    raster = Raster.of_fill(Fill(*dot, np.full((1, 1, channels), 99, dtype)))
    recipe = Recipe("auto", 3, {"effort": "fast"}, {0: 2}, {0: [1]}, steering=steering)
    removal = Retouch(1, Kind.REMOVAL, RunLengths.of(*dot), recipe, raster)
    edits.apply_retouch(document, "Remove", removal, uses_mask=True)
    for layer, value in ((PINS, 3), (AVOID, 1), (SOURCE, 1)):
        edits.mark(document, layer, layer, dot, value)
    with document.step("Draw guide"):
        document.steer(guides=(((0.5, 1.0), (4.0, 2.0)),))
    if version > 1:
        steering = replace(document.notes.steering, areas={AVOID: document.run_lengths_of(AVOID)})
        markings = {PINS: document.run_lengths_of(PINS)}
        recipe = Recipe(markings=markings, steering=steering, growth=2, feather=1.5, offset=(-1, -1))
        clone = run_to_end(
            compute_retouch(document.stack, Retouch(2, Kind.CLONE, removal.mask, recipe, opacity=70), None, None)
        )
        edits.apply_retouch(document, "Clone", clone)
        edits.apply_retouch(document, "Hide", replace(removal, hidden=True))
        edits.remask(document, clone)
    edits.extend_canvas(document, Margins(1, 2, 3, 0))
    if version == 2:  # there, extending the canvas ended the remasking
        with document.step("Extend canvas", joins_last=True):
            document.annotate(remasking=None)
    edits.clear_mask(document)
    document.go_to(document.history.position - 1)
    return document


def described(retouch):
    raster = retouch.raster
    return vars(retouch) | {
        "shown": retouch.shown.checksum,
        "raster": (raster.checksum, raster.box, raster.sources.tolist()),
        "recipe": with_comparable_pictures(retouch.recipe),
    }


def with_comparable_pictures(holder):
    """A recipe or notes whose added pictures are equal if their pixels are."""
    pictures = [(picture.role, picture.name, picture.pixels.tolist()) for picture in holder.steering.pictures]
    return replace(holder, steering=replace(holder.steering, pictures=pictures))


def assert_same_throughout(ours, theirs):
    assert ours.original.metadata == theirs.original.metadata and np.array_equal(
        ours.original.pixels, theirs.original.pixels
    )
    assert [step.title for step in ours.history.steps] == [step.title for step in theirs.history.steps]
    assert ours.history.position == theirs.history.position
    for position in range(len(ours.history.steps), -1, -1):
        for document in (ours, theirs):
            document.go_to(position)
        assert with_comparable_pictures(ours.notes) == with_comparable_pictures(theirs.notes)
        assert np.array_equal(ours.pixels, theirs.pixels)
        assert all(np.array_equal(ours.layers[name], theirs.layers[name]) for name in ours.layers)
        assert list(map(described, ours.stack.retouches)) == list(map(described, theirs.stack.retouches))
    assert np.array_equal(theirs.pixels, theirs.original.pixels)


@given(
    st.sampled_from([np.uint8, np.uint16, np.float32]),
    st.integers(1, 4),
    st.tuples(st.integers(1, 6), st.integers(1, 6)),
)
@settings(max_examples=50)
def test_a_project_comes_back_whole_and_undo_works(tmp_path, dtype, channels, shape):
    document = worked_on(dtype, channels, shape)
    write_project(tmp_path / "a.lacuna", document.to_project(OPTIONS))
    project = read_project(tmp_path / "a.lacuna")
    assert project.options == OPTIONS
    assert_same_throughout(document, Document.from_project(project))


@pytest.mark.parametrize("path", STORED)
def test_a_project_of_each_version_opens_whole(path):
    project = read_project(path)
    assert project.options == OPTIONS
    assert_same_throughout(worked_on(version=STORED.index(path) + 1), Document.from_project(project))


@pytest.mark.parametrize("name", ["revised", "trimmed"])
def test_version_1_shows_the_pixels_that_its_release_showed_at_every_step(name, tmp_path):
    """The first release wrote these projects, and the photos beside them."""
    shown = np.load(ROOT / f"tests/files/version-1-{name}.npz")
    write_project(tmp_path / "again", read_project(ROOT / f"tests/files/version-1-{name}.lacuna"))
    document = Document.from_project(read_project(tmp_path / "again"))
    assert document.history.position == len(document.history.steps) - 2 == len(shown) - 3
    for position in (document.history.position, *reversed(range(len(shown))), *range(len(shown))):
        document.go_to(position)
        assert document.pixels.tobytes() == shown[f"arr_{position}"].tobytes()
    seeds = [retouch.recipe.seed for retouch in document.stack.retouches]
    assert seeds == {"revised": [2, 3, 4, 6], "trimmed": [0, 3, 4, 6]}[name], "a revision is no further retouch"
    for retouch in document.stack.retouches:
        edits.delete_retouch(document, retouch)
    assert document.pixels[2:, 3:].tobytes() == document.original.pixels.tobytes()


def rewritten(path, change=lambda manifest: None, stored=VERSION_1, part="manifest.json", **entries):
    with zipfile.ZipFile(stored) as old, zipfile.ZipFile(path, "w") as new:
        change(content := json.loads(old.read(part)))
        for name in old.namelist():
            new.writestr(name, json.dumps(content) if name == part else entries.get(name) or old.read(name))
    return path


def test_a_newer_version_is_refused_by_name(tmp_path):
    with pytest.raises(FileError, match="project format 4 is newer"):
        read_project(rewritten(tmp_path / "a", lambda manifest: manifest.update(version=4)))


def test_huge_contents_are_refused_from_their_headers(tmp_path):
    file = io.BytesIO()
    tifffile.imwrite(file, np.zeros((2, 2), np.uint8), metadata=None)
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages.first.tags[tag].overwrite(20_000)
    for path in (
        rewritten(tmp_path / "a", **{"pictures/0.tif": file.getvalue()}),
        rewritten(tmp_path / "b", lambda manifest: manifest.update(shape=[20_000, 20_000])),
    ):
        with pytest.raises(FileError, match="250 megapixels"):
            read_project(path)


def opens_or_is_refused(path):
    try:
        project = read_project(path)
    except FileError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
        return
    document = Document.from_project(project)
    for position in (0, len(project.steps)):
        document.go_to(position)
        assert {layer.shape[:2] for layer in (document.pixels, *document.layers.values())} == {document.box.shape}


@given(st.sampled_from(STORED), st.integers(0, 10**6), st.binary(max_size=8), st.booleans())
@settings(max_examples=200)
def test_damaged_bytes(tmp_path, stored, place, junk, cut):
    data = stored.read_bytes()
    place %= len(data)
    (tmp_path / "a").write_bytes(data[:place] + junk + (b"" if cut else data[place + len(junk) :]))
    opens_or_is_refused(tmp_path / "a")


@given(
    st.data(), st.sampled_from([None, -1, 0, 3, 10**9, 1.5, "", "mask", "pictures/1.tif", [], {}, [1, 2], [0, 0, 9, 9]])
)
@settings(max_examples=600)
def test_a_damaged_manifest(tmp_path, data, junk):
    def places(node):
        for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
            yield node, key
            yield from places(node[key])

    def damage(manifest):
        found = list(places(manifest))
        node, key = found[data.draw(st.integers(0, len(found) - 1))]
        node[key] = junk

    with zipfile.ZipFile(stored := data.draw(st.sampled_from(STORED))) as archive:
        part = data.draw(st.sampled_from([name for name in archive.namelist() if name.endswith(".json")]))
    opens_or_is_refused(rewritten(tmp_path / "a", damage, stored, part))


def test_each_step_and_retouch_keeps_its_own_added_pictures(tmp_path):
    document = worked_on()
    edits.add_picture(document, AddedPicture(CANDIDATE, "fill.png", document.pixels.copy()))
    edits.remove_picture(document, document.notes.steering.pictures[0])
    write_project(tmp_path / "a.lacuna", document.to_project(OPTIONS))
    again = Document.from_project(read_project(tmp_path / "a.lacuna"))
    assert [picture.name for picture in again.notes.steering.pictures] == ["fill.png"]
    assert [picture.name for picture in again.stack.retouches[0].recipe.steering.pictures] == ["other.jpg"]
    assert_same_throughout(document, again)


def test_orientation_soft_dust_and_a_pictures_margins_are_stored(tmp_path, photo):
    document = Document(Photo(photo, orientation=6))
    edits.add_picture(document, AddedPicture(CANDIDATE, "fill.png", photo))
    with document.step("Dust"):
        document.put(MASK, Box(3, 3, 9, 9), 1)
        document.annotate(soft_dust=document.run_lengths_of(MASK))
    edits.extend_canvas(document, Margins(1, 2, 3, 4))
    write_project(tmp_path / "a", document.to_project(OPTIONS))
    again = read_project(tmp_path / "a")
    assert again.original.orientation == 6 and again.notes.soft_dust == document.notes.soft_dust != NO_RUN_LENGTHS
    assert again.notes.steering.pictures[0].margins == (1, 2, 3, 4)


def test_a_further_step_adds_only_its_own_entries():
    document, encoder = worked_on(), ProjectEncoder()
    document.go_to(len(document.history.steps))
    before = encoder.encode(document.to_project(OPTIONS)).entries
    edits.switch_wrap(document, "x")
    after = encoder.encode(document.to_project(OPTIONS)).entries
    assert len(after.keys() - before.keys()) == 2, "the step and the new notes"
    assert after == ProjectEncoder().encode(document.to_project(OPTIONS)).entries
