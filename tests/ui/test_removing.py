import itertools

import numpy as np
import pytest
from PySide6.QtWidgets import QPushButton

import app
from app.document.model import AVOID, PINS, SOURCE
from app.engine.methods.ensemble import Ensemble
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import grow
from app.engine.settings import parse_table
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo
from tests.support import disc
from tests.ui.user import ALT, SHIFT


def test_paint_run_pick_undo_and_save(start, path, photo):
    user, arrived = start(path, output=path.with_name("out.png")), []
    user.remover.staged.connect(lambda stage: arrived.append(type(stage.preview)))
    user.drag((90, 65), (115, 80))
    painted = user.mask.copy()
    user.press("Return")
    assert list(dict.fromkeys(arrived)) == [app.Candidate, app.LabelMap, app.Fused, app.Upscaled]
    fused = app.inpaint(photo, grow(painted, 3))
    assert np.array_equal(user.document.pixels, fused) and not user.mask.any() and user.titles == ["Brush", "Remove"]

    arrived.clear()
    stage = user.click_card(user.parts.fills.candidates, 3)
    picked = app.inpaint(photo, grow(painted, 3), pick=stage.pick + 1)
    assert user.colour_at(100, 72) == tuple(picked[72, 100]), "the candidate in focus is shown at full size"
    user.click(user.parts.fills.use)
    assert np.array_equal(user.document.pixels, picked) and app.Candidate not in arrived

    user.press("Ctrl+Z")
    assert np.array_equal(user.document.pixels, fused)
    user.press("Ctrl+Z")
    assert (
        np.array_equal(user.document.pixels, photo)
        and np.array_equal(user.mask, painted)
        and not user.parts.fills.candidates.isVisible()
    )
    user.press("Ctrl+Y", "Ctrl+Shift+Z", "Ctrl+S")
    assert np.array_equal(read_photo(path.with_name("out.png")).pixels, picked) and not user.asked


def test_enter_with_no_mask_says_to_paint_first(user):
    user.press("Return")
    assert "Paint over" in user.banner and not user.titles


def test_escape_cancels_and_no_stale_result_lands(user, photo):
    user.drag((90, 65), (115, 80))
    user.press("Return", "Esc", wait=False)
    assert user.workspace.editable
    user.workspace.jobs.workers.shutdown()
    user.settle()
    assert np.array_equal(user.document.pixels, photo) and user.titles == ["Brush"]


@pytest.mark.parametrize(("error", "words"), [(MemoryError, "not enough memory"), (KeyError, "lacuna.log")])
def test_an_error_in_a_worker_is_shown_and_loses_nothing(user, photo, monkeypatch, error, words):
    def fail(*_):
        raise error

    user.until(lambda: not user.parts.compiling.slot.running)
    monkeypatch.setattr(Ensemble, "upscale", fail)
    user.remove()
    assert (
        words in user.banner
        and user.mask.any()
        and np.array_equal(user.document.pixels, photo)
        and user.workspace.editable
    )


def test_a_mask_over_everything_is_refused_in_words(user):
    user.press("Ctrl+I", "Return")
    assert "covers the whole photo" in user.banner and user.mask.all()


def test_let_me_pick_waits_and_asks_for_each_hole(user, photo):
    user.choose("let_me_pick")
    user.drag((40, 60), (45, 90))
    user.drag((160, 70))
    user.press("Return")
    cards = user.parts.fills.candidates.cards
    errors = [card.stage.preview.error for card in cards]
    assert (
        user.remover.picking and errors == sorted(errors) and cards[0].is_best and user.remover.shown is cards[0].stage
    )
    user.press("Right", "Right", "Left", "Return")
    assert user.remover.region == 1 and np.array_equal(user.document.pixels, photo)
    user.press("F")
    assert user.titles[-1] == "Remove" and user.retouches[-1].recipe.picks == {0: cards[1].stage.pick}


def test_unticked_candidates_leave_the_label_map_and_hovering_names_the_rest(user):
    user.remove()
    fills = user.parts.fills
    used = set(np.unique(user.remover.attempt.label_map(0).labels)) - {-1}
    for place in [place for place, card in enumerate(fills.candidates.cards) if card.stage.pick in used][:8]:
        user.click_card(fills.candidates, place, tick=True)
    user.press("F", "M")
    assert user.remover.unticked and not set(user.remover.unticked) & set(np.unique(user.remover.shown.preview.labels))
    assert sum(int(card.tip.split("%")[0].split()[-1]) for card in fills.candidates.cards) == pytest.approx(100, abs=4)
    user.hover(100, 72)
    assert user.parts.status.message.text().startswith("Fill ")


def test_try_again_draws_a_new_seed(user, photo):
    user.remove()
    user.press("T")
    assert np.array_equal(user.document.pixels, app.inpaint(photo, user.hole, seed=1))


def test_remove_on_release(user):
    user.choose("remove_on_release")
    user.drag((100, 70))
    user.settle()
    assert user.titles == ["Remove"] and len(user.retouches) == 1
    user.press("Ctrl+Z")
    assert not user.retouches and not user.mask.any()
    user.drag((100, 70))
    user.press("Esc")
    assert user.titles == ["Brush"] and user.mask.any(), "a cancelled removal keeps its stroke"


