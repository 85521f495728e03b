"""What the store knows of one photo, apart from the work itself."""

import uuid
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from app.store.identity import Stamp, file_digest, stamp_of


class Role(StrEnum):
    """How a record is found."""

    CURRENT = "current"  # by opening its file
    SUPERSEDED = "superseded"  # its file has other content now; found again if the old content turns up
    COPY = "copy"  # only in the list of kept work


def new_id() -> str:
    """Return an identifier that no other record has."""
    return uuid.uuid4().hex


@dataclass(frozen=True)
class Record:
    """One photo's row in the store. The fields are the columns of its table."""

    name: str
    path: Path | None = None  # of the photo or project, with links resolved; None for a pasted picture
    stamp: Stamp | None = None  # of that file, when Lacuna last read or wrote it
    digest: str = ""  # likewise
    id: str = field(default_factory=new_id)
    role: Role = Role.CURRENT
    revision: int = 0  # counts the writes, so that two windows notice each other; 0 until the first
    pixel_digest: str = ""  # of the original
    layout: str = ""  # of the original, as `layout_of` gives it
    is_overwritten: bool = False  # Lacuna has saved a result over the photo, so `digest` is not the original's
    kept_original: str = ""  # a file in the store's folder of originals; "" while the file at `path` holds it
    declined_digest: str = ""  # of a changed file, to which the user preferred the earlier version
    target: Path | None = None  # what Save writes, once the user has named it
    # A summary of the work, for lists.
    changed: float = 0.0  # seconds since 1970
    retouch_count: int = 0
    is_edited: bool = False
    has_mask: bool = False
    picture_fingerprint: str = ""  # `Stack.fingerprint`
    project_fingerprint: str = ""  # `EncodedProject.fingerprint`
    thumbnail: bytes = b""  # a JPEG
    size: int = 0  # bytes of the work, without a kept original

    def is_file_in_place(self) -> bool:
        """Return whether the file at `path` still has the content that Lacuna last read or wrote."""
        if self.path is None or self.stamp is None or (stamp := stamp_of(self.path)) is None:
            return False
        return stamp == self.stamp or (stamp.size == self.stamp.size and file_digest(self.path) == self.digest)


@dataclass(frozen=True)
class Output:
    """A picture or project that Lacuna wrote from a record."""

    path: Path  # with links resolved
    stamp: Stamp | None  # just after writing
    fingerprint: str  # the record's picture or project fingerprint at that time
    is_export: bool = False  # otherwise it was saved, at full size

    def is_untouched(self) -> bool:
        """Return whether the file is still as Lacuna wrote it."""
        return self.stamp is not None and stamp_of(self.path) == self.stamp
