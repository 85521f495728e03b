"""The contents of a project file. See docs/files.md."""

from dataclasses import dataclass

from app.document.model import Change, Notes, Options, Step
from app.document.retouch import Retouch
from app.files.photo import Photo

FORMAT, VERSION = "lacuna-project", 3
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Project:
    """A snapshot of a document and its options, as a project file stores it."""

    path: str  # where the photo came from, or ""
    original: Photo
    shape: tuple[int, int]  # height and width of the canvas, which may have been extended
    retouches: tuple[Retouch, ...]
    layers: tuple[Change, ...]  # the markings that are not empty
    notes: Notes
    steps: tuple[Step, ...]
    position: int  # how many of the steps are done
    options: Options
    recovers: str = ""  # in a recovery file of version 2, the project that the work belongs to, if any
