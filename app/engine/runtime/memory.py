"""Keeps the C library from handing memory back between the steps of a fill."""

import functools

import numpy as np

LARGEST_REUSED = 31 << 20  # bytes; glibc learns nothing from a block of over 32 MiB


@functools.cache
def expect_large_arrays() -> None:
    """Each step's arrays would come as fresh pages, which the system must clear, at a tenth of a fill's time.

    glibc reuses blocks up to the size of the largest that was freed, and keeps twice that in hand (see
    M_MMAP_THRESHOLD in mallopt(3)). So free one. It is never touched, and costs other allocators nothing.
    """
    np.empty(LARGEST_REUSED, np.uint8)
