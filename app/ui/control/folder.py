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
        originals = [RESULT.fullmatch(path.stem) for path in found]
        photos = [
            path
            for path, original in zip(found, originals, strict=True)
            if path == including or not (original or BY_PRODUCT.fullmatch(path.stem) or path in results)
        ]
        return cls(photos, frozenset(original[1] for original in originals if original))
