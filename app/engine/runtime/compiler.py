"""The `kernel` decorator: numba with the GIL released and a cache that cannot go stale."""

import contextlib
import functools
import hashlib
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

ENGINE = Path(__file__).parent.parent
KEPT_CACHES = 4  # enough for a few installs side by side

# In a kernel, int() keeps a narrow integer narrow, and each width of an argument is compiled anew.
as_index = cast(Callable[[Any], int], np.intp)


def _fingerprint() -> str:
    """Numba misses edits to a kernel that is called from another file, so all of them key the folder."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in sorted(ENGINE.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"@intrinsic" in source or b"(NamedTuple)" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept, or None if the user has no writable folder."""
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("lacuna", appauthor=False))
    folder = root / f"lacuna-kernels-{_fingerprint()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    with contextlib.suppress(OSError):  # another process may be tidying up too
        by_last_use = sorted(root.glob("lacuna-kernels-*"), key=lambda path: path.stat().st_mtime)
        for stale in by_last_use[:-KEPT_CACHES]:
            shutil.rmtree(stale)
    return folder


def kernel(function: Function, inlined: bool = False) -> Function:
    """Compile `function` on first use. It may not allocate: callers hand it every buffer.

    That rule lets numba drop reference counting, which otherwise costs more than a patch distance.
    """
    folder, host_folder = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, as the function is wrapped
    try:
        compile_lazily = numba.njit(
            cache=folder is not None,
            nogil=True,
            fastmath={"reassoc", "contract", "arcp", "nsz"},  # infinities keep their meaning
            error_model="numpy",
            no_cfunc_wrapper=True,
            forceinline=inlined,
            _nrt=False,
        )
        return cast(Function, compile_lazily(function))
    finally:
        numba.config.CACHE_DIR = host_folder


def kernel_part(function: Function) -> Function:
    """A kernel that is merged into each caller. A call would copy every field of every array that it is handed."""
    return kernel(function, inlined=True)
