"""Application start-up: Qt, the main window and the event loop."""

import ctypes
import os
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from app.files.log import explain
from app.store.identity import one_spelling
from app.ui.control.files.read_ahead import Prepared
from app.ui.control.preferences.file import PreferenceFile
from app.ui.window import Window

TASKBAR_ID = "Lacuna.Window"  # the installer gives its shortcut the same
SWITCH_INTERVAL = 0.0005  # seconds between GIL switches; at Python's 5 ms, a busy worker would slow each repaint


def launch(
    photos: Sequence[Path],
    mask: Path | None,
    output: Path | None,
    in_place: bool,
    cannot_start: Callable[[str], None],
    first_opened: Future[Prepared] | None,
) -> int:
    """Open the window, run the event loop until it closes, and return the exit status.

    `cannot_start` is called with the cause if Qt cannot start. The other arguments are those of `open_window`.
    """
    sys.setswitchinterval(SWITCH_INTERVAL)
    application = QApplication.instance() or _start_qt(cannot_start)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # the work is in the store
    window = open_window(photos, mask, output, in_place, first_opened)
    sys.excepthook = lambda kind, error, trace: window.parts.banner.fail(explain(error))
    status = application.exec()
    window.parts.workspace.jobs.wait()
    return status


def open_window(
    photos: Sequence[Path] = (),
    mask: Path | None = None,
    output: Path | None = None,
    in_place: bool = False,
    first_opened: Future[Prepared] | None = None,
) -> Window:
    """Show a new window and start opening the photos.

    The first photo is given the mask file `mask`, and is saved to `output`. With `in_place`, each photo is saved to
    its own file. `first_opened` is the first photo's result, if another thread is already loading it.
    """
    QApplication.setStyle("Fusion")
    window = Window(preference_file := PreferenceFile())
    parts = window.parts

    def import_mask() -> None:
        if mask:
            parts.masking.import_mask(mask)

    window.show()
    parts.kept_work.take_in_recovery_files()
    if photos and first_opened:
        parts.opening.read_ahead.start(one_spelling(photos[0]), first_opened)
    if photos and (first := parts.opening.open_all(photos, import_mask)) and output:
        parts.saving.request_output(first, output)
    for photo in dict.fromkeys(map(one_spelling, photos)) if in_place else ():
        parts.saving.request_output(photo, photo)
    if preference_file.complaint:
        parts.question_banner.ask(preference_file.complaint, {"OK": lambda: None})
    QTimer.singleShot(0, window, parts.compiling.start)
    return window


def _start_qt(cannot_start: Callable[[str], None]) -> QApplication:
    """Create the application. If Qt finds no screen, report the cause and exit, where Qt itself would abort."""
    warnings: list[str] = []

    def handle_message(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        warnings.append(" ".join(message.split()))
        if kind == QtMsgType.QtFatalMsg:
            cannot_start(warnings[0].rstrip("."))
            os._exit(1)

    if sys.platform == "win32":  # or the taskbar would show and pin the window as Python's
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID(TASKBAR_ID)
    qInstallMessageHandler(handle_message)
    application = QApplication(["lacuna"])
    qInstallMessageHandler(None)
    application.setApplicationName("Lacuna")
    application.setDesktopFileName("lacuna")
    return application
