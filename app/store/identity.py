"""Stamps and digests, which tell whether a file has changed and recognise it under another name."""

import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app.files.disk import FileError, reading
from app.files.paths import file_path


class Stamp(NamedTuple):
    """What changes when a file is written, and is quick to look up."""

    modified: int  # nanoseconds
    size: int  # bytes


def stamp_of(path: Path) -> Stamp | None:
    """Return a file's stamp, or None if there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return Stamp(status.st_mtime_ns, status.st_size)


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's content, or "" if it cannot be read."""
    try:
        with reading(path) as file:
            return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[arg-type, call-overload, unused-ignore]
    except FileError:
        return ""


def layout_of(pixels: np.ndarray) -> str:
    """Return a picture's size, channels and type, as in "4000x6000x3 uint8"."""
    return f"{'x'.join(map(str, pixels.shape))} {pixels.dtype}"


def pixel_digest(pixels: np.ndarray) -> str:
    """Return the SHA-256 of a picture's size, type and values."""
    digest = hashlib.sha256(layout_of(pixels).encode())
    digest.update(np.ascontiguousarray(pixels).data)
    return digest.hexdigest()


def one_spelling(path: Path) -> Path:
    """Return a resolved path, without Windows' short names. A link to a file keeps its own name and folder."""
    path = file_path(path)
    is_link_to_file = os.path.islink(path) and not path.is_dir()  # noqa: PTH114
    return path.absolute().parent.resolve() / path.name if is_link_to_file else path.resolve()
