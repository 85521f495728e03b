"""The strip under the canvas: a removal's candidates and later stages, and what can be done with them."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QFrame

from app.engine.events import Candidate, LabelMap
from app.ui.control.attempt import Attempt, Stage
from app.ui.control.comparison import Comparison
from app.ui.control.remover import Remover
from app.ui.panels.cards import Card, CardList
from app.ui.panels.widgets import ElidedLabel, action_button, column, row


class Strip(QFrame):
    def __init__(self, remover: Remover, comparison: Comparison, actions: Mapping[str, QAction]) -> None:
        super().__init__(objectName="strip")
        self._remover, self._comparison = remover, comparison
        self.candidates, self.stages = CardList("Candidates"), CardList("Later stages")
        self.holes = QComboBox(
            accessibleName="Hole", toolTip="Each hole has its own candidates", focusPolicy=Qt.FocusPolicy.NoFocus
        )
        self.heading = ElidedLabel("quiet")
        self.use = action_button(actions["use"], primary=True)
        buttons = [action_button(actions[name]) for name in ("fuse", "try_again", "compare_candidates")]
        buttons += [action_button(actions[name], text=False) for name in ("pin", "show_source")]
        lists = row(self.candidates, self.stages)
        lists.setSpacing(14)
        lists.setStretch(0, 1)
        lists.setStretch(1, 1)
        self._was_running = False
        layout = column(row(self.holes, self.heading, *buttons, self.use), lists)
        layout.setContentsMargins(8, 4, 8, 0)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.holes.activated.connect(lambda place: remover.go_to_region(self.holes.itemData(place)))
        for cards in (self.candidates, self.stages):
            cards.chosen.connect(self._toggle)
            cards.taken.connect(self._take)
            cards.compared.connect(self._compare)
            cards.ticked.connect(remover.tick)
        remover.changed.connect(self._refresh)
        self.hide()

    def allow(self, allowed: bool) -> None:
        """Show if allowed and there are stages. It stays through a new removal, so the photo does not jump."""
        attempt = self._remover.attempt
        self.setVisible(allowed and attempt is not None and (bool(attempt.stages) or self.isVisible()))

    def step(self, by: int) -> None:
        stages, shown = ([card.stage for card in (*self.candidates.cards, *self.stages.cards)], self._remover.shown)
        if stages:
            self._remover.show(stages[(stages.index(shown) + by) % len(stages) if shown in stages else min(by, 0)])

    def describe(self, row: int, column: int) -> str:
        """The candidate under a pixel, while the label map shows."""
        attempt, shown = self._remover.attempt, self._remover.shown
        if not (attempt and shown and isinstance(labels := shown.preview, LabelMap) and labels.box.holds(row, column)):
            return ""
        index = labels.labels[
            (row - labels.box.top) // shown.sheet.scale, (column - labels.box.left) // shown.sheet.scale
        ]
        return f"Candidate {index + 1}: {attempt.candidates(labels.region)[index].preview.title}" if index >= 0 else ""

    def _toggle(self, stage: Stage) -> None:
        self._remover.show(None if stage is self._remover.shown and not self._remover.picking else stage)

    def _take(self, stage: Stage) -> None:
        if isinstance(stage.preview, Candidate) and self._remover.can_choose:
            self._remover.choose(stage.pick)

    def _compare(self, stage: Stage) -> None:
        if not self._remover.running:
            self._remover.show(stage)
            self._comparison.add_shown()

    def _refresh(self) -> None:
        remover, attempt = self._remover, self._remover.attempt
        stages = [s for s in attempt.stages if s.preview.region == remover.region] if attempt else []
        later = [Card(s, _note(s)) for s in stages if not isinstance(s.preview, Candidate)]
        self.candidates.show_cards(self._candidate_cards(attempt) if attempt else [], remover.shown)
        self.stages.show_cards(later, remover.shown)
        if self._was_running and not remover.running:  # the list followed the arrivals; now it is ranked
            self.candidates.horizontalScrollBar().setValue(0)
        self._was_running = remover.running
        self.candidates.setVisible(bool(self.candidates.cards) or not later)
        self.stages.setVisible(bool(later) or not remover.picking)
        regions = attempt.regions if attempt else []
        self.holes.clear()
        for place, region in enumerate(regions, 1):
            self.holes.addItem(f"Hole {place} of {len(regions)}", region)
        self.holes.setCurrentIndex(self.holes.findData(remover.region))
        self.holes.setVisible(len(regions) > 1)
        self.heading.setText(self._heading())

    def _candidate_cards(self, attempt: Attempt) -> list[Card]:
        remover = self._remover
        stages, labels = attempt.candidates(remover.region), attempt.label_map(remover.region)
        if remover.region not in attempt.regions:  # still arriving
            return [Card(stage) for stage in stages]
        counts = np.bincount(labels.labels[labels.labels >= 0], minlength=len(stages)) if labels else None
        cards = []
        for rank, stage in enumerate(attempt.ranked(remover.region)):
            notes = ["★ best"] * (rank == 0) + (
                [] if counts is None else [f"{counts[stage.pick] / counts.sum():.0%} used"]
            )
            cards.append(Card(stage, " · ".join(notes), stage.pick not in remover.unticked))
        return cards

    def _heading(self) -> str:
        remover = self._remover
        if remover.running:
            return "Working… Esc cancels."
        if remover.picking:
            return "Pick one: ← → to look, Enter to take."
        if remover.shown:
            return f"Showing {remover.shown.preview.title}. Esc shows the result."
        return "Done. Click a card to see it in place."


def _note(stage: Stage) -> str:
    return f"energy {stage.preview.energy:,.0f}" if isinstance(stage.preview, LabelMap) else f"{stage.seconds:.2f} s"
