"""What is saved is what was shown, and it replaces no file unasked."""

import threading

import numpy as np
import pytest
import tifffile
from PySide6.QtGui import QGuiApplication

import app
from app.engine.pictures.box import Box
from app.files.photo import Photo
from app.files.writer import write_photo
from app.store import loading
from app.ui.control.files import saving
from app.ui.screen.display import from_image
from tests.support import flat
from tests.ui.user import pixels_in


@pytest.fixture
def project(user, tmp_path):
    user.answer(project_to_write=tmp_path / "work.lacuna")
    user.choose("save_project")
    return tmp_path / "work.lacuna"


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "o.png"


@pytest.mark.parametrize("command", ["save", "save_as", "save_project", "export_retouches", "copy"])
def test_a_candidate_on_show_is_what_is_handed_out(user, photo, tmp_path, command):
    out = tmp_path / ("a.lacuna" if command == "save_project" else "a.png")
    user.answer(file_to_write=out, project_to_write=out, name_to_write=out)
    user.remove()
    stage = user.click_card(user.parts.fills.candidates, 4)
    user.choose(command)
    written = from_image(QGuiApplication.clipboard().image()) if command == "copy" else pixels_in(out)
    picked = app.inpaint(photo, user.hole, pick=stage.pick + 1)
    assert np.array_equal(written[user.hole], picked[user.hole]) and np.array_equal(user.document.pixels, picked)
    assert user.remover.shown is None


def test_a_candidate_that_waits_to_be_picked_is_saved_too(user, photo, tmp_path):
    user.answer(file_to_write=tmp_path / "a.png")
    user.choose("let_me_pick")
    user.remove()
    pick = user.remover.shown.pick
    user.press("Ctrl+S")
    assert np.array_equal(pixels_in(tmp_path / "a.png"), app.inpaint(photo, user.hole, pick=pick + 1))


def with_live_mask(user):
    user.choose("live")
    user.drag((90, 65), (115, 80))


def with_candidates_to_pick(user):
    user.choose("let_me_pick")
    user.drag((30, 30))
    user.remove()


def with_running_fill(user):
    user.drag((90, 65), (115, 80))
    user.press("Return", wait=False)


def with_live_mask_and_a_candidate(user):
    user.drag((30, 30))
    user.press("Return")
    with_live_mask(user)
    user.press("Right")


def in_mid_stroke(user):
    user.clone((90, 65), (115, 80), release=False)


def with_running_move(user):
    user.drag((90, 65), (115, 80))
    user.choose("move")
    user.drag((100, 70), (40, 100))


def with_running_even_out(user):
    user.drag((90, 65), (115, 80))
    user.press("Shift+Return", wait=False)


def with_long_heal(user):
    user.parts.preferences.brush_size = 60
    user.choose("heal")
    user.parts.tool_context.clone_source.set((20, 20))
    user.drag((60, 50), (115, 80))


@pytest.mark.parametrize(
    "begin",
    [
        with_live_mask,
        with_candidates_to_pick,
        with_running_fill,
        with_live_mask_and_a_candidate,
        in_mid_stroke,
        with_running_move,
        with_running_even_out,
        with_long_heal,
    ],
)
@pytest.mark.parametrize("keys", [["Ctrl+Q"], ["Ctrl+S", "PgDown"], ["PgDown", "Ctrl+Q"]], ids=" ".join)
def test_what_the_canvas_shows_is_finished_first(start, folder, photo, out, begin, keys, monkeypatch):
    monkeypatch.setattr("app.ui.control.editing.retoucher.MAX_SYNCHRONOUS_AREA", 0)
    user = start(folder / "a.png", output=out)
    document = user.document
    user.answer(choose="Save")
    begin(user)
    user.press(*keys, wait=False)
    user.settle()
    assert document.stack.covered(document.box)[72, 102] and not document.extent("mask").area
    assert np.array_equal(pixels_in(out), document.pixels) and not np.array_equal(document.pixels, photo)
    assert user.asked == ["choose"] * ("Ctrl+Q" in keys) and user.window.isVisible() != ("Ctrl+Q" in keys)
    assert user.name == ("b.jpg" if "PgDown" in keys else "a.png")


def test_a_failed_fill_gives_up_the_save_and_does_not_trap_the_user(start, path, out):
    user = start(path, output=out)
    user.choose("live")
    user.choose("invert")
    user.press("Ctrl+S", "Ctrl+Q", wait=False)
    user.settle()
    assert "Not saved and not closed" in user.banner and not out.exists()
    user.quit()


