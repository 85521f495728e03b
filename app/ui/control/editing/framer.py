"""The state behind cropping and straightening: the framing that is being dragged, and making it an undo step."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from app.document import edits
from app.document.framing import MAX_ANGLE, NO_FRAMING, Framing
from app.engine.pictures.box import Box
from app.ui.control.workspace import Workspace


class Framer(QObject):
    """Holds the framing that the canvas shows."""

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._title = workspace, ""
        self._dragged: Framing | None = None
        self.ratio = 0.0  # the crop's longer side over its shorter one; 0 is free
        for signal in (workspace.interrupting, workspace.notes_changed):
            signal.connect(self.cancel)

    @property
    def framing(self) -> Framing:
        return self._dragged or (self._workspace.document.notes.framing if self._workspace.is_open else NO_FRAMING)

    @property
    def crop(self) -> Box:
        """The crop as it fits the canvas."""
        return self.framing.fitted_crop(self._workspace.document.box)

    @property
    def has_empty_corners(self) -> bool:
        """Whether straightening has shrunk the crop."""
        return self._workspace.is_open and self.crop != (self.framing.crop or self._workspace.document.box)

    @property
    def shown_angle(self) -> float:
        """The angle in degrees, clockwise on the screen."""
        return -self.framing.angle if self.framing.is_mirrored else self.framing.angle

    def straighten(self, shown_angle: float) -> None:
        """Show the photo at an angle, until `finish` or `cancel`."""
        angle = min(max(-shown_angle if self.framing.is_mirrored else shown_angle, -MAX_ANGLE), MAX_ANGLE)
        self._show("Straighten", replace(self.framing, angle=round(angle, 2) + 0.0))

    def crop_to(self, crop: Box) -> None:
        """Show a crop, until `finish` or `cancel`."""
        self._show("Crop", replace(self.framing, crop=None if crop == self._workspace.document.box else crop))

    def set_ratio(self, ratio: float) -> None:
        """Keep later crops at a ratio, and cut the present one to it."""
        self.ratio, crop = ratio, self.crop
        if ratio:
            across = ratio if crop.width >= crop.height else 1 / ratio
            width, height = (max(round(side), 1) for side in (crop.height * across, crop.width / across))
            width, height = min(width, crop.width), min(height, crop.height)
            top, left = crop.top + (crop.height - height) // 2, crop.left + (crop.width - width) // 2
            self.crop_to(Box(top, left, top + height, left + width))
            self.finish()

    def reset(self) -> None:
        """Take back the crop and the angle."""
        self._show("Uncrop", replace(self.framing, angle=0.0, crop=None))
        self.finish()

    def finish(self) -> bool:
        """Make what is shown an undo step. Return whether anything was being dragged."""
        dragged, self._dragged = self._dragged, None
        if dragged and self._workspace.editable:
            edits.frame(self._workspace.document, self._title, dragged)
        return dragged is not None

    def cancel(self) -> None:
        """Show the document's framing."""
        self._dragged = None
        self.changed.emit()

    def _show(self, title: str, framing: Framing) -> None:
        if self._workspace.editable:
            self._title, self._dragged = title, framing
        self.changed.emit()
