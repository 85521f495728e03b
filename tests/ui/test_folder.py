"""Working through a folder of photos."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

from app.document import edits
from app.document.project_writer import ProjectWriter
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from app.ui.control.files.recovery_file import RecoveryFile
from app.ui.panels import filmstrip
from app.ui.panels.filmstrip import EDITED, EXPORTED, MASKED
from tests.figure import FIGURE, standing
from tests.ui.user import LEFT, PLAIN


@pytest.fixture
def folder(tmp_path, photo):
    (folder := tmp_path / "job").mkdir()
    for name, pixels in (("a.png", photo), ("b.jpg", photo[::-1]), ("c.png", photo[:, ::-1])):
        write_photo(folder / name, Photo(np.ascontiguousarray(pixels)))
    return folder


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def marks(user):
    rows = user.parts.filmstrip.rows
    return [rows.mark(path) for path in rows.photos]


def test_stepping_keeps_the_work_and_asks_and_writes_nothing(start, folder, photo):
    user = start(folder)
    user.remove()
    done = user.document.pixels.copy()
    user.press("PgDown")
    user.drag((50, 50))
    strip = user.parts.filmstrip
    QTest.mouseClick(strip.viewport(), LEFT, PLAIN, strip.visualRect(strip.rows.index(2)).center())
    user.settle()
    assert user.document.path.name == "c.png" and marks(user) == [EDITED, MASKED, ""]
    assert not user.asked and names(folder) == ["a.png", "b.jpg", "c.png"]
    assert not any(work.document for work in user.parts.inactive_photos.works.values()), "it is on disk, not in memory"

    user.press("PgUp")
    assert user.mask[50, 50]
    user.press("PgUp")
    assert np.array_equal(user.document.pixels, done) and user.document.unsaved
    user.press("Ctrl+Z")
    assert np.array_equal(user.document.pixels, photo)


def test_quick_steps_lose_nothing_even_if_the_disk_is_full(start, folder, monkeypatch):
    def full(*_):
        raise ValueError("no space is left")

    monkeypatch.setattr(ProjectWriter, "write", full)
    user = start(folder / "a.png")
    user.remove()
    done = user.document.pixels.copy()
    user.press("PgDown", "PgDown", wait=False)
    user.settle()
    assert user.document.path.name == "c.png" and "in memory only" in user.banner
    user.press("PgUp", "PgUp", wait=False)
    user.settle()
    assert np.array_equal(user.document.pixels, done)


def test_export_all_writes_beside_the_photos_and_results_are_not_offered(start, folder):
    (folder / "a-lacuna.png").write_bytes(b"an earlier result")
    user, progress, results = start(folder / "a.png"), [], []
    user.parts.exporting.progressed.connect(progress.append)
    for _ in range(2):
        user.remove()
        results.append(user.document.pixels.copy())
        user.press("PgDown")
    user.press("PgUp", "Ctrl+Shift+E")
    assert names(folder) == ["a-lacuna-2.png", "a-lacuna.png", "a.png", "b-lacuna.jpg", "b.jpg", "c.png"]
    assert np.array_equal(read_photo(folder / "a-lacuna-2.png").pixels, results[0])
    assert progress == [0, 0.5] and marks(user) == [EXPORTED, EXPORTED, ""]

    user.press("PgUp", "H")
    assert marks(user)[0] == EDITED
    user.press("Ctrl+Shift+E", "Ctrl+Q")
    assert len(names(folder)) == 6 and not user.asked and not RecoveryFile.abandoned()
    assert marks(start(folder)) == [EXPORTED, EXPORTED, ""]


def test_closing_asks_once_for_all_and_stays_open_if_an_export_fails(start, folder):
    user = start(folder)
    for _ in range(2):
        user.remove()
        user.press("PgDown")
    user.answer(unsaved="cancel")
    user.press("Ctrl+Q")
    assert user.window.isVisible() and user.asked == ["unsaved"]

    away = folder.rename(folder.with_name("away"))
    user.answer(unsaved="save")
    user.press("Ctrl+Q")
    assert user.window.isVisible() and "a.png was not exported" in user.banner and "b.jpg" in user.banner
    away.rename(folder)
    user.press("Ctrl+Q")
    user.until(lambda: not user.window.isVisible())
    assert {"a-lacuna.png", "b-lacuna.jpg"} < set(names(folder))


def crashed_after_three(start, folder):
    """The first photo's work is exported."""
    user = start(folder)
    for number in range(3):
        user.remove()
        user.press(*["Ctrl+Shift+E"] * (number == 0), "PgDown")
    user.parts.opening.go_to(folder / "a.png")
    user.settle()
    user.press("PgDown")
    user.parts.recovery.timer.stop()
    for lock in user.parts.recovery.file.path.parent.glob("*.lock"):
        lock.unlink()  # what the end of the process amounts to
    return start(folder / "c.png")


