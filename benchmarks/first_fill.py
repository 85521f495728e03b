"""A bundle's first fill against its second, for a user who has never run it. Run it with the bundle's own Python."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from app.files.bundled import RESOURCES

PAINTING_TIME = 2  # seconds from the photo's appearing to the key press


def command_times(photo: str, mask: str) -> list[float]:
    """Return the seconds of two runs of `lacuna fill`."""
    times = []
    for _ in range(2):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-I", "-m", "app", "fill", photo, mask, "-o", "filled.jpg"], check=True)
        times.append(time.perf_counter() - start)
    return times


def window_times(photo: str, mask: str) -> list[float]:
    """Return the seconds of a removal in a new window, and of the same after undoing it."""
    from PySide6.QtCore import QEventLoop, QTimer
    from PySide6.QtWidgets import QApplication

    from app.ui.launch import SWITCH_INTERVAL, open_window

    def idle(seconds: float) -> None:
        QTimer.singleShot(round(1000 * seconds), (loop := QEventLoop()).quit)
        loop.exec()

    sys.setswitchinterval(SWITCH_INTERVAL)
    _application, times = QApplication([]), []
    window = open_window([Path(photo)], Path(mask))
    workspace, actions = window.parts.workspace, window.parts.actions
    while not workspace.is_open:
        idle(0.01)
    for _ in range(2):
        idle(PAINTING_TIME)
        start = time.perf_counter()
        actions["remove"].trigger()
        while not workspace.document.stack.retouches:
            idle(0.005)
        times.append(time.perf_counter() - start)
        idle(1)
        actions["undo"].trigger()
    window.close()
    workspace.jobs.wait()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", nargs="?", type=Path, default=RESOURCES / "sample.jpg")
    parser.add_argument("mask", nargs="?", type=Path, default=RESOURCES / "sample.mask.png")
    options = parser.parse_args()
    files = str(options.photo.absolute()), str(options.mask.absolute())
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.chdir(folder)
        for title, measure in (("lacuna fill", command_times), ("the window", window_times)):
            homes = "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"
            os.environ.update(dict.fromkeys(homes, str(Path(folder, title))))
            first, second = measure(*files)
            print(f"{title}: {first:.2f} s, then {second:.2f} s: {first / second:.2f} ×")


if __name__ == "__main__":
    main()
