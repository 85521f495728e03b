"""Names that Windows treats specially: long ones, those in other scripts, and files that are open."""

import os
import sys

import numpy as np
import pytest

from app.files.disk import FileError, writing
from app.files.mask_files import write_mask
from app.files.paths import with_prefix_if_long, without_prefix
from app.files.photo import Photo
from app.files.writer import write_photo
from tests.support import disc, python

DEEP = "\\".join(["folder"] * 40)


@pytest.mark.parametrize(
    ("name", "for_system"),
    [
        (r"C:\photos\a.jpg", r"C:\photos\a.jpg"),
        ("a.jpg", "a.jpg"),
        (rf"C:\{DEEP}\a.jpg", rf"\\?\C:\{DEEP}\a.jpg"),
        (rf"\\nas\photos\{DEEP}\a.jpg", rf"\\?\UNC\nas\photos\{DEEP}\a.jpg"),
        ("C:\\" + "📷" * 130, "\\\\?\\C:\\" + "📷" * 130),  # each counts as two
        (rf"\\?\Volume{{1}}\{DEEP}", rf"\\?\Volume{{1}}\{DEEP}"),
    ],
    ids=["short", "relative", "long", "share", "surrogates", "volume"],
)
def test_only_a_long_path_gets_the_prefix_and_it_comes_off_again(name, for_system):
    assert with_prefix_if_long(name) == for_system and without_prefix(for_system) == name


def test_dots_and_slashes_are_resolved_since_the_prefix_turns_that_off():
    assert with_prefix_if_long(rf"C:/{DEEP}/other/../a.jpg") == rf"\\?\C:\{DEEP}\a.jpg"


def test_a_jpeg_keeps_its_blocks_for_a_user_whose_name_is_in_another_script(tmp_path, photo):
    (home := tmp_path / "Łucja 写真").mkdir()
    write_photo(home / "кот.jpg", Photo(np.ascontiguousarray(photo)))
    write_mask(home / "μάσκα.png", disc(photo.shape))
    environment = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(home))
    run = python("-m", "app", "fill", home / "кот.jpg", home / "μάσκα.png", env=environment, errors="replace")
    assert (run.returncode, run.stderr) == (0, "") and (home / "кот-lacuna.jpg").exists()


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere an open file can be replaced")
def test_a_file_that_another_program_has_open_is_named_and_left_whole(tmp_path):
    (path := tmp_path / "a.txt").write_bytes(b"old")
    with path.open("rb"), pytest.raises(FileError, match="another program has it open"), writing(path) as file:
        file.write(b"new")
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]
