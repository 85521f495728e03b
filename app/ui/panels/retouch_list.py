"""The Retouches tab: the list of retouches, newest first, with the controls for the chosen one."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPixmap, QTransform
from PySide6.QtWidgets import QListView, QWidget

from app.document.retouch import Raster, Retouch
from app.ui.control import setting_words
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.workspace import Workspace
from app.ui.panels.widgets import (
    SHORT_TRACK,
    STRETCH,
    LabelledSlider,
    column,
    label,
    plain_tip,
    row,
    text_button,
)
from app.ui.screen.outlines import outline_of
from app.ui.screen.pyramid import rectangle
from app.ui.tools.base import OUTDATED_COLOUR, outline

THUMBNAIL_SIZE = 40  # logical pixels
THUMBNAIL_PIXEL_RATIO = 2  # device pixels per logical pixel, so that it is sharp at 200% scaling
THUMBNAIL_CONTEXT = 1.35  # the side of the area shown, as a multiple of the retouch's longer side
BUTTONS = ("remask", "delete")
CONTEXT_MENU = ("hide", "remask", "fill_again", "try_again", "recall", "refresh", "delete")
_Role = Qt.ItemDataRole
_Index = QModelIndex | QPersistentModelIndex


class RetouchRows(QAbstractListModel):
    """The list model of the retouches. Unticking a row hides its retouch."""

    def __init__(self, workspace: Workspace, retoucher: Retoucher) -> None:
        super().__init__(workspace)
        self._workspace, self._retoucher = workspace, retoucher
        self.retouches: tuple[Retouch, ...] = ()
        self._thumbnails: WeakKeyDictionary[Raster, QPixmap] = WeakKeyDictionary()

    def show(self, retouches: tuple[Retouch, ...]) -> None:
        """Replace the rows. The model is reset only if their number changes."""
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
            case _Role.ToolTipRole:
                return plain_tip(_origin(retouch)) if retouch.kind.needs_a_fill else None
        return None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        if role == _Role.CheckStateRole and self._workspace.editable:
            self._retoucher.toggle_hidden(self.retouches[index.row()])
        return True

    def _thumbnail(self, retouch: Retouch) -> QPixmap:
        """Return the retouch's outline on a crop of the original photo, which shows what was removed."""
        if retouch.raster not in self._thumbnails:
            path, device_size = outline_of(retouch), THUMBNAIL_SIZE * THUMBNAIL_PIXEL_RATIO
            bounds = rectangle(retouch.mask.box) | path.boundingRect()
            side = THUMBNAIL_CONTEXT * max(bounds.width(), bounds.height(), THUMBNAIL_SIZE / 2)
            crop = QRectF(bounds.center() - QPointF(side, side) / 2, QSize(1, 1).toSizeF() * side)
            transform = QTransform.fromScale(device_size / side, device_size / side).translate(
                -crop.left(), -crop.top()
            )
            self._thumbnails[retouch.raster] = thumbnail = QPixmap(device_size, device_size)
            thumbnail.fill(QColor("gray"))
            with QPainter(thumbnail) as painter:
                origin = QPointF(*self._workspace.document.notes.origin)
                painter.setTransform(QTransform.fromTranslate(origin.x(), origin.y()) * transform)
                self._workspace.original.draw(painter, crop.translated(-origin), device_size / side)
                painter.resetTransform()
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                outline(painter, transform.map(path))
            thumbnail.setDevicePixelRatio(THUMBNAIL_PIXEL_RATIO)
        return self._thumbnails[retouch.raster]


def _origin(retouch: Retouch) -> str:
    """Return the method and the changed settings that made a retouch, or "" for a hand stroke."""
    return " · ".join(setting_words.described(retouch.recipe)) if retouch.kind.needs_a_fill else ""


def _remarks(retouch: Retouch) -> str:
    """Return the second line of a row: whether the retouch is out of date, hidden or faded."""
    remarks = {
        "⚠ Out of date": retouch.outdated_by,
        "Hidden": retouch.hidden,
        f"{retouch.opacity}%": retouch.opacity < 100,
    }
    return " · ".join(remark for remark, applies in remarks.items() if applies)


class RetouchPanel(QWidget):
    """The list of retouches, with the opacity slider and the buttons for the chosen one."""

    def __init__(self, workspace: Workspace, retoucher: Retoucher, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._workspace, self._retoucher = workspace, retoucher
        self.rows = RetouchRows(workspace, retoucher)
        self.list = QListView(accessibleName="Retouches", objectName="retouches", uniformItemSizes=True)
        self.list.setModel(self.rows)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.addActions([actions[name] for name in CONTEXT_MENU])
        self.list.pressed.connect(self._choose)
        self.opacity = LabelledSlider("Opacity", 0, 100, 100, "%", track=SHORT_TRACK)
        self.opacity.changed.connect(self._apply_opacity)
        self.opacity.slider.sliderReleased.connect(self._apply_opacity)
        self.refresh_button = text_button(actions["refresh_all"])
        self._controls = QWidget()
        buttons = row(*(text_button(actions[name]) for name in BUTTONS), STRETCH, self.refresh_button)
        self.origin = label(style="quiet", wrap=True)
        controls = column(self.origin, self.opacity, buttons)
        controls.setSpacing(3)
        buttons.setSpacing(3)
        self._controls.setLayout(controls)
        self.list.setMinimumHeight(THUMBNAIL_SIZE // 2)
        self._placeholder = label(
            "Each removal will be listed here, and can be changed at any time.", "quiet", wrap=True
        )
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = column(self._placeholder, self.list, self._controls, margin=6)
        layout.setSpacing(2)
        for widget in (self._placeholder, self.list):
            layout.setStretchFactor(widget, 1)
        self.setLayout(layout)
        self._is_refreshing = False  # True while the controls are set from the document, not by the user
        for signal in (workspace.history_changed, workspace.chosen_changed, workspace.state_changed):
            signal.connect(self._refresh)

    def _choose(self, index: QModelIndex) -> None:
        if self._workspace.editable:
            self._workspace.choose(self.rows.retouches[index.row()].number)

    def _apply_opacity(self) -> None:
        if not self._is_refreshing:
            self._retoucher.fade(self.opacity.number.value(), final=not self.opacity.slider.isSliderDown())

    def _refresh(self) -> None:
        workspace = self._workspace
        if not workspace.is_open:
            return
        stack, chosen = workspace.document.stack, workspace.chosen
        self.rows.show(stack.retouches[::-1])
        self._placeholder.setVisible(chosen is None)
        for widget in (self.list, self._controls):
            widget.setVisible(chosen is not None)
        self.refresh_button.setVisible(bool(stack.outdated))
        self.opacity.setEnabled(workspace.editable)
        self.origin.setText(_origin(chosen) if chosen else "")
        self.origin.setVisible(bool(self.origin.text()))
        if chosen:
            self.list.setCurrentIndex(self.rows.index(self.rows.retouches.index(chosen)))
            self._is_refreshing = True
            shown = workspace.draft.retouch  # a fade that is being dragged
            self.opacity.number.setValue((shown if shown and shown.number == chosen.number else chosen).opacity)
            self._is_refreshing = False
