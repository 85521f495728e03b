"""Keeps the open photo's unsaved work in a recovery file, and opens those that a crash left behind."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer

from app.document.project_writer import ProjectWriter
from app.ui.control.files.inactive_photos import InactivePhotos
from app.ui.control.files.opening import Opening, load
from app.ui.control.files.recovery_file import RecoveryFile, recovery_project
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace

DELAY = 3000  # milliseconds from an edit to its recovery file


class Recovery(QObject):
    def __init__(
        self, workspace: Workspace, opening: Opening, inactive_photos: InactivePhotos, prompts: Prompts
    ) -> None:
        super().__init__(workspace)
        self._workspace, self._opening = workspace, opening
        self._writer = self._new_writer()
        self._inactive_photos, self._prompts, self.file = inactive_photos, prompts, RecoveryFile()
        self._slot, self._has_warned = JobSlot(workspace.jobs), False
        self._written: object = None
        self.timer = QTimer(self, singleShot=True, interval=DELAY)
        self.timer.timeout.connect(self._keep_up)
        workspace.history_changed.connect(self._schedule)
        workspace.state_changed.connect(self._schedule)
        workspace.closing.connect(self.discard)
        inactive_photos.handed_back.connect(self._take_over)

    def recover(self, files: Sequence[RecoveryFile]) -> None:
        """Each in turn, so that the last is open and the others are on the shelf."""
        if not files:
            return
        file, photo = files[0], files[0].photo()

        def opened() -> None:
            self._inactive_photos.drop(photo)
            self._take_over(file)
            self.recover(files[1:])

        question = f"There is newer work on {photo and photo.name} than the recovered work."
        if self._inactive_photos.has_work_on(photo) and not self._prompts.confirm(question, "Replace the newer work"):
            self.recover(files[1:])
        else:
            self._opening.replace_document("the recovered work", call(load, file.path, True), opened, keeps_work=True)

    def discard(self) -> None:
        self.timer.stop()
        self._written, self._writer = None, self._new_writer()
        self._workspace.jobs.start(call(self.file.remove), writes=True)

    def _new_writer(self) -> ProjectWriter:
        return ProjectWriter(pause=self._workspace.jobs.throttle.wait)

    def _take_over(self, file: RecoveryFile) -> None:
        self._workspace.jobs.start(call(self.file.take_over, file), writes=True)

    def _schedule(self) -> None:
        if self._workspace.is_open and not self.timer.isActive():
            self.timer.start()

    def _keep_up(self) -> None:
        workspace, document = self._workspace, self._workspace.document
        state = (document.history.state, document.saved.project)
        if not document.unsaved:
            self.discard()
        elif document.has_open_step or not workspace.editable or self._slot.running:
            self.timer.start()
        elif state != self._written:
            self._written = state
            work = call(self.file.write, self._writer, recovery_project(document, workspace.options))
            self._slot.start(work, on_failed=self._warn, writes=True)

    def _warn(self, message: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            self._workspace.warning_posted.emit(f"No recovery file can be kept, so save often. {message}")
