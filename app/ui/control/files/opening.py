"""Opening photos and projects with their kept work: by name, from the clipboard, or the next in the filmstrip."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, Signal
from PySide6.QtGui import QImage, QImageReader

from app.document import edits
from app.document.document import Document
from app.engine.runtime.steps import Progress
from app.files.bundled import RESOURCES
from app.files.disk import MAX_PIXELS
from app.files.mask_files import MaskFile
from app.files.paths import file_path
from app.files.photo import Photo
from app.files.placed_tags import without_placed_tags
from app.files.reader import read_photo
from app.store import loading
from app.store.identity import one_spelling, stamp_of
from app.store.loading import ChangedOnDisk
from app.store.open_record import OpenRecord
from app.store.record import Record
from app.store.store import lock_key
from app.ui.control.command_queue import CommandQueue
from app.ui.control.files.changed_on_disk import ask_which_version
from app.ui.control.files.folder import Folder
from app.ui.control.files.folder_state import FolderState
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.read_ahead import Prepared, ReadAhead
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.preferences.values import MAX_RECENT
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Opened, Workspace
from app.ui.screen.display import photo_of

SAMPLE_HINT = "One mast is painted over already. Press Enter to remove it, then paint over another."
MAX_PASTED_MEGABYTES = 8 * MAX_PIXELS >> 20  # at 16 bits; Qt's own limit would refuse 67 megapixels of 8
MAX_READ_AHEAD_BYTES = 300 << 20  # of the open photo's pixels; the next is likely as large, and takes five times that

Then = Callable[[], object]


def _nothing() -> None:
    """Do nothing. This is the default of `then`."""


class Opening(QObject):
    """Replaces the open photo. Each request waits its turn, so the work on the old photo is finished and kept first."""

    stayed = Signal()  # a request came to nothing

    def __init__(
        self, workspace: Workspace, queue: CommandQueue, keeper: Keeper, folder_state: FolderState, prompts: Prompts
    ) -> None:
        super().__init__(workspace)
        self._workspace, self._queue, self._keeper, self._store = workspace, queue, keeper, keeper.store
        self._folder_state, self._prompts = folder_state, prompts
        self.read_ahead = ReadAhead(keeper.store)
        self._position: Path | None = None  # the last file asked for, so that stepping gets past a bad one
        self._direction = 1
        self._is_reading_file = False  # otherwise the job makes a picture, which no later request may drop
        self._slot = JobSlot(workspace.jobs, locks=True)

    def choose(self) -> None:
        """Ask for a photo or a project, and open it."""
        recent = self._workspace.preferences.recent
        if path := self._prompts.picture_to_open("Open", Path(recent[0]) if recent else None, projects=True):
            self.open(path)

    def open(self, path: Path, then: Then = _nothing) -> None:
        """Open a photo or a project, and then call `then`."""
        self._in_turn(partial(self._open, one_spelling(path), then))

    def open_all(self, paths: Sequence[Path], then: Then = _nothing) -> Path | None:
        """Put these photos, and those in these folders, in the filmstrip. Open the first, and return it."""
        paths = [one_spelling(path) for path in paths]
        folders = [Folder.at(path, self._store) if path.is_dir() else Folder([path]) for path in paths]
        photos = list(dict.fromkeys(photo for folder in folders for photo in folder.photos))
        if not photos:
            self._workspace.warning_posted.emit(f"There are no photos in {paths[0]}.")
            return None

        def open_first() -> None:
            if len(photos) > 1:
                self._folder_state.show(Folder(photos, frozenset().union(*(folder.done for folder in folders))))
            self._open(photos[0], then)

        self._in_turn(open_first)
        return photos[0]

    def open_record(self, record: Record) -> None:
        """Open an entry of the list of kept work."""
        found = loading.find(self._store, record.path) if record.path and record.is_file_in_place() else None
        if record.path and found and found.id == record.id:
            self.open(record.path)
        else:
            self._in_turn(partial(self._open_by_record, record))

    def reload(self) -> None:
        """Read the open photo and its work again, if it has a file."""
        if path := self._folder_state.open_path:
            self._in_turn(partial(self._load, path, _nothing))

    def step(self, by: int) -> None:
        """Open the next photo of the filmstrip, or with -1 the previous one."""
        self._in_turn(partial(self._step, by, self._can_replace_request))

    def open_sample(self) -> None:
        """Open the bundled photo, with a mask to try."""

        def read() -> Opened:
            document = Document(read_photo(RESOURCES / "sample.jpg"))
            edits.add_to_mask(document, "Brush", MaskFile.read(RESOURCES / "sample.mask.png").mask)
            return Opened.of(OpenRecord.untitled(document, "Sample", needs_keeping=False))

        hint = partial(self._workspace.warning_posted.emit, SAMPLE_HINT)
        self._in_turn(lambda: self._start("the sample", call(read), hint))

    def receive(self, data: QMimeData | None) -> None:
        """Open the files or the picture that were dropped or pasted."""
        QImageReader.setAllocationLimit(MAX_PASTED_MEGABYTES)
        if data and (paths := [file_path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]):
            self.open_all(paths)
        elif data and data.hasImage() and not (image := QImage(data.imageData())).isNull():
            read = call(lambda: Opened.of(OpenRecord.untitled(Document(photo_of(image)), "Pasted picture")))
            self._in_turn(partial(self._start, "the pasted picture", read))
        elif data and data.hasImage():
            self._workspace.warning_posted.emit(f"That picture is damaged, or over {MAX_PIXELS // 10**6} megapixels.")
        else:
            self._workspace.warning_posted.emit("That is neither a picture nor a file.")

    def grow_texture(self) -> None:
        """Ask for a size, grow a texture from the photo, and open that. Call it through the queue."""
        stack, swatch = self._workspace.document.stack, self._workspace.document.photo
        if stack.blank(stack.box).any():
            self._workspace.warning_posted.emit(
                "Fill the new border first, or the texture would copy its blank pixels."
            )
        elif wanted := self._prompts.texture(stack.box):

            def grow() -> Work:
                from app.engine.synthesis import grow_texture  # loads numba, which would delay the window's start

                texture = yield from grow_texture(swatch.pixels, *wanted)
                return Opened.of(
                    OpenRecord.untitled(Document(Photo(texture, without_placed_tags(swatch.metadata))), "Texture")
                )

            self._start("the texture", grow())

    def cancel(self) -> bool:
        """Stop opening, and stay with the open photo. Return whether anything was being opened."""
        if was_running := self._slot.cancel():
            self._position = self._folder_state.open_path
            self._stay()
        return was_running

    @property
    def _can_replace_request(self) -> bool:
        return self._slot.running and self._is_reading_file and not self._queue.outcomes

    def _in_turn(self, run: Callable[[], object]) -> None:
        """Queue a request, or let it replace one that is still being read, so that quick steps skip photos."""
        if self._can_replace_request:
            self._slot.cancel()
            self._keeper.reserve("")
            self._workspace.status_posted.emit("")
        self._queue.submit(run, "opened")

    def _step(self, by: int, was_opening: bool) -> None:
        photos, shown, self._direction = self._folder_state.folder.photos, set(self._folder_state.shown), by
        onwards = photos[photos.index(self._position) :: by][1:] if self._position in photos else []
        if path := next((path for path in onwards if path in shown), None):
            self._open(path, _nothing)
        elif was_opening and self._position:  # the last photo, whose read this step has replaced
            self._open(self._position, _nothing)
        else:
            self._workspace.status_posted.emit(f"There is no {'next' if by > 0 else 'previous'} photo.")

    def _open(self, path: Path, then: Then) -> None:
        self._position = path
        if path == self._folder_state.open_path and stamp_of(path) == self._workspace.record.stored.stamp:
            then()
        else:
            self._load(path, then)

    def _load(self, path: Path, then: Then) -> None:
        is_copy = not self._keeper.reserve(lock_key(path))
        question = f"{path.name} is open in another window. A copy here gets work of its own, under File › Kept work."
        if is_copy and not self._prompts.confirm(question, "Open as a copy"):
            self._stay()
            return
        unwritten = next((record for record in self._keeper.unwritten if record.path == path), None)
        early, is_open = self.read_ahead.take(path), path == self._folder_state.open_path

        def read() -> Prepared:
            found = Opened.of(unwritten) if unwritten else self.read_ahead.result(path, early)
            if isinstance(found, ChangedOnDisk) and found.settled and not is_open:  # opening it anew asks again
                found = Opened.of(found.settled)
            if not is_copy:
                return found
            return Opened.of(
                loading.copy_of(found.record if isinstance(found, Opened) else loading.fresh(found.source))
            )

        def remember() -> None:
            preferences, self._position = self._workspace.preferences, path
            preferences.recent = list(dict.fromkeys([str(path), *preferences.recent]))[:MAX_RECENT]
            self._read_next()
            then()

        self._start(path.name, call(read), remember, path)

    def _open_by_record(self, record: Record) -> None:
        if self._workspace.is_open and self._workspace.record.stored.id == record.id:
            return
        photo, name = None, record.name
        if not (self._store.originals.has(record.kept_original) or record.is_file_in_place()):
            is_wanted = self._prompts.confirm(f"The photo of {name} has been moved or changed.", "Find it…")
            if not (is_wanted and (photo := self._prompts.picture_to_open(f"Find {name}", record.path, projects=True))):
                return
        if self._keeper.reserve(lock_key(None, record)):
            self._start(name, call(lambda: Opened.of(loading.load_by_record(self._store, record, photo))))
        else:
            self._workspace.warning_posted.emit(f"{name} is open in another window.")

    def _start(self, name: str, read: Work, then: Then = _nothing, path: Path | None = None) -> None:
        """Run `read`, which returns what is `Prepared`, and show that. If it fails, the open photo stays as it is.

        `path` is the file that it reads, if any.
        """
        workspace, folder = self._workspace, self._folder_state.folder

        def read_with_folder() -> Work:
            found = yield from read
            return found, Folder.at(path.parent, self._store, path) if path and path not in folder.photos else folder

        def finish(result: tuple[Prepared, Folder]) -> None:
            found, beside = result
            if not isinstance(found, ChangedOnDisk):
                self._show(found, beside)
                self._slot.when_done(then)
            elif choose := ask_which_version(found, self._store, self._prompts):
                self._start(name, call(lambda: Opened.of(choose())), then, path)
            else:
                self._stay()

        def report(event: object) -> None:
            if isinstance(event, Progress):
                workspace.status_posted.emit(f"Making {name}: {event.fraction:.0%}. Esc cancels.")

        def fail(message: str) -> None:
            self._stay()
            workspace.failed.emit(message)

        workspace.interrupting.emit()
        workspace.status_posted.emit(f"Opening {name}…")
        self._is_reading_file = path is not None
        self._slot.start(read_with_folder(), finish, report, fail)

    def _show(self, opened: Opened, folder: Folder) -> None:
        workspace, record = self._workspace, opened.record
        left = workspace.record.stored if workspace.is_open and workspace.record.path is None else None
        self._position = record.path
        self._folder_state.show(folder)
        workspace.show(opened)
        workspace.status_posted.emit(f"{left.name} is under File › Kept work." if left and left.revision else "")
        if messages := list(filter(None, [record.notice, *record.document.original.losses])):
            workspace.warning_posted.emit(" ".join(messages))

    def _stay(self) -> None:
        self._keeper.reserve("")
        self._workspace.status_posted.emit("")
        self.stayed.emit()

    def _read_next(self) -> None:
        photos, path = self._folder_state.shown, self._folder_state.open_path
        if path in photos and self._workspace.document.pixels.nbytes <= MAX_READ_AHEAD_BYTES:
            self.read_ahead.start(next(iter(photos[photos.index(path) :: self._direction][1:]), None))
