"""Which shared libraries a program or a library loads."""

import re
from collections.abc import Iterable
from pathlib import Path

from bundling.bundle import run

_SIGNATURES = b"\x7fELF", b"MZ\x90\0", b"MZx\0"  # Linux; Windows, from Microsoft's or GNU's linker and from LLVM's


def is_binary(path: Path) -> bool:
    """Return whether a path is a program or a shared library, of either system, and not a link to one."""
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def needed_by(binary: Path) -> set[str]:
    """Return the lower-case file names of the libraries that a binary links to."""
    listing = run("objdump", "--private-headers", binary, environment={"LC_ALL": "C"})
    return {name.lower() for name in re.findall(r"^\s*(?:NEEDED|DLL Name:)\s+(\S+)$", listing, re.MULTILINE)}


def reached_from(binaries: Iterable[Path], libraries: Iterable[Path]) -> set[Path]:
    """Return those of `libraries` that the binaries load, directly or through one another."""
    by_name, reached, waiting = {path.name.lower(): path for path in libraries}, set[Path](), list(binaries)
    while waiting:
        found = {by_name[name] for name in needed_by(waiting.pop()) if name in by_name} - reached
        reached |= found
        waiting += found
    return reached
