"""The dialog that looks straight down or up in a 360° photo, to paint the mask there."""

import math

import cv2
import numpy as np
from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QDialog, QSlider, QWidget

from app.document.model import MASK
from app.document.rasterise import Point, stroke
from app.engine.pictures.box import Box
from app.engine.pictures.masks import as_bytes, resize
from app.engine.pictures.selection import Selection
from app.engine.pictures.sphere import PolarView
from app.ui.control.workspace import Workspace
from app.ui.panels.widgets import STRETCH, button, column, label, row
from app.ui.screen.display import as_image, pack_colour
from app.ui.tools.base import outline

ANGLE = math.radians(55)  # from the pole to the view's sides: a tripod, with floor around it
REDUCED_HEIGHT = 600  # pixels of the photo; the view is then about 550 across, which fits a laptop's screen
BRUSH_SIZES, USUAL_BRUSH_SIZE = (4, 300), 60  # pixels of the view


class PolePad(QWidget):
    """Shows the view with its mask, and paints that. Alt or the right button erases."""

    def __init__(self, workspace: Workspace, looks_down: bool) -> None:
        super().__init__(mouseTracking=True, accessibleName="The view of the pole")
        document, preferences = workspace.document, workspace.preferences
        reduced = PolarView(Box(0, 0, REDUCED_HEIGHT, 2 * REDUCED_HEIGHT), looks_down, ANGLE)
        self._view = reduced._replace(photo=document.box, zoom=REDUCED_HEIGHT / document.box.height)
        self._photo = workspace.display.convert(reduced.shown(resize(document.pixels, reduced.photo.shape)))
        mask = resize(as_bytes(document.layers[MASK] > 0), reduced.photo.shape, cv2.INTER_NEAREST).view(bool)
        self._mask, self._touched = reduced.shown(mask), np.zeros(reduced.box.shape, bool)
        self._tint = np.uint32(pack_colour(QColor(preferences.overlay_colour), preferences.overlay_opacity / 100))
        self._point: Point | None = None
        self.brush_size = USUAL_BRUSH_SIZE
        self.setFixedSize(QSize(*reduced.box.shape))
        self.setCursor(Qt.CursorShape.CrossCursor)

    def changes(self) -> tuple[Selection, Selection]:
        """Return what has been painted and what has been erased, in the photo."""
        return self._view.selection_of(self._touched & self._mask), self._view.selection_of(self._touched & ~self._mask)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._point = None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position().x(), event.position().y()
        if event.buttons():
            erases = event.buttons() & Qt.MouseButton.RightButton or event.modifiers() & Qt.KeyboardModifier.AltModifier
            box, covered = stroke(self._point or point, point, self.brush_size, Box.of(self._mask))
            self._mask[box.slices][covered], self._touched[box.slices][covered] = not erases, True
        self._point = point
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        tint = (self._mask * self._tint)[..., None].view(np.uint8)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for picture in (self._photo, tint):
                painter.drawImage(0, 0, as_image(picture))
            if self._point:
                (disc := QPainterPath()).addEllipse(QPointF(*self._point), self.brush_size / 2, self.brush_size / 2)
                outline(painter, disc)


class PoleDialog(QDialog):
    """A `PolePad` with a brush size. It is accepted when the user wants its changes in the mask."""

    def __init__(self, parent: QWidget, workspace: Workspace, looks_down: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Looking down" if looks_down else "Looking up")
        self.pad, size = PolePad(workspace, looks_down), QSlider(Qt.Orientation.Horizontal, accessibleName="Brush size")
        size.setRange(*BRUSH_SIZES)
        size.setValue(USUAL_BRUSH_SIZE)
        size.valueChanged.connect(lambda value: setattr(self.pad, "brush_size", value))
        (accept := button("Add to the mask", self.accept, "primary")).setDefault(True)
        hint = label("Paint over what should go. Alt or the right button erases.", "quiet")
        buttons = row(label("Size"), size, STRETCH, button("Cancel", self.reject), accept)
        self.setLayout(column(hint, self.pad, buttons, margin=12))
