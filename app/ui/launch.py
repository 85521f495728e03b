"""Starts the application."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from app.files.log import explain
from app.ui.control.preferences.file import PreferenceFile
from app.ui.control.workspace import Opened
from app.ui.window import Window

SWITCH_INTERVAL = 0.0005  # seconds; at Python's 5 ms, a busy worker would make each repaint wait many times


def launch(
    photos: Sequence[Path],
    mask: Path | None,
    output: Path | None,
    cannot_start: Callable[[str], None],
    first: Future[Opened] | None,
) -> int:
    """`first` is the first of the photos, if it is being opened already."""
    sys.setswitchinterval(SWITCH_INTERVAL)
    application = QApplication.instance() or _start_qt(cannot_start)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # unsaved work is in the recovery file
    window = open_window(photos, mask, output, first)
    sys.excepthook = lambda kind, error, trace: window.parts.banner.fail(explain(error))
    status = application.exec()
    window.parts.workspace.jobs.wait()
    return status


def open_window(
    photos: Sequence[Path] = (),
    mask: Path | None = None,
    output: Path | None = None,
    first: Future[Opened] | None = None,
) -> Window:
    QApplication.setStyle("Fusion")
    window = Window(stored := PreferenceFile())
    parts = window.parts

    def prepare() -> None:
        if output:
            parts.workspace.document.saved.direct_to(output)
        if mask:
            parts.masking.import_mask(mask)

    window.show()
    if photos:
        parts.opening.opened_early = first
        parts.opening.open_all(photos, prepare)
    window.presenter.suggestion_recovery()
    if stored.complaint:
        parts.prompts.ask(stored.complaint, {"OK": lambda: None})
    QTimer.singleShot(0, window, parts.compiling.start)
    return window


def _start_qt(cannot_start: Callable[[str], None]) -> QApplication:
    """Qt aborts the process when it cannot reach a screen. This says why, and exits instead."""
    warnings: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        warnings.append(" ".join(message.split()))
        if kind == QtMsgType.QtFatalMsg:
            cannot_start(warnings[0].rstrip("."))
            os._exit(1)

    qInstallMessageHandler(listen)
    application = QApplication(["lacuna"])
    qInstallMessageHandler(None)
    application.setApplicationName("Lacuna")
    application.setDesktopFileName("lacuna")
    return application
