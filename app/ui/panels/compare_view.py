"""The compare view: a grid of results with zoom and pan linked, or two of them flipped in place."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from app.engine.pictures.box import Box
from app.ui.control.filling.comparison import Comparison
from app.ui.control.filling.entries import Entry
from app.ui.control.workspace import Workspace
from app.ui.panels.compare_pane import EntryView, Pane
from app.ui.panels.resolution_switch import ResolutionSwitch
from app.ui.panels.widgets import STRETCH, button, check_box_for, column, row, text_button
from app.ui.screen.display import from_image
from app.ui.view.document_pyramids import DocumentPyramids
from app.ui.view.viewport import FillingViewport

GAP, MIN_PANE_WIDTH = 6, 180  # logical pixels; a narrower pane would wrap most titles


class CompareView(QWidget):
    """The page that shows the entries of a comparison, through one shared viewport."""

    flipping_changed = Signal()

    def __init__(
        self, workspace: Workspace, comparison: Comparison, pyramids: DocumentPyramids, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._workspace, self._comparison, self._pyramids = workspace, comparison, pyramids
        self.viewport = FillingViewport(self)
        self.panes: list[Pane] = []
        self.marked: list[Pane] = []  # the two that were clicked last; while flipping, the last is on show
        self._before_flipping: tuple[float, QPointF, Box | None] | None = None  # the zoom, centre and fitted box
        self._hole: Box | None = None  # that the view was last fitted to
        self._grid, self._flip_action = QWidget(), actions["flip"]
        self._grid.installEventFilter(self)
        self.switch = ResolutionSwitch(actions["upscaled"], "Low resolution")
        self.done = button("Back to the photo", actions["compare"].trigger, "primary")
        commands = (text_button(actions[name]) for name in ("sweep", "compare_methods", "export_grid"))
        header = row(
            self.switch,
            text_button(actions["flip"]),
            check_box_for(actions["outline_hole"]),
            STRETCH,
            *commands,
            self.done,
        )
        layout = column(header, self._grid, margin=GAP)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        comparison.listed.connect(self._rebuild)
        for signal in (comparison.updated, pyramids.changed, workspace.state_changed, actions["outline_hole"].toggled):
            signal.connect(self._refresh)

    @property
    def is_flipping(self) -> bool:
        return self._before_flipping is not None

    def fit(self) -> None:
        """Zoom all panes to the hole."""
        if self.panes:
            self.viewport.fit(self._shown_panes[0].view, self._around_hole())

    def zoom_by(self, factor: float) -> None:
        self.viewport.zoom_to(self, self.viewport.zoom * factor)

    def set_flipping(self, flipping: bool) -> None:
        """Show the two marked results in turn at 100%, or go back to the grid. The first and the last stand in."""
        viewport, before = self.viewport, self._before_flipping
        if flipping and before is None:
            self._before_flipping = viewport.zoom, viewport.centre, viewport.fitted
            stand_ins = [pane for pane in (self.panes[-1], self.panes[0]) if pane not in self.marked]
            self.marked = stand_ins[: 2 - len(self.marked)] + self.marked
            viewport.zoom_to(self, 1.0)
        elif not flipping and before is not None:
            self._before_flipping = None
            viewport.zoom, viewport.centre, viewport.fitted = before
        self._flip_action.setChecked(flipping)
        self.flipping_changed.emit()
        self._arrange()

    def flip(self) -> None:
        """Show the other of the two marked results, if they are being flipped."""
        if self.is_flipping:
            self.marked.reverse()
            self._arrange()

    def grab_grid(self) -> np.ndarray:
        """Return a screenshot of the grid, without its buttons, as H×W×3 uint8."""
        controls = [control for pane in self.panes for control in (pane.keep, pane.drop) if control.isVisible()]
        for control in controls:
            control.hide()
        pixels = from_image(self._grid.grab().toImage())
        for control in controls:
            control.show()
        return pixels

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show):
            self._arrange()
        return False

    @property
    def _shown_panes(self) -> list[Pane]:
        return self.marked[-1:] if self.is_flipping else self.panes

    def _around_hole(self) -> Box:
        """Return the box of the first entry's region or hole, with a margin."""
        entry = self.panes[0].entry
        removal = entry.attempt.removal
        box = removal.regions[entry.region].box if entry.region is not None and removal else entry.attempt.hole.box
        return box.grown(max(box.shape) // 10 + 8).clipped(self.viewport.limits)

    def _rebuild(self) -> None:
        self.set_flipping(False)
        for pane in self.panes:
            pane.hide()
            pane.deleteLater()
        self.panes, self.marked = [self._make_pane(entry) for entry in self._comparison.entries], []
        if not self.panes:
            self._hole = None
            return
        self.viewport.limits = self._workspace.document.box
        hole, before = self._around_hole(), self._hole
        if before is None or self.viewport.fitted or not hole.overlaps(before):  # otherwise the user's zoom stays
            self._hole = self.viewport.fitted = hole
        self._arrange()

    def _make_pane(self, entry: Entry) -> Pane:
        pane = Pane(EntryView(self._workspace, self.viewport, self._pyramids, entry), entry, self._comparison)
        pane.setParent(self._grid)
        pane.view.clicked.connect(partial(self._mark, pane))
        pane.view.double_clicked.connect(lambda: self.flip() if self.is_flipping else self.set_flipping(True))
        pane.view.original_key.connect(self._show_original)
        return pane

    def _mark(self, pane: Pane) -> None:
        if self.is_flipping:
            self.flip()
        else:
            self.marked = [*(other for other in self.marked if other is not pane), pane][-2:]
            self._refresh()

    def _show_original(self, shown: bool) -> None:
        for pane in self.panes:
            pane.view.shows_original = shown
            pane.view.update()

    def _arrange(self) -> None:
        """Give all panes one size, in a sweep's own grid or else in the one that shows the hole largest."""
        if not (panes := self._shown_panes):
            return
        box, width, height = self._around_hole(), self._grid.width() + GAP, self._grid.height() + GAP

        def zoom(columns: int) -> float:
            rows = math.ceil(len(panes) / columns)
            view_height = height / rows - GAP - self._footer_height(width // columns - GAP)
            return min((width / columns - GAP) / box.width, view_height / box.height)

        if (across := self._comparison.columns) and not self.is_flipping:  # the photo stands beside the grid
            cells = [divmod(place, across) for place in range(len(panes) - 1)] + [(0, across)]
        else:
            across = max(range(1, min(len(panes), max(width // MIN_PANE_WIDTH, 1)) + 1), key=zoom)
            cells = [divmod(place, across) for place in range(len(panes))]
        rows, columns = (max(cell[axis] for cell in cells) + 1 for axis in (0, 1))
        cell_width, cell_height = width // columns, height // rows
        footer_height = self._footer_height(cell_width - GAP)
        for pane, (down, right) in zip(panes, cells, strict=True):
            pane.footer.setFixedHeight(footer_height)
            pane.setGeometry(right * cell_width, down * cell_height, cell_width - GAP, cell_height - GAP)
            pane.show()
        if self.is_flipping:
            panes[0].view.setFocus(Qt.FocusReason.OtherFocusReason)
        for pane in set(self.panes) - set(panes):
            pane.hide()
        self.setFocusProxy(panes[0].view)
        self.viewport.follow(panes[0].view)
        self._refresh()

    def _footer_height(self, width: int) -> int:
        return max(pane.footer_height_for(width) for pane in self.panes)

    def _refresh(self) -> None:
        for pane in self.panes:
            pane.view.is_marked = pane in self.marked and not self.is_flipping
            pane.refresh()