def test_one_click_recovers_all_that_was_not_exported(start, folder):
    later = crashed_after_three(start, folder)
    assert "b.jpg and c.png" in later.parts.question_banner.text.text() and len(RecoveryFile.abandoned()) == 2
    later.click(later.parts.question_banner.buttons[0])
    assert marks(later) == [EXPORTED, EDITED, EDITED] and not later.asked and not RecoveryFile.abandoned()


@pytest.mark.parametrize("replaces", [False, True])
def test_recovering_asks_before_it_replaces_newer_work(start, folder, replaces):
    later = crashed_after_three(start, folder)
    later.drag((30, 30))
    later.press("Return")
    later.answer(confirm=replaces)
    later.click(later.parts.question_banner.buttons[0])
    if later.document.path.name != "c.png":
        later.press("PgDown")
    assert later.asked == ["confirm"] and later.hole[30, 30] != replaces and len(later.parts.inactive_photos.works) == 1


def test_a_result_that_another_program_changed_is_not_written_over_unasked(start, folder):
    user, result = start(folder), folder / "a-lacuna.png"
    user.remove()
    user.press("Ctrl+Shift+E", "H")
    result.write_bytes(b"finished elsewhere")
    user.answer(confirm=False)
    user.press("Ctrl+S", "Ctrl+Shift+E")
    assert user.asked == ["confirm"] and result.read_bytes() == b"finished elsewhere"
    assert "a-lacuna-2.png" in names(folder)


def test_a_step_waits_for_the_fill_and_the_view_is_kept(start, folder):
    user = start(folder)
    user.drag((90, 65), (115, 80))
    user.press("Ctrl+1")
    user.press("Return", "PgDown", wait=False)
    user.settle()
    assert user.document.path.name == "b.jpg" and marks(user)[0] == EDITED and user.canvas.viewport.fitted
    user.press("PgUp")
    assert user.canvas.viewport.zoom == 1


def test_slivers_do_not_follow_to_a_smaller_photo(start, folder):
    write_photo(folder / "a.png", Photo(standing()))
    user = start(folder)
    user.choose("complete_mask")
    edits.add_to_mask(user.document, "Brush", np.roll(FIGURE, -5, axis=1))
    user.wait_for_slivers()
    user.press("PgDown")
    assert user.document.path.name == "b.jpg" and not user.banner


def test_the_output_is_for_one_photo_and_a_bad_file_is_stepped_past(start, folder):
    (folder / "b.jpg").write_bytes(b"no picture")
    user = start(folder / "a.png", output=folder / "out.png")
    user.press("PgDown")
    assert "b.jpg" in user.banner and user.document.path.name == "a.png"
    user.press("PgDown")
    assert user.document.path.name == "c.png" and user.document.saved.target is None
    assert user.parts.preferences.recent == [str(folder / "c.png"), str(folder / "a.png")]


def test_only_the_thumbnails_in_sight_are_read(start, folder, monkeypatch):
    read, original = [], filmstrip.read_thumbnail
    monkeypatch.setattr(filmstrip, "read_thumbnail", lambda path, side: read.append(path) or original(path, side))
    for number in range(2000):
        (folder / f"d{number:04}.jpg").hardlink_to(folder / "b.jpg")
    user = start(folder / "d1000.jpg")
    user.parts.filmstrip.grab()
    user.settle()
    rows = user.parts.filmstrip.rows
    assert len(rows.photos) == 2003 and 3 < len(read) < 50 and rows.thumbnail(folder / "d0999.jpg").width() == 200
