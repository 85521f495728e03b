"""A stateful property test of the window. LACUNA_ACTIONS=3000 gives the long run, which also puts faults back.

The rules: what was committed comes back; a written file equals the canvas; nobody else's file is replaced unasked.
"""

import itertools
import os
import random
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication

from app.document.framing import NO_FRAMING
from app.document.model import MASK
from app.files.photo import Photo
from app.files.writer import write_photo
from app.store import loading
from app.store.identity import stamp_of
from app.ui.control.command_queue import CommandQueue
from app.ui.control.editing import retoucher
from app.ui.control.files.changed_on_disk import CARRY_OVER, EARLIER_VERSION, NEW_VERSION
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.saving import Saving
from app.ui.control.filling.live_finisher import LiveFinisher
from app.ui.control.filling.remover import Remover
from tests.ui.user import ALT, LEFT, pixels_in

ACTIONS, SEED = int(os.environ.get("LACUNA_ACTIONS", 100)), int(os.environ.get("LACUNA_SEED", 1))
FINISHING_TOOLS = (
    "heal source next_source clone dodge burn even_out_brush feather rename crop angle turn_right move_mask"
)
NO_WORK = (), b"", (), 0


def work_in(document):
    retouches = tuple((r.number, r.shown.checksum, r.opacity, r.hidden, r.name) for r in document.stack.retouches)
    retouches += (document.notes.framing,) * (document.notes.framing != NO_FRAMING)
    titles = tuple(step.title for step in document.history.steps)
    return retouches, document.run_lengths_of(MASK).table, titles, document.history.position


@dataclass
class ModelPhoto:
    """What the test knows of one photo, without asking the store."""

    path: Path
    on_disk: np.ndarray  # the original that the file stands for
    original: np.ndarray  # the one that the work is on
    is_newly_renamed: bool = False  # if it changed too before Lacuna saw it, it would be another photo
    works: list = field(default_factory=lambda: [NO_WORK])  # what was committed since the window was last at rest


