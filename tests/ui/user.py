"""Drives a window with real input events, and answers its dialogs."""

import time
from dataclasses import replace

import shiboken6
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from app.document.document import Document
from app.document.model import MASK
from app.document.project_reader import read_project
from app.files.reader import read_photo
from app.ui.launch import open_window
from app.ui.panels.cards import tick_area

LEFT, RIGHT, MIDDLE, NONE = (getattr(Qt.MouseButton, f"{name}Button") for name in ("Left", "Right", "Middle", "No"))
PLAIN, ALT, SHIFT, CTRL = (
    getattr(Qt.KeyboardModifier, f"{name}Modifier") for name in ("No", "Alt", "Shift", "Control")
)


def pixels_in(path):
    if path.suffix == ".lacuna":
        return Document.from_project(read_project(path)).photo.pixels
    return read_photo(path).pixels[..., :3]


def names(folder):
    return sorted(path.name for path in folder.iterdir())


class User:
    def __init__(self, qtbot, *photos, **options):
        self.window = open_window(photos, **options)
        self.parts = self.window.parts
        self.canvas, self.remover, self.workspace = (self.parts.canvas, self.parts.remover, self.parts.workspace)
        self.parts.actions["complete_mask"].setChecked(False)  # so that a test knows its holes
        self.parts.actions["fold_similar"].setChecked(False)  # and its cards
        self.asked = []
        self.answer(choose=None, confirm=True, file_to_write=None, project_to_write=None, export=None)
        self.window.resize(1280, 720)
        self.activate()
        self.settle()

    def activate(self):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)

    def answer(self, **answers):
        for name, answer in answers.items():
            setattr(
                self.parts.dialogs, name, lambda *_, name=name, answer=answer, **__: self.asked.append(name) or answer
            )

    def exports(self, scope=None, **choices):
        """Fill in the export dialog like this from now on, leaving the rest as it is offered."""

        def export(scopes, preset, offered):
            self.asked.append("export")
            return scope or preset, replace(offered, **choices)

        self.parts.dialogs.export = export

    def quit(self):
        self.press("Ctrl+Q")
        assert not self.window.isVisible()

    def crash(self):
        """End as a kill would: nothing more is written, and the locks go."""
        self.parts.store.keep = lambda *_: False
        self.parts.queue.cancel()
        self.workspace.jobs.cancel_all()
        self.workspace.jobs.wait()
        self.workspace.jobs.running = frozenset()
        self.parts.closing.is_allowed = True
        self.window.close()
        self.parts.store.lock = lambda _: True

    def leave(self):
        if not shiboken6.isValid(self.window):
            return
        self.answer(choose="Don't save", confirm=True)
        self.parts.actions["cancel"].trigger()
        self.window.close()
        self.until(lambda: not self.window.isVisible())
        self.workspace.jobs.wait()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    @property
    def document(self):
        return self.workspace.document

    @property
    def mask(self):
        return self.document.layers[MASK]

    @property
    def shown_mask(self):
        """With the stroke or the proposal that is not yet committed."""
        return self.workspace.draft.layer(MASK)

    @property
    def shown_pixels(self):
        return self.workspace.draft.pixels(self.document.box).copy()

    @property
    def retouches(self):
        return self.document.stack.retouches

    @property
    def hole(self):
        """Where the chosen retouch lies."""
        return self.workspace.chosen.raster.alpha_of(self.document.box) > 0

    @property
    def titles(self):
        return [step.title for step in self.document.history.steps[: self.document.history.position]]

    @property
    def banner(self):
        return self.parts.banner.text.text() if self.parts.banner.isVisible() else ""

    @property
    def question(self):
        """The banner that stays until it is dismissed."""
        return self.parts.question_banner.text.text() if self.parts.question_banner.isVisible() else ""

    @property
    def report(self):
        """What the last export left out or lost."""
        return self.parts.export_banner.text.text() if self.parts.export_banner.isVisible() else ""

    @property
    def name(self):
        return self.workspace.record.stored.name

    def until(self, condition):
        deadline = time.monotonic() + 240  # the first test may have to wait for the compiler
        while QApplication.processEvents() or not condition():
            assert time.monotonic() < deadline
            time.sleep(0.001)

    def settle(self):
        """Wait for all jobs but the one that prepares the engine."""
        parts = self.parts
        self.until(
            lambda: (
                not (self.workspace.jobs.running - {parts.compiling.slot.job} or parts.queue.outcomes)
                and parts.pyramids.settled
                and parts.pointing.settled
            )
        )
        QApplication.processEvents()

    def wait_for_live(self):
        self.until(lambda: self.parts.live.settled)

    def wait_for_slivers(self):
        self.until(lambda: self.parts.completer.settled)
        self.settle()

    def at(self, x, y):
        return self.canvas.viewport.transform(self.canvas).map(QPointF(x + 0.5, y + 0.5))

    def mouse(self, kind, position, button=NONE, held=NONE, modifiers=PLAIN):
        kind = getattr(QEvent.Type, kind)
        QApplication.sendEvent(
            self.canvas, QMouseEvent(kind, position, self.canvas.mapToGlobal(position), button, held, modifiers)
        )

    def hover(self, x, y):
        self.mouse("MouseMove", self.at(x, y))

    def drag(self, *points, button=LEFT, modifiers=PLAIN, release=True):
        positions = [self.at(*point) for point in points]
        self.mouse("MouseButtonPress", positions[0], button, button, modifiers)
        for position in positions[1:]:
            self.mouse("MouseMove", position, NONE, button, modifiers)
        if release:
            self.mouse("MouseButtonRelease", positions[-1], button, NONE, modifiers)

    def press(self, *keys, wait=True):
        for key in keys:
            QTest.keySequence(self.canvas, key)
            if wait:
                self.settle()

    def choose(self, name):
        """From a menu."""
        assert self.parts.actions[name].isEnabled()
        self.parts.actions[name].trigger()
        self.settle()

    def click(self, widget):
        assert widget.isEnabled() and widget.isVisible() and widget.height()
        QTest.mouseClick(widget, LEFT)
        self.settle()

    def click_card(self, cards, place, modifiers=PLAIN, tick=False):
        cards.scrollToItem(cards.item(place))
        area = cards.visualItemRect(cards.item(place))
        point = tick_area(area).center() if tick else area.center()
        QTest.mouseClick(cards.viewport(), LEFT, modifiers, point)
        self.settle()
        return cards.cards[place].stage

    def method_panel(self):
        self.parts.side_panel.tabs.setCurrentWidget(self.parts.side_panel.methods)
        return self.parts.side_panel.methods

    def remove(self):
        self.drag((90, 65), (115, 80))
        self.press("Return")

    def clone(self, *points, release=True):
        self.parts.actions["clone"].trigger()
        self.drag((30, 30), modifiers=ALT)
        self.drag(*(points or [(120, 100), (140, 110)]), release=release)

    def click_photo(self, row, modifiers=PLAIN, wait=True):
        strip = self.parts.filmstrip.list
        QTest.mouseClick(strip.viewport(), LEFT, modifiers, strip.visualRect(strip.rows.index(row)).center())
        if wait:
            self.settle()

    def open(self, path):
        self.answer(picture_to_open=path)
        self.press("Ctrl+O")

    @property
    def marks(self):
        rows = self.parts.filmstrip.list.rows
        return [rows.mark(path) for path in rows.photos]

    def colour_at(self, x, y):
        """What the screen shows there."""
        point = self.at(x, y) * self.canvas.devicePixelRatioF()
        return self.canvas.grab().toImage().pixelColor(int(point.x()), int(point.y())).getRgb()[:3]
