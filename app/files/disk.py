"""File access with atomic writes, and errors that name the file and the cause."""

import contextlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

MAX_PIXELS = 250_000_000
MAX_NAME_LENGTH = 255  # characters, on all common file systems
PRIVATE_MODE, DEFAULT_MODE = 0o600, 0o666
RENAME_PAUSES = (0.05, 0.1, 0.2, 0.5, 1.0)  # seconds between attempts to rename a file on Windows


class FileError(ValueError):
    """A file cannot be read or written. The message is one line, for the user."""

    def __init__(self, path: Path, cause: str) -> None:
        name = "".join(letter if letter.isprintable() else "?" for letter in str(path))
        self.cause = " ".join(cause.split())
        super().__init__(f"{name}: {self.cause}")


def check_size(path: Path, width: int, height: int) -> None:
    """Raise FileError if a picture of this size would exceed MAX_PIXELS."""
    if width * height > MAX_PIXELS:
        raise FileError(path, f"{width}×{height} is over the limit of {MAX_PIXELS // 10**6} megapixels")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    """Open a file for binary reading. Raise FileError if it is missing, empty or unreadable."""
    try:
        if path.is_dir():
            raise FileError(path, "this is a folder, not a file")
        with path.open("rb") as file:
            if not file.peek(1):
                raise FileError(path, "the file is empty")
            yield file
    except FileNotFoundError:
        raise FileError(path, "no such file") from None
    except OSError as error:
        raise FileError(path, f"cannot be read ({error.strerror or error})") from error


def check_writable(path: Path) -> None:
    """Raise FileError if `path` cannot be written. Call this before long work, to fail early."""
    try:
        if len(path.name) > MAX_NAME_LENGTH:  # Windows would not name the cause
            raise FileError(path, "cannot be written (its name is too long)")
        if path.is_dir():
            raise FileError(path, "this is a folder, not a file")
        if not (folder := path.resolve().parent).is_dir():
            raise FileError(path, "its folder does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise FileError(path, "cannot be written (the file is read-only)")
        if not os.access(folder, os.W_OK):
            raise FileError(path, "cannot be written (its folder is read-only)")
    except OSError as error:
        raise _unwritable(path, error) from error


@contextlib.contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """Write atomically: yield a temporary file that replaces `path` only once it is complete and synced to disk."""
    check_writable(path)
    try:
        target = path.resolve()  # replace a symbolic link's target, not the link
        temporary = target.with_name(f".lacuna-{secrets.token_hex(6)}.part")
        mode = PRIVATE_MODE if target.exists() else DEFAULT_MODE  # private until it gets the old file's permissions
        try:
            with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            _copy_attributes(target, temporary)
            _rename(temporary, target)
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> FileError:
    return FileError(path, f"cannot be written ({error.strerror or error})")


def _copy_attributes(old: Path, new: Path) -> None:
    """Copy the owner, permissions and extended attributes from `old` to `new`, as far as the system allows."""
    with contextlib.suppress(OSError):  # there may be no old file
        status = old.stat()
        for owner in (status.st_uid, -1) if hasattr(os, "chown") else ():  # only root may change the owner
            with contextlib.suppress(OSError):
                os.chown(new, owner, status.st_gid)
        shutil.copystat(old, new)
        os.utime(new)


def _rename(temporary: Path, target: Path) -> None:
    """Rename over `target` and sync its folder. Retry on Windows, where a virus scanner may briefly lock a file."""
    for pause in RENAME_PAUSES if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(pause)
    try:
        temporary.replace(target)
    except PermissionError as error:
        if sys.platform == "win32":  # which only says that access is denied
            raise OSError(error.errno, "another program has it open, or you may not replace it") from error
        raise
    with contextlib.suppress(OSError):  # not every file system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def make_folder(path: Path) -> None:
    """Create a folder and its parents if they are missing. Raise FileError on failure."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(path, f"cannot be made a folder ({error.strerror or error})") from error


def unused_name(wanted: Path, taken: Collection[Path] = (), may_exist: bool = False) -> Path:
    """Return `wanted` or the first name with -2, -3, ... appended to its stem that is not in use.

    Names in `taken` are in use, in any case, and so are those of existing files, unless `may_exist`.
    """
    path, number, folded = wanted, 1, {str(other).casefold() for other in taken}
    while str(path).casefold() in folded or (not may_exist and os.path.lexists(path)):
        number += 1
        path = wanted.with_stem(f"{wanted.stem}-{number}")
    return path
