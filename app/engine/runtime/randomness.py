"""Random numbers for kernels, tied to the seed and the place in the picture, never to a thread."""

from app.engine.runtime.compiler import kernel


@kernel
def scramble(state: int) -> int:
    """The next 31-bit state after any whole number. A multiply-and-shift hash."""
    state = ((state ^ (state >> 15)) & 0x7FFFFFFF) * 0x2C1B3C6D + 0x9E3779B9
    state = ((state ^ (state >> 17)) & 0x7FFFFFFF) * 0x297A2D39
    return (state >> 19) & 0x7FFFFFFF
