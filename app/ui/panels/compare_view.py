"""The compare view: a grid of fills, with zoom and pan linked."""

import math
from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QAction, QPainter, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QToolButton, QWidget

from app.engine.pictures.box import Box
from app.engine.pictures.tones import has_alpha
from app.ui.control.filling.comparison import Comparison, Entry
from app.ui.control.workspace import Workspace
from app.ui.panels.theme import set_icon
from app.ui.panels.widgets import ElidedLabel, action_button, button, column, plain_tip, row
from app.ui.screen.display import from_image
from app.ui.view.document_pyramids import DocumentPyramids
from app.ui.view.photo_view import PhotoView
from app.ui.view.viewport import Viewport

CAPTION_HEIGHT = 64  # logical pixels allowed for the text and buttons of each pane, and for the header


class _EntryView(PhotoView):
    """A view of the photo with one entry's fill over it, dimmed until the fill is ready."""

    def __init__(self, viewport: Viewport, pyramids: DocumentPyramids, entry: Entry) -> None:
        super().__init__(viewport)
        self._pyramids, self._entry = pyramids, entry
        self.setAccessibleName(entry.title)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.show_cursor()

    def draw_photo(self, painter: QPainter, visible: QRectF) -> None:
        painter.setOpacity(1 if self._entry.ready else 0.35)
        for pyramid in (self._pyramids.photo, *self._entry.pyramids):
            self.draw_fill(painter, pyramid, visible)


class Pane(QWidget):
    """One cell of the grid: an entry's view, with its title, caption and buttons."""

    def __init__(self, view: PhotoView, entry: Entry, comparison: Comparison) -> None:
        super().__init__()
        self.view, self.entry = view, entry
        title, self.caption = ElidedLabel("heading"), ElidedLabel("quiet")
        title.setText(entry.title)
        self.keep = button("Keep", lambda: comparison.keep(entry))
        self.drop = QToolButton(toolTip="Take out of the comparison", accessibleName="Take out")
        set_icon(self.drop, "close")
        self.drop.clicked.connect(lambda: comparison.drop(entry))
        layout = column(row(title, self.drop), view, row(self.caption, self.keep))
        layout.setSpacing(2)
        self.setLayout(layout)
        self.refresh()

    def refresh(self) -> None:
        self.caption.setText(self.entry.caption)
        self.caption.setToolTip(plain_tip(self.entry.caption))
        self.keep.setEnabled(self.entry.ready)
        self.view.update()


class CompareView(QWidget):
    """The page that shows the entries of a comparison side by side, through one shared viewport."""

    def __init__(
        self, workspace: Workspace, comparison: Comparison, pyramids: DocumentPyramids, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._workspace, self._comparison, self._pyramids = workspace, comparison, pyramids
        self.viewport = Viewport(self)
        self.panes: list[Pane] = []
        self._grid_widget = QWidget()
        self._grid = QGridLayout(self._grid_widget)
        self._grid_widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        hint = ElidedLabel("quiet")
        hint.setText("Drag and scroll to look closer: all views move together.")
        header = row(
            hint, action_button(actions["export_grid"]), button("Back to the photo", actions["compare"].trigger)
        )
        header.setContentsMargins(10, 6, 10, 0)
        layout = column(header, self._grid_widget)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        comparison.listed.connect(self._rebuild)
        comparison.updated.connect(self._refresh)

    def fit(self) -> None:
        """Zoom all panes to the hole."""
        if self.panes:
            self.viewport.fit(self.panes[0].view, self._around_hole())

    def zoom_by(self, factor: float) -> None:
        self.viewport.zoom_to(self, self.viewport.zoom * factor)

    def grab_grid(self) -> np.ndarray:
        """Return a screenshot of the grid, without its buttons, as H×W×3 uint8."""
        controls = [control for pane in self.panes for control in (pane.keep, pane.drop)]
        for control in controls:
            control.hide()
        pixels = from_image(self._grid_widget.grab().toImage())
        for control in controls:
            control.show()
        return pixels

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _around_hole(self) -> Box:
        """Return the box of the first entry's region or hole, with a margin."""
        entry = self.panes[0].entry
        removal = entry.attempt.removal
        box = removal.regions[entry.stage.preview.region].box if entry.stage and removal else entry.attempt.hole.box
        return box.grown(max(box.shape) // 8 + 8).clipped(self.viewport.limits)

    def _rebuild(self) -> None:
        for pane in self.panes:
            self._grid.removeWidget(pane)
            pane.hide()
            pane.deleteLater()
        self.panes = [
            Pane(_EntryView(self.viewport, self._pyramids, entry), entry, self._comparison)
            for entry in self._comparison.entries
        ]
        if self.panes:
            self.viewport.limits = self._workspace.document.box
            for pane in self.panes:
                pane.view.transparent = has_alpha(self._workspace.document.pixels)
            self._arrange()
            self.fit()

    def _arrange(self) -> None:
        """Lay the panes out in the number of columns that shows the hole largest."""
        if not (count := len(self.panes)):
            return
        box = self._around_hole()

        def zoom(columns: int) -> float:
            height = (self.height() - CAPTION_HEIGHT) / math.ceil(count / columns) - CAPTION_HEIGHT
            return min(self.width() / columns / box.width, height / box.height)

        columns = max(range(1, min(count, max(self.width() // 190, 1)) + 1), key=zoom)
        for position, pane in enumerate(self.panes):
            self._grid.removeWidget(pane)
            self._grid.addWidget(pane, position // columns, position % columns)
        for index in range(max(self._grid.rowCount(), self._grid.columnCount())):
            self._grid.setColumnStretch(index, int(index < columns))
            self._grid.setRowStretch(index, int(index < math.ceil(count / columns)))

    def _refresh(self) -> None:
        for pane in self.panes:
            pane.refresh()
