"""Reading and writing bytes, with errors that name the file and the cause."""

import contextlib
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

MAX_PIXELS = 250_000_000
PRIVATE, ORDINARY = 0o600, 0o666
RENAME_PAUSES = (0.05, 0.1, 0.2, 0.5, 1.0)  # seconds


class FileError(ValueError):
    """A file cannot be read or written. The message is one line, for the user."""

    def __init__(self, path: Path, cause: str) -> None:
        name = "".join(letter if letter.isprintable() else "?" for letter in str(path))
        super().__init__(f"{name}: {' '.join(cause.split())}")


def check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise FileError(path, f"{width}×{height} is over the limit of {MAX_PIXELS // 10**6} megapixels")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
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
    """Fail before long work, rather than after it."""
    try:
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
    """A file that takes the place of `path` once it is complete and on disk, and not otherwise."""
    check_writable(path)
    try:
        target = path.resolve()  # a link keeps pointing at the file
        draft = target.with_name(f".lacuna-{secrets.token_hex(6)}.part")
        mode = PRIVATE if target.exists() else ORDINARY  # until it has the old file's own
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            _inherit(target, draft)
            _rename(draft, target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> FileError:
    return FileError(path, f"cannot be written ({error.strerror or error})")


def _inherit(old: Path, new: Path) -> None:
    """The owner, the permissions and the extended attributes, as far as the system allows."""
    with contextlib.suppress(OSError):  # a new file has none
        status = old.stat()
        for owner in (status.st_uid, -1) if hasattr(os, "chown") else ():  # only root may give a file away
            with contextlib.suppress(OSError):
                os.chown(new, owner, status.st_gid)
        shutil.copystat(old, new)
        os.utime(new)


def _rename(draft: Path, target: Path) -> None:
    """On Windows a virus scanner may hold either file for a moment."""
    for pause in RENAME_PAUSES if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    draft.replace(target)
    with contextlib.suppress(OSError):  # not every file system can sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(path, f"cannot be made a folder ({error.strerror or error})") from error


def unused_name(wanted: Path) -> Path:
    """`wanted`, or the first of its numbered variants that does not exist."""
    path, number = wanted, 1
    while os.path.lexists(path):
        number += 1
        path = wanted.with_stem(f"{wanted.stem}-{number}")
    return path
