"""The `kernel` decorator: numba with the GIL released and a cache that cannot go stale."""

import contextlib
import functools
import hashlib
import os
import shutil
import subprocess
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.extending import overload

from .numba_private import PRIVATE_OPTIONS, enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

ENGINE = Path(__file__).parent.parent
KEPT_CACHES = 4  # cache folders to keep: enough for a few installs side by side
OPTIONS = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},  # without "ninf", so that infinities still work
    "error_model": "numpy",
    **PRIVATE_OPTIONS,
}

_dispatcher_lock = threading.Lock()

# Casts to intp in a kernel. There int() keeps a narrow integer narrow, and each argument width is compiled separately.
as_index = cast(Callable[[Any], int], np.intp)


def _fingerprint() -> str:
    """Return a hash of the package's name, the versions, and every file with a kernel or a named tuple.

    Numba's own cache misses edits to a kernel that is called from another file, so this hash names the cache folder.
    """
    digest = hashlib.sha256(f"{__package__} {sys.version} {numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in sorted(ENGINE.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"from numba" in source or b"(NamedTuple)" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """Return the folder for compiled kernels, or None if it is not writable. Also deletes the oldest such folders."""
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("lacuna", appauthor=False))
    folder = root / f"lacuna-kernels-{_fingerprint()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # TemporaryFile may spin for hours on Windows (CPython issue 66305).
        test_file = folder / f".probe-{uuid.uuid4().hex}"
        test_file.touch()
        test_file.unlink()
    except OSError:
        return None
    with contextlib.suppress(OSError):  # another process may be tidying up too
        by_last_use = sorted(root.glob("lacuna-kernels-*"), key=lambda path: path.stat().st_mtime)
        for stale in by_last_use[:-KEPT_CACHES]:
            shutil.rmtree(stale)
    return folder


def marker(group: str) -> Path | None:
    """Return the path of the file whose existence means that a group of kernels is cached, or None with no cache.

    The groups are those that `warmup` compiles.
    """
    folder = cache_folder()
    return folder and folder / f"{group}.compiled"


@contextlib.contextmanager
def compiling_elsewhere(group: str) -> Iterator[subprocess.Popen[bytes] | None]:
    """Compile a group of kernels in another process until the block ends. Yields None if they are cached already."""
    if (done := marker(group)) is None or done.exists():
        yield None
        return
    command, quiet = [sys.executable, "-m", "app.engine.warmup", group], subprocess.DEVNULL
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(done.parent.parent.absolute())}
    with subprocess.Popen(
        command, cwd=ENGINE.parent.parent, env=environment, stdout=quiet, stderr=quiet, creationflags=no_console
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def kernel(function: Function) -> Function:
    """Compile `function` with numba on first use. It must not allocate: callers pass in every buffer.

    That rule lets numba drop reference counting, which otherwise costs more than a patch distance. A kernel called from
    another kernel is inlined. A real call would copy every field of every array, and would round differently in the
    process that compiled it than in those that load it from the cache.
    """

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with _dispatcher_lock:
            dispatcher = _dispatcher(function)
        return dispatcher(*arguments)

    overload(call, jit_options=OPTIONS | {"forceinline": True}, strict=False)(lambda *_: function)
    return cast(Function, call)


@functools.cache
def _dispatcher(function: Callable[..., Any]) -> Any:
    dispatcher: Any = numba.njit(nogil=True, **OPTIONS)(function)
    if (folder := cache_folder()) is not None and not numba.config.DISABLE_JIT:
        enable_cache(dispatcher, folder)
    return dispatcher
