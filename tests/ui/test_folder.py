"""Working through a folder of photos."""

import numpy as np

from app.document import edits
from app.files.photo import Photo
from app.files.writer import write_photo
from app.store import loading
from app.ui.panels import photo_rows
from app.ui.panels.photo_rows import EDITED, MASKED
from tests.figure import FIGURE, standing
from tests.ui.user import CTRL, SHIFT, names


def test_stepping_keeps_the_work_and_asks_and_writes_nothing(start, folder, photo):
    user = start(folder)
    user.remove()
    done = user.document.pixels.copy()
    user.press("PgDown")
    user.drag((50, 50))
    user.click_photo(2)
    assert user.name == "c.png" and user.marks == [EDITED, MASKED, ""] and user.parts.filmstrip.place.text() == "3 of 3"
    assert not user.asked and names(folder) == ["a.png", "b.jpg", "c.png"] and not user.parts.keeper.unwritten

    user.press("PgUp")
    assert user.mask[50, 50]
    user.press("PgUp")
    assert np.array_equal(user.document.pixels, done)
    user.press("Ctrl+Z", "Ctrl+Z", "PgDown", "PgUp")
    assert np.array_equal(user.document.pixels, photo)
    user.press("Ctrl+Y", "Ctrl+Y")
    assert np.array_equal(user.document.pixels, done)


def test_quick_steps_skip_photos_and_a_click_on_the_open_one_stays(start, folder):
    user = start(folder)
    user.press("PgDown", "PgDown", "PgDown", wait=False)
    user.settle()
    assert user.name == "c.png" and str(folder / "b.jpg") not in user.parts.preferences.recent
    user.click_photo(0, wait=False)
    user.click_photo(2)
    assert user.name == "c.png"


def test_the_next_photo_is_read_ahead_but_not_shown_stale(start, folder, photo, monkeypatch):
    user, read, load = start(folder), [], loading.load
    user.until(lambda: user.parts.opening.read_ahead.settled)
    monkeypatch.setattr(loading, "load", lambda store, path: read.append(path.name) or load(store, path))
    user.press("PgDown")
    user.until(lambda: user.parts.opening.read_ahead.settled)
    assert read == ["c.png"]
    write_photo(folder / "c.png", Photo(255 - photo))
    user.press("PgDown")
    assert np.array_equal(user.document.pixels, 255 - photo)


def test_several_are_selected_without_being_opened_and_the_filter_steers_stepping(start, folder):
    user = start(folder)
    strip = user.parts.filmstrip
    user.click_photo(2, CTRL)
    assert [path.name for path in user.parts.folder_state.selected] == ["a.png", "c.png"] and user.name == "a.png"
    user.click_photo(1)
    user.click_photo(2, SHIFT)
    assert strip.place.text() == "2 selected" and user.name == "b.jpg"
    for row in (2, 0):
        user.click_photo(row)
        user.remove()
    user.choose("edited_only")
    user.press("PgDown")
    assert user.name == "c.png" and strip.place.text() == "2 of 2"
    assert {"Export…", "Revert", "Forget the work…"} < {action.text() for action in strip.list.actions()}


def test_projects_that_were_opened_together_are_stepped_through(start, folder):
    user = start(folder)
    for name in "ab":
        user.remove()
        user.answer(project_to_write=folder / f"{name}.lacuna")
        user.press("Ctrl+Alt+S", "PgDown")
    user = start(folder / "a.lacuna", folder / "b.lacuna")
    user.press("PgDown")
    assert user.name == "b.lacuna" and user.retouches


def test_each_photo_keeps_its_own_options(start, folder):
    user = start(folder)
    user.workspace.options.grow = 9
    user.remove()
    user.press("PgDown")
    user.workspace.options.grow, user.workspace.options.method = 1, "shift-map"
    user.drag((50, 50))
    user.press("PgUp")
    assert (user.workspace.options.grow, user.workspace.options.method) == (9, "auto")


def test_a_step_waits_for_the_fill_and_the_view_is_kept(start, folder):
    user = start(folder)
    user.drag((90, 65), (115, 80))
    user.press("Ctrl+1")
    user.press("Return", "PgDown", wait=False)
    user.settle()
    assert user.document.path.name == "b.jpg" and user.marks[0] == EDITED and user.canvas.viewport.fitted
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
    assert user.document.path.name == "c.png" and user.parts.saving.target is None
    assert user.parts.preferences.recent == [str(folder / "c.png"), str(folder / "a.png")]


def test_only_the_thumbnails_in_sight_are_read(start, folder, monkeypatch):
    read, original = [], photo_rows.read_thumbnail
    monkeypatch.setattr(photo_rows, "read_thumbnail", lambda path, side: read.append(path) or original(path, side))
    for number in range(2000):
        (folder / f"d{number:04}.jpg").hardlink_to(folder / "b.jpg")
    user = start(folder / "d1000.jpg")
    user.parts.filmstrip.grab()
    user.settle()
    rows = user.parts.filmstrip.list.rows
    assert len(rows.photos) == 2003 and 3 < len(read) < 50 and rows.thumbnail(folder / "d0999.jpg").width() == 200
