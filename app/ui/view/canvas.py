"""The main view, which passes the input of the pointer and the keys to the tool."""

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QTabletEvent

from app.engine.masking.missed_parts import Suggestion
from app.ui.control.filling.live import Live
from app.ui.control.filling.suggestions import Suggestions
from app.ui.tools.base import Pointer, Tool
from app.ui.tools.context import ToolContext
from app.ui.tools.pickers import Chooser
from app.ui.view.document_pyramids import DocumentPyramids
from app.ui.view.document_view import SPLIT_GRIP, DocumentView
from app.ui.view.edge_scroller import EdgeScroller

ORIGINAL_KEYS = (Qt.Key.Key_Backslash, Qt.Key.Key_O)  # show the original while held


class Canvas(DocumentView):
    """The view in which the user edits the open photo with the active tool."""

    hovered = Signal(int, int)  # the (row, column) of the photo pixel under the pointer; negative when it leaves
    pressed = Signal()  # before the tool is told
    digit_typed = Signal(int)

    def __init__(self, context: ToolContext, suggestions: Suggestions, live: Live, pyramids: DocumentPyramids) -> None:
        super().__init__(context, suggestions, live, pyramids)
        self._suggestions, self._chooser = suggestions, Chooser(context)
        self._drag_pointer: Pointer | None = None  # set only while a button is down
        self._dragging_split, self._pressure = False, 1.0
        self.pointer_position: QPointF | None = None  # in the widget, while the pointer is over it
        self._edge_scroller = EdgeScroller(self, self._drag_again)
        self._workspace.interrupting.connect(self.cancel_gesture)
        for signal in (self.viewport.changed, self._workspace.state_changed):
            signal.connect(self._hover_again)

    def use(self, tool: Tool) -> None:
        """Make `tool` the active tool, and cancel the previous one's gesture."""
        self.cancel_gesture()
        self.tool.put_down()
        self.tool.repaint = lambda area: None
        self.tool, tool.repaint = tool, self._repaint_tool
        self._follow_framing()
        tool.take_up()
        self._hover_again()
        self.show_cursor()
        self.update()

    def cancel_gesture(self) -> bool:
        """Cancel the tool's gesture in progress. Return whether there was one."""
        self._drag_pointer = None
        self._edge_scroller.stop()
        return self.tool.cancel()

    def finish_gesture(self) -> bool:
        """End a drag as if the button had been released. Return whether there was one."""
        last, self._drag_pointer, self._dragging_split = self._drag_pointer, None, False
        self._edge_scroller.stop()
        if last is not None:
            self.tool.release(last)
        return last is not None

    def is_dragging(self) -> bool:
        return self._drag_pointer is not None

    def pans_with(self, button: Qt.MouseButton) -> bool:
        return button == Qt.MouseButton.MiddleButton or self.space_held

    def show_cursor(self) -> None:
        if self.space_held or self.panned_from is not None:
            super().show_cursor()
        else:
            self.setCursor(self.tool.cursor(self.viewport.scale(self)))

    def set_key_held(self, key: int, held: bool) -> bool:
        if key in ORIGINAL_KEYS:
            self.original_held = held
            self.update()
        return key in ORIGINAL_KEYS or super().set_key_held(key, held)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if Qt.Key.Key_0 <= event.key() <= Qt.Key.Key_9:
            self.digit_typed.emit(event.key() - Qt.Key.Key_0)
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._drag_pointer is not None:  # a second button in mid-stroke
            return
        if self.pans_with(event.button()):
            super().mousePressEvent(event)
        elif self._is_on_split(event):
            self._dragging_split = True
        elif suggestion := self._suggestion_under(event):
            self._suggestions.accept([suggestion])
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier and self._workspace.editable:
            self._chooser.choose_at(self._pointer(event))
        elif event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton) and self.tool.is_available():
            if self.tool.paints_photo:  # a preview would hide the stroke
                self._remover.show(None)
            self.pressed.emit()
            self._drag_pointer = self._pointer(event)
            self.tool.press(self._drag_pointer)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if not self.tool.confirm():
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        pointer, self.pointer_position = self._pointer(event), event.position()
        if self._dragging_split:
            self.split = min(max(event.position().x() / self.width(), 0.01), 0.99)
            self.update()
        elif self._drag_pointer is not None:
            self._drag_pointer = pointer
            self.tool.drag(pointer)
            self._edge_scroller.follow(event.position())
        elif self._is_on_split(event):
            self.setCursor(Qt.CursorShape.SplitHCursor)
        elif self._suggestion_under(event):
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        else:
            self.show_cursor()
        self.tool.hover(pointer)
        self.hovered.emit(*pointer.pixel)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if not event.buttons():
            super().mouseReleaseEvent(event)
            self.finish_gesture()

    def tabletEvent(self, event: QTabletEvent) -> None:
        """Record the pressure, and ignore the event so that Qt sends it again as a mouse event."""
        self._pressure = event.pressure() if event.buttons() & Qt.MouseButton.LeftButton else 1.0
        event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer_position = None
        self.tool.hover(None)
        self.hovered.emit(-1, -1)

    def enterEvent(self, event: QEvent) -> None:
        if self.window().isActiveWindow():  # so that held keys work without a click first
            self.setFocus()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.original_held = False
        self.finish_gesture()
        self.update()

    def _hover_again(self) -> None:
        """Tell the tool where the resting pointer is, after the photo has moved or changed under it."""
        if self.pointer_position is not None and self._drag_pointer is None and self._workspace.is_open:
            point, scale = self.viewport.to_photo(self, self.pointer_position), self.viewport.scale(self)
            self.tool.hover(Pointer((point.x(), point.y()), 1.0, False, False, scale))

    def _drag_again(self) -> None:
        """Carry the drag on, after the photo has scrolled under the resting pointer."""
        if self._drag_pointer is None or self.pointer_position is None:
            self._edge_scroller.stop()
            return
        point = self.viewport.to_photo(self, self.pointer_position)
        self._drag_pointer = self._drag_pointer._replace(point=(point.x(), point.y()))
        self.tool.drag(self._drag_pointer)
        self.tool.hover(self._drag_pointer)

    def _is_on_split(self, event: QMouseEvent) -> bool:
        return self.split is not None and abs(event.position().x() - self.split * self.width()) <= SPLIT_GRIP

    def _suggestion_under(self, event: QMouseEvent) -> Suggestion | None:
        return self.suggestion_marks.suggestion_at(event.position(), self.viewport.transform(self))

    def _pointer(self, event: QMouseEvent) -> Pointer:
        point, modifiers = self.viewport.to_photo(self, event.position()), event.modifiers()
        erases = bool(modifiers & Qt.KeyboardModifier.AltModifier or event.buttons() & Qt.MouseButton.RightButton)
        shift = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        return Pointer((point.x(), point.y()), self._pressure, erases, shift, self.viewport.scale(self))
