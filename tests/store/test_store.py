import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from app.document import edits
from app.document.model import Options
from app.engine.pictures.box import Box
from app.files.photo import Photo
from app.files.writer import write_photo
from app.store import loading
from app.store.database import StoreError
from app.store.open_record import Snapshot
from app.store.record import Role
from app.store.store import Store
from tests.support import ROOT, flat

KEEP_UNTIL_KILLED = """
import sys
from pathlib import Path
from tests.store.test_store import Store, loading, retouch
store = Store(Path(sys.argv[1]))
store.lock("a")
record = loading.load(store, Path(sys.argv[2]))
while True:
    retouch(store, record)
    print(flush=True)
"""


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store")


@pytest.fixture
def path(tmp_path, photo):
    write_photo(tmp_path / "a.png", Photo(photo))
    return tmp_path / "a.png"


def retouch(store, record):
    number = record.document.stack.next_number
    edits.apply_retouch(record.document, "Clone", flat(number, Box(0, 0, 9, 9), number % 256))
    return store.keep(record, Snapshot.of(record.document, Options()))


def count(store, path):
    return len(loading.load(store, path).document.stack.retouches)


def test_a_kill_in_mid_write_leaves_whole_steps_and_frees_the_lock(store, path):
    command = [sys.executable, "-c", KEEP_UNTIL_KILLED, store.folder, path]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as process:
        assert all(process.stdout.readline() for _ in range(12)) and not store.lock("a")
        process.kill()
    record = loading.load(store, path)
    assert len(record.document.stack.retouches) == record.document.history.position >= 12
    assert store.lock("a") and not record.notice


def test_of_two_writers_the_later_becomes_a_copy(store, path):
    retouch(store, loading.load(store, path))
    first, second = loading.load(store, path), loading.load(store, path)
    assert [retouch(store, record) for record in (first, second, second)] == [False, True, False]
    assert count(store, path) == 2 and second.stored.role is Role.COPY
    assert len(loading.load_by_record(store, second.stored).document.stack.retouches) == 3


def test_two_photos_that_swap_names_keep_their_own_work(store, path, photo):
    write_photo(other := path.with_name("b.png"), Photo(255 - photo))
    for each in (path, other, other):
        retouch(store, loading.load(store, each))
    aside = path.rename(path.with_name("c.png"))
    other.rename(path)
    aside.rename(other)
    assert (count(store, path), count(store, other)) == (2, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only there may a name be any bytes")
def test_a_name_that_is_not_unicode(store, path):
    path = path.rename(path.with_name(os.fsdecode(b"caf\xe9.png")))
    retouch(store, loading.load(store, path))
    assert count(store, path) == 1 and store.database.all_records()[0].name == path.name


def test_entries_that_no_step_needs_are_deleted_and_forgetting_gives_the_space_back(store, path):
    record = loading.load(store, path)
    retouch(store, record)
    entries, size = len(store.database.read(record.stored.id)[1]), store.size()
    for _ in range(100):
        retouch(store, record)
    assert store.size() > 2 * size
    record.document.go_to(0)
    retouch(store, record)
    assert len(store.database.read(record.stored.id)[1]) == entries
    store.forget([record.stored])
    assert store.size() <= size and count(store, path) == 0


@pytest.mark.parametrize("damage", ["UPDATE entries SET data = x'00'", "PRAGMA user_version = 2", None])
def test_a_damaged_or_newer_store_is_named_and_the_photo_still_opens(store, path, photo, damage):
    retouch(store, loading.load(store, path))
    if damage:
        with closing(sqlite3.connect(store.database.path, isolation_level=None)) as connection:
            connection.execute(damage)
    else:
        store.database.path.write_bytes(b"no database" * 100)
    before, record = store.database.path.read_bytes(), loading.load(store, path)
    assert np.array_equal(record.document.pixels, photo) and "without any work" in record.notice
    if not (damage or "").startswith("UPDATE"):
        with pytest.raises(StoreError):
            retouch(store, record)
    assert store.database.path.read_bytes() == before


def test_a_store_of_version_1_opens_whole(store, tmp_path):
    store.folder.mkdir()
    shutil.copy(ROOT / "tests/store/version-1.sqlite", store.database.path)
    document = loading.load(store, shutil.copy(ROOT / "tests/store/version-1.png", tmp_path / "a.png")).document
    assert len(document.stack.retouches) == document.history.position == 2 and (document.pixels[:9, :9] == 2).all()
