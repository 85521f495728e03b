import gc

import numpy as np
import pytest

from app.files.photo import Metadata, Photo
from app.files.writer import write_photo
from tests.ui.user import User


@pytest.fixture
def path(tmp_path, photo):
    write_photo(tmp_path / "cat.png", Photo(photo))
    return tmp_path / "cat.png"


@pytest.fixture
def start(qtbot):
    """Opens a window as the command line would, and closes it afterwards."""
    users = []
    gc.collect()  # the last test's window, which Qt cannot take a worker's thread collecting
    gc.freeze()  # so that the next collection is quick

    def start(*photos, **options):
        users.append(User(qtbot, *photos, **options))
        return users[-1]

    yield start
    for user in users:
        user.leave()


@pytest.fixture
def user(start, path):
    return start(path)


@pytest.fixture
def open_pixels(start, tmp_path):
    def open_pixels(pixels, **metadata):
        write_photo(tmp_path / "made.png", Photo(pixels, Metadata(**metadata)))
        return start(tmp_path / "made.png")

    return open_pixels


@pytest.fixture
def folder(tmp_path, photo):
    (folder := tmp_path / "job").mkdir()
    for name, pixels in (("a.png", photo), ("b.jpg", photo[::-1]), ("c.png", photo[:, ::-1])):
        write_photo(folder / name, Photo(np.ascontiguousarray(pixels)))
    return folder
