"""LACUNA_ACTIONS=5000 gives the long run."""

import os
import random
import time
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QApplication

from app.document.document import Document
from app.document.model import Options
from app.document.retouch import Kind
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.ui.menus.bar import COMMANDS
from tests import models
from tests.ui.user import ALT, CTRL, LEFT, PLAIN, RIGHT, SHIFT

ACTIONS = int(os.environ.get("LACUNA_ACTIONS", 400))
COMMON = (
    ["remove"] * 14
    + ["brush"] * 6
    + ["undo", "cancel", "next_stage", "use", "clear_steering"] * 4
    + ["redo", "pin", "clone", "heal", "patch", "move", "restore", "even_out", "hide", "earlier", "refresh_all"] * 2
    + ["choose", "remask", "delete", "accept_suggestions", "object"]
)
EVERY = list(COMMANDS)
LEFT_OUT = {
    "about",
    "kept_work",
    "look_down",
    "look_up",
    "show_in_folder",
    "guide_page",
    "keys_page",
    "sample",
    "texture",
    "compare_methods",
    "export_doubled",
}  # they only cost time here


def test_a_random_user_breaks_nothing(start, path, tmp_path):
    dice, landings, kinds = random.Random(int(os.environ.get("LACUNA_SEED", 1))), 0, set()

    def arrive():
        user = start(path)
        user.parts.actions["complete_mask"].setChecked(True)
        user.exports(folder=str(tmp_path / "exported"))
        user.answer(
            picture_to_open=path,
            model_to_use=models.lama(tmp_path / "lama.onnx"),
            file_to_write=tmp_path / "out.png",
            project_to_write=tmp_path / "a.lacuna",
            name_to_write=tmp_path / "out.png",
            margins=Margins(3, 0, 0, 2),
            sweep={"adaptation": [0.0, 1.0]},
            colour="#00ff00",
            pixels=3,
            damage_kinds=None,
            text="A name",
        )
        user.workspace.failed.connect(lambda message: failures.append(message) if "went wrong" in message else None)
        return user

    def undoing_everything_gives_the_original():
        document = user.document
        user.workspace.interrupting.emit()
        here, pixels = document.history.position, document.pixels.copy()
        document.go_to(0)
        assert np.array_equal(document.pixels, document.original.pixels) and not any(
            layer.any() for layer in document.layers.values()
        )
        document.go_to(here)
        assert np.array_equal(document.pixels, pixels)

    def so_does_hiding_or_deleting_every_retouch():
        document = user.document
        assert np.array_equal(document.pixels, document.stack.render(document.box))
        copy = Document.from_project(document.to_project(Options()))
        with copy.step("Hide or delete"):
            for retouch in copy.stack.retouches:
                copy.put_retouch(retouch.number, dice.choice([None, replace(retouch, hidden=True)]))
        place = Box.of(copy.original.pixels).moved(*copy.stack.corner)
        assert np.array_equal(copy.pixels[place.slices], copy.original.pixels)

    def covered():
        return np.any(
            [r.raster.alpha_of(user.document.box) for r in user.retouches] or [np.zeros(user.document.box.shape)], 0
        )

    def use_a_hand_tool(kind):
        """Chance alone seldom strings these steps together."""
        here, there = ((dice.uniform(10, 190), dice.uniform(10, 140)) for _ in range(2))
        user.settle()
        for name in ("cancel", "brush" if kind.needs_a_fill or kind is Kind.PATCH else kind.name.lower()):
            user.parts.actions[name].trigger()
        user.drag(here, modifiers=ALT if kind in (Kind.CLONE, Kind.HEAL) else PLAIN)
        user.parts.actions["even_out_brush" if kind is Kind.EVEN_OUT else kind.name.lower()].trigger()
        user.drag(here if kind in (Kind.PATCH, Kind.MOVE) else there, there)

    def has_seen_enough():
        """When a job lands depends on the machine's load, so the walk may need to be longer."""
        return landings >= ACTIONS // 100 and kinds == set(Kind) - {Kind.FLAT_FIELD}

    failures, user = [], arrive()
    for count in range(4 * ACTIONS):
        roll, document, before, state = (
            dice.random(),
            user.document,
            user.document.pixels.copy(),
            user.document.history.state,
        )
        expected, covered_before = user.workspace.jobs.running, covered()
        if roll < 0.3 and user.canvas.isVisible():
            x, y = dice.uniform(-20, 220), dice.uniform(-20, 170)
            points = [(x + dice.uniform(-25, 25), y + dice.uniform(-25, 25)) for _ in range(dice.randint(1, 4))]
            if user.mask.any() and dice.random() < 0.5:  # for the tools that drag the mask
                points[0] = dice.choice(np.argwhere(user.mask))[::-1].tolist()
            user.drag(
                *points,
                button=dice.choice([LEFT] * 5 + [RIGHT]),
                modifiers=dice.choice([PLAIN] * 12 + [SHIFT, ALT, CTRL]),
                release=dice.random() < 0.9,
            )
        elif roll < 0.35 and (panes := user.parts.compare_view.panes):
            dice.choice(panes).keep.click()
        elif roll < 0.42:
            use_a_hand_tool(dice.choice([kind for kind in Kind if kind not in (Kind.REMOVAL, Kind.FLAT_FIELD)]))
        elif roll < 0.8:
            name = dice.choice(COMMON if dice.random() < 0.6 else [name for name in EVERY if name not in LEFT_OUT])
            print(count, name)
            user.parts.actions[name].trigger()
            if name == "quit":
                user.until(lambda user=user: not user.window.isVisible())
                user = arrive()
        else:
            user.settle() if roll < 0.93 else (time.sleep(dice.uniform(0, 0.03)), QApplication.processEvents())
            if user.document is document and not np.array_equal(before, document.pixels):
                # Only work that was under way may land, and only where a retouch lies.
                changed = (before != document.pixels).any(axis=2)
                assert expected and document.history.state != state
                assert not changed[~(covered() | covered_before)].any()
                landings += 1
        assert not failures
        kinds |= {retouch.kind for retouch in user.retouches}
        if count % 50 == 49:
            undoing_everything_gives_the_original()
            so_does_hiding_or_deleting_every_retouch()
        if count + 1 >= ACTIONS and has_seen_enough():
            break
    assert has_seen_enough()
