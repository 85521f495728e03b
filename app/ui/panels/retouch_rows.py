"""The rows of the list of retouches, newest first. A run of dabs shares one, until it is unfolded."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap, QTransform

from app.document.retouch import Raster, Retouch
from app.ui.control import setting_words
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.workspace import Workspace
from app.ui.panels.widgets import plain_tip
from app.ui.screen.outlines import outline_of
from app.ui.screen.pyramid import rectangle
from app.ui.tools.base import OUTDATED_COLOUR, outline

THUMBNAIL_SIZE = 40  # logical pixels
THUMBNAIL_PIXEL_RATIO = 2  # device pixels per logical pixel, so that it is sharp at 200% scaling
THUMBNAIL_CONTEXT = 1.35  # the side of the area shown, as a multiple of the retouch's longer side
MIN_RUN = 3  # dabs
MAX_DAB_SHARE = 0.04  # of the photo's longer side; a larger fill is a removal of its own
_Role = Qt.ItemDataRole
_Index = QModelIndex | QPersistentModelIndex


class Row(NamedTuple):
    """One retouch, or a run of them, newest first."""

    retouches: tuple[Retouch, ...]
    title: str

    @property
    def numbers(self) -> set[int]:
        return {retouch.number for retouch in self.retouches}


class RetouchRows(QAbstractListModel):
    """The list model of the retouches. Unticking a row hides them."""

    def __init__(self, workspace: Workspace, retoucher: Retoucher) -> None:
        super().__init__(workspace)
        self._workspace, self._retoucher = workspace, retoucher
        self.rows: list[Row] = []
        self._unfolded: set[int] = set()  # the numbers of all retouches in unfolded runs
        self._thumbnails: WeakKeyDictionary[Raster, QPixmap] = WeakKeyDictionary()
        workspace.closing.connect(lambda: self._unfolded.clear())

    def refresh(self) -> None:
        """List the document's retouches. The model is reset only if the number of rows changes."""
        rows, chosen = [], {retouch.number for retouch in self._workspace.all_outlined}
        for _, members in itertools.groupby(reversed(self._workspace.document.stack.retouches), self._run_key):
            run = Row(tuple(members), "")
            if len(run.retouches) < MIN_RUN:
                rows += [Row((each,), each.title) for each in run.retouches]
                continue
            if chosen & run.numbers and not chosen >= run.numbers:  # so that the chosen ones show
                self._unfolded.update(run.numbers)
            is_unfolded, first = bool(run.numbers & self._unfolded), run.retouches[0]
            title = f"{'▾' if is_unfolded else '▸'} {first.name or first.kind.value} × {len(run.retouches)}"
            rows += [
                run._replace(title=title),
                *(Row((each,), f"    {each.title}") for each in run.retouches * is_unfolded),
            ]
        if len(rows) == len(self.rows):
            self.rows = rows
            self.dataChanged.emit(self.index(0), self.index(len(rows) - 1))
        else:
            self.beginResetModel()
            self.rows = rows
            self.endResetModel()

    def switch_folding(self, row: Row) -> None:
        """Unfold a run, or fold it again."""
        if len(row.retouches) > 1:
            is_unfolded = bool(row.numbers & self._unfolded)
            self._unfolded.difference_update(row.numbers) if is_unfolded else self._unfolded.update(row.numbers)

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.rows)

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        retouches, title = self.rows[index.row()]
        is_outdated = any(retouch.outdated_by for retouch in retouches)
        match role:
            case _Role.DisplayRole | _Role.AccessibleTextRole:
                return "\u2028".join(filter(None, [title, _remarks(retouches)]))
            case _Role.DecorationRole:
                return self._thumbnail(retouches[0])
            case _Role.CheckStateRole:
                return Qt.CheckState.Unchecked if all(each.hidden for each in retouches) else Qt.CheckState.Checked
            case _Role.ForegroundRole if is_outdated:
                return OUTDATED_COLOUR
            case _Role.ToolTipRole if is_outdated:
                return "It copied from an area that has since changed. F5 refreshes it."
            case _Role.ToolTipRole if len(retouches) > 1:
                return "A double click lists them."
            case _Role.ToolTipRole:
                return plain_tip(origin) if (origin := origin_of(retouches[0])) else None
        return None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        if role == _Role.CheckStateRole and self._workspace.editable:
            self._retoucher.toggle_hidden(self.rows[index.row()].retouches)
        return True

    def _run_key(self, retouch: Retouch) -> object:
        """Return what the members of a run have in common."""
        is_small = max(retouch.mask.box.shape) <= MAX_DAB_SHARE * max(self._workspace.document.box.shape)
        return retouch.name or (retouch.kind if is_small or not retouch.kind.needs_a_fill else retouch.number)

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


def origin_of(retouch: Retouch) -> str:
    """Return the method and the changed settings that made a retouch, or "" for a hand stroke."""
    return " · ".join(setting_words.described(retouch.recipe)) if retouch.kind.needs_a_fill else ""


def _remarks(retouches: Sequence[Retouch]) -> str:
    """Return the second line of a row: whether its retouches are out of date, hidden or faded."""
    hidden, opacities = sum(each.hidden for each in retouches), {each.opacity for each in retouches}
    remarks = {
        "⚠ Out of date": any(each.outdated_by for each in retouches),
        "Hidden" if hidden == len(retouches) else f"{hidden} hidden": hidden,
        f"{max(opacities)}%": len(opacities) == 1 and max(opacities) < 100,
    }
    return " · ".join(remark for remark, applies in remarks.items() if applies)
