"""The photos that the user steps through: those of a folder, or those that were opened together."""

import contextlib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from app.files.formats import photos_in

# The names that Lacuna suggests for what it writes: results, which count as done, and all else.
RESULT = re.compile(r"(.+)-lacuna(-\d+)?")
BY_PRODUCT = re.compile(r".+(-lacuna(-\d+)?-2x|-retouches(-\d+)?|-comparison|\.mask)")


@dataclass(frozen=True)
class Folder:
    photos: list[Path] = field(default_factory=list)
    done: frozenset[str] = frozenset()  # the stems of those with a result beside them

    @classmethod
    def at(cls, place: Path, results: Collection[Path] = (), including: Path | None = None) -> "Folder":
        """Without Lacuna's own files, which are known by their names or given as `results`."""
        found = []
        with contextlib.suppress(OSError):
            found = photos_in(place)
        photos, done, written = [], set(), {path.name for path in results if path.parent == place}
        for path in found:
            if result := RESULT.fullmatch(stem := path.stem):
                done.add(result[1])
            if not (result or BY_PRODUCT.fullmatch(stem) or path.name in written) or path == including:
                photos.append(path)
        return cls(photos, frozenset(done))
