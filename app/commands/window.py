"""`lacuna` with no command: open the window, or explain why that is not possible."""

import os
import sys
from argparse import Namespace
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

from app.commands.alerts import alert
from app.files.disk import FileError
from app.files.formats import PROJECT_SUFFIX, READ, WRITTEN, format_to_write
from app.store import loading
from app.store.identity import one_spelling
from app.store.store import Store

if TYPE_CHECKING:
    from app.ui.control.files.read_ahead import Prepared

HEADLESS_HINT = "`lacuna fill PHOTO MASK -o OUT` works without one."
LIBRARIES_HINT = (
    "On Debian or Ubuntu, install what it needs with: apt install libegl1 libgl1 libglib2.0-0 libfontconfig1 "
    "libdbus-1-3 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libwayland-cursor0 "
    "libwayland-egl1."
)


def run(options: Namespace) -> int:
    """Run the window until it closes, and return the exit status."""
    if options.output and options.output.suffix != PROJECT_SUFFIX:
        format_to_write(options.output)
    if (options.mask or options.output) and not options.photos:
        raise ValueError("--mask and -o need a PHOTO")
    if options.in_place:
        _check_in_place(options)
    has_screen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform not in ("win32", "darwin") and not has_screen:
        print(f"lacuna: there is no display to open a window on. {HEADLESS_HINT}", file=sys.stderr)
        return 1
    try:
        early = _open_early(options.photos[0]) if options.photos else None
        from app.ui.launch import launch
    except ImportError as error:
        _cannot_start(str(error))
        return 1
    return launch(options.photos, options.mask, options.output, options.in_place, _cannot_start, early)


def _check_in_place(options: Namespace) -> None:
    """Raise ValueError unless each of the named photos can be saved to its own file."""
    if options.output:
        raise ValueError("give either -o or --in-place")
    for photo in options.photos:
        if photo.suffix.lower() not in (*WRITTEN, PROJECT_SUFFIX) or photo.is_dir():
            raise FileError(photo, "only a file in a format that Lacuna writes can be edited in place, such as a TIFF")


def _open_early(path: Path) -> "Future[Prepared] | None":
    """Start loading a photo on another thread. Return None if the path is not a photo file.

    Loading a large photo takes as long as importing the window, and runs little Python, so the two overlap well.
    """
    if path.suffix.lower() not in READ or not os.path.isfile(path):  # noqa: PTH113
        return None
    loaded = (pool := ThreadPoolExecutor(1)).submit(loading.load, Store(), one_spelling(path))
    from app.ui.control.files.read_ahead import prepared

    return pool.submit(lambda: prepared(loaded.result()))


def _cannot_start(cause: str) -> None:
    hints = f"{LIBRARIES_HINT} {HEADLESS_HINT}" if sys.platform == "linux" else HEADLESS_HINT
    alert(f"Qt cannot open a window ({cause}). {hints}")
