"""Takes the manual's pictures of the window, on the sample photo. Needs a display, such as Xvfb."""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from app.engine.catalogue import METHODS
from app.ui.launch import open_window
from app.ui.window import Window

PICTURES, SIZE, QUALITY = Path(__file__).parent / "pictures", (1366, 768), 85


def wait(milliseconds: int) -> None:
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def run(window: Window, *commands: str) -> None:
    for command in commands:
        window.parts.actions[command].trigger()
        wait(300)
        while window.parts.workspace.jobs.running:
            wait(50)


def take(window: Window, name: str) -> None:
    wait(300)
    window.grab().save(str(PICTURES / f"{name}.jpg"), quality=QUALITY)


def take_all() -> None:
    window = open_window()
    window.resize(*SIZE)
    run(window, "sample", "remove")
    take(window, "window")
    panel = window.parts.side_panel
    panel.tabs.setCurrentWidget(panel.methods)
    panel.methods.method.activated.emit(list(METHODS).index("hierarchical"))
    panel.methods.disclosure.click()
    run(window, "fill_again", "label_map")
    take(window, "stages")
    run(window, "compare_candidates")
    take(window, "compare")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:  # so that the user's own preferences and work stay out of it
        os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_DATA_HOME"] = folder
        application = QApplication([])
        take_all()
