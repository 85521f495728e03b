"""Saving photos and projects, and never losing unsaved work."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication

from app.document.layer_export import write_layers, write_retouches
from app.document.project_writer import ProjectWriter
from app.engine.catalogue import METHODS
from app.engine.pictures.fill import Fill
from app.files.disk import unused_name
from app.files.formats import PROJECT_SUFFIX, edited_name, suffixes_of
from app.files.photo import Photo
from app.files.writer import losses_on_saving, write_photo
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace
from app.ui.screen.display import as_image


class Saving(QObject):
    def __init__(self, workspace: Workspace, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._prompts = workspace, prompts
        self._slot = JobSlot(workspace.jobs)

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        saved = self._workspace.document.saved
        if saved.target is None:
            self.save_as(then)
        elif not saved.is_changed_elsewhere(saved.target) or self._prompts.confirm(
            f"Another program has changed {saved.target.name} since you saved it.", "Replace"
        ):
            self._write(saved.target, then)

    def save_as(self, then: Callable[[], object] = lambda: None) -> None:
        if (
            path := self._prompts.file_to_write(
                "Save as", edited_name(self._workspace.document.name_source), projects=True
            )
        ) is None:
            return
        document, strip = self._workspace.document, self._workspace.preferences.strip_metadata
        losses = [] if _is_project(path) else losses_on_saving(path, document.photo, strip)
        if not losses or self._prompts.confirm("\n".join(losses), "Save anyway"):
            self._write(path, then)

    def save_project(self) -> None:
        document = self._workspace.document
        suggested = unused_name(document.name_source.with_suffix(PROJECT_SUFFIX))
        if path := document.saved.project or self._prompts.project_to_write(suggested):
            self._write(path, lambda: None)

    def export_retouches(self) -> None:
        strip = self._workspace.preferences.strip_metadata
        is_float = self._workspace.document.pixels.dtype.kind == "f"
        kinds = ("TIFF", "PNG") if is_float else ("PNG", "TIFF")
        self._hand_over("Export the retouches alone", "retouches", kinds, partial(write_retouches, strip=strip))

    def export_layers(self) -> None:
        self._hand_over("Export as layers", "layers", ("OpenRaster",), write_layers)

    def export_doubled(self, fills: list[Fill]) -> None:
        """The photo at twice the size, with the detail that the self-learning method made for its fill."""
        from app.engine.upscale.doubling import double_picture  # not at start: it loads numba

        workspace, suggested = self._workspace, edited_name(self._workspace.document.name_source)
        if (
            path := self._prompts.file_to_write("Export at twice the size", suggested.with_stem(f"{suggested.stem}-2x"))
        ) is None:
            return
        photo, settings = (
            self._snapshot(),
            METHODS["self-learning"].resolve(workspace.options.settings.get("self-learning", {})),
        )

        def write(pixels: object) -> None:
            work = self._photo_work(path, replace(photo, pixels=pixels))  # type: ignore[arg-type]
            workspace.jobs.start(work, lambda losses: self._report(path, losses), writes=True)

        workspace.status_posted.emit(f"Enlarging for {path.name}…")
        workspace.jobs.start(double_picture(photo.pixels, fills, settings, workspace.jobs.workers), write)

    def copy(self) -> None:
        shown = self._workspace.display.convert(self._workspace.document.pixels)
        QGuiApplication.clipboard().setImage(as_image(shown).copy())
        self._workspace.status_posted.emit("Copied the photo, as 8-bit sRGB.")

    def once_safe(self, then: Callable[[], object]) -> None:
        """Call `then` when the work is saved or given up; not at all if the user cancels or saving fails."""
        workspace = self._workspace
        if self._slot.running:
            workspace.status_posted.emit("Finishing the save…")
            self._slot.when_done(partial(self.once_safe, then))
        elif not (workspace.is_open and workspace.document.unsaved):
            then()
        else:
            self._offer_to_save(then)

    def _offer_to_save(self, then: Callable[[], object]) -> None:
        document = self._workspace.document
        project = document.saved.project if document.saved.needs_project else None
        answer = self._prompts.unsaved(f"the project {project.name}" if project else document.name_source.name)
        if answer == "save":
            self._write(project, then) if project else self.save(then)
        elif answer == "discard":
            then()

    def _hand_over(self, title: str, what: str, kinds: Sequence[str], write: Callable[..., list[str]]) -> None:
        """This saves neither the picture nor the project."""
        workspace, document = self._workspace, self._workspace.document
        source = document.name_source
        suggested = unused_name(source.with_name(f"{source.stem}-{what}{suffixes_of(kinds[0])[0]}"))
        if path := self._prompts.name_to_write(title, suggested, kinds):
            workspace.status_posted.emit(f"Saving {path.name}…")
            work = call(write, path, document.stack, document.original.metadata)
            self._slot.start(work, lambda losses: self._report(path, losses), writes=True)

    def _snapshot(self) -> Photo:
        return replace(self._workspace.document.photo, pixels=self._workspace.document.pixels.copy())

    def _photo_work(self, path: Path, photo: Photo) -> Work:
        preferences = self._workspace.preferences
        return call(write_photo, path, photo, preferences.quality or None, preferences.strip_metadata)

    def _write(self, path: Path, then: Callable[[], object]) -> None:
        workspace, document = self._workspace, self._workspace.document
        state = document.history.state
        if _is_project(path):
            work = call(ProjectWriter().write, path, document.to_project(workspace.options))
        else:
            work = self._photo_work(path, self._snapshot())

        def saved(losses: list[str] | None) -> None:
            files = document.saved
            files.note_project(path, state) if _is_project(path) else files.note_picture(path, state)
            self._report(path, losses or [])
            if files.project and files.project_state != state:
                workspace.status_posted.emit(
                    f"Saved {path}. The project {files.project.name} is behind: Ctrl+Alt+S saves it."
                )
            workspace.state_changed.emit()
            then()

        workspace.status_posted.emit(f"Saving {path.name}…")
        self._slot.start(work, saved, writes=True)

    def _report(self, path: Path, losses: list[str]) -> None:
        self._workspace.status_posted.emit(f"Saved {path}")
        if losses:
            self._workspace.warning_posted.emit(" ".join(losses))


def _is_project(path: Path) -> bool:
    return path.suffix.lower() == PROJECT_SUFFIX
