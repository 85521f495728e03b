"""The photos that the user steps through: those of a folder, or those that were opened together."""

import contextlib
import re
from dataclasses import dataclass, field
from pathlib import Path

from app.files.formats import photos_in
from app.store.database import StoreError
from app.store.store import Store

# The names that Lacuna suggests for what it writes: results, and all else.
RESULT = re.compile(r"(.+)-lacuna(-\d+)?")
BY_PRODUCT = re.compile(r".+(-lacuna(-\d+)?-2x|-retouches(-\d+)?|-comparison|\.mask)")


@dataclass(frozen=True)
class Folder:
    """The files in the filmstrip."""

    photos: list[Path] = field(default_factory=list)
    done: frozenset[str] = frozenset()  # the stems of those with a result beside them

    @classmethod
    def at(cls, place: Path, store: Store, including: Path | None = None) -> "Folder":
        """List a folder's photos and the file `including`. Lacuna's results are left out, unless they are all."""
        found, results = list[Path](), set[Path]()
        with contextlib.suppress(OSError, StoreError):
            found = photos_in(place)
            sources = store.database.sources_of_outputs_in(place).items()
            results = {path for path, source in sources if source and source != path and source.parent == place}
        done = frozenset(match[1] for path in found if (match := RESULT.fullmatch(path.stem)))
        photos = {p for p in found if not (RESULT.fullmatch(p.stem) or BY_PRODUCT.fullmatch(p.stem) or p in results)}
        photos = (photos or set(found)) | ({including} if including else set())
        return cls(sorted(photos, key=lambda path: (path.name.casefold(), path.name)), done)
