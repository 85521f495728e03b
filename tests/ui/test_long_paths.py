"""Photos in a folder whose path is over Windows' usual limit, and in several scripts."""

import os
import sys

import numpy as np
import pytest

from app.cli import main
from app.files.mask_files import write_mask
from app.files.paths import file_path
from app.files.photo import Photo
from app.files.writer import write_photo
from tests.support import disc
from tests.ui.user import names, pixels_in

CALLS = {"open", "os.listdir", "os.mkdir", "os.remove", "os.rename", "os.scandir", "os.utime", "os.chmod"}


@pytest.fixture
def too_long(monkeypatch):
    """Lists the paths that Windows would have refused. Wine accepts them, as does Windows with a setting changed."""
    found, is_on = [], sys.platform == "win32"

    def note(*arguments):
        texts = (os.fsdecode(each) for each in arguments if isinstance(each, str | os.PathLike))
        found.extend(text for text in texts if is_on and len(text) >= 260 and not text.startswith("\\\\?\\"))

    def noting(function):
        return lambda path, **options: note(path) or function(path, **options)

    if is_on:
        sys.addaudithook(lambda event, arguments: is_on and event in CALLS and note(*arguments))
        for name in ("stat", "lstat"):  # which have no audit event
            monkeypatch.setattr(os, name, noting(getattr(os, name)))
    yield found
    is_on = False


@pytest.fixture
def deep(tmp_path, photo, too_long):
    (folder := file_path(tmp_path).joinpath(*["Hochzeit in Łódź, 結婚式, свадьба, زفاف"] * 8)).mkdir(parents=True)
    for name in ("一.jpg", "二.png"):
        write_photo(folder / name, Photo(np.ascontiguousarray(photo)))
    return folder


def test_work_is_saved_and_found_again(start, deep, too_long):
    user = start(file_path(str(deep)))
    user.remove()
    user.answer(file_to_write=deep / "結果.png")
    user.press("Ctrl+S")
    user.press("PgDown")
    assert user.name == "二.png"
    user.quit()
    later = start(file_path(str(deep / "一.jpg")))
    assert later.retouches and np.array_equal(pixels_in(deep / "結果.png"), later.document.pixels)
    later.press("Ctrl+S")
    assert not later.banner and not later.asked and not too_long


def test_a_batch_reads_and_writes_there(deep, too_long):
    write_mask(mask := deep.parent / "mask.png", disc((150, 200)))
    for _ in range(2):
        assert main(["batch", str(deep), "--mask", str(mask), "-o", str(deep / "出力"), "--skip-existing"]) == 0
    assert names(deep / "出力") == ["一.jpg", "二.png"] and not too_long
