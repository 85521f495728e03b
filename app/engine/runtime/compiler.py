"""The `kernel` decorator: numba with the GIL released and a cache that cannot go stale."""

import contextlib
import functools
import hashlib
import shutil
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.caching import FunctionCache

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
        probe = (
            folder / f".probe-{uuid.uuid4().hex}"
        )  # TemporaryFile may spin for hours on Windows (CPython issue 66305)
        probe.touch()
        probe.unlink()
    except OSError:
        return None
    with contextlib.suppress(OSError):  # another process may be tidying up too
        by_last_use = sorted(root.glob("lacuna-kernels-*"), key=lambda path: path.stat().st_mtime)
        for stale in by_last_use[:-KEPT_CACHES]:
            shutil.rmtree(stale)
    return folder


class _ForgivingCache(FunctionCache):
    """A damaged file is compiled again, and a full disk only means that nothing is kept."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function, inlined: bool = False) -> Function:
    """Compile `function` on first use. It may not allocate: callers hand it every buffer.

    That rule lets numba drop reference counting, which otherwise costs more than a patch distance.
    """
    folder, host_folder = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)  # read once, as the function is wrapped
    try:
        compile_lazily = numba.njit(
            nogil=True,
            fastmath={"reassoc", "contract", "arcp", "nsz"},  # infinities keep their meaning
            error_model="numpy",
            no_cfunc_wrapper=True,
            forceinline=inlined,
            _nrt=False,
        )
        dispatcher: Any = compile_lazily(function)
        if folder is not None and not numba.config.DISABLE_JIT:
            dispatcher._cache = _ForgivingCache(function)
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = host_folder


def kernel_part(function: Function) -> Function:
    """A kernel that is merged into each caller. A call would copy every field of every array that it is handed."""
    return kernel(function, inlined=True)
