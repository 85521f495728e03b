import os

import numpy as np
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QColorSpace, QDropEvent, QImage, QImageReader

from app import LabelMap, inpaint
from app.engine.pictures.margins import Margins
from app.files.disk import MAX_PIXELS
from app.files.mask_files import write_mask
from app.files.photo import Photo
from app.files.writer import write_photo
from tests.support import PANORAMA, disc
from tests.ui.user import LEFT, PLAIN


def test_an_empty_window_offers_the_sample(start):
    user = start()
    user.click(user.parts.welcome.sample)
    assert (
        user.canvas.isVisible()
        and user.parts.actions["brush"].isChecked()
        and user.canvas.viewport.fitted == user.document.box
    )


def test_a_mask_from_the_command_line(start, path):
    write_mask(path.with_name("m.png"), disc((150, 200)))
    assert np.array_equal(start(path, mask=path.with_name("m.png")).mask, disc((150, 200)))


def test_a_bad_file_leaves_the_photo_and_its_name_is_plain_text(user, tmp_path):
    user.drag((50, 50))
    name = "<b>gone.jpg" if os.name == "posix" else "&lt;gone.jpg"  # Windows allows no < in a name
    user.answer(picture_to_open=tmp_path / name)
    user.press("Ctrl+O")
    assert f"{name}: no such file" in user.banner and user.parts.banner.text.textFormat() == Qt.TextFormat.PlainText
    assert user.mask.any() and user.workspace.editable


def test_saving_suggests_a_new_name_and_asks_before_a_loss(start, tmp_path):
    write_photo(tmp_path / "deep.png", Photo(np.zeros((20, 20, 3), np.uint16)))
    user, suggested = start(tmp_path / "deep.png"), []
    user.parts.dialogs.file_to_write = lambda _, name, **__: suggested.append(name) or tmp_path / "flat.jpg"
    user.answer(confirm=False)
    user.press("Ctrl+S")
    assert (
        suggested == [tmp_path / "deep-lacuna.png"]
        and user.asked == ["confirm"]
        and not (tmp_path / "flat.jpg").exists()
    )


def test_drop_copy_and_paste(start, path, photo):
    user, data = start(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    user.settle()
    user.press("Ctrl+C", "Ctrl+V")
    assert user.document.path is None and np.array_equal(user.document.pixels, photo)


def test_a_texture_opens_as_a_new_photo(user):
    user.answer(texture=((230, 170), False, "hierarchical"))
    user.choose("texture")
    assert user.document.box.shape == (170, 230) and user.name == "Texture"


def test_no_texture_is_grown_from_a_blank_border(user):
    user.answer(margins=Margins(0, 0, 20, 0), texture=((230, 170), False, "hierarchical"))
    user.choose("extend")
    user.choose("texture")
    assert "Fill the new border first" in user.banner and user.name == "cat.png"


def test_layout_and_settings_are_remembered(user, start, path):
    user.press("]", "F9")
    user.choose("light")
    user.parts.side_panel.methods.editors["effort"].setCurrentIndex(0)
    user.press("Ctrl+Q")
    later = start(path)
    assert later.parts.options_bar.brush_size.number.value() == 50 and not later.parts.side_panel.isVisible()
    assert (
        later.workspace.recipe.settings == {"effort": "fast"} and later.window.palette().window().color().value() > 200
    )


def test_a_panorama_is_filled_across_its_edges_and_its_project_remembers(open_pixels, start, photo, tmp_path):
    user = open_pixels(photo[:100], xmp=PANORAMA)
    assert user.parts.actions["wrap_x"].isChecked() and not user.parts.actions["wrap_y"].isChecked()
    user.drag((3, 50))
    user.drag((196, 50))
    user.press("Return")
    assert np.array_equal(user.document.pixels, inpaint(photo[:100], user.hole, wrap="x"))
    before = [user.colour_at(x, 50) for x in (3, 196)]
    user.remover.show(next(stage for stage in user.remover.attempt.stages if isinstance(stage.preview, LabelMap)))
    assert all(user.colour_at(x, 50) != old for x, old in zip((3, 196), before, strict=True))
    user.choose("wrap_x")
    user.answer(project_to_write=tmp_path / "round.lacuna")
    user.choose("save_project")
    again = start(tmp_path / "round.lacuna")
    assert not again.parts.actions["wrap_x"].isChecked() and again.retouches[0].recipe.steering.wrap == "x"


def test_a_pasted_picture_keeps_its_colour_space_and_its_depth(user):
    image = QImage(40, 30, QImage.Format.Format_RGBX64)
    image.fill(QColor.fromRgba64(200 * 257 + 9, 60 * 257, 60 * 257))
    image.setColorSpace(QColorSpace(QColorSpace.NamedColorSpace.AdobeRgb))
    (data := QMimeData()).setImageData(image)
    user.parts.opening.receive(data)
    user.settle()
    assert user.document.pixels[5, 5].tolist() == [200 * 257 + 9, 60 * 257, 60 * 257]
    assert np.abs(np.subtract(user.colour_at(20, 15), (231, 57, 57))).max() <= 2
    assert QImageReader.allocationLimit() << 20 > 4 * MAX_PIXELS
