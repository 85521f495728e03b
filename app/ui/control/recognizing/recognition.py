"""The recognizer for the photo as it is now."""

from PySide6.QtCore import QObject, QTimer, Signal

from app.document.model import MASK, PHOTO
from app.engine.recognition.loading import Networks
from app.engine.recognition.recognizer import ColourCues, Recognizer
from app.engine.runtime.steps import Progress
from app.models.catalogue import RECOGNITION_MODELS
from app.models.folder import installed_networks, missing
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace


class Recognition(QObject):
    """Keeps one `Recognizer` until the photo changes, so that all tools share what the networks have computed."""

    changed = Signal()  # the photo has changed, or the models have come or gone

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._slot, self._loading = workspace, JobSlot(workspace.jobs), JobSlot(workspace.jobs)
        self._recognizer: Recognizer | None = None
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._look_ahead)
        workspace.layer_changed.connect(self._follow_layer)
        workspace.opened.connect(self.reset)
        workspace.opened.connect(self._load_networks)

    @property
    def is_on(self) -> bool:
        """Whether the models are installed, and the user has not turned them off."""
        return self._workspace.preferences.recognize and not missing(RECOGNITION_MODELS)

    @property
    def recognizer(self) -> Recognizer:
        """The networks' back end. Its methods fail if the models are missing."""
        if self._recognizer is None:
            self._recognizer = Recognizer(self._workspace.document.pixels, installed_networks())
        return self._recognizer

    @property
    def best(self) -> ColourCues:
        """The networks' back end if it is on, and otherwise that of colour cues."""
        return self.recognizer if self.is_on else ColourCues(self._workspace.document.pixels)

    @property
    def for_strokes(self) -> ColourCues:
        """As `best`, except while each stroke is filled at once, which must not wait for the networks."""
        is_spotting = self._workspace.preferences.remove_on_release and not (
            self._recognizer and self._recognizer.found
        )
        return ColourCues(self._workspace.document.pixels) if is_spotting else self.best

    def reset(self) -> None:
        """Forget what has been computed."""
        self._slot.cancel()
        self._recognizer = None
        self.changed.emit()

    def _load_networks(self) -> None:
        """Load them while the user looks at the first photo, so that the first removal need not wait."""
        if self.is_on and not self._loading.running:
            self._loading.start(_loading(installed_networks()))

    def _follow_layer(self, layer: str) -> None:
        if layer == PHOTO:
            self.reset()
        elif layer == MASK and not self._timer.isActive():
            self._timer.start()  # not at once, since an undo may go on to change the photo

    def _look_ahead(self) -> None:
        """Look at the whole photo as soon as a stroke begins, so that less is left to do when it ends."""
        workspace = self._workspace
        is_idle = workspace.editable and not workspace.preferences.live  # Live needs the cores
        is_wanted = is_idle and workspace.completes_mask and workspace.draft.extent(MASK).area
        if is_wanted and self._recognizer is None and isinstance(self.for_strokes, Recognizer):
            self._slot.start(_looking(self.recognizer))


def _loading(networks: Networks) -> Work:
    yield Progress(0)
    _ = networks.segmenter
    yield Progress(0)
    _ = networks.detector


def _looking(recognizer: Recognizer) -> Work:
    yield Progress(0)
    if recognizer.crops.whole.detections():
        yield Progress(0)
        recognizer.crops.whole.encode()
