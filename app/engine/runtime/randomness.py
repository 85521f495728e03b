"""Random numbers for kernels. They depend on the seed and the pixel position, never on the thread."""

from .compiler import kernel


@kernel
def scramble(state: int) -> int:
    """Hash any integer to a 31-bit pseudo-random state, by multiplying and shifting."""
    state = ((state ^ (state >> 15)) & 0x7FFFFFFF) * 0x2C1B3C6D + 0x9E3779B9
    state = ((state ^ (state >> 17)) & 0x7FFFFFFF) * 0x297A2D39
    return (state >> 19) & 0x7FFFFFFF
