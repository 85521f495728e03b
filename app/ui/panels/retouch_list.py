"""The list of retouches, the newest on top, with the controls for the chosen one."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPixmap, QTransform
from PySide6.QtWidgets import QListView, QWidget

from app.document.retouch import Raster, Retouch
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.workspace import Workspace
from app.ui.panels.widgets import SHORT_TRACK, STRETCH, LabelledSlider, action_button, column, label, row
from app.ui.screen.outlines import outline_of
from app.ui.screen.pyramid import rectangle
from app.ui.tools.base import OUTDATED_COLOUR, outline

THUMBNAIL = 40  # logical pixels
SHARPNESS = 2  # device pixels to each of those, for 200% scaling
CONTEXT = 1.35  # a thumbnail's side over the retouch's
BUTTONS = ("remask", "try_again", "recall", "delete")
COMMANDS = ("hide", "remask", "fill_again", "try_again", "recall", "refresh", "delete")
_Role = Qt.ItemDataRole
_Index = QModelIndex | QPersistentModelIndex


class RetouchRows(QAbstractListModel):
    def __init__(self, workspace: Workspace, retoucher: Retoucher) -> None:
        super().__init__(workspace)
        self._workspace, self._retoucher = workspace, retoucher
        self.retouches: tuple[Retouch, ...] = ()
        self._thumbnails: WeakKeyDictionary[Raster, QPixmap] = WeakKeyDictionary()

    def show(self, retouches: tuple[Retouch, ...]) -> None:
        if len(retouches) == len(self.retouches):
            self.retouches = retouches
            self.dataChanged.emit(self.index(0), self.index(len(retouches) - 1))
        else:
            self.beginResetModel()
            self.retouches = retouches
            self.endResetModel()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.retouches)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        retouch = self.retouches[index.row()]
        match role:
            case _Role.DisplayRole | _Role.AccessibleTextRole:
                return "\u2028".join(filter(None, [retouch.title, _remarks(retouch)]))
            case _Role.DecorationRole:
                return self._thumbnail(retouch)
            case _Role.CheckStateRole:
                return Qt.CheckState.Unchecked if retouch.hidden else Qt.CheckState.Checked
            case _Role.ForegroundRole if retouch.outdated_by:
                return OUTDATED_COLOUR
            case _Role.ToolTipRole if retouch.outdated_by:
                return "It copied from an area that has since changed. F5 refreshes it."
        return None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        if role == _Role.CheckStateRole and self._workspace.editable:
            self._retoucher.toggle_hidden(self.retouches[index.row()])
        return True

    def _thumbnail(self, retouch: Retouch) -> QPixmap:
        """From the original: a removal is known by what it removed."""
        if retouch.raster not in self._thumbnails:
            path, pixels = outline_of(retouch), THUMBNAIL * SHARPNESS
            bounds = rectangle(retouch.mask.box) | path.boundingRect()
            side = CONTEXT * max(bounds.width(), bounds.height(), THUMBNAIL / 2)
            shown = QRectF(bounds.center() - QPointF(side, side) / 2, QSize(1, 1).toSizeF() * side)
            transform = QTransform.fromScale(pixels / side, pixels / side).translate(-shown.left(), -shown.top())
            self._thumbnails[retouch.raster] = thumbnail = QPixmap(pixels, pixels)
            thumbnail.fill(QColor("gray"))
            with QPainter(thumbnail) as painter:
                corner = QPointF(*self._workspace.document.notes.origin)
                painter.setTransform(QTransform.fromTranslate(corner.x(), corner.y()) * transform)
                self._workspace.original.draw(painter, shown.translated(-corner), pixels / side)
                painter.resetTransform()
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                outline(painter, transform.map(path))
            thumbnail.setDevicePixelRatio(SHARPNESS)
        return self._thumbnails[retouch.raster]


def _remarks(retouch: Retouch) -> str:
    remarks = {
        "⚠ Out of date": retouch.outdated_by,
        "Hidden": retouch.hidden,
        f"{retouch.opacity}%": retouch.opacity < 100,
    }
    return " · ".join(remark for remark, applies in remarks.items() if applies)


class RetouchPanel(QWidget):
    def __init__(self, workspace: Workspace, retoucher: Retoucher, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._retoucher = workspace, retoucher
        self.rows = RetouchRows(workspace, retoucher)
        self.list = QListView(accessibleName="Retouches", objectName="retouches", uniformItemSizes=True)
        self.list.setModel(self.rows)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.addActions([actions[name] for name in COMMANDS])
        self.list.pressed.connect(self._choose)
        self.opacity = LabelledSlider("Opacity", 0, 100, 100, "%", track=SHORT_TRACK)
        self.opacity.changed.connect(self._fade)
        self.opacity.slider.sliderReleased.connect(self._fade)
        self.refresh_button = action_button(actions["refresh_all"], text=False)
        self._controls = QWidget()
        buttons = row(*(action_button(actions[name], text=False) for name in BUTTONS), STRETCH, self.refresh_button)
        controls = column(self.opacity, buttons)
        controls.setSpacing(0)
        self._controls.setLayout(controls)
        self.list.setMinimumHeight(THUMBNAIL // 2)
        self._empty = label("Each removal will be listed here, and can be changed at any time.", "quiet", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = column(self._empty, self.list, self._controls, margin=6)
        layout.setSpacing(2)
        for widget in (self._empty, self.list):
            layout.setStretchFactor(widget, 1)
        self.setLayout(layout)
        self._showing = False  # the controls are being set from the document
        for signal in (workspace.history_changed, workspace.chosen_changed, workspace.state_changed):
            signal.connect(self._refresh)

    def _choose(self, index: QModelIndex) -> None:
        if self._workspace.editable:
            self._workspace.choose(self.rows.retouches[index.row()].number)

    def _fade(self) -> None:
        if not self._showing:
            self._retoucher.fade(self.opacity.number.value(), final=not self.opacity.slider.isSliderDown())

    def _refresh(self) -> None:
        workspace = self._workspace
        if not workspace.is_open:
            return
        stack, chosen = workspace.document.stack, workspace.chosen
        self.rows.show(stack.retouches[::-1])
        self._empty.setVisible(chosen is None)
        for widget in (self.list, self._controls):
            widget.setVisible(chosen is not None)
        self.refresh_button.setVisible(bool(stack.outdated))
        self.opacity.setEnabled(workspace.editable)
        if chosen:
            self.list.setCurrentIndex(self.rows.index(self.rows.retouches.index(chosen)))
            self._showing = True
            self.opacity.number.setValue(chosen.opacity)
            self._showing = False
