"""A record whose work is in memory, and the snapshots of it that are written."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from app.document.document import Document
from app.document.model import MASK, Options
from app.document.project import Project
from app.document.project_writer import ProjectEncoder
from app.document.stack import Stack
from app.files.photo import Photo
from app.files.thumbnails import subsampled
from app.store.record import Output, Record

THUMBNAIL_SIDE = 200  # pixels; sharp in the filmstrip at 200% scaling


@dataclass(eq=False)
class OpenRecord:
    """A document with its record. Once it is in a window, only the thread that writes files changes `stored`."""

    document: Document
    stored: Record
    path: Path | None = None  # as the filmstrip has it; None for an untitled picture or a copy
    options: Options | None = None  # as last kept; None for a photo that brings none
    outputs: dict[Path, Output] = field(default_factory=dict)  # by path, the latest last
    needs_keeping: bool = False  # the store must be written even if the user changes nothing
    may_hide_work: bool = False  # the store could not be read, so it may have another record of this file
    notice: str = ""  # for the user, about work that could not be read
    encoder: ProjectEncoder = field(default_factory=ProjectEncoder)

    @classmethod
    def untitled(cls, document: Document, name: str, needs_keeping: bool = True) -> OpenRecord:
        """Return a new record for a picture that is in no file."""
        return cls(document, Record(name), needs_keeping=needs_keeping)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A document at one moment. It is quick to take, and any thread may read it."""

    project: Project
    stack: Stack
    has_mask: bool
    small_pixels: np.ndarray  # for the thumbnail

    @classmethod
    def of(cls, document: Document, options: Options) -> Snapshot:
        """Take a snapshot, on the thread that edits the document."""
        small_pixels = subsampled(document.pixels, 2 * THUMBNAIL_SIDE).copy()
        small_pixels = document.notes.framing.scaled_for(document.box, small_pixels).applied(small_pixels)
        return cls(document.to_project(options), document.stack, document.extent(MASK).area > 0, small_pixels)

    def render(self) -> Photo:
        """Return the finished photo."""
        return self.stack.framing.finished(
            self.stack.on_canvas(self.project.original, self.stack.render(self.stack.box))
        )
