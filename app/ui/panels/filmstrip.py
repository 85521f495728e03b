"""The folder's photos as a row of thumbnails. Only visible ones are read, one at a time and off the GUI thread."""

from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QRect, QSize, QStringListModel, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from app.files.thumbnails import read_thumbnail, thumbnail_of
from app.ui.control.files.inactive_photos import THUMBNAIL, InactivePhotos
from app.ui.control.files.opening import Opening
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.panels.cards import Index, draw_badge, fit_centred
from app.ui.panels.widgets import plain_tip
from app.ui.screen.display import Display, as_image

CELL_ASPECT = 1.4  # width over height
PADDING, BADGE_SIZE, MIN_HEIGHT = 3, 16, 44  # logical pixels
MAX_CACHED_THUMBNAILS, MAX_QUEUED_READS = 300, 48
MASKED, EDITED, EXPORTED = "Masked, but not yet filled", "Edited, and not yet exported", "Its result lies beside it"
MARKS = {MASKED: ("○", QColor("#dddddd")), EDITED: ("●", QColor("#ffb020")), EXPORTED: ("✓", QColor("#7fdc9a"))}


def _display_image(rgb: np.ndarray) -> QImage:
    return as_image(Display().convert(rgb)).copy()


class PhotoRows(QStringListModel):
    """The list model of the folder's photos, with their thumbnails and edit states.

    It extends QStringListModel so that `rowCount`, which Qt calls many times for each row, does not run in Python.
    """

    def __init__(self, workspace: Workspace, opening: Opening, inactive_photos: InactivePhotos) -> None:
        super().__init__(workspace)
        self._workspace, self._opening, self._inactive_photos = workspace, opening, inactive_photos
        self.photos: list[Path] = []
        self.thumbnails: dict[Path, QImage] = {}
        self._read_queue: list[Path] = []  # read from the end, where the most recently painted photo is
        self._open_thumbnail: QImage | None = None
        self._slot = JobSlot(workspace.jobs)
        opening.folder_changed.connect(self._list_folder)
        workspace.history_changed.connect(self._invalidate_open_thumbnail)
        for signal in (workspace.state_changed, inactive_photos.changed):
            signal.connect(self._emit_data_changed)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        path = self.photos[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(". ".join(filter(None, [path.name, self.mark(path)])))
        return super().data(index, role)

    def is_open(self, path: Path) -> bool:
        return self._workspace.is_open and self._workspace.document.path == path

    def mark(self, path: Path) -> str:
        """Return a photo's state: MASKED, EDITED, EXPORTED, or "" if it is untouched."""
        if self.is_open(path) and (document := self._workspace.document).is_edited:
            return EDITED if document.saved.is_behind(document.history.state) else EXPORTED
        if work := self._inactive_photos.works.get(path):
            if not work.is_edited:
                return MASKED
            return EDITED if work.saved.is_behind(work.state) else EXPORTED
        return EXPORTED if path.stem in self._opening.folder.done else ""

    def thumbnail(self, path: Path) -> QImage | None:
        """Return a photo's thumbnail, or queue it for reading and return None. An unreadable one is a null image."""
        if self.is_open(path):
            self._open_thumbnail = self._open_thumbnail or _display_image(
                thumbnail_of(self._workspace.document.pixels, THUMBNAIL)
            )
            return self._open_thumbnail
        if work := self._inactive_photos.works.get(path):
            return _display_image(work.thumbnail)
        if path not in self.thumbnails:
            self._read_queue = [*(other for other in self._read_queue[-MAX_QUEUED_READS:] if other != path), path]
            self._read_next()
        return self.thumbnails.get(path)

    def _list_folder(self) -> None:
        self.photos, self.thumbnails, self._read_queue = self._opening.folder.photos, {}, []
        self.setStringList([path.name for path in self.photos])

    def _invalidate_open_thumbnail(self) -> None:
        self._open_thumbnail = None
        self._emit_data_changed()

    def _emit_data_changed(self) -> None:
        if self.photos:
            self.dataChanged.emit(self.index(0), self.index(len(self.photos) - 1), [Qt.ItemDataRole.DecorationRole])

    def _read_next(self) -> None:
        self._read_queue = [path for path in self._read_queue if path not in self.thumbnails]
        if self._slot.running or not self._read_queue:
            return
        path = self._read_queue.pop()

        def keep(image: QImage) -> None:
            self.thumbnails = dict([*self.thumbnails.items()][-MAX_CACHED_THUMBNAILS:]) | {path: image}
            self._emit_data_changed()
            self._read_next()

        work = call(lambda: _display_image(read_thumbnail(path, THUMBNAIL)))
        self._slot.start(work, keep, on_failed=lambda _: keep(QImage()))


class Filmstrip(QListView):
    """The strip of thumbnails under the canvas. A click on one emits `chosen`."""

    chosen = Signal(object)  # a photo's Path

    def __init__(self, workspace: Workspace, opening: Opening, inactive_photos: InactivePhotos) -> None:
        super().__init__(
            objectName="filmstrip", accessibleName="Photos", uniformItemSizes=True, minimumHeight=MIN_HEIGHT
        )
        self._workspace, self.rows = workspace, PhotoRows(workspace, opening, inactive_photos)
        self.setModel(self.rows)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setItemDelegate(_PhotoDelegate(self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        workspace.opened.connect(self._scroll_to_open)
        self.hide()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if index.isValid() and not self.rows.is_open(path := self.rows.photos[index.row()]):
            self.chosen.emit(path)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Ignore drags, which would change the selection."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        bar = self.horizontalScrollBar()
        bar.setValue(bar.value() - event.angleDelta().x() - event.angleDelta().y())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setGridSize(QSize(round(CELL_ASPECT * self.height()), self.viewport().height()))
        self._scroll_to_open()

    def _scroll_to_open(self) -> None:
        if self._workspace.is_open and (path := self._workspace.document.path) in self.rows.photos:
            self.executeDelayedItemsLayout()
            index = self.rows.index(self.rows.photos.index(path))
            if not self.viewport().rect().contains(self.visualRect(index).adjusted(-BADGE_SIZE, 1, BADGE_SIZE, -1)):
                self.scrollTo(index, QListView.ScrollHint.PositionAtCenter)


class _PhotoDelegate(QStyledItemDelegate):
    """Paints a photo's thumbnail, a badge for its state, and a frame if it is the open one."""

    def __init__(self, owner: Filmstrip) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._owner.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        rows, frame = self._owner.rows, option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING)
        path, rect = rows.photos[index.row()], QRect(frame)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if (image := rows.thumbnail(path)) is not None and not image.isNull():
            rect = fit_centred(image.size(), frame)
            painter.drawImage(rect, image)
        else:
            painter.fillRect(frame, option.palette.button())
            painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, "" if image is None else "?")
        if rows.is_open(path):
            painter.setPen(QPen(option.palette.highlight(), PADDING))
            painter.drawRect(rect)
        if mark := rows.mark(path):
            symbol, colour = MARKS[mark]
            draw_badge(
                painter, QRect(rect.right() - BADGE_SIZE - 2, rect.top() + 3, BADGE_SIZE, BADGE_SIZE), colour, symbol
            )
        painter.restore()
