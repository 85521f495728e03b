"""Lets work that can wait stand still while the live fill chases the pointer. They would share the GIL."""

import time

HOLD = 0.15  # seconds; longer than a live fill and the gap to the next


class BackgroundThrottle:
    """A claim runs out by itself, so nothing can be left waiting."""

    def __init__(self) -> None:
        self._claimed_until = 0.0

    def claim(self) -> None:
        self._claimed_until = time.monotonic() + HOLD

    def give(self) -> None:
        """Not on the GUI thread."""
        while (left := self._claimed_until - time.monotonic()) > 0:
            time.sleep(left)