def test_escape_cancels_the_commands_that_wait_and_says_so(start, path, out):
    user = start(path, output=out)
    with_running_fill(user)
    user.press("Ctrl+S", "Esc", wait=False)
    user.settle()
    assert "Not saved" in user.banner and not out.exists() and user.mask.any()


def test_closing_asks_while_the_output_is_behind_and_a_failed_save_keeps_the_window(start, path, out):
    user = start(path, output=out)
    user.remove()
    assert user.window.windowTitle() == "• cat.png → o.png — Lacuna"
    user.press("Ctrl+Q")
    assert user.asked == ["choose"] and user.window.isVisible()
    out.parent.rmdir()
    user.answer(choose="Save")
    user.press("Ctrl+Q")
    assert "folder does not exist" in user.banner and user.window.isVisible()
    out.parent.mkdir()
    user.press("Ctrl+S")
    assert user.window.windowTitle() == "cat.png → o.png — Lacuna"
    out.unlink()
    user.quit()
    assert np.array_equal(pixels_in(out), user.document.pixels)


def test_an_untouched_photo_closes_without_writing_the_output(start, path, out):
    user = start(path, output=out)
    user.drag((50, 50))
    user.quit()
    assert not user.asked and not out.exists()


def test_a_stroke_made_while_the_last_save_is_written_is_saved_too(start, path, out, monkeypatch):
    user, encode, may_go_on = start(path, output=out), saving.encode_photo, threading.Event()
    monkeypatch.setattr(saving, "encode_photo", lambda *given, **named: may_go_on.wait() and encode(*given, **named))
    user.remove()
    user.answer(choose="Save")
    user.press("Ctrl+Q", wait=False)
    user.clone()
    may_go_on.set()
    user.until(lambda: not user.window.isVisible())
    assert len(user.retouches) == 2 and np.array_equal(pixels_in(out), user.document.pixels)


def test_the_output_holds_after_stepping_away_and_after_a_crash(start, folder, out):
    user = start(folder / "a.png", output=out)
    user.press("PgDown")
    assert user.parts.saving.target is None
    user.press("PgUp")
    user.remove()
    user.crash()
    later = start(folder / "a.png", output=out)
    later.press("Ctrl+S")
    assert not later.asked and np.array_equal(pixels_in(out), user.document.pixels)


def test_a_project_with_an_output_writes_only_that_and_asks_nothing(start, project, out):
    user, stored = start(project, output=out), project.read_bytes()
    user.remove()
    user.press("Ctrl+S")
    user.quit()
    assert np.array_equal(pixels_in(out), user.document.pixels) and project.read_bytes() == stored and not user.asked


def test_an_output_may_be_a_project(start, folder):
    user = start(folder / "a.png", output=folder / "o.lacuna")
    user.remove()
    user.exports()
    user.press("Ctrl+Shift+E", "Ctrl+S")
    user.quit()
    assert all(np.array_equal(pixels_in(folder / name), user.document.pixels) for name in ("a-lacuna.png", "o.lacuna"))


def test_a_photo_that_another_program_changed_is_not_saved_over_unasked(start, path, photo):
    user = start(path, output=path)
    user.remove()
    write_photo(path, Photo(255 - photo))
    user.answer(confirm=False)
    user.press("Ctrl+S")
    assert user.asked == ["confirm"] and np.array_equal(pixels_in(path), 255 - photo)


def test_nor_is_one_that_changes_while_it_is_encoded(start, path, photo, monkeypatch):
    user, encode = start(path, output=path), saving.encode_photo
    monkeypatch.setattr(
        saving,
        "encode_photo",
        lambda *given, **named: (write_photo(path, Photo(255 - photo)), encode(*given, **named))[1],
    )
    user.remove()
    user.press("Ctrl+S")
    assert "was not replaced" in user.banner and np.array_equal(pixels_in(path), 255 - photo)


def test_a_photo_that_was_saved_over_keeps_its_original_and_its_retouches(start, path, photo):
    user, original = start(path, output=path), path.read_bytes()
    user.remove()
    user.press("Ctrl+S", "H", "Ctrl+S", "H", "Ctrl+S")
    user.quit()
    later = start(path)
    assert [kept.read_bytes() for kept in later.parts.store.originals.folder.iterdir()] == [original]
    assert np.array_equal(later.document.pixels, pixels_in(path)) and not user.asked + later.asked
    later.choose("revert")
    assert np.array_equal(later.document.pixels, photo)


