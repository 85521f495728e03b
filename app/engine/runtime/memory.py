"""Controls when the C library returns memory to the system."""

import ctypes
import functools
import sys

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


def release_free_memory() -> None:
    """Make glibc return the free pages in its heaps, which it would otherwise keep. Other allocators need no help."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
