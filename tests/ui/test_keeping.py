"""Work keeps itself, whatever happens to the window or to the photo's file."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QLockFile, QTimer
from PySide6.QtWidgets import QDialog

from app.document.project_writer import write_project
from app.engine.pictures.margins import Margins
from app.files.photo import Metadata, Photo
from app.files.writer import write_photo
from app.store.database import Database, StoreError
from app.store.store import data_folder
from app.ui.panels.kept_work_dialog import KeptWorkDialog
from app.ui.panels.photo_rows import EDITED
from tests.files.test_projects import rewritten
from tests.support import ROOT, make_link
from tests.ui.user import names, pixels_in


def records(user):
    return user.parts.store.database.all_records()


@pytest.mark.parametrize("end", ["quit", "crash"])
def test_retouches_mask_settings_and_history_come_back(user, start, path, photo, end):
    user.remove()
    user.clone()
    user.choose("brush")
    user.drag((50, 50))
    user.drag((20, 20))
    user.press("Ctrl+Z")
    user.workspace.set_seed(9)
    user.settle()
    getattr(user, end)()
    start().workspace.set_seed(1)
    later = start(path)
    assert np.array_equal(later.document.pixels, user.document.pixels) and np.array_equal(later.mask, user.mask)
    assert later.titles == user.titles and later.workspace.options.seed == 9 and not user.asked + later.asked
    later.press("Ctrl+Y")
    assert later.mask[20, 20]
    later.workspace.go_to(0)
    assert np.array_equal(later.document.pixels, photo) and not later.parts.store.originals.size()


def test_a_photo_that_was_only_looked_at_leaves_nothing(start, folder):
    user = start(folder)
    user.press("PgDown", "PgDown")
    user.quit()
    assert not records(user) and not names(user.parts.store.folder / "locks")


def test_work_is_kept_while_candidates_wait_for_a_pick(user, start, path):
    user.choose("let_me_pick")
    user.clone()
    user.choose("brush")
    user.remove()
    user.crash()
    later = start(path)
    assert len(later.retouches) == 1 and later.mask.any()


def test_a_renamed_folder_and_photo_are_known_but_an_identical_copy_is_not(start, folder):
    user = start(folder)
    user.remove()
    user.quit()
    moved = folder.rename(folder.with_name("moved"))
    (moved / "a.png").rename(moved / "z.png")
    later = start(moved)
    assert later.marks == ["", "", EDITED]
    later.click_photo(2)
    later.press("H", "H")
    shutil.copy2(moved / "z.png", moved / "y.png")
    assert np.array_equal(later.document.pixels, user.document.pixels) and not later.asked
    later.open(moved / "y.png")
    assert not later.retouches and [record.name for record in records(later)] == ["z.png"]


def test_other_spellings_and_links_lead_to_the_same_work(start, folder):
    (folder / "sub").mkdir()
    make_link(folder / "link.png", folder / "a.png")
    user = start(folder / "sub" / ".." / "a.png")
    user.remove()
    for name in ("a.png", "link.png"):
        user.press("PgDown")
        user.open(folder / name)
        assert user.retouches and not set(user.asked) - {"picture_to_open"}


def test_new_keywords_are_no_change_to_ask_about(start, folder, photo):
    user = start(folder)
    user.remove()
    user.press("PgDown")
    write_photo(folder / "a.png", Photo(photo, Metadata(text=(("Title", "Cat"),))))
    user.press("PgUp")
    assert user.retouches and not user.asked and user.document.original.metadata.text == (("Title", "Cat"),)


@pytest.mark.parametrize("answer", ["Put the work on it", "Open it as it is", None])
def test_a_photo_that_changed_on_disk_gets_a_choice_that_loses_nothing(start, folder, photo, answer):
    user, earlier = start(folder), (folder / "a.png").read_bytes()
    user.remove()
    done, offered = user.document.pixels.copy(), []
    user.press("PgDown")
    write_photo(folder / "a.png", Photo(255 - photo))
    user.parts.dialogs.choose = lambda text, choices: offered.append(choices) or answer
    user.press("PgUp")
    assert offered == [["Put the work on it", "Open it as it is"]] and user.name == ("a.png" if answer else "b.jpg")
    if answer:
        assert np.array_equal(user.document.original.pixels, 255 - photo)
        assert len(user.document.stack.outdated) == (answer == "Put the work on it")
        user.press("PgDown", "PgUp", "PgDown")
    (folder / "a.png").write_bytes(earlier)
    user.open(folder / "a.png")
    assert np.array_equal(user.document.pixels, done) and len(offered) == 1


@pytest.mark.parametrize(
    "change", [lambda path: path.unlink(), lambda path: shutil.copy(path.with_name("c.png"), path)]
)
def test_the_original_is_kept_if_its_file_goes_while_it_is_open(start, folder, change):
    user = start(folder)
    user.remove()
    change(folder / "a.png")
    user.quit()
    later = start()
    later.parts.kept_work.open(records(later)[0])
    later.settle()
    assert np.array_equal(later.document.pixels, user.document.pixels)


def test_a_second_window_opens_a_copy_or_nothing(user, start, path):
    user.remove()
    other = start()
    other.answer(confirm=False)
    other.open(path)
    assert not other.workspace.is_open
    other.answer(confirm=True)
    other.open(path)
    other.clone()
    other.quit()
    user.activate()
    user.quit()
    assert {(r.name, r.retouch_count) for r in records(user)} == {("cat.png", 1), ("cat.png (copy)", 2)}
    assert len(start(path).retouches) == 1


def test_a_pasted_picture_is_found_in_the_list_and_forgetting_frees_its_space(user, start):
    user.press("Ctrl+C", "Ctrl+V")
    user.remove()
    user.quit()
    later = start()
    dialog = KeptWorkDialog(later.window, later.parts.kept_work)
    assert dialog.summary.text().startswith("1 photo, ") and later.parts.store.originals.size()
    dialog.table.topLevelItem(0).setSelected(True)
    dialog.open_button.click()
    later.settle()
    assert np.array_equal(later.document.pixels, user.document.pixels)
    later.answer(confirm=False)
    dialog.forget_all_button.click()
    assert records(later)
    later.answer(confirm=True)
    dialog.forget_all_button.click()
    later.quit()
    assert not records(later) and not later.parts.store.originals.size() and not dialog.table.topLevelItemCount()


def test_forgetting_the_open_photo_shows_its_file_again(user, photo):
    user.remove()
    user.choose("forget")
    assert np.array_equal(user.document.pixels, photo) and not user.titles and not records(user)


def test_a_full_disk_is_reported_at_once_and_loses_nothing(start, folder, monkeypatch):
    def full(self, *_):
        raise StoreError(self.path, "database or disk is full")

    user = start(folder / "a.png")
    with monkeypatch.context() as patch:
        patch.setattr(Database, "write", full)
        user.remove()
        done = user.document.pixels.copy()
        assert "disk is full" in user.question and "not kept" in user.window.windowTitle()
        user.press("PgDown", "PgDown", "PgUp", "PgUp", "PgDown")
        user.exports()
        user.answer(confirm=False)
        user.press("Ctrl+Shift+E", "Ctrl+Q")
        assert user.asked == ["export", "confirm"] and user.window.isVisible()
        assert np.array_equal(pixels_in(folder / "a-lacuna.png"), done)
    user.quit()
    assert user.asked == ["export", "confirm"] and np.array_equal(start(folder).document.pixels, done)


def test_without_a_writable_store_a_photo_is_saved_over_only_after_a_question(start, path):
    data_folder().write_text("a file where the folder should be")
    user = start(path, output=path)
    user.remove()
    user.press("Ctrl+S")
    assert "cannot be kept" in user.question and user.asked == ["confirm"]
    assert np.array_equal(pixels_in(path), user.document.pixels)


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_recovery_file_opens_whole_unless_its_window_lives(start, version):
    (recovery := data_folder() / "recovery").mkdir(parents=True)
    stored = shutil.copy(ROOT / f"tests/files/version-{version}.lacuna", recovery / "0123.lacuna")
    expected, lock = pixels_in(stored), QLockFile(str(recovery / "0123.lock"))
    assert lock.tryLock(0) and not start().question
    lock.unlock()
    user = start()
    assert "Untitled (recovered)" in user.question and not names(recovery)
    user.parts.kept_work.open(records(user)[0])
    user.settle()
    assert np.array_equal(user.document.pixels, expected) and len(user.titles) > 5


def test_recovered_work_goes_to_its_photo_and_replaces_nothing_newer(user, start, path, tmp_path):
    user.remove()
    project, newer = user.document.to_project(user.workspace.options), tmp_path / "newer.lacuna"
    user.choose("forget")
    user.quit()
    (recovery := data_folder() / "recovery").mkdir()
    for name in ("1", "2"):
        write_project(recovery / f"{name}.lacuna", project)
        with_recovers(recovery / f"{name}.lacuna", newer)
    write_project(newer, replace(project, retouches=(), steps=(), position=0))
    later = start(path)
    assert later.retouches and {record.name for record in records(later)} == {"cat.png", "cat.png (recovered)"}
    later.answer(confirm=False)
    later.press("Ctrl+S")
    assert later.asked == ["confirm"] and np.array_equal(pixels_in(newer), project.original.pixels)


def test_looking_at_a_backup_does_not_take_the_work_of_an_unplugged_drive(start, folder):
    user, backup = start(folder), shutil.copytree(folder, folder.with_name("backup"))
    user.remove()
    user.quit()
    away = folder.rename(folder.with_name("away"))
    start(backup).quit()
    away.rename(folder)
    assert start(folder).retouches


def test_a_store_that_failed_to_be_read_once_hides_no_work(user, start, path, monkeypatch):
    def locked(self, *_):
        raise StoreError(self.path, "database is locked")

    user.remove()
    user.quit()
    with monkeypatch.context() as patch:
        patch.setattr(Database, "read", locked)
        later = start(path)
    later.drag((50, 50))
    later.quit()
    assert start(path).retouches and later.name == "cat.png (copy)"


def test_work_whose_photo_was_renamed_and_changed_is_opened_by_finding_that(user, start, path, photo):
    user.remove()
    user.quit()
    path.unlink()
    write_photo(found := path.with_name("other.png"), Photo(photo, Metadata(text=(("Title", "Cat"),))))
    later = start()
    later.answer(picture_to_open=found)
    later.parts.kept_work.open(records(later)[0])
    later.quit()
    assert np.array_equal(start(found).document.pixels, user.document.pixels)


def test_the_choice_of_the_earlier_version_holds(start, folder, photo):
    user = start(folder)
    user.remove()
    done = user.document.pixels.copy()
    write_photo(folder / "a.png", Photo(255 - photo))
    user.answer(choose="Go on with the earlier version")
    user.exports()
    user.press("PgDown", "PgUp", "PgDown", "PgUp", "PgDown", "Ctrl+Shift+E")
    assert user.asked == ["choose", "export"] and np.array_equal(pixels_in(folder / "a-lacuna.png"), done)


def test_no_photo_opens_behind_a_dialog(start, folder):
    def margins(_):
        dialog = QDialog(user.window)
        QTimer.singleShot(0, dialog, lambda: (waits.clear(), user.workspace.jobs.ended.emit()))
        QTimer.singleShot(300, dialog, dialog.accept)
        dialog.exec()
        return Margins(5, 0, 0, 0) if user.name == "a.png" else None

    user, waits = start(folder), [True]
    document, user.parts.dialogs.margins = user.document, margins
    user.parts.queue.submit(lambda: user.parts.opening.step(1), "opened", lambda: bool(waits))
    user.choose("extend")
    assert user.name == "b.jpg" and document.box.width == 205


def test_a_step_waits_for_a_texture(start, folder):
    user = start(folder)
    user.answer(texture=((230, 170), False, "hierarchical"))
    user.parts.actions["texture"].trigger()
    user.press("PgDown")
    assert [record.name for record in records(user)] == ["Texture"]


def with_recovers(path, project):
    """Add the key with which a recovery file named the project that its work belonged to."""
    rewritten(path.with_suffix(".new"), lambda manifest: manifest.update(recovers=str(project)), path).replace(path)
