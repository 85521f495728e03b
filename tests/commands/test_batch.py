"""`batch` names all that it passes over, keeps its results' names, and never guesses a mask."""

import contextlib
import shutil
from pathlib import Path

import numpy as np
import pytest
from skimage import data

from app.cli import main
from app.engine.pictures.masks import blur, grow
from app.files.mask_files import MaskFile, write_mask
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.damage import as_photo, lettering, over
from tests.support import disc, noise

SHAPE = 60, 90
LEFT, RIGHT = disc(SHAPE, 30, 20, 5), disc(SHAPE, 30, 70, 5)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_mask(Path("m.png"), LEFT)


def make(*names, mask=None):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        photo = Photo(noise((*SHAPE, 3), seed=sum(name.encode())))
        write_photo(Path(name), photo) if mask is None else write_mask(Path(name), mask)


def batch(line):
    return main(["batch", *line.split(), "-o", "out"])


def results():
    return sorted(path.relative_to("out").as_posix() for path in Path("out").rglob("*") if path.is_file())


def filled(photo, result):
    """Which of the two holes differ between a photo and a result."""
    changed = (read_photo(Path(photo)).pixels != read_photo(Path("out", result)).pixels).any(axis=2)
    assert not changed[~(LEFT | RIGHT)].any(), "it is another photo's result"
    return [changed[hole].any() for hole in (LEFT, RIGHT)]


def test_everything_in_a_folder_is_filled_or_named(capsys):
    make("in/a.png", "in/face-mask.png", "in/a.mask.png", "in/.hidden.png", "in/more/b.png")
    Path("in/notes.txt").write_text("words")
    assert batch("in --mask m.png") == 0 and results() == ["a.png", "face-mask.png"]
    said = capsys.readouterr().err
    assert all(name in said for name in ("a.mask.png", ".hidden.png", "more", "--recursive", "notes.txt"))


def test_recursive_keeps_the_folders_for_results_and_masks(capsys):
    make("in/a.png", "in/one/b.png", "in/two/b.png", "in/two/deep/c.png", "in/three/b.png")
    make("masks/a.png", "masks/one/b.png", "masks/b.png", "masks/c.png", mask=LEFT)
    make("masks/two/b.mask.png", mask=RIGHT)
    with contextlib.suppress(OSError):  # Windows needs a privilege for a link
        Path("in/two/loop").symlink_to(Path("in").resolve())
    assert batch("in --recursive --masks masks") == 2
    assert results() == ["a.png", "one/b.png", "two/b.png", "two/deep/c.png"]
    assert [filled(f"in/{name}/b.png", f"{name}/b.png") for name in ("one", "two")] == [[True, False], [False, True]]
    assert "may be another folder's mask" in capsys.readouterr().err


def test_recursive_does_not_fill_its_own_results():
    make("a.png", "more/b.png")
    for _ in range(2):
        assert batch(". --recursive --mask m.png") == 0 and results() == ["a.png", "more/b.png"]


def test_each_photo_takes_the_mask_of_its_own_name_or_is_refused(capsys):
    make("in/a.bmp", "in/a.png", "in/b.tif", "in/c.png", "in/c.bmp")
    make("masks/a.bmp", "masks/b.png", "masks/c.png", mask=LEFT)
    make("masks/a.png", "masks/b.bmp", mask=RIGHT)
    assert batch("in --masks masks") == 2 and results() == ["a.bmp", "a.png", "c.png"]
    assert [filled(f"in/{name}", name) for name in ("a.bmp", "a.png")] == [[True, False], [False, True]]
    said = capsys.readouterr().err
    assert "not clear which is its mask" in said and "named for another photo" in said


def test_results_keep_their_names_as_photos_come_go_and_move(capsys):
    make("day2/b.png")
    assert batch("day2 --mask m.png --format png") == 0
    make("day1/b.png", "day2/b.bmp")
    assert batch("day1 day2 --mask m.png --format png --skip-existing") == 0
    owners = {"b.png": "day2/b.png", "b-2.png": "day1/b.png", "b-3.png": "day2/b.bmp"}
    assert all(filled(photo, result) == [True, False] for result, photo in owners.items())
    shutil.move("day2", "moved")
    shutil.rmtree("day1")
    Path("day3").mkdir()
    write_photo(Path("day3/b.png"), Photo(np.zeros((*SHAPE, 3), np.uint8)))
    assert batch("day3 moved --mask m.png --format png --skip-existing") == 0
    assert capsys.readouterr().out.endswith("1 filled, 2 skipped, 0 failed\n") and len(results()) == 4


def test_a_shared_mask_is_scaled_but_not_stretched(capsys):
    Path("in").mkdir()
    for name, shape in (("large.png", (120, 180)), ("upright.png", (90, 60))):
        write_photo(Path("in", name), Photo(noise((*shape, 3))))
    assert batch("in --mask m.png --scale-mask") == 2 and results() == ["large.png"]
    assert "upright.png: m.png: the mask is 90×60 but the photo is 60×90, which is another" in capsys.readouterr().err
    assert main(["fill", "in/upright.png", "m.png", "--scale-mask"]) == 0 and "stretched" in capsys.readouterr().err