def test_a_pin_stays_under_its_stroke_is_one_step_and_is_kept_in_the_project(user, start, photo, tmp_path):
    user.remove()
    fused = user.document.pixels.copy()
    stage = user.click_card(user.parts.fills.candidates, 15)
    user.press("K", "[", "[", "[")
    user.drag((92, 62), (96, 70))
    user.settle()
    assert (
        user.titles == ["Brush", "Remove", "Paint candidate"] and user.document.layers[PINS][65, 94] == stage.pick + 1
    )
    pinned, picked = user.document.layers[PINS] > 0, app.inpaint(photo, user.hole, pick=stage.pick + 1)
    changed = (user.document.pixels != fused).any(axis=2)
    assert (
        np.array_equal(user.document.pixels[pinned], picked[pinned]) and user.parts.fills.candidates.currentRow() == 15
    )
    assert changed.any() and not changed[~grow(pinned, 5)].any()
    user.answer(project_to_write=tmp_path / "a.lacuna")
    user.choose("save_project")

    later = start(tmp_path / "a.lacuna")
    later.choose("recall")
    assert np.array_equal(later.remover.attempt.label_map(0).labels, user.remover.attempt.label_map(0).labels)
    later.press("Ctrl+Z")
    assert np.array_equal(later.document.pixels, fused) and not later.document.layers[PINS].any()


def test_avoid_source_and_guides_reach_the_engine(user, photo):
    user.press("A")
    user.drag((60, 40), (60, 100))
    user.press("Shift+A")
    user.drag((20, 20), (180, 20), (180, 75), (20, 75))
    user.press("G")
    user.drag((30, 70), (90, 10), (170, 76), modifiers=SHIFT)
    user.press("B")
    user.remove()
    layers, (guide,) = user.document.layers, user.document.notes.steering.guides
    assert np.allclose(guide, [(30, 70), (170, 76)])
    assert np.array_equal(
        user.document.pixels,
        app.inpaint(photo, user.hole, avoid=layers[AVOID], source=layers[SOURCE], guides=[guide]),
    )
    user.press("G")
    user.drag((100, 73), modifiers=ALT)
    assert not user.document.notes.steering.guides


def test_a_click_on_the_fill_avoids_its_source(user):
    user.remove()
    user.press("I")
    user.hover(100, 72)
    _, (x, y) = user.canvas.tool.link
    assert not user.hole[int(y), int(x)]
    user.drag((100, 72))
    user.settle()
    assert user.document.layers[AVOID][int(y), int(x)] and user.titles[2:] == ["Avoid source and fill again"]


def test_the_settings_panel_edits_the_table_and_resets(user):
    panel = user.method_panel()
    panel.method.setCurrentIndex(2)
    panel.method.activated.emit(2)
    user.settle()
    user.click(panel.disclosure)
    user.click(panel.editors["table"].findChild(QPushButton))
    panel.editors["window"].setValue(40)
    settings = user.workspace.recipe.settings
    assert len(parse_table(settings["table"])) == 14 and settings["window"] == 40
    user.remove()
    assert len(user.parts.fills.candidates.cards) == 14
    user.click(panel.reset)
    assert not user.workspace.recipe.settings and panel.editors["window"].text() == "Automatic"


def test_a_candidate_from_a_file_and_the_export_at_twice_the_size(user, path, photo):
    write_photo(path.with_name("fill.png"), Photo(app.inpaint(photo, disc((150, 200), 72, 102, 40))))
    user.answer(picture_to_open=path.with_name("fill.png"), file_to_write=path.with_name("big.png"))
    user.choose("add_candidate")
    user.remove()
    assert user.remover.attempt.candidates(0)[-1].preview.title == "fill.png"
    user.choose("export_doubled")
    assert read_photo(path.with_name("big.png")).pixels.shape == (300, 400, 3)
    assert "added pictures" in user.method_panel().sizes.text()
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert not user.document.steering.pictures


def test_the_remover_passes_through_its_states(user):
    states = []
    user.remover.changed.connect(lambda: states.append(user.remover.state.name))

    def passed():
        names = " ".join(name for name, _ in itertools.groupby(states))
        states.clear()
        return names

    user.choose("let_me_pick")
    user.remove()
    assert passed() == "IDLE RUNNING PICKING"
    user.press("F")
    assert passed() == "RUNNING APPLYING APPLIED"
    user.click_card(user.parts.fills.candidates, 2)
    user.press("K")
    user.drag((92, 62))
    user.drag((110, 78))
    user.settle()
    assert passed() == "APPLIED RUNNING PINNING RUNNING APPLYING APPLIED"
    user.press("Ctrl+Z", "Ctrl+Z")
    assert passed() == "APPLIED IDLE"
    user.press("Return", "Esc")
    assert passed() == "RUNNING PICKING IDLE" and user.workspace.editable


def test_a_plane_is_drawn_adjusted_used_and_kept_in_the_project(user, start, photo, tmp_path):
    user.press("Shift+P")
    user.drag((30, 20), (100, 60), (170, 130))
    user.drag((170, 20), (160, 45))
    plane = user.document.notes.steering.planes[0]
    assert np.allclose(plane, [(30, 20), (160, 45), (170, 130), (30, 130)]) and user.titles == ["Set plane"] * 2
    user.drag((160, 45), (60, 110))
    assert "no dent" in user.banner and user.document.notes.steering.planes[0] == plane
    user.press("B")
    user.remove()
    hole = user.hole
    assert np.array_equal(user.document.pixels, app.inpaint(photo, hole, plane=plane))
    assert user.retouches[0].recipe.steering.planes == (plane,)
    user.answer(project_to_write=tmp_path / "a.lacuna")
    user.choose("save_project")

    later = start(tmp_path / "a.lacuna")
    assert later.document.notes.steering.planes[0] == plane
    later.press("Shift+P")
    later.drag((100, 100), modifiers=ALT)
    assert later.document.notes.steering.planes == ()
    for corner in plane:
        later.drag(corner)
    later.answer(margins=Margins(5, 0, 0, 0))
    later.choose("extend")
    assert np.allclose(later.document.notes.steering.planes[0], np.add(plane, (5, 0)))
