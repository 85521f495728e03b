from pathlib import Path

import numpy as np
import pytest

from app import find_objects, inpaint, remove_object
from app.cli import main
from app.engine.pictures.masks import grow
from app.files.mask_files import write_mask
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from app.models.catalogue import DETECTOR
from app.models.folder import path_of
from tests.street import BEHIND, LEFT, RIGHT, SUBJECT, lawn, street


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "holiday").mkdir()
    write_photo(tmp_path / "holiday/a.png", Photo(street(SUBJECT, LEFT, RIGHT)))
    write_photo(tmp_path / "holiday/b.png", Photo(lawn()))
    write_mask(tmp_path / "m.png", grow(BEHIND.mask, 12))


def lacuna(line):
    return main(line.split())


def pixels(path):
    return read_photo(Path(path)).pixels


def test_a_folder_loses_its_bystanders_without_masks(recognition, capsys):
    assert lacuna("batch holiday --remove bystanders -o out") == 0
    result = pixels("out/a.png")
    assert np.array_equal(result[SUBJECT.mask], pixels("holiday/a.png")[SUBJECT.mask])
    assert len(find_objects(result)) == 1
    assert np.array_equal(pixels("out/b.png"), lawn()) and "Nothing to remove" in capsys.readouterr().err


def test_people_means_everyone(recognition):
    assert lacuna("fill holiday/a.png --remove people -o out.png") == 0
    assert np.abs(pixels("out.png").astype(int) - lawn()).mean() < 2 and not find_objects(pixels("out.png"))


def test_recognize_gives_the_pixels_of_remove_object(recognition):
    write_photo(Path("c.png"), Photo(photo := street(SUBJECT, BEHIND)))
    assert lacuna("fill c.png m.png --recognize -o out.png") == 0
    assert np.array_equal(pixels("out.png"), remove_object(photo, grow(BEHIND.mask, 12)))


def test_protect_needs_no_models():
    write_mask(Path("p.png"), SUBJECT.mask)
    assert lacuna("fill holiday/a.png m.png --protect p.png -o out.png") == 0
    expected = inpaint(pixels("holiday/a.png"), grow(BEHIND.mask, 12), protect=SUBJECT.mask)
    assert np.array_equal(pixels("out.png"), expected)


@pytest.mark.parametrize(
    "line",
    [
        "fill holiday/a.png --remove people -o out.png",
        "fill holiday/a.png m.png --recognize -o out.png",
        "fill holiday/a.png m.png --model lama -o out.png",
        "batch holiday --remove people -o out",
        "models fetch",
    ],
)
def test_a_command_that_cannot_get_its_model_fails_and_says_so(hub, capsys, line):
    assert lacuna(line) == 2
    assert "cannot be fetched" in capsys.readouterr().err and not list(Path().glob("out.png"))


def test_models_are_listed_copied_checked_and_removed(fetched_models, capsys):
    def state():
        capsys.readouterr()
        assert lacuna("models list detr") == 0
        return capsys.readouterr().out.splitlines()[0].split("  ")[-1].strip()

    assert state() == "not installed"
    assert lacuna(f"models fetch detr --from {fetched_models}") == 0 and state() == "installed"
    with path_of(DETECTOR).open("r+b") as file:
        file.write(b"damage")
    assert state() == "damaged"
    assert lacuna("models remove") == 0 and state() == "not installed"
    assert lacuna("models fetch yolo") == 2
