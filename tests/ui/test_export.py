import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest

from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from app.ui.control.files import export_item
from app.ui.control.preferences.export_choices import ExportChoices
from app.ui.panels.export_dialog import ExportDialog
from app.ui.panels.photo_rows import EDITED, EXPORTED
from tests.ui.user import CTRL, names, pixels_in


@pytest.fixture
def edited(start, folder):
    """A user who has retouched all three photos and is at the last, and the results."""
    user, results = start(folder), []
    for _ in range(3):
        user.remove()
        results.append(user.document.pixels.copy())
        user.press("PgDown")
    user.exports()
    return user, results


@pytest.fixture
def held(monkeypatch):
    """Holds up each export's encoding until it is set."""
    may_go_on, encode = threading.Event(), export_item.encode_photo
    monkeypatch.setattr(
        export_item, "encode_photo", lambda *given, **named: may_go_on.wait() and encode(*given, **named)
    )
    yield may_go_on
    may_go_on.set()


def test_after_a_restart_all_go_to_another_folder_and_the_choices_are_remembered(edited, start, folder, tmp_path):
    edited[0].quit()
    user = start(folder)
    user.exports(folder=str(tmp_path / "web"), name="trip-{number}-{name}", format="JPEG", long_edge=100, srgb=True)
    user.press("Ctrl+Shift+E")
    user.quit()
    assert names(tmp_path / "web") == ["trip-1-a.jpg", "trip-2-b.jpg", "trip-3-c.jpg"] and user.asked == ["export"]
    written = read_photo(tmp_path / "web/trip-1-a.jpg")
    assert written.pixels.shape == (75, 100, 3) and written.metadata.icc
    later = start(folder)
    assert later.parts.preferences.export == user.parts.preferences.export != ExportChoices()
    assert later.marks == [EXPORTED] * 3


def test_its_own_results_are_replaced_without_a_question_and_a_deleted_one_is_due_again(edited, start, folder):
    user, results = edited
    user.press("Ctrl+Shift+E", "H")
    assert np.array_equal(pixels_in(folder / "a-lacuna.png"), results[0]) and user.marks == [EXPORTED, EXPORTED, EDITED]
    (folder / "a-lacuna.png").unlink()
    user.parts.folder_state.refresh()
    user.settle()
    assert user.marks[0] == EDITED
    user.press("Ctrl+Shift+E")
    assert len(names(folder)) == 6 and user.asked == ["export"] * 2 and not user.report
    assert np.array_equal(pixels_in(folder / "c-lacuna.png"), user.document.original.pixels)


@pytest.mark.parametrize("answer", ["Keep both", "Replace", "Skip", None])
def test_other_files_get_one_question(edited, folder, answer):
    user, _ = edited
    for name in ("a-lacuna.png", "c-lacuna.png"):
        (folder / name).write_bytes(b"finished elsewhere")
    user.answer(choose=answer)
    user.press("Ctrl+Shift+E")
    assert user.asked == ["export", "choose"] and (folder / "b-lacuna.jpg").exists() == bool(answer)
    assert ((folder / "a-lacuna.png").read_bytes() == b"finished elsewhere") == (answer != "Replace")
    assert (folder / "a-lacuna-2.png").exists() == (answer == "Keep both")
    assert ("Left out a.png and c.png" in user.report) == (answer == "Skip")


def test_what_is_left_out_is_named_with_the_reason(edited, folder, photo):
    user, _ = edited
    write_photo(folder / "a.png", Photo(255 - photo))
    user.choose("revert")
    user.drag((50, 50))
    user.exports(name="{name}")
    user.press("Ctrl+Shift+E")
    assert "a.png and b.jpg: it would replace an original" in user.report and "c.png: it has only a mask" in user.report
    user.exports(name="{name}-x")
    user.press("Ctrl+Shift+E")
    assert (
        "a.png: another program has changed it" in user.report and "Exported 1 of 3" in user.parts.status.message.text()
    )


def test_the_selected_photos_are_exported_under_names_of_their_own(edited, folder):
    user, results = edited
    user.click_photo(0, CTRL)
    user.exports(name="same")
    user.choose("export")
    assert all(np.array_equal(pixels_in(folder / name), results[n]) for name, n in (("same.png", 0), ("same-2.png", 2)))
    assert len(names(folder)) == 5


