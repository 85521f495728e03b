"""One cell of the compare view."""

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QMouseEvent, QPainter, QPen
from PySide6.QtWidgets import QApplication, QSizePolicy, QToolButton, QWidget

from app.engine.pictures.tones import has_alpha
from app.ui.control.filling.comparison import Comparison
from app.ui.control.filling.entries import Entry
from app.ui.control.workspace import Workspace
from app.ui.panels.badges import draw_badge, draw_number
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import button, column, label, row
from app.ui.screen.outlines import mask_outline
from app.ui.tools.base import outline
from app.ui.view.canvas import ORIGINAL_KEYS
from app.ui.view.document_pyramids import DocumentPyramids
from app.ui.view.photo_view import PhotoView
from app.ui.view.viewport import Viewport

WAITING_OPACITY = 0.35
INSET = 4  # logical pixels from the view's edge to a badge


class EntryView(PhotoView):
    """A view of the photo with one entry's fill over it, dimmed until the fill is ready."""

    clicked = Signal()  # without a drag
    double_clicked = Signal()
    original_key = Signal(bool)  # pressed or released

    def __init__(self, workspace: Workspace, viewport: Viewport, pyramids: DocumentPyramids, entry: Entry) -> None:
        super().__init__(viewport)
        self._workspace, self._pyramids, self._entry = workspace, pyramids, entry
        self.transparent = has_alpha(workspace.document.pixels)
        self.shows_original = self.is_marked = self.is_kept = False
        self._outline, self._pressed_at = mask_outline(entry.attempt.hole.mask), QPointF()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.show_cursor()

    def draw_photo(self, painter: QPainter, visible: QRectF) -> None:
        if self.shows_original:
            origin = QPointF(*self._workspace.document.notes.origin)
            painter.translate(origin)
            self._workspace.original.draw(painter, visible.translated(-origin), self.viewport.zoom)
            return
        painter.setOpacity(1 if self._entry.is_ready else WAITING_OPACITY)
        for pyramid in (self._pyramids.photo, *self._entry.pyramids(self._workspace.preferences.upscaled)):
            self.draw_fill(painter, pyramid, visible)

    def draw_on_top(self, painter: QPainter, area: QRect) -> None:
        inside = self.rect().adjusted(INSET, INSET, -INSET, -INSET)
        if self._workspace.preferences.outline_hole:
            outline(painter, self.viewport.transform(self).map(self._outline))
        if self._entry.number:
            draw_number(painter, inside.topLeft(), self._entry.number, " ★" * self._entry.is_best)
        if status := "Original" if self.shows_original else self._entry.status:
            draw_badge(painter, inside, Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignLeft, status)
        if self.is_kept:
            draw_badge(painter, inside, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight, "✓ In the photo")
        if self.is_marked:
            painter.setPen(QPen(self.palette().highlight(), INSET))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(self.rect())

    def set_key_held(self, key: int, held: bool) -> bool:
        if key in ORIGINAL_KEYS:
            self.original_key.emit(held)
        return key in ORIGINAL_KEYS or super().set_key_held(key, held)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.original_key.emit(False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        self._pressed_at = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        was_pressed = self.panned_from is not None
        super().mouseReleaseEvent(event)
        if was_pressed and (event.position() - self._pressed_at).manhattanLength() < QApplication.startDragDistance():
            self.clicked.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit()


class Pane(QWidget):
    """An entry's view, with its title and buttons under it."""

    def __init__(self, view: EntryView, entry: Entry, comparison: Comparison) -> None:
        super().__init__()
        self.view, self.entry, self._comparison = view, entry, comparison
        self.title = label(comparison.title_of(entry), wrap=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        view.setAccessibleName(self.title.text())
        self.keep = button("Keep", lambda: comparison.keep(entry), "compact")
        self.keep.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.drop = QToolButton(toolTip="Take out of the comparison", accessibleName="Take out", objectName="compact")
        set_icon(self.drop, "close")
        self.drop.clicked.connect(lambda: comparison.drop(entry))
        self.footer, footer = QWidget(), row(self.title, *[self.keep] * entry.has_recipe, self.drop)
        footer.setSpacing(2)
        footer.setStretch(0, 1)
        self.footer.setLayout(footer)
        layout = column(view, self.footer)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.refresh()

    def footer_height_for(self, width: int) -> int:
        """Return the height at which the title is whole, in a pane of this width."""
        buttons = self.keep.sizeHint().width() + self.drop.sizeHint().width() + 4
        return max(self.title.heightForWidth(max(width - buttons, 1)), self.keep.sizeHint().height())

    def refresh(self) -> None:
        """Show the entry's present state."""
        is_kept = self._comparison.is_kept(self.entry)
        self.keep.setText("Kept" if is_kept else "Keep")
        self.keep.setEnabled(self.entry.is_ready and not is_kept)
        self.view.is_kept = is_kept
        self.view.update()
