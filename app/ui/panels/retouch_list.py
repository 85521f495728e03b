"""The Retouches tab: the list of retouches, with the controls for the chosen ones."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QListView, QWidget

from app.document.retouch import title_of
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.workspace import Workspace
from app.ui.panels.retouch_rows import THUMBNAIL_SIZE, RetouchRows, origin_of
from app.ui.panels.widgets import SHORT_TRACK, STRETCH, LabelledSlider, column, label, row, text_button

BUTTONS = ("remask", "delete")
CONTEXT_MENU = ("hide", "rename", "remask", "next_source", "fill_again", "try_again", "recall", "refresh", "delete")
MAX_FEATHER = 500  # pixels


class RetouchPanel(QWidget):
    """The list of retouches, with the sliders and the buttons for the chosen ones."""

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
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        for signal in (self.list.pressed, self.list.clicked):  # a click on a selected row selects only on release
            signal.connect(self._choose)
        self.list.doubleClicked.connect(self._switch_folding)
        self.opacity = LabelledSlider("Opacity", 0, 100, 100, "%", track=SHORT_TRACK)
        self.feather = LabelledSlider("Feather", 0, MAX_FEATHER, 0, " px", curve=2.5, track=SHORT_TRACK)
        self._sliders = {"opacity": self.opacity, "feather": self.feather}
        for field, slider in self._sliders.items():
            for signal in (slider.changed, slider.slider.sliderReleased):
                signal.connect(partial(self._fade, field, slider))
        self.refresh_button = text_button(actions["refresh_all"])
        self._controls = QWidget()
        buttons = row(*(text_button(actions[name]) for name in BUTTONS), STRETCH, self.refresh_button)
        self.origin = label(style="quiet", wrap=True)
        controls = column(self.origin, self.opacity, self.feather, buttons)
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

    def _choose(self) -> None:
        if self._workspace.editable and not self._is_refreshing:
            rows = (self.rows.rows[index.row()] for index in self.list.selectedIndexes())
            self._workspace.choose(*sorted({number for each in rows for number in each.numbers}))

    def _switch_folding(self, index: QModelIndex) -> None:
        self.rows.switch_folding(self.rows.rows[index.row()])
        self._refresh()

    def _fade(self, field: str, slider: LabelledSlider, *_: object) -> None:
        if not self._is_refreshing:
            self._retoucher.fade(not slider.slider.isSliderDown(), **{field: slider.number.value()})

    def _refresh(self) -> None:
        workspace = self._workspace
        if not workspace.is_open:
            return
        chosen, self._is_refreshing = workspace.chosen, True
        self.rows.refresh()
        self._placeholder.setVisible(chosen is None)
        for widget in (self.list, self._controls):
            widget.setVisible(chosen is not None)
        self.refresh_button.setVisible(bool(workspace.document.stack.outdated))
        self.feather.setVisible(bool(workspace.outlined))  # so that the first removal shows few controls
        if chosen:
            is_listed = self._select({retouch.number for retouch in workspace.all_chosen})
            is_plain = is_listed and len(workspace.all_chosen) == 1
            self.origin.setText(origin_of(chosen) if is_plain else title_of(workspace.all_chosen))
            self.origin.setVisible(bool(self.origin.text()))
            shown = workspace.draft.retouches.get(chosen.number, chosen)  # a fade may be under way
            for field, slider in self._sliders.items():
                slider.number.setValue(getattr(shown, field))
                slider.setEnabled(workspace.editable)
        self._is_refreshing = False

    def _select(self, numbers: set[int]) -> bool:
        """Select the rows whose retouches are all chosen. Return whether there are any."""
        indices = [self.rows.index(place) for place, each in enumerate(self.rows.rows) if each.numbers <= numbers]
        selection, model = QItemSelection(), self.list.selectionModel()
        for index in indices:
            selection.select(index, index)
        if set(indices) != set(self.list.selectedIndexes()):
            model.select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if indices and self.list.currentIndex() not in indices:
            model.setCurrentIndex(indices[0], QItemSelectionModel.SelectionFlag.NoUpdate)
        return bool(indices)
