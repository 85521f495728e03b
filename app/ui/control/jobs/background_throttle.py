"""Pauses low-priority work while the live preview follows the pointer, since they would compete for the GIL."""

import time

CLAIM_DURATION = 0.15  # seconds; longer than one live fill plus the gap to the next


class BackgroundThrottle:
    """A priority claim that expires by itself, so that background work can never be left blocked."""

    def __init__(self) -> None:
        self._claimed_until = 0.0

    def claim(self) -> None:
        """Pause background work for the next `CLAIM_DURATION` seconds."""
        self._claimed_until = time.monotonic() + CLAIM_DURATION

    def wait(self) -> None:
        """Sleep until the claim has expired. Never call this on the GUI thread."""
        while (remaining := self._claimed_until - time.monotonic()) > 0:
            time.sleep(remaining)
