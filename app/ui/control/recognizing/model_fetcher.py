"""Asks for the user's consent to fetch models, and fetches them in the background."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.engine.runtime.steps import Progress
from app.models.catalogue import RECOGNITION_MODELS, Model, described
from app.models.folder import missing
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace

DOWNLOAD, FROM_FOLDER, DECLINE = "Download", "From a folder…", "No, thanks"
PRIVACY = "Models run on this computer. No photo leaves it."


class ModelFetcher(QObject):
    """Runs one download at a time. It locks nothing, so the user can go on working."""

    offered = Signal(str, object)  # a question that can wait, and a callback for each of its answers
    progressed = Signal(float)
    changed = Signal()  # a download has begun or ended
    installed = Signal()

    def __init__(self, workspace: Workspace, prompts: Prompts) -> None:
        super().__init__(workspace)
        self._workspace, self._prompts, self._slot = workspace, prompts, JobSlot(workspace.jobs)
        self._was_offered = False

    @property
    def running(self) -> bool:
        return self._slot.running

    def require(self, models: Sequence[Model], then: Callable[[], object]) -> None:
        """Call `then` once the models are installed, asking first if they must be fetched."""
        if not (lacking := missing(models)):
            then()
        elif self.running:
            self._slot.when_done(partial(self.require, models, then))
        else:
            text = f"This needs {described(lacking)}, from Hugging Face.\n\n{PRIVACY}"
            if answer := self._prompts.choose(text, [DOWNLOAD, FROM_FOLDER]):
                self._fetch(lacking, answer, then)

    def offer_recognition(self) -> None:
        """Offer the recognition models without stopping the user, unless they have been offered or declined."""
        preferences, lacking = self._workspace.preferences, missing(RECOGNITION_MODELS)
        if lacking and preferences.recognize and not (self._was_offered or self.running):
            self._was_offered, megabytes = True, sum(model.size for model in lacking) / 10**6
            licences = ", ".join(dict.fromkeys(model.licence for model in lacking))
            text = f"To select with one click, get the models ({megabytes:.0f} MB, {licences}). No photo is sent."
            answers = {answer: partial(self._fetch, lacking, answer) for answer in (DOWNLOAD, FROM_FOLDER)}
            self.offered.emit(text, answers | {DECLINE: self._decline})

    def cancel(self) -> None:
        """Stop the download. What has come is kept for the next try."""
        if self._slot.cancel():
            self._was_offered = False
            self._workspace.status_posted.emit("The download has stopped. The next one goes on from there.")
            self.changed.emit()

    def _decline(self) -> None:
        self._workspace.preferences.recognize = False
        self._workspace.options_changed.emit()
        self._workspace.status_posted.emit("Mask › Recognise things gets them later.")

    def _fetch(self, models: Sequence[Model], answer: str, then: Callable[[], object] = lambda: None) -> None:
        source: Path | None = None
        if answer == FROM_FOLDER and (source := self._prompts.folder("The folder that holds the models")) is None:
            return

        def work() -> Work:
            from app.models.fetching import fetch  # its imports would delay the window's start

            yield from fetch(models, source)

        def finish(_: None) -> None:
            self._workspace.status_posted.emit("The models are ready.")
            self.changed.emit()
            self.installed.emit()
            then()

        self._slot.start(work(), finish, self._report, self._fail)
        self.progressed.emit(0.0)
        self.changed.emit()

    def _report(self, event: object) -> None:
        if isinstance(event, Progress):
            self.progressed.emit(event.fraction)

    def _fail(self, message: str) -> None:
        self._was_offered = False
        self.changed.emit()
        self._workspace.warning_posted.emit(message)  # not as a failure, which would give up a waiting save