def test_an_export_works_from_a_snapshot_while_the_user_goes_on(edited, folder, held):
    user, results = edited
    user.exports(format="PNG")
    user.press("Ctrl+Shift+E", "H", "PgUp", wait=False)
    user.until(lambda: user.name == "b.jpg" and user.workspace.editable)
    user.press("H", "Ctrl+Q", wait=False)
    assert user.window.isVisible() and user.parts.status.progress.isVisible()
    held.set()
    user.until(lambda: not user.window.isVisible())
    assert all(np.array_equal(pixels_in(folder / f"{name}-lacuna.png"), results[n]) for n, name in enumerate("abc"))


def test_escape_stops_it(edited, folder, held):
    user, _ = edited
    user.press("Ctrl+Shift+E", wait=False)
    user.until(lambda: "Exporting a.png" in user.parts.status.message.text())
    user.press("Esc")
    held.set()
    user.workspace.jobs.wait()
    assert len(names(folder)) == 3 and "cancelled" in user.report and not user.parts.status.progress.isVisible()


def test_live_masks_are_filled_in_every_photo(start, folder):
    user = start(folder)
    user.choose("live")
    user.exports(format="PNG")
    for key in ("PgDown", "Ctrl+Shift+E"):
        user.drag((90, 65), (115, 80))
        user.press(key)
    for photo in ("a.png", "b.jpg"):
        assert (pixels_in(folder / f"{photo[0]}-lacuna.png") != pixels_in(folder / photo))[72, 90:115].any()


def test_a_copied_project_is_exported_beside_itself(start, folder):
    user = start(folder)
    user.remove()
    user.answer(project_to_write=folder / "work.lacuna")
    user.press("Ctrl+Alt+S")
    copy = shutil.copytree(folder, folder.with_name("two"))
    later = start(copy / "work.lacuna")
    later.exports()
    later.press("Ctrl+Shift+E")
    assert np.array_equal(pixels_in(copy / "a-lacuna.png"), user.document.pixels) and "a-lacuna.png" not in names(
        folder
    )


@pytest.mark.parametrize("metadata", ["all", "none"])
def test_metadata_goes_as_chosen(open_pixels, photo, tmp_path, metadata):
    user = open_pixels(photo, text=(("Title", "Cat"),))
    user.exports(metadata=metadata)
    user.choose("export")
    assert bool(read_photo(tmp_path / "made-lacuna.png").metadata.text) == (metadata == "all")


def test_the_dialog_gives_back_what_it_shows_and_refuses_a_bad_name(user, folder):
    choices = ExportChoices(str(folder), "{number}-{name}", "JPEG", 80, 1600, True, "strip")
    scopes = {"All": [folder / "a.png"] * 12}
    dialog = ExportDialog(user.window, scopes, "All", choices, lambda *_: "")
    assert dialog.choices == choices and dialog.example.text() == "Writes 01-a.jpg and 11 more."
    dialog.reduces.click()
    assert dialog.choices == replace(choices, long_edge=0)
    for name in ("", "../a", "{nmae}", ".a"):
        dialog.name.setText(name)
        assert not dialog.start.isEnabled() and dialog.example.text().startswith("The name")


def test_a_saved_file_is_not_replaced_by_a_small_export_unasked(user, path):
    user.remove()
    user.answer(file_to_write=path.with_name("cat-lacuna.png"))
    user.exports(long_edge=100)
    user.press("Ctrl+S", "Ctrl+Shift+E")
    assert user.asked[-1] == "choose" and pixels_in(path.with_name("cat-lacuna.png")).shape[1] == 200


def test_a_result_that_was_retouched_in_turn_and_an_unchanged_project_are_exported(start, folder):
    user = start(folder)
    user.remove()
    user.answer(file_to_write=folder / "a2.png", project_to_write=folder / "p.lacuna")
    user.press("Ctrl+S", "Ctrl+Alt+S")
    user.open(folder / "a2.png")
    user.clone()
    user.quit()
    later = start(folder, folder / "p.lacuna")
    assert [path.name for path in later.parts.folder_state.edited] == ["a.png", "a2.png", "p.lacuna"]
