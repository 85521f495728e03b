"""The folder's photos in a row. Only those in sight are read, one at a time and off the GUI thread."""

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
from app.ui.panels.cards import Index, draw_chip, fitted
from app.ui.panels.widgets import plain_tip
from app.ui.screen.display import Display, as_image

ASPECT, PADDING, MARK, LOWEST = 1.4, 3, 16, 44  # of a cell; and logical pixels
KEPT_THUMBNAILS, LONGEST_QUEUE = 300, 48
MASKED, EDITED, EXPORTED = "Masked, but not yet filled", "Edited, and not yet exported", "Its result lies beside it"
MARKS = {MASKED: ("○", QColor("#dddddd")), EDITED: ("●", QColor("#ffb020")), EXPORTED: ("✓", QColor("#7fdc9a"))}


def _image(rgb: np.ndarray) -> QImage:
    return as_image(Display().convert(rgb)).copy()


class PhotoRows(QStringListModel):
    """Qt counts the rows itself: it asks many times for each."""

    def __init__(self, workspace: Workspace, opening: Opening, inactive_photos: InactivePhotos) -> None:
        super().__init__(workspace)
        self._workspace, self._opening, self._inactive_photos = workspace, opening, inactive_photos
        self.photos: list[Path] = []
        self.thumbnails: dict[Path, QImage] = {}
        self._wanted: list[Path] = []  # the last was in sight most recently
        self._open_thumbnail: QImage | None = None
        self._slot = JobSlot(workspace.jobs)
        opening.folder_changed.connect(self._list)
        workspace.history_changed.connect(self._follow_edits)
        for signal in (workspace.state_changed, inactive_photos.changed):
            signal.connect(self._announce)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        path = self.photos[index.row()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(". ".join(filter(None, [path.name, self.mark(path)])))
        return super().data(index, role)

    def is_open(self, path: Path) -> bool:
        return self._workspace.is_open and self._workspace.document.path == path

    def mark(self, path: Path) -> str:
        if self.is_open(path) and (document := self._workspace.document).is_edited:
            return EDITED if document.saved.is_behind(document.history.state) else EXPORTED
        if work := self._inactive_photos.works.get(path):
            if not work.is_edited:
                return MASKED
            return EDITED if work.saved.is_behind(work.state) else EXPORTED
        return EXPORTED if path.stem in self._opening.folder.done else ""

    def thumbnail(self, path: Path) -> QImage | None:
        """None until it has been read, and a null image if it cannot be."""
        if self.is_open(path):
            self._open_thumbnail = self._open_thumbnail or _image(
                thumbnail_of(self._workspace.document.pixels, THUMBNAIL)
            )
            return self._open_thumbnail
        if work := self._inactive_photos.works.get(path):
            return _image(work.thumbnail)
        if path not in self.thumbnails:
            self._wanted = [*(other for other in self._wanted[-LONGEST_QUEUE:] if other != path), path]
            self._read_next()
        return self.thumbnails.get(path)

    def _list(self) -> None:
        self.photos, self.thumbnails, self._wanted = self._opening.folder.photos, {}, []
        self.setStringList([path.name for path in self.photos])

    def _follow_edits(self) -> None:
        self._open_thumbnail = None
        self._announce()

    def _announce(self) -> None:
        if self.photos:
            self.dataChanged.emit(self.index(0), self.index(len(self.photos) - 1), [Qt.ItemDataRole.DecorationRole])

    def _read_next(self) -> None:
        self._wanted = [path for path in self._wanted if path not in self.thumbnails]
        if self._slot.running or not self._wanted:
            return
        path = self._wanted.pop()

        def keep(image: QImage) -> None:
            self.thumbnails = dict([*self.thumbnails.items()][-KEPT_THUMBNAILS:]) | {path: image}
            self._announce()
            self._read_next()

        work = call(lambda: _image(read_thumbnail(path, THUMBNAIL)))
        self._slot.start(work, keep, on_failed=lambda _: keep(QImage()))


class Filmstrip(QListView):
    chosen = Signal(object)  # a photo's Path

    def __init__(self, workspace: Workspace, opening: Opening, inactive_photos: InactivePhotos) -> None:
        super().__init__(objectName="filmstrip", accessibleName="Photos", uniformItemSizes=True, minimumHeight=LOWEST)
        self._workspace, self.rows = workspace, PhotoRows(workspace, opening, inactive_photos)
        self.setModel(self.rows)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setItemDelegate(_PhotoPainter(self))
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
        """A drag selects nothing."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        bar = self.horizontalScrollBar()
        bar.setValue(bar.value() - event.angleDelta().x() - event.angleDelta().y())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setGridSize(QSize(round(ASPECT * self.height()), self.viewport().height()))
        self._scroll_to_open()

    def _scroll_to_open(self) -> None:
        if self._workspace.is_open and (path := self._workspace.document.path) in self.rows.photos:
            self.executeDelayedItemsLayout()
            index = self.rows.index(self.rows.photos.index(path))
            if not self.viewport().rect().contains(self.visualRect(index).adjusted(-MARK, 1, MARK, -1)):
                self.scrollTo(index, QListView.ScrollHint.PositionAtCenter)


class _PhotoPainter(QStyledItemDelegate):
    def __init__(self, owner: Filmstrip) -> None:
        super().__init__(owner)
        self._owner = owner

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return self._owner.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        rows, frame = self._owner.rows, option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING)
        path, place = rows.photos[index.row()], QRect(frame)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if (image := rows.thumbnail(path)) is not None and not image.isNull():
            place = fitted(image.size(), frame)
            painter.drawImage(place, image)
        else:
            painter.fillRect(frame, option.palette.button())
            painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, "" if image is None else "?")
        if rows.is_open(path):
            painter.setPen(QPen(option.palette.highlight(), PADDING))
            painter.drawRect(place)
        if mark := rows.mark(path):
            sign, colour = MARKS[mark]
            draw_chip(painter, QRect(place.right() - MARK - 2, place.top() + 3, MARK, MARK), colour, sign)
        painter.restore()
