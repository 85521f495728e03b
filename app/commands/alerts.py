"""The message with which the program ends on an error, also where Windows has given it no console."""

import ctypes
import sys

ERROR_ICON = 0x10  # MB_ICONERROR


def alert(message: str) -> None:
    """Print a message to stderr. If the program was started without one, show it in a message box."""
    print(f"lacuna: {message}", file=sys.stderr, flush=True)
    if sys.platform == "win32" and sys.__stderr__ is None:
        ctypes.windll.user32.MessageBoxW(None, message, "Lacuna", ERROR_ICON)
