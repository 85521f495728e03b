"""The list of the kinds of damage, and the panel that shows it while finds are reviewed."""

from collections.abc import Collection, Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QScrollArea, QSlider, QWidget

from app.engine.damage.finds import DamageKind
from app.ui.control.editing.damage_review import DamageReview
from app.ui.panels.widgets import STRETCH, action_button, button, check_box_for, column, label, row


class KindList(QWidget):
    """A row for each kind of damage, with its switch, its sensitivity and the number of its finds."""

    changed = Signal(object, bool, int)  # a DamageKind, whether it is on, and its sensitivity

    def __init__(self) -> None:
        super().__init__()
        self.switches = {kind: QCheckBox(kind.value, accessibleName=kind.value) for kind in DamageKind}
        self.sliders = {kind: QSlider(Qt.Orientation.Horizontal, maximum=100) for kind in DamageKind}
        self.counts, grid = {kind: label(style="quiet") for kind in DamageKind}, QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.addWidget(label("Sensitivity", "quiet"), 0, 1)
        for place, kind in enumerate(DamageKind, 1):
            self.sliders[kind].setAccessibleName(f"Sensitivity for {kind.value.lower()}")
            self.counts[kind].setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.counts[kind].setFixedWidth(self.fontMetrics().horizontalAdvance("0000"))
            for side, widget in enumerate((self.switches[kind], self.sliders[kind], self.counts[kind])):
                widget.setFocusPolicy(Qt.FocusPolicy.TabFocus if side < 2 else Qt.FocusPolicy.NoFocus)
                grid.addWidget(widget, place, side)
            self.switches[kind].clicked.connect(partial(self._report, kind))
            self.sliders[kind].actionTriggered.connect(partial(self._report_slider, kind))

    @property
    def sensitivities(self) -> dict[DamageKind, int]:
        """The sensitivity of each kind that is switched on."""
        return {kind: self.sliders[kind].value() for kind in DamageKind if self.switches[kind].isChecked()}

    def show_state(
        self,
        kinds: Collection[DamageKind],
        sensitivities: Mapping[DamageKind, int],
        counts: Mapping[DamageKind, int] | None,
    ) -> None:
        """Set the switches and the sliders, and show the counts if there are any."""
        for kind in DamageKind:
            self.switches[kind].setChecked(kind in kinds)
            self.sliders[kind].setValue(sensitivities[kind])
            self.sliders[kind].setToolTip(f"Sensitivity {sensitivities[kind]}")
            self.counts[kind].setText("" if counts is None else str(counts[kind]))

    def _report(self, kind: DamageKind, *_: object) -> None:
        self.changed.emit(kind, self.switches[kind].isChecked(), self.sliders[kind].sliderPosition())

    def _report_slider(self, kind: DamageKind, *_: object) -> None:
        self.switches[kind].setChecked(True)  # or moving it would seem to do nothing
        self._report(kind)


class FindsPanel(QWidget):
    """Takes the place of the Fills panel during a review."""

    def __init__(self, review: DamageReview, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._review, self.kinds, self.place = review, KindList(), label(style="quiet")
        self.remove, self.add_to_mask = (
            button("Remove", review.remove, "primary"),
            button("Add to mask", review.add_to_mask),
        )
        steppers = (action_button(actions[name], text=False) for name in ("previous_find", "next_find"))
        body, scroller = QWidget(), QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        body.setLayout(column(self.kinds, check_box_for(actions["spots"]), STRETCH))
        scroller.setWidget(body)
        scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        heading = row(label("Finds", "heading"), STRETCH, self.place, *steppers)
        self.setLayout(column(heading, scroller, row(self.add_to_mask, STRETCH, self.remove), margin=8))
        self.kinds.changed.connect(review.set_kind)
        review.changed.connect(self._refresh)

    def _refresh(self) -> None:
        review, kept = self._review, len(self._review.kept)
        self.kinds.show_state(review.kinds, review.sensitivities, review.counts)
        finds = list(review.listed)
        place = f"{finds.index(review.current) + 1} of {len(finds)}" if review.current in finds else ""
        self.place.setText(place if finds else "None found")
        self.remove.setText(f"Remove {kept}" if kept else "Close")
        self.add_to_mask.setEnabled(kept > 0)