def test_saving_over_another_photo_keeps_that_ones_original(start, folder, photo):
    user = start(folder / "a.png")
    user.remove()
    done = user.document.pixels.copy()
    user.open(folder / "c.png")
    user.answer(file_to_write=folder / "a.png", choose="Go on with the earlier version")
    user.choose("save_as")
    user.open(folder / "a.png")
    assert np.array_equal(user.document.pixels, done) and np.array_equal(user.document.original.pixels, photo)


def test_a_project_that_another_window_changed_is_not_saved_over_unasked(user, start, project):
    other = start(project)
    other.remove()
    other.press("Ctrl+S")
    user.activate()
    user.drag((50, 50))
    user.answer(confirm=False)
    user.press("Ctrl+S")
    assert user.asked[-1] == "confirm" and not other.asked and np.array_equal(pixels_in(project), other.document.pixels)


def test_a_photo_and_its_project_each_keep_their_own_work(user, project, path):
    user.remove()
    user.open(project)
    assert not user.retouches
    user.clone()
    user.clone()
    user.press("Ctrl+S")
    saved = project.read_bytes()
    user.open(path)
    assert len(user.retouches) == 1
    user.open(project)
    user.quit()
    assert len(user.retouches) == 2 and project.read_bytes() == saved and "choose" not in user.asked


def test_closing_waits_for_the_export_at_twice_the_size_which_heeds_a_hidden_removal(open_pixels, photo, tmp_path):
    user = open_pixels(photo[40:100, 70:140].copy())
    user.workspace.options.method, user.parts.preferences.brush_size = "self-learning", 10
    user.answer(file_to_write=tmp_path / "before.png")
    user.choose("export_doubled")
    user.drag((30, 30))
    user.press("Return", "H")
    user.answer(file_to_write=tmp_path / "after.png")
    user.parts.actions["export_doubled"].trigger()
    user.quit()
    assert np.array_equal(pixels_in(tmp_path / "after.png"), pixels_in(tmp_path / "before.png"))


def test_in_place_each_photo_is_saved_over_itself_and_closing_asks_once_for_the_rest(start, folder):
    paths = [folder / name for name in ("a.png", "c.png")]
    write_photo(third := folder / "d.png", Photo(pixels_in(paths[0])[::-1].copy()))
    paths.append(third)
    user, edited = start(*paths, in_place=True), []
    for keys in (["Ctrl+S", "PgDown"], ["PgDown"], []):
        user.remove()
        edited.append(user.document.pixels.copy())
        user.press(*keys)
    assert not user.asked and np.array_equal(pixels_in(paths[0]), edited[0])
    assert not np.array_equal(pixels_in(paths[1]), edited[1]) and user.window.windowTitle().startswith("• d.png")
    user.answer(choose="Save")
    user.quit()
    assert user.asked == ["choose"] and all(map(np.array_equal, map(pixels_in, paths), edited))


def test_in_place_a_neighbour_that_was_not_named_is_not_saved_over(start, folder):
    user, before = start(folder / "a.png", in_place=True), (folder / "b.jpg").read_bytes()
    user.press("PgDown")
    user.remove()
    user.press("Ctrl+S")
    assert user.asked == ["file_to_write"] and (folder / "b.jpg").read_bytes() == before


def test_closing_saves_the_latest_work_also_on_photos_that_are_not_open(start, folder):
    paths = folder / "a.png", folder / "b.jpg", folder / "c.png"
    user = start(*paths, in_place=True)
    user.remove()
    user.press("PgDown")
    latest = {}
    for path in paths[::2]:  # as repairing a series does
        record = loading.load_unasked(user.parts.store, path)
        with record.document.step("Repair"):
            record.document.put_retouch(9, flat(9, Box(5, 5, 20, 20), 0))
        user.parts.keeper.keep(record)
        latest[path] = record.document.pixels
    user.settle()
    user.answer(choose="Save")
    user.quit()
    assert user.asked == ["choose"] and all(np.array_equal(pixels_in(path), latest[path]) for path in latest)
    later = start(paths[0])
    assert len(later.retouches) == 2 and not later.asked and not later.question


def test_in_place_asks_before_it_drops_a_page_of_the_file(start, tmp_path, photo):
    tifffile.imwrite(path := tmp_path / "pages.tif", np.stack([photo, photo[::-1]]), photometric="rgb")
    user, before = start(path, in_place=True), path.read_bytes()
    user.remove()
    user.answer(confirm=False)
    user.press("Ctrl+S")
    assert user.asked == ["confirm"] and path.read_bytes() == before
    user.answer(confirm=True)
    user.press("Ctrl+S", "Ctrl+S")
    assert user.asked == ["confirm"] * 2 and np.array_equal(pixels_in(path), user.document.pixels)
