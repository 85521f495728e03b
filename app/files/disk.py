"""Reading and writing bytes, with errors that name the file and the cause."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

MAX_PIXELS = 250_000_000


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
    if path.is_dir():
        raise FileError(path, "this is a folder, not a file")
    if not path.resolve().parent.is_dir():
        raise FileError(path, "its folder does not exist")
    if path.exists() and not os.access(path, os.W_OK):
        raise FileError(path, "cannot be written (the file is read-only)")


@contextlib.contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete and on disk, and not otherwise."""
    try:
        check_writable(path)
        target = path.resolve()  # a link keeps pointing at the file
        draft = target.with_name(f".lacuna-{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with contextlib.suppress(OSError):  # a new file, or a disk without permissions
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise FileError(path, f"cannot be written ({error.strerror or error})") from error


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(path, f"cannot be made a folder ({error.strerror or error})") from error


def unused_name(wanted: Path) -> Path:
    """`wanted`, or the first of its numbered variants that does not exist."""
    path, number = wanted, 1
    while path.exists():
        number += 1
        path = wanted.with_stem(f"{wanted.stem}-{number}")
    return path
