"""Writes the results of all the photos that have been worked on."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.document.document import Document
from app.document.project_writer import ProjectWriter
from app.document.saved import SavedFiles
from app.files.formats import edited_name
from app.files.writer import write_photo
from app.ui.control import labels
from app.ui.control.files.inactive_photos import InactivePhotos
from app.ui.control.files.saving import Saving
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace

Due = tuple[Path, SavedFiles, int, Callable[[], Document]]  # a photo, its files, its state, and how to get its work


class Exporting(QObject):
    progressed = Signal(float)

    def __init__(self, workspace: Workspace, saving: Saving, inactive_photos: InactivePhotos, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._saving, self._inactive_photos, self._prompts = (
            workspace,
            saving,
            inactive_photos,
            prompts,
        )
        self._queue: list[Due] = []
        self._slot = JobSlot(workspace.jobs, locks=True)
        workspace.interrupting.connect(self._stop)

    @property
    def running(self) -> bool:
        return self._slot.running

    @property
    def due(self) -> list[Due]:
        """The edited photos whose files are behind."""
        works = self._inactive_photos.works.items()
        found: list[Due] = [(path, work.saved, work.state, work.read) for path, work in works if work.is_edited]
        if self._workspace.is_open and (document := self._workspace.document).path and document.is_edited:
            found.append((document.path, document.saved, document.history.state, lambda: document))
        return [(p, saved, state, read) for p, saved, state, read in found if saved.is_behind(state)]

    def export_all(self, then: Callable[[], object] = lambda: None) -> None:
        """Each goes where it was last saved, or else under a new name beside its photo. `then` needs all to succeed."""
        workspace, self._queue = self._workspace, self.due
        total, written, failures, losses = len(self._queue), list[Path](), list[str](), list[str]()

        def go_on() -> None:
            if not self._queue:
                workspace.status_posted.emit(f"Exported {len(written)} of {total}, each beside its photo.")
                if failures or losses:
                    (workspace.failed if failures else workspace.warning_posted).emit(
                        " ".join(dict.fromkeys(failures or losses))
                    )
                if len(written) == total:
                    then()
                return
            path, saved, state, read = self._queue.pop(0)

            def note(answer: tuple[Path, list[str]]) -> None:
                saved.note_export(answer[0], state)
                written.append(answer[0])
                losses.extend(answer[1])
                self._inactive_photos.note_saved(path)
                go_on()

            def fail(message: str) -> None:
                failures.append(f"{path.name} was not exported: {message}.")
                go_on()

            done = len(written) + len(failures)
            workspace.status_posted.emit(f"Exporting {path.name}, {done + 1} of {total}. Esc stops.")
            self.progressed.emit(done / total)
            self._slot.start(call(self._write, path, read), note, on_failed=fail, writes=True)

        go_on()

    def once_all_safe(self, then: Callable[[], object]) -> None:
        """Like `Saving.once_safe`, for the photos that the user has stepped away from too."""
        workspace, works = self._workspace, self._inactive_photos.works.items()
        at_risk = [path for path, work in works if work.saved.would_lose(work.state)]
        if self.running:
            self._slot.when_done(lambda: self.once_all_safe(then))
        elif not at_risk:
            self._saving.once_safe(then)
        else:
            at_risk += [workspace.document.name_source] * workspace.document.unsaved
            answer = self._prompts.unsaved(labels.listed([path.name for path in at_risk]))
            if answer == "save":
                self.export_all(lambda: self._saving.once_safe(then))
            elif answer == "discard":
                then()

    def _stop(self) -> None:
        """After the file that is being written."""
        self._queue = []

    def _write(self, photo: Path, read: Callable[[], Document]) -> tuple[Path, list[str]]:
        document, preferences = read(), self._workspace.preferences
        if document.saved.needs_project and document.saved.project:
            ProjectWriter().write(document.saved.project, document.to_project(preferences.options))
        path = document.saved.picture_target or edited_name(photo)
        return path, write_photo(path, document.photo, preferences.quality or None, preferences.strip_metadata)
