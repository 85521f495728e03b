"""The command by which another program starts this Lacuna."""

import sys


def own_command() -> list[str]:
    """Return the words that run `lacuna`, whatever the caller's folder and its variables for Python.

    A bundle's Python is isolated, so that packages in the user's home cannot replace its own.
    """
    return [sys.executable, *(["-I"] if sys.flags.isolated else ["-E", "-P"]), "-X", "utf8", "-m", "app"]
