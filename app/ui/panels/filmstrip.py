"""The folder's photos as a row of named thumbnails under the canvas."""

from collections.abc import Mapping

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QRect, QSize, Qt, Signal
from PySide6.QtGui import QAction, QColor, QMouseEvent, QPainter, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QFrame, QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QToolButton

from app.ui.control.files.folder_state import FolderState
from app.ui.control.workspace import Workspace
from app.ui.panels.badges import draw_badge
from app.ui.panels.cards import Index, fit_centred
from app.ui.panels.photo_rows import EDITED, EXPORTED, MASKED, PhotoRows
from app.ui.panels.widgets import STRETCH, column, label, row

CELL_ASPECT = 1.4  # width over height
PADDING, BADGE_SIZE, MIN_HEIGHT, MIN_CELL_WIDTH = 3, 16, 52, 92  # logical pixels; the width fits "DSC_0001.JPG"
NAME_SCALE = 0.85  # of the window's font size
MARKS = {MASKED: ("○", QColor("#dddddd")), EDITED: ("●", QColor("#ffb020")), EXPORTED: ("✓", QColor("#7fdc9a"))}
CONTEXT_MENU = ("export", "repair_selected", "revert", "forget", "show_in_folder", "select_photos", "edited_only")
_SELECTING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class Filmstrip(QFrame):
    """The thumbnails, with the open photo's place among them and the switch of the filter."""

    def __init__(self, workspace: Workspace, folder_state: FolderState, actions: Mapping[str, QAction]) -> None:
        super().__init__(objectName="filmstrip", minimumHeight=MIN_HEIGHT)
        self._folder_state = folder_state
        self.list, self.place, filter_button = PhotoList(workspace, folder_state), label(style="quiet"), QToolButton()
        self.list.addActions([actions[name] for name in CONTEXT_MENU])
        self.place.setAlignment(Qt.AlignmentFlag.AlignCenter)
        filter_button.setDefaultAction(actions["edited_only"])
        filter_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        header = column(STRETCH, self.place, filter_button, STRETCH)
        header.setContentsMargins(6, 0, 0, 0)
        header.setSpacing(0)
        self.setLayout(row(header, self.list))
        for signal in (workspace.opened, folder_state.listed, self.list.selectionModel().selectionChanged):
            signal.connect(self._show_place)
        self.hide()

    def _show_place(self) -> None:
        photos, path, selected = self._folder_state.shown, self._folder_state.open_path, self._folder_state.selected
        place = f"{photos.index(path) + 1} of {len(photos)}" if path in photos else f"{len(photos)} photos"
        self.place.setText(f"{len(selected)} selected" if len(selected) > 1 else place)


class PhotoList(QListView):
    """The row of thumbnails. A click emits `chosen`; with Ctrl or Shift it changes the selection instead."""

    chosen = Signal(object)  # a photo's Path

    def __init__(self, workspace: Workspace, folder_state: FolderState) -> None:
        super().__init__(accessibleName="Photos", uniformItemSizes=True)
        self.folder_state, self.rows = folder_state, PhotoRows(workspace, folder_state)
        self.setModel(self.rows)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setItemDelegate(_PhotoDelegate(self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAutoScroll(False)
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.selectionModel().selectionChanged.connect(self._report_selection)
        for signal in (workspace.opened, folder_state.listed):
            signal.connect(self.select_open)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        is_menu_of_selection = event.button() == Qt.MouseButton.RightButton and self.selectionModel().isSelected(index)
        if not index.isValid() or is_menu_of_selection:
            return
        if event.modifiers() & _SELECTING:
            super().mousePressEvent(event)
        else:
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)
            self.chosen.emit(self.rows.photos[index.row()])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Ignore drags, which would change the selection."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Ignore the release, which would change the selection again."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        bar = self.horizontalScrollBar()
        bar.setValue(bar.value() - event.angleDelta().x() - event.angleDelta().y())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setGridSize(QSize(max(round(CELL_ASPECT * self.height()), MIN_CELL_WIDTH), self.viewport().height()))
        self._scroll_to_open()

    def _report_selection(self) -> None:
        rows = sorted(index.row() for index in self.selectionModel().selectedIndexes())
        self.folder_state.selected = [self.rows.photos[index] for index in rows]

    def select_open(self) -> None:
        """Select the open photo alone, unless it is one of several that are selected."""
        path, selected, selection = self.folder_state.open_path, set(self.folder_state.selected), QItemSelection()
        wanted = selected if path in selected else {path}
        for number, photo in enumerate(self.rows.photos):
            if photo == path:
                self.selectionModel().setCurrentIndex(
                    self.rows.index(number), QItemSelectionModel.SelectionFlag.NoUpdate
                )
            if photo in wanted:
                selection.select(self.rows.index(number), self.rows.index(number))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._report_selection()
        self._scroll_to_open()

    def _scroll_to_open(self) -> None:
        if (path := self.folder_state.open_path) in self.rows.photos:
            self.executeDelayedItemsLayout()
            index = self.rows.index(self.rows.photos.index(path))
            if not self.viewport().rect().contains(self.visualRect(index).adjusted(-BADGE_SIZE, 1, BADGE_SIZE, -1)):
                self.scrollTo(index, QListView.ScrollHint.PositionAtCenter)


class _PhotoDelegate(QStyledItemDelegate):
    """Paints a photo's thumbnail and name, a badge for its state, and a frame if it is the open one."""

    def __init__(self, owner: PhotoList) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._owner.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        rows, path = self._owner.rows, self._owner.rows.photos[index.row()]
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if option.state & QStyle.StateFlag.State_Selected:
            tint = QColor(option.palette.highlight().color())
            tint.setAlphaF(0.3)
            painter.fillRect(option.rect, tint)
        frame = rect = self._paint_name(painter, option, path.name)
        if (image := rows.thumbnail(path)) is not None and not image.isNull():
            rect = fit_centred(image.size(), frame)
            painter.drawImage(rect, image)
        else:
            painter.fillRect(frame, option.palette.button())
            painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, "" if image is None else "?")
        if path == self._owner.folder_state.open_path:
            painter.setPen(QPen(option.palette.highlight(), PADDING))
            painter.drawRect(rect)
        if mark := rows.mark(path):
            symbol, colour = MARKS[mark]
            corner = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight
            draw_badge(painter, rect.adjusted(2, 2, -2, -2), corner, symbol, colour)
        painter.restore()

    def _paint_name(self, painter: QPainter, option: QStyleOptionViewItem, name: str) -> QRect:
        """Paint the name at the bottom of the cell, and return what is left for the thumbnail."""
        font, cell = painter.font(), option.rect.adjusted(PADDING, PADDING, -PADDING, 0)
        font.setPointSizeF(font.pointSizeF() * NAME_SCALE)
        painter.setFont(font)
        painter.setPen(option.palette.text().color())
        text = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, cell.width())
        painter.drawText(cell, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, text)
        return cell.adjusted(0, 0, 0, -painter.fontMetrics().height() - 1)