class Machine:
    def __init__(self, start, folder, photo, seed):
        self.start, self.folder, self.dice, self.counts = start, folder, random.Random(seed), Counter()
        self.photos = [ModelPhoto(folder / f"{n}.png", *[photo[20 * n :][:72, 40:136].copy()] * 2) for n in range(3)]
        self.finishing_tools = itertools.cycle(FINISHING_TOOLS.split())
        self.foreign, self.errors = {}, []  # the content of each file that is not Lacuna's to replace
        for each in self.photos:
            self.write_foreign(each.path, each.on_disk)
        self.arrive()

    def arrive(self):
        self.user = user = self.start()
        user.parts.preferences.brush_size = 14
        user.parts.dialogs.choose, user.parts.dialogs.confirm = self.choose, self.confirm
        user.parts.dialogs.file_to_write = self.name_a_file
        user.exports(folder=str(self.folder.with_name("exported")), name="{name}")
        user.workspace.closing.connect(self.note_leaving)
        user.workspace.opened.connect(self.check_what_came_back)
        user.workspace.history_changed.connect(lambda: self.open.works.append(work_in(user.document)))
        user.workspace.failed.connect(lambda message: self.errors.append(message) if "went wrong" in message else None)
        user.parts.opening.open_all([each.path for each in self.photos])
        user.settle()

    @property
    def open(self):
        return self.photo_at(self.user.workspace.record.path)

    def photo_at(self, path):
        return next(each for each in self.photos if each.path == path)

    def point(self):
        return self.dice.uniform(15, 80), self.dice.uniform(15, 57)

    def step_key(self):
        return ["PgDown", self.dice.choice(["PgDown", "PgUp"]), "PgUp"][self.photos.index(self.open)]

    def write_foreign(self, path, pixels):
        write_photo(path, Photo(pixels))
        self.foreign[path] = path.read_bytes()

    # The dialogs

    def choose(self, text, choices):
        answer = self.dice.choice(choices)
        if "Skip" in choices:
            self.answer_to_conflicts = answer
        else:
            changed = next(each for each in self.photos if each.path.name in text)
            changed.original = changed.original if answer == EARLIER_VERSION else changed.on_disk
            changed.works = [NO_WORK] if answer == NEW_VERSION else changed.works
            self.counts[answer] += 1
        if answer == "Replace":
            self.foreign = {
                path: data
                for path, data in self.foreign.items()
                if path.parent.name != "exported" or path.name not in text
            }
        return answer

    def confirm(self, text, verb):
        assert verb == "Replace", text
        self.counts["asked before replacing"] += 1
        self.is_declined = True
        return False

    def name_a_file(self, *_, **__):
        """The system's dialog asks before a file is replaced, so naming one is consent."""
        path = (
            self.open.path
            if self.dice.random() < 0.2
            else self.folder.with_name(f"saved-{self.photos.index(self.open)}.png")
        )
        self.foreign.pop(path, None)
        return path

    # The rules

    def note_leaving(self):
        if self.user.workspace.is_open:
            self.open.works = self.open.works[-1:]

    def check_what_came_back(self):
        model, document = self.open, self.user.document
        if model.works[-1] == NO_WORK and not self.user.workspace.record.stored.revision:
            model.original = model.on_disk
        if work_in(document) not in model.works or not np.array_equal(document.original.pixels, model.original):
            self.errors.append(f"{model.path.name} came back as {work_in(document)[2:]}, not {model.works[-1][2:]}")
        self.counts["came back"] += work_in(document) != NO_WORK
        model.works = [work_in(document)]

    def expect_canvas(self):
        """Note what the canvas shows, and return a check that the document has come to hold it."""
        user, document, remover = self.user, self.user.document, self.user.remover
        draft, is_live = user.workspace.draft, user.parts.live.has_mask
        covered = user.shown_mask.copy() if is_live or remover.running else np.zeros(document.box.shape, bool)
        shown = next(iter(draft.retouches.values()), None)
        pick = remover.focused.index if remover.focused and remover.can_choose else None
        region, removal = remover.region, remover.attempt and remover.attempt.hole.number
        number = shown.number if shown else document.stack.next_number if user.parts.retoucher.running else None
        framing = user.parts.framer.framing

        def check():
            assert document.notes.framing == framing, "a crop is lost"
            assert not shown or document.stack.retouch(number).feather == shown.feather, "a feather is lost"
            assert document.stack.covered(document.box)[covered].all(), "the mask was not filled"
            assert number is None or document.stack.retouch(number), "a retouch that was under way is lost"
            assert not shown or document.stack.retouch(number).opacity == shown.opacity, "a fade is lost"
            picked = document.stack.retouch(removal)
            assert pick is None or (picked and picked.recipe.picks.get(region) == pick), "a pick is lost"
            self.counts["finished first"] += bool(covered.any() or number or pick is not None)
            self.counts["picks applied"] += pick is not None

        return check

    def rest(self):
        self.user.mouse("MouseButtonRelease", self.user.at(0, 0), LEFT)
        self.user.parts.side_panel.retouches.opacity.slider.setSliderDown(False)
        self.user.parts.side_panel.retouches.feather.slider.setSliderDown(False)
        self.user.parts.framer.finish()
        self.user.settle()
        self.open.works, self.open.is_newly_renamed = self.open.works[-1:], False

    # What the user begins, and leaves under way

    def begin_something(self):
        user, dice = self.user, self.dice
        kind = dice.choice(["stroke", "fill", "fill", "clone", "move", "candidate", "fade", "undo", "switch", "other"])
        if dice.random() < 0.3:
            self.use_a_finishing_tool()
        elif kind in ("stroke", "fill", "move"):
            user.parts.actions["brush"].trigger()
            user.drag(here := self.point(), release=kind != "stroke" or dice.random() < 0.5)
            if kind == "move":
                user.parts.actions["move"].trigger()
                user.drag(here, (here[0] + 9, here[1] + 6))
            elif kind == "fill":
                user.press("Return", wait=dice.random() < 0.4)
        elif kind == "clone":
            user.parts.actions[dice.choice(["clone", "heal"])].trigger()
            user.drag((48, 36), modifiers=ALT)
            user.drag((x := dice.uniform(20, 70), 20), (x + 5, 22), release=dice.random() < 0.5)
            user.settle() if dice.random() < 0.5 else None
        elif kind == "fade" and user.retouches:
            user.parts.side_panel.retouches.opacity.slider.setSliderDown(True)
            user.parts.side_panel.retouches.opacity.number.setValue(dice.randint(10, 90))
        elif kind == "candidate":
            if not user.remover.can_choose:
                user.parts.actions["brush"].trigger()
                x, y = self.point()
                user.drag((x - 8, y - 5), (x + 8, y - 5), (x + 8, y + 5), (x - 8, y + 5))  # a spot has no candidates
                user.press("Return")
            user.press("Right", "Right", wait=False)
        else:
            names = {"undo": ["undo", "undo", "redo"], "switch": ["live", "live", "let_me_pick"]}
            user.parts.actions[dice.choice(names.get(kind, ["hide", "delete", "revert", "clear"]))].trigger()
            user.settle()

    def use_a_finishing_tool(self):
        user, dice, panel = self.user, self.dice, self.user.parts.side_panel.retouches
        name = next(self.finishing_tools)
        self.counts[name] += 1
        if name in ("heal", "clone", "dodge", "burn", "even_out_brush", "crop", "move_mask"):
            user.parts.actions[name].trigger()
            user.parts.clone_source.set((48, 36) if name == "clone" else None)
            user.parts.clone_source.set_options(flow=dice.choice([40, 100]), angle=dice.choice([0, 15]))
            x, y = (94, 70) if name == "crop" else self.point()
            user.drag((x, y), (x - 6, y - 4), release=dice.random() < 0.5)
        elif name == "source" and (retouch := user.workspace.chosen) and retouch.kind.has_source:
            user.parts.actions["choose"].trigger()
            source = np.add(retouch.raster.middle, retouch.recipe.offset[::-1])
            user.drag(source, source + 3, release=False)
        elif name == "angle":
            user.parts.actions["crop"].trigger()
            user.parts.framer.straighten(dice.uniform(-5, 5))
        elif name == "feather":
            user.workspace.choose(*(each.number for each in user.retouches[-3:]))
            panel.feather.slider.setSliderDown(True)
            panel.feather.number.setValue(dice.randint(1, 6))
        elif name in user.parts.actions:
            user.answer(text="A name", pixels=2)
            user.parts.actions[name].trigger()

    # What comes in the middle of it

    def save(self):
        user, document, check, self.is_declined = self.user, self.user.document, self.expect_canvas(), False
        record, model = user.workspace.record, self.open
        user.press("Ctrl+S", *self.dice.choice([[], [self.step_key()]]), wait=False)
        user.settle()
        check()
        if not self.is_declined:
            assert record.stored.target, "the save was dropped"
            assert np.array_equal(pixels_in(record.stored.target), document.photo.pixels)
            self.counts["saved"] += 1
            if record.stored.target == model.path:
                model.on_disk = model.original

    def export(self):
        user, check, self.answer_to_conflicts = self.user, self.expect_canvas(), "Replace"
        user.press("Ctrl+Alt+E")
        check()
        if self.answer_to_conflicts == "Replace":
            written = pixels_in(self.folder.with_name("exported") / self.open.path.name)
            on_screen = user.parts.pyramids.photo.pixels_at(1)[(*user.document.box.slices, np.s_[2::-1])]
            assert np.array_equal(written, user.parts.framer.framing.applied(np.ascontiguousarray(on_screen)))
            self.counts["exported"] += 1

    def step(self):
        check = self.expect_canvas()
        self.user.press(*self.dice.choices(["PgDown", "PgUp"], k=self.dice.randint(0, 2)), self.step_key(), wait=False)
        self.user.settle()
        check()

    def close(self):
        check = self.expect_canvas()
        self.user.press(*self.dice.choice([[], [self.step_key()]]), "Ctrl+Q", wait=False)
        self.user.until(lambda: not self.user.window.isVisible())
        check()
        self.open.works = self.open.works[-1:]
        self.reopen()

    def kill(self):
        for _ in range(self.dice.randint(0, 3)):
            QApplication.processEvents()
        self.user.crash()
        self.reopen()

    def reopen(self):
        moved = self.dice.choice(self.photos)
        if self.dice.random() < 0.5 and moved.on_disk is moved.original:  # changed and renamed, it is another photo
            old, moved.path = moved.path, moved.path.with_stem(f"{moved.path.stem}x")
            old.rename(moved.path)
            self.foreign.pop(old, None)
            moved.is_newly_renamed = True
            self.foreign[moved.path] = moved.path.read_bytes()
            self.counts["renamed"] += 1
        self.user.leave()
        self.arrive()

    def change_a_file(self):
        self.rest()
        noise = np.random.default_rng(self.dice.getrandbits(32)).integers(0, 8, (72, 96, 3), np.uint8)
        results = [*self.folder.parent.glob("saved-*.png"), *self.folder.parent.glob("exported/*.png")]
        if results and self.dice.random() < 0.6:
            self.write_foreign(self.dice.choice(sorted(results)), noise)
        else:
            changed = self.dice.choice([each for each in self.photos if not each.is_newly_renamed])
            changed.on_disk = changed.on_disk ^ noise
            self.write_foreign(changed.path, changed.on_disk)

    def save_over_a_changed_file(self):
        self.rest()
        target = self.user.workspace.record.stored.target
        if target and target != self.open.path:
            self.write_foreign(target, pixels_in(target) ^ np.uint8(self.dice.randint(1, 7)))
        self.save()

    def run(self, count):
        events = (
            [self.save] * 4
            + [self.step] * 4
            + [self.export] * 2
            + [self.change_a_file] * 3
            + [self.close, self.kill, self.rest, self.save_over_a_changed_file]
        )
        self.user.drag(self.point())  # at random, a photo is seldom left with a mask and nothing else
        self.close()
        for _ in range(count):
            self.begin_something()
            event = self.dice.choice(events)
            event()
            self.rest()
            assert not self.errors, f"after {event.__name__}: {self.errors[0]}"
            assert all(path.read_bytes() == data for path, data in self.foreign.items()), "a file was replaced unasked"


