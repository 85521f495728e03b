"""Paths that work at any length on Windows, which by default refuses those of 260 characters or more."""

import ntpath
import os
import sys
from collections.abc import Generator
from pathlib import Path, WindowsPath
from typing import Self

MAX_PLAIN_LENGTH = 247  # Windows' limit for a folder, which leaves room for an 8.3 name in it
_PREFIX, _SHARE_PREFIX = "\\\\?\\", "\\\\?\\UNC\\"


def file_path(name: str | os.PathLike[str]) -> Path:
    """Return a path for a name that the user gave or that was stored. Paths made from it work at any length too."""
    return _LongWindowsPath(without_prefix(os.fspath(name))) if sys.platform == "win32" else Path(name)


def with_prefix_if_long(name: str) -> str:
    """Return a Windows path as it is, or in the extended-length form if it is too long without that."""
    absolute = ntpath.abspath(name)
    if len(absolute.encode("utf-16-le", "surrogatepass")) // 2 <= MAX_PLAIN_LENGTH or name.startswith(_PREFIX):
        return name
    return _SHARE_PREFIX + absolute[2:] if absolute.startswith("\\\\") else _PREFIX + absolute


def without_prefix(name: str) -> str:
    """Return a Windows path in its plain form. One that names a volume without a drive letter has no such form."""
    if name.upper().startswith(_SHARE_PREFIX):
        return "\\\\" + name[len(_SHARE_PREFIX) :]
    plain = name.removeprefix(_PREFIX)
    return plain if plain[1:2] == ":" else name


class _LongWindowsPath(WindowsPath):
    """Gives the system the extended-length form where it needs that, but is shown and compared in the plain form."""

    def __fspath__(self) -> str:
        return with_prefix_if_long(str(self))

    def resolve(self, strict: bool = False) -> Self:
        try:
            resolved = os.path.realpath(self, strict=strict)
        except OSError:  # some drivers, as of mounted cloud drives, cannot name a file that they can open
            if strict:
                raise
            resolved = ntpath.abspath(self)
        return type(self)(without_prefix(resolved))

    # From Python 3.13, these two would give the system the plain form.
    def iterdir(self) -> Generator[Self, None, None]:
        return (self / name for name in os.listdir(self))  # noqa: PTH208

    def glob(self, pattern: str) -> Generator[Self, None, None]:  # type: ignore[override, unused-ignore]
        folder = WindowsPath(os.fspath(self))
        return (self / path.relative_to(folder) for path in folder.glob(pattern))
