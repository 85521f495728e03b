"""Opening photos and projects: by name, from the clipboard, or the next in a folder."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import cast

from PySide6.QtCore import QMimeData, QObject
from PySide6.QtGui import QImage

from app.document.document import Document
from app.document.model import Options
from app.document.project_reader import is_project, read_project
from app.engine.events import Result
from app.engine.runtime.steps import Progress
from app.files.bundled import RESOURCES
from app.files.formats import photos_in
from app.files.photo import Photo
from app.files.reader import read_photo
from app.ui.control.jobs import Work, call
from app.ui.control.questions import Questions
from app.ui.control.saving import Saving
from app.ui.control.workspace import Opened, Workspace
from app.ui.screen.display import from_image

RECENT = 10
LOCK = "opening"
Loaded = tuple[Document, Options | None]  # a project brings its options


def load(path: Path, recovering: bool = False) -> Loaded:
    if is_project(path):
        project = read_project(path)
        document = Document.from_project(project)
        if not recovering:
            document.saved.note_project(path.absolute(), document.history.state)
        elif project.recovers:
            document.saved.note_project(Path(project.recovers), None)
        return document, project.options
    return Document(read_photo(path), path.absolute()), None


class Opening(QObject):
    def __init__(self, workspace: Workspace, saving: Saving, questions: Questions) -> None:
        super().__init__(workspace)
        self._workspace, self._saving, self._questions = workspace, saving, questions
        self._series: list[Path] = []
        self._tried: Path | None = None  # so that stepping gets past a bad file
        self._job = 0

    def choose(self) -> None:
        recent = self._workspace.preferences.recent
        if path := self._questions.picture_to_open("Open", Path(recent[0]) if recent else None, projects=True):
            self.open(path)

    def open_all(self, paths: Sequence[Path], then: Callable[[], object] = lambda: None) -> None:
        """The first of them; Next and Previous then step through them all."""
        self._series = [path.absolute() for path in paths] if len(paths) > 1 else []
        self.open(paths[0], then)

    def open(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        def remember() -> None:
            preferences, name = self._workspace.preferences, str(path.absolute())
            preferences.recent = [name, *(other for other in preferences.recent if other != name)][:RECENT]
            then()

        def read() -> Loaded:
            self._tried = path.absolute()
            return load(path)

        self.replace_document(path.name, call(read), remember)

    def open_sample(self) -> None:
        self.replace_document("the sample", call(lambda: (Document(read_photo(RESOURCES / "sample.jpg")), None)))

    def grow_texture(self) -> None:
        """The photo as a swatch, and the texture as a new document."""
        workspace, swatch = self._workspace, self._workspace.document.photo
        if (size := self._questions.texture_size(workspace.document.box)) is None:
            return

        def grow() -> Work:
            from app.engine.synthesis import grow_texture  # not at start: it loads numba

            for event in grow_texture(swatch.pixels, size):
                yield event
            return _unsaved(Document(Photo(cast(Result, event).image, swatch.metadata))), None

        self.replace_document("the texture", grow())

    def cancel(self) -> bool:
        """True if something was being opened."""
        if was_running := self._job in self._workspace.jobs.running:
            self._workspace.jobs.cancel(self._job)
            self._workspace.lock(LOCK, False)
            self._workspace.said.emit("")
        return was_running

    def receive(self, data: QMimeData | None) -> None:
        """What was dropped or pasted."""
        if data and (paths := [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]):
            self.open_all(paths)
        elif data and data.hasImage() and not (image := QImage(data.imageData())).isNull():
            self.replace_document(
                "the pasted picture", call(lambda: (_unsaved(Document(Photo(from_image(image)))), None))
            )
        else:
            self._workspace.warned.emit("That is neither a picture nor a file.")

    def step(self, by: int) -> None:
        here, series = self._tried or self._workspace.document.path, self._series
        if here and here not in series:
            series = []
            with contextlib.suppress(OSError):
                series = photos_in(here.parent)
        if here in series and 0 <= (index := series.index(here) + by) < len(series):
            self.open(series[index])
        else:
            self._workspace.said.emit(f"There is no {'next' if by > 0 else 'previous'} photo.")

    def attach(self, kind: str) -> None:
        """Add a picture to the document's "references" or "candidates"."""
        workspace, document = self._workspace, self._workspace.document
        if (path := self._questions.picture_to_open(f"Add {kind[:-1]}", document.path)) is None:
            return

        def add(photo: Photo) -> None:
            pictures, name = getattr(document, kind), path.name
            pictures[str(path) if name in pictures else name] = photo.pixels
            document.saved.outdate()
            workspace.options_changed.emit()
            workspace.history_changed.emit()
            workspace.said.emit(f"{name} will take part in the next removal.")

        workspace.jobs.start(call(read_photo, path), add)

    def replace_document(self, name: str, read: Work, then: Callable[[], object] = lambda: None) -> None:
        """`read` returns what is `Loaded`. If it fails, the open document stays as it is."""
        workspace = self._workspace

        def prepare() -> Work:
            document, options = yield from read
            return Opened.of(document), options

        def show(answer: tuple[Opened, Options | None]) -> None:
            opened, options = answer
            workspace.preferences.options = options or workspace.options
            workspace.show(opened)
            workspace.lock(LOCK, False)
            workspace.said.emit("")
            if losses := opened.document.original.losses:
                workspace.warned.emit(" ".join(losses))
            then()

        def fail(message: str) -> None:
            workspace.lock(LOCK, False)
            workspace.said.emit("")
            workspace.failed.emit(message)

        def report(event: object) -> None:
            if isinstance(event, Progress):
                workspace.said.emit(f"Making {name}: {event.fraction:.0%}. Esc cancels.")

        def start() -> None:
            workspace.jobs.cancel(self._job)
            workspace.lock(LOCK, True)
            workspace.said.emit(f"Opening {name}…")
            self._job = workspace.jobs.start(prepare(), show, report, fail)

        workspace.settling.emit()
        self._saving.once_safe(start)


def _unsaved(document: Document) -> Document:
    document.saved.outdate()
    return document
