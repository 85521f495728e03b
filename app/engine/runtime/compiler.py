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

from . import processor
from .numba_private import PRIVATE_OPTIONS, enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

ENGINE = Path(__file__).parent.parent
BUNDLED_KERNELS = ENGINE / "compiled"  # only the installers and archives have this folder
SOURCES_DIGEST_FILE = "sources.sha256"  # in that folder
KEPT_CACHES = 4  # cache folders to keep: enough for a few installs side by side
OPTIONS = {
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},  # without "ninf", so that infinities still work
    "error_model": "numpy",
    **PRIVATE_OPTIONS,
}

_dispatcher_lock = threading.Lock()

# Casts to intp in a kernel. There int() keeps a narrow integer narrow, and each argument width is compiled separately.
as_index = cast(Callable[[Any], int], np.intp)


def sources_digest() -> str:
    """Return a hash of every file with a kernel or a named tuple. A bundle has it stored, as Windows reads slowly."""
    with contextlib.suppress(OSError):
        return (BUNDLED_KERNELS / SOURCES_DIGEST_FILE).read_text("ascii")
    digest = hashlib.sha256()
    for path in sorted(ENGINE.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"from numba" in source or b"(NamedTuple)" in source:
            digest.update(source)
    return digest.hexdigest()


@functools.cache
def _fingerprint() -> str:
    """Return a hash of the package's name, the versions and the sources.

    Numba's own cache misses edits to a kernel that is called from another file, so this hash names the cache folder.
    """
    parts = f"{__package__} {sys.version} {numba.__version__} {numba.config.BOUNDSCHECK} {sources_digest()}"
    return hashlib.sha256(parts.encode()).hexdigest()[:16]


def bundled_folder_for(level: str) -> Path:
    """Return where a bundle has its kernels for one of `processor.LEVELS`."""
    return BUNDLED_KERNELS / f"{level}-{_fingerprint()}"


@functools.cache
def bundled_folder() -> Path | None:
    """Return the folder of the fastest bundled kernels that this processor can run, or None if there are none."""
    levels = processor.supported_levels() if BUNDLED_KERNELS.is_dir() else []
    return next(filter(Path.is_dir, map(bundled_folder_for, levels)), None)


@functools.cache
def cache_folder() -> Path | None:
    """Return the folder for compiled kernels, or None if it is not writable. Also deletes the oldest such folders."""
    root = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("lacuna", appauthor=False))
    folder = root / f"lacuna-kernels-{_fingerprint()}-{processor.target_digest()}"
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


def is_compiled(group: str) -> bool:
    """Return whether a group of kernels, as `warmup` compiles them, is bundled or cached."""
    return any((folder / _marker_name(group)).exists() for folder in _folders_to_read())


def mark_compiled(group: str) -> None:
    """Record that a group of kernels is cached."""
    if folder := cache_folder():
        (folder / _marker_name(group)).touch()


def _marker_name(group: str) -> str:
    return f"{group}.compiled"


def _folders_to_read() -> list[Path]:
    return [folder for folder in (bundled_folder(), cache_folder()) if folder]


@contextlib.contextmanager
def compiling_elsewhere(group: str) -> Iterator[subprocess.Popen[bytes] | None]:
    """Compile a group of kernels in another process until the block ends. Yields None if they are cached already."""
    if is_compiled(group) or (folder := cache_folder()) is None:
        yield None
        return
    command = [sys.executable, "-m", "app.engine.warmup", group]
    no_console = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder.parent.absolute())}
    streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(
        command, cwd=ENGINE.parent.parent, env=environment, creationflags=no_console, **streams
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
    if not numba.config.DISABLE_JIT:
        enable_cache(dispatcher, _folders_to_read(), cache_folder())
    return dispatcher
