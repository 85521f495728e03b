"""Opening photos and projects: by name, from the clipboard, or the next in a folder."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QImage

from app.document import edits
from app.document.document import Document
from app.document.model import Options
from app.document.project_reader import is_project, read_project
from app.document.steering import AddedPicture
from app.engine.runtime.steps import Progress
from app.files.bundled import RESOURCES
from app.files.mask_files import read_mask
from app.files.photo import Photo
from app.files.reader import read_photo
from app.ui.control.files.folder import Folder
from app.ui.control.files.inactive_photos import InactivePhotos
from app.ui.control.files.saving import Saving
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.preferences.values import MAX_RECENT
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Opened, Workspace
from app.ui.screen.display import from_image

SUGGESTION = "One mast is painted over already. Press Enter to remove it, then paint over another."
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
    folder_changed = Signal()

    def __init__(self, workspace: Workspace, saving: Saving, inactive_photos: InactivePhotos, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._saving, self._inactive_photos, self._prompts = (
            workspace,
            saving,
            inactive_photos,
            prompts,
        )
        self.folder = Folder()
        self._tried: Path | None = None  # so that stepping gets past a bad file
        self._slot = JobSlot(workspace.jobs, locks=True)
        self.opened_early: Future[Opened] | None = None  # what the next `open` is for, begun before the window

    def choose(self) -> None:
        recent = self._workspace.preferences.recent
        if path := self._prompts.picture_to_open("Open", Path(recent[0]) if recent else None, projects=True):
            self.open(path)

    def open_all(self, paths: Sequence[Path], then: Callable[[], object] = lambda: None) -> None:
        """The first of these photos, or of those in these folders. The filmstrip then holds them all."""
        folders = [Folder.at(path) if path.is_dir() else Folder([path]) for path in map(Path.absolute, paths)]
        folder = Folder([p for each in folders for p in each.photos], frozenset().union(*(f.done for f in folders)))
        if not folder.photos:
            self._workspace.warning_posted.emit(f"There are no photos in {paths[0]}.")
            return
        if len(folder.photos) > 1:
            self._show_folder(folder)
        self.open(folder.photos[0], then)

    def go_to(self, path: Path) -> None:
        """Another photo of the folder. The work on this one is kept, with no question."""
        self.open(path, keeps_work=True)

    def open(self, path: Path, then: Callable[[], object] = lambda: None, keeps_work: bool = False) -> None:
        path = path.absolute()
        self._tried = path if keeps_work else None
        inactive = self._inactive_photos.works.get(path)

        def remember() -> None:
            preferences = self._workspace.preferences
            preferences.recent = [str(path), *(other for other in preferences.recent if other != str(path))][
                :MAX_RECENT
            ]
            self._inactive_photos.hand_back(path)
            then()

        early, self.opened_early = self.opened_early, None

        def read() -> tuple[Document | Opened, Options | None]:
            if early and not early.exception():  # or else it may be a project by another name
                return early.result(), None
            return (inactive.read(), None) if inactive else load(path)

        self.replace_document(path.name, call(read), remember, keeps_work)

    def open_sample(self) -> None:
        def read() -> Loaded:
            document = Document(read_photo(RESOURCES / "sample.jpg"))
            edits.add_to_mask(document, "Brush", read_mask(RESOURCES / "sample.mask.png", document.pixels.shape))
            document.saved.picture_state = document.history.state  # nothing of the user's to lose yet
            return document, None

        self.replace_document("the sample", call(read), lambda: self._workspace.warning_posted.emit(SUGGESTION))

    def grow_texture(self) -> None:
        """The photo as a swatch, and the texture as a new document."""
        workspace, swatch = self._workspace, self._workspace.document.photo
        if (wanted := self._prompts.texture(workspace.document.box)) is None:
            return

        def grow() -> Work:
            from app.engine.synthesis import grow_texture  # not at start: it loads numba

            texture = yield from grow_texture(swatch.pixels, *wanted)
            return _unsaved(Document(Photo(texture, swatch.metadata))), None

        self.replace_document("the texture", grow())

    def cancel(self) -> bool:
        """True if something was being opened."""
        if was_running := self._slot.cancel():
            self._tried = None
            self._workspace.status_posted.emit("")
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
            self._workspace.warning_posted.emit("That is neither a picture nor a file.")

    def step(self, by: int) -> None:
        photos = self.folder.photos
        here = self._tried if self._tried in photos else self._workspace.document.path
        if here in photos and 0 <= (index := photos.index(here) + by) < len(photos):
            if photos[index] == self._workspace.document.path:
                self.cancel()
                self._tried = None
            else:
                self.go_to(photos[index])
        else:
            self._workspace.status_posted.emit(f"There is no {'next' if by > 0 else 'previous'} photo.")

    def add_picture(self, role: str) -> None:
        """Ask for a file, and add it to the document as a reference or a candidate."""
        workspace, document = self._workspace, self._workspace.document
        if (path := self._prompts.picture_to_open(f"Add {role}", document.path)) is None:
            return

        def add(photo: Photo) -> None:
            is_taken = path.name in document.notes.steering.pictures_in_role(role)
            edits.add_picture(document, AddedPicture(role, str(path) if is_taken else path.name, photo.pixels))
            workspace.status_posted.emit(
                f"{path.name} takes part in each removal until you take it out, in the Method tab."
            )

        self._slot.start(call(read_photo, path), add)

    def replace_document(
        self, name: str, read: Work, then: Callable[[], object] = lambda: None, keeps_work: bool = False
    ) -> None:
        """`read` returns what is `Loaded`, perhaps `Opened` already. If it fails, the open document stays as it is."""
        workspace, folder = self._workspace, self.folder
        keeps_work = keeps_work and workspace.is_open and workspace.document.path is not None
        results = {work.saved.picture for work in self._inactive_photos.works.values() if work.saved.picture} - {
            *folder.photos
        }

        def prepare() -> Work:
            loaded, options = yield from read
            opened = loaded if isinstance(loaded, Opened) else Opened.of(loaded)
            path = opened.document.path
            beside = Folder.at(path.parent, results, path) if path and path not in folder.photos else folder
            return opened, options, beside

        def show(answer: tuple[Opened, Options | None, Folder]) -> None:
            opened, options, beside = answer
            if keeps_work:
                self._inactive_photos.keep_open_work()
            self._tried = None
            self._show_folder(beside)
            workspace.preferences.options = options or workspace.options
            workspace.show(opened)
            workspace.status_posted.emit("")
            if losses := opened.document.original.losses:
                workspace.warning_posted.emit(" ".join(losses))

        def fail(message: str) -> None:
            workspace.status_posted.emit("")
            workspace.failed.emit(message)

        def report(event: object) -> None:
            if isinstance(event, Progress):
                workspace.status_posted.emit(f"Making {name}: {event.fraction:.0%}. Esc cancels.")

        def start() -> None:
            self._slot.cancel()
            workspace.status_posted.emit(f"Opening {name}…")
            self._slot.start(prepare(), show, report, fail)
            self._slot.when_done(then)

        workspace.interrupting.emit()
        start() if keeps_work else self._saving.once_safe(start)

    def _show_folder(self, folder: Folder) -> None:
        if folder is not self.folder:
            self.folder = folder
            self.folder_changed.emit()


def _unsaved(document: Document) -> Document:
    document.saved.outdate()
    return document
