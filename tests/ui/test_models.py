import numpy as np

from app.engine.request import FUSED
from tests import models
from tests.support import noise


def tint(user):
    red, _, blue = user.document.pixels[user.hole].mean(axis=0)
    return red - blue


def test_a_model_is_remembered_and_its_fill_can_be_left_for_a_pick_a_pin_or_a_fusion(open_pixels, start, tmp_path):
    user = open_pixels(np.uint8(100 + noise((150, 200, 3)) // 8))
    user.answer(model_to_use=models.lama(tmp_path / "lama.onnx"))
    user.choose("use_model")
    user.remove()
    assert tint(user) > 60 and "model's fill is in use" in user.parts.fills.heading.text()
    user.remover.show(user.remover.attempt.candidates(0)[2])
    user.press("K")
    user.drag((75, 55))
    user.settle()
    assert 10 < tint(user) < 60
    user.press("Ctrl+Z", "F")
    assert tint(user) < 10 and user.retouches[0].recipe.picks == {0: FUSED}
    user.window.close()
    assert start().parts.preferences.model == str(tmp_path / "lama.onnx")


def test_a_project_opens_without_its_model_and_loads_none(user, start, tmp_path, monkeypatch):
    user.answer(model_to_use=models.migan(tmp_path / "migan.onnx"), project_to_write=tmp_path / "a.lacuna")
    user.choose("use_model")
    user.remove()
    user.choose("save_project")
    user.choose("no_model")
    monkeypatch.chdir(tmp_path)  # where the name that the project holds is that of a real file
    again = start(tmp_path / "a.lacuna")
    assert np.array_equal(again.document.pixels, user.document.pixels)
    again.choose("recall")
    assert "migan.onnx. Choose that file" in again.banner and again.workspace.editable
    again.press("Shift+T")
    assert not again.retouches[0].recipe.model and len(again.remover.attempt.candidates(0)) == 16


def test_a_file_that_is_no_model_is_not_remembered(user, path):
    user.answer(model_to_use=path)
    user.choose("use_model")
    assert "no ONNX model" in user.banner and not user.parts.preferences.model