@pytest.fixture
def machine(start, tmp_path, photo, monkeypatch):
    monkeypatch.setattr(retoucher, "MAX_SYNCHRONOUS_AREA", 0)  # as on a large photo, each stroke ends in a job
    (tmp_path / "job").mkdir()
    return lambda: Machine(start, tmp_path / "job", photo, SEED)


def test_the_three_rules_hold(machine):
    (running := machine()).run(ACTIONS)
    print(running.counts)
    assert min(running.counts[kind] for kind in ("came back", "finished first", "saved", "exported")) >= ACTIONS // 20
    assert running.counts["picks applied"] and all(running.counts[name] for name in FINISHING_TOOLS.split())
    assert running.counts["asked before replacing"] and running.counts[CARRY_OVER] + running.counts[NEW_VERSION]


def second_command_replaces_first(self, *arguments, submit=CommandQueue.submit):
    self._waiting.clear()
    submit(self, *arguments)


def only_the_remover_is_waited_for(self):
    return any(slot.is_working for slot in self._slots) or self._workspace.parent().parts.remover.running


def apply_only_while_picking(self, apply_shown=Remover.apply_shown):
    return self.picking and apply_shown(self)


def keep_only_retouched(self, record, keep=Keeper.keep):
    self._taken = self._history()
    record.options, record.needs_keeping = self._workspace.options, False
    if record.document.stack.is_edited or record.stored.revision:
        keep(self, record)


FAULTS = {
    "a Live mask is saved unfilled": (LiveFinisher, "finish", lambda self: False),
    "the candidate on show is not applied": (Remover, "apply_shown", apply_only_while_picking),
    "a step drops the waiting save": (CommandQueue, "submit", second_command_replaces_first),
    "a step throws away a Move or Heal": (CommandQueue, "_is_blocked", property(only_the_remover_is_waited_for)),
    "a held fade is left out": (retoucher.Retoucher, "finish_fade", lambda self: False),
    "a photo with only a mask is forgotten": (Keeper, "keep", keep_only_retouched),
    "a changed file is saved over": (
        Saving,
        "save_again",
        lambda self, record, to: self._write(record, to, stamp_of(to)),
    ),
    "a changed photo is not noticed": (loading, "_has_original_pixels", lambda record, source: True),
}


@pytest.mark.skipif("LACUNA_ACTIONS" not in os.environ, reason="only in the long run")
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_is_put_back_breaks_a_rule(machine, monkeypatch, fault):
    monkeypatch.setattr(*FAULTS[fault])
    with pytest.raises(AssertionError) as broken:
        machine().run(ACTIONS)
    print(f"{fault}: {str(broken.value).splitlines()[0]}")  # a mere time-out has no text, and fails here