PAGE = as_photo(over(np.full(3, 250.0), lettering(16), 10))


@pytest.mark.parametrize("name", ["copy.png", "copy.jpg"])
@pytest.mark.parametrize("colour", [(255, 0, 0), (255, 255, 255), (0, 0, 0)])
@pytest.mark.parametrize(
    "photo", [data.rocket(), data.chelsea(), data.camera()[..., None]], ids=["rocket", "cat", "grey"]
)
def test_the_paint_on_a_copy_of_the_photo_is_the_mask(photo, colour, name):
    paint = disc(photo.shape, 60, 350, 25)
    write_photo(Path(name), Photo(as_photo(over(photo, paint * 1.0, colour))), 85)
    mask, [notice] = MaskFile.read(Path(name)).fitted(Photo(photo))
    assert mask[paint].mean() > 0.95 and not mask[~grow(paint, 8)].any() and "painted copy" in notice


def test_red_paint_on_a_page_is_the_mask():
    paint = disc(PAGE.shape, 100, 200, 30)
    write_photo(Path("copy.png"), Photo(as_photo(over(PAGE, paint * 1.0, (255, 0, 0)))))
    assert np.array_equal(MaskFile.read(Path("copy.png")).fitted(Photo(PAGE))[0] & grow(paint, -1), grow(paint, -1))


def test_a_photo_is_refused_as_a_mask_and_a_soft_mask_is_not(photo, capsys):
    write_photo(Path("a.png"), Photo(photo))
    write_photo(Path("other.png"), Photo(photo[::-1].copy()))
    for name in ("a.png", "other.png"):
        assert main(["fill", "a.png", name]) == 2 and "a photo and not a mask" in capsys.readouterr().err
    write_photo(Path("soft.jpg"), Photo(as_photo(255 * blur(disc(photo.shape, radius=40) * 1.0, 15))[..., None]), 60)
    assert main(["fill", "a.png", "soft.jpg"]) == 0 and not capsys.readouterr().err


@pytest.mark.parametrize("quality", [75, 90])
@pytest.mark.parametrize("photo", [data.astronaut(), data.hubble_deep_field()[:400, :500]], ids=["portrait", "night"])
def test_a_thin_stroke_on_a_compressed_copy_is_the_mask(photo, quality):
    (stroke := np.zeros(photo.shape[:2], bool))[20:22, 250:450] = True
    write_photo(Path("copy.jpg"), Photo(as_photo(over(photo, stroke * 1.0, (255, 0, 0)))), quality)
    mask, _ = MaskFile.read(Path("copy.jpg")).fitted(Photo(photo))
    assert mask[stroke].mean() > 0.95 and not mask[~grow(stroke, 8)].any()


@pytest.mark.parametrize("photo", [data.clock()[..., None], data.hubble_deep_field()], ids=["smooth", "night"])
def test_a_copy_without_paint_is_refused(photo):
    write_photo(Path("copy.jpg"), Photo(photo))
    with pytest.raises(ValueError, match="a photo and not a mask"):
        MaskFile.read(Path("copy.jpg")).fitted(Photo(photo))


def test_a_painted_copy_may_lie_as_an_upside_down_photo_is_stored(photo):
    paint = disc(photo.shape, 30, 40, 12)
    write_photo(Path("copy.png"), Photo(as_photo(over(photo, paint * 1.0, (255, 0, 0)))[::-1, ::-1]))
    assert np.array_equal(MaskFile.read(Path("copy.png")).fitted(Photo(photo, orientation=3))[0], paint)


def test_one_mask_for_two_folders_is_named_and_two_for_one_photo_are_refused(capsys):
    make("one/a.png", "two/a.png", "two/b.png", "two/c.png")
    make("masks/a.png", "masks/b.mask.png", "masks/b_mask.png", "masks/c.png", mask=LEFT)
    make("masks/c-mask.png", mask=RIGHT)
    assert (
        batch("one two --masks masks") == 2
        and results() == ["a-2.png", "a.png", "c.png"]
        and filled("two/c.png", "c.png")[1]
    )
    said = capsys.readouterr().err
    assert f"is that of {Path('two/a.png')} too" in said and "not clear which is its mask" in said


def test_a_skipped_photo_that_was_replaced_is_named_in_every_run(capsys):
    make("card/a.png")
    assert batch("card --mask m.png") == 0
    write_photo(Path("card/a.png"), Photo(np.zeros((*SHAPE, 3), np.uint8)))
    for _ in range(2):
        assert batch("card --mask m.png --skip-existing") == 0 and "has changed since" in capsys.readouterr().err
