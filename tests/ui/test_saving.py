import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication

import app
from app.document.document import Document
from app.document.project_reader import read_project
from app.files.reader import read_photo
from app.ui.screen.display import from_image


def pixels_in(path):
    if path.suffix == ".lacuna":
        return Document.from_project(read_project(path)).pixels
    return read_photo(path).pixels[..., :3]


@pytest.fixture
def project(user, tmp_path):
    user.answer(project_to_write=tmp_path / "work.lacuna")
    user.choose("save_project")
    return tmp_path / "work.lacuna"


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
    assert user.document.unsaved == (command in ("copy", "export_retouches")) and user.remover.shown is None


def test_a_candidate_that_waits_to_be_picked_is_saved_too(user, photo, tmp_path):
    user.answer(file_to_write=tmp_path / "a.png")
    user.choose("let_me_pick")
    user.remove()
    pick = user.remover.shown.pick
    user.press("Ctrl+S")
    assert np.array_equal(pixels_in(tmp_path / "a.png"), app.inpaint(photo, user.hole, pick=pick + 1))


@pytest.mark.parametrize("reopened", [True, False])
def test_a_project_that_is_behind_is_asked_about_after_an_export(user, start, project, path, reopened):
    user = start(project) if reopened else user
    user.activate()
    user.remove()
    user.answer(file_to_write=path.with_name("out.jpg"), picture_to_open=path, unsaved="cancel")
    user.choose("save_as")
    assert user.window.windowTitle() == "• cat.png — project work.lacuna (behind) — picture out.jpg — Lacuna"
    done = user.document.pixels.copy()
    user.press("Ctrl+O")
    assert user.asked[-1] == "unsaved" and user.retouches
    user.answer(unsaved="save")
    user.press("Ctrl+O")
    assert not user.retouches and np.array_equal(pixels_in(project), done)


def test_someone_without_a_project_is_not_asked_after_an_export(user, path):
    user.remove()
    user.answer(file_to_write=path.with_name("out.jpg"), picture_to_open=path)
    user.press("Ctrl+S", "Ctrl+O")
    assert "unsaved" not in user.asked and not user.retouches


def test_a_project_with_an_output_writes_only_that_and_asks_nothing(start, project, tmp_path):
    user, stored = start(project, output=tmp_path / "out.png"), project.read_bytes()
    user.remove()
    user.press("Ctrl+S")
    assert "work.lacuna is behind" in user.parts.status.message.text()
    user.press("Ctrl+Q")
    assert np.array_equal(pixels_in(tmp_path / "out.png"), user.document.pixels)
    assert project.read_bytes() == stored and not user.asked


def test_recovered_work_still_belongs_to_its_project(user, start, project, tmp_path):
    user.parts.recovery.timer.setInterval(0)
    user.remove()
    user.parts.recovery.timer.start()
    user.until(lambda: not user.parts.recovery.timer.isActive())
    user.settle()
    user.parts.recovery.file.path.with_suffix(".lock").unlink()  # what the end of the process amounts to
    later = start()
    later.click(later.parts.question_banner.buttons[0])
    later.press("Ctrl+S")
    assert np.array_equal(pixels_in(project), user.document.pixels) and not later.document.unsaved
