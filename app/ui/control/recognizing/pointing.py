"""The state behind Select object with the models: the thing under the pointer, and taking it by a click."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from app.document import edits
from app.document.model import MASK
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.selection import Selection
from app.engine.recognition.belongings import may_belong
from app.engine.recognition.crop import Crop, Crops, Detection, Point
from app.engine.recognition.detecting import confident, detections_in
from app.engine.recognition.selecting import choice_at, masks_of
from app.engine.runtime.steps import Progress
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace

VIEW_DELAY = 200  # milliseconds for which the view must rest before it is encoded
MAX_VIEW_SHARE = 0.5  # of the photo's area; a larger view shows the networks little more than the whole photo does


class Encoded(NamedTuple):
    """A crop that is ready for prompts, and the detections in it that are known so far."""

    crop: Crop
    detections: list[Detection]


class Pointing(QObject):
    """Encodes the view in the background while the tool is in hand, and outlines what the pointer is on."""

    changed = Signal()  # the outline has

    def __init__(self, workspace: Workspace, recognition: Recognition) -> None:
        super().__init__(workspace)
        self._workspace, self._recognition = workspace, recognition
        self._encoding, self._outlining = JobSlot(workspace.jobs), JobSlot(workspace.jobs)
        self._selecting = JobSlot(workspace.jobs, locks=True)
        self.contours: list[np.ndarray] = []  # closed polygons, each N×2 (x, y) in the photo
        self._is_in_hand, self._view = False, EMPTY_BOX
        self._encoded: Encoded | None = None
        self._point: Point | None = None
        self._steps = 0  # from the likeliest choice towards larger ones
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._encode)
        recognition.changed.connect(self._start_over)
        workspace.interrupting.connect(self._selecting.cancel)

    @property
    def is_active(self) -> bool:
        return self._is_in_hand and self._workspace.is_open and self._recognition.is_on

    @property
    def is_selecting(self) -> bool:
        return self._selecting.running

    @property
    def settled(self) -> bool:
        """Whether no encoding is scheduled. One may still be running."""
        return not self._timer.isActive()

    def set_in_hand(self, is_in_hand: bool) -> None:
        """Begin or stop following the pointer."""
        self._is_in_hand, self._steps = is_in_hand, 0
        self._start_over(0)

    def set_view(self, view: Box) -> None:
        """Set the visible box of the photo."""
        self._view = view
        if self.is_active:
            self._timer.start(VIEW_DELAY)

    def point_at(self, point: Point | None) -> None:
        """Outline the thing at a (row, column) of the photo, or nothing with None."""
        self._point = point
        if not self._outlining.running:  # otherwise its end starts the next, for the latest point
            self._outline()

    def step(self, by: int) -> None:
        """Go to the next larger (`by` 1) or smaller (-1) thing under the pointer."""
        self._steps += by
        self.point_at(self._point)

    def select(self, point: Point, slack: float, value: int) -> None:
        """Add the thing at a point to the mask (`value` 1), or subtract it (0), after any earlier click's.

        A wire within `slack` pixels of the point comes first.
        """
        recognizer, steps, self._steps = self._recognition.recognizer, self._steps, 0
        crops = recognizer.crops
        view = self._encoded.crop if self._encoded and self._encoded.crop.box.contains(*map(int, point)) else None

        def find(view: Crop) -> Selection:
            if (wire := recognizer.line_under(Selection.of_pixel(*map(int, point)), slack)).box.area:
                return wire
            detections = _detections_for(crops, view)
            return masks_of(crops, choice_at(view, detections, point, steps)[0], detections, point).generous

        def mark(selection: Selection) -> None:
            edits.mark(
                self._workspace.document, "Select object" if value else "Deselect object", MASK, selection, value
            )

        def start() -> None:
            self._selecting.start(call(find, view or self._view_crop(crops)), mark)

        self._selecting.when_done(start)

    def when_selected(self, then: Callable[[], object]) -> None:
        """Call `then` once all clicks so far are in the mask."""
        self._selecting.when_done(then)

    def _view_crop(self, crops: Crops) -> Crop:
        return crops.of(self._view) if 0 < self._view.area <= MAX_VIEW_SHARE * crops.photo.area else crops.whole

    def _start_over(self, delay: int = VIEW_DELAY) -> None:
        self._encoding.cancel()
        self._outlining.cancel()
        self._encoded = None
        self._show([])
        self._timer.start(delay) if self.is_active else self._timer.stop()

    def _encode(self) -> None:
        if self.is_active:
            crops, known = self._recognition.recognizer.crops, self._encoded.detections if self._encoded else []
            self._encoding.start(_encoding(crops, self._view_crop(crops), known), on_event=self._take_encoded)

    def _take_encoded(self, event: object) -> None:
        if isinstance(event, Encoded):
            self._encoded = event
            self.point_at(self._point)

    def _outline(self) -> None:
        asked = encoded, point, steps = self._encoded, self._point, self._steps
        if not (encoded and point and encoded.crop.box.contains(*map(int, point))):
            self._show([])
            return

        def trace() -> tuple[list[np.ndarray], int]:
            choice, taken = choice_at(encoded.crop, encoded.detections, point, steps)
            return choice.outline.contours(), taken

        def show(result: tuple[list[np.ndarray], int]) -> None:
            self._show(result[0])
            if asked != (self._encoded, self._point, self._steps):
                self._outline()
            else:
                self._steps = result[1]

        self._outlining.start(call(trace), show)

    def _show(self, contours: list[np.ndarray]) -> None:
        if contours or self.contours:
            self.contours = contours
            self.changed.emit()


def _detections_for(crops: Crops, view: Crop) -> list[Detection]:
    return [each for each in detections_in({view: None, crops.whole: None}) if each.box.overlaps(view.box)]


def _encoding(crops: Crops, view: Crop, known: list[Detection]) -> Work:
    """Yield `Encoded` as soon as outlines can be made, and again once whole things are known and outlined."""
    view.encode()
    yield Encoded(view, [each for each in known if each.box.overlaps(view.box)])
    detections = _detections_for(crops, view)
    yield Encoded(view, detections)
    things = confident(detections)
    for each in detections:  # ahead of the pointer, which then needs only one outline for each move
        if each in things or any(may_belong(each, thing) for thing in things):
            yield Progress(0)
            view.outline_in(each.box)
