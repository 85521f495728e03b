"""Stops the C library from returning memory to the system between the steps of a fill."""

import functools

import numpy as np

MAX_REUSED_BYTES = 31 << 20  # bytes; a block of over 32 MiB does not raise glibc's threshold


@functools.cache
def expect_large_arrays() -> None:
    """Make glibc reuse large blocks, by allocating and freeing one.

    Otherwise each step's arrays come as fresh pages, and clearing those takes a tenth of a fill's time. glibc reuses
    blocks up to the size of the largest that was freed, and keeps twice that in reserve (see M_MMAP_THRESHOLD in
    mallopt(3)). The block is never touched, so it costs nothing with other allocators.
    """
    np.empty(MAX_REUSED_BYTES, np.uint8)
