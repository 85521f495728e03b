"""`lacuna` with no command: opens the window, or says why it cannot."""

import os
import sys
from argparse import Namespace

from app.files.formats import PROJECT_SUFFIX, format_to_write

WITHOUT_WINDOW = "`lacuna fill PHOTO MASK -o OUT` works without one."
LIBRARIES = (
    "On Debian or Ubuntu, install what it needs with: apt install libegl1 libgl1 libfontconfig1 libdbus-1-3 "
    "libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0."
)


def run(options: Namespace) -> int:
    if options.output and options.output.suffix != PROJECT_SUFFIX:
        format_to_write(options.output)
    if (options.mask or options.output) and not options.photos:
        raise ValueError("--mask and -o need a PHOTO")
    has_screen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    if sys.platform not in ("win32", "darwin") and not has_screen:
        print(f"lacuna: there is no display to open a window on. {WITHOUT_WINDOW}", file=sys.stderr)
        return 1
    try:
        from app.ui.launch import launch
    except ImportError as error:
        _cannot_start(str(error))
        return 1
    return launch(options.photos, options.mask, options.output, _cannot_start)


def _cannot_start(cause: str) -> None:
    print(f"lacuna: Qt cannot open a window ({cause}). {LIBRARIES} {WITHOUT_WINDOW}", file=sys.stderr, flush=True)
