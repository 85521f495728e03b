"""LACUNA_ACTIONS=5000 gives the long run."""

import os
import random
import time

import numpy as np
from PySide6.QtWidgets import QApplication

from app.document.model import FILLED, PHOTO
from app.engine.masking.framing import Margins
from app.ui.menus import MENUS, Item
from tests.ui.user import LEFT, PLAIN, RIGHT, SHIFT

ACTIONS = int(os.environ.get("LACUNA_ACTIONS", 400))
COMMON = (
    ["remove"] * 14
    + ["brush"] * 6
    + ["undo", "cancel", "next_stage", "use", "clear_steering"] * 4
    + ["redo", "pin"] * 2
)
EVERY = [item.name for items in MENUS.values() for item in items if isinstance(item, Item)]
LEFT_OUT = {"about", "sample", "texture", "compare_methods", "export_doubled"}  # they only cost time here


def test_a_random_user_breaks_nothing(start, path, tmp_path):
    dice, removals = random.Random(int(os.environ.get("LACUNA_SEED", 1))), 0

    def arrive():
        user = start(path)
        user.parts.recovery.timer.setInterval(50)
        user.answer(
            picture_to_open=path,
            file_to_write=tmp_path / "out.png",
            project_to_write=tmp_path / "a.lacuna",
            margins=Margins(3, 0, 0, 2),
            sweep=("adaptation", [0.0, 1.0]),
            colour="#00ff00",
        )
        user.workspace.failed.connect(lambda message: failures.append(message) if "went wrong" in message else None)
        return user

    def undoing_everything_gives_the_original():
        document = user.document
        here, pixels = document.history.position, document.pixels.copy()
        user.workspace.settling.emit()
        document.go_to(0)
        assert np.array_equal(document.pixels, document.original.pixels) and not any(
            layer.any() for name, layer in document.layers.items() if name != PHOTO
        )
        document.go_to(here)
        assert np.array_equal(document.pixels, pixels)

    failures, user = [], arrive()
    for count in range(ACTIONS):
        roll, document, before, state = (
            dice.random(),
            user.document,
            user.document.pixels.copy(),
            user.document.history.state,
        )
        expected = user.remover.running
        if roll < 0.3 and user.canvas.isVisible():
            x, y = dice.uniform(-20, 220), dice.uniform(-20, 170)
            points = [(x + dice.uniform(-25, 25), y + dice.uniform(-25, 25)) for _ in range(dice.randint(1, 4))]
            user.drag(
                *points,
                button=dice.choice([LEFT] * 5 + [RIGHT]),
                modifiers=dice.choice([PLAIN] * 9 + [SHIFT]),
                release=dice.random() < 0.9,
            )
        elif roll < 0.35 and (panes := user.parts.compare_view.panes):
            dice.choice(panes).keep.click()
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
                # Only the run that was under way may land, as one step, and only inside its own hole.
                changed = (before != document.pixels).any(axis=2)
                assert expected and document.history.state != state and not changed[~document.layers[FILLED]].any()
                removals += 1
        assert not failures
        if count % 50 == 49:
            undoing_everything_gives_the_original()
    assert removals >= ACTIONS // 100
