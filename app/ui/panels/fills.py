"""The Fills panel: a removal's candidates and later stages, and the commands that act on them."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QComboBox, QWidget

from app.engine.events import MODEL, Candidate, LabelMap
from app.ui.control import labels
from app.ui.control.filling.attempt import Attempt, Stage
from app.ui.control.filling.comparison import Comparison
from app.ui.control.filling.remover import Remover
from app.ui.control.filling.states import State
from app.ui.panels.cards import Card, CardList
from app.ui.panels.widgets import STRETCH, ElidedLabel, action_button, column, label, row
from app.ui.tools.catalogue import ToolGroup, tools_in

USUAL_CANDIDATES, USUAL_STAGES = 16, 4  # numbers of cards to reserve room for
MIN_WIDTH_FOR_TEXT = 350  # logical pixels; in a panel this wide, the first button shows its name
BUTTONS = ("try_again", "fuse", "compare_candidates", *(entry.name for entry in tools_in(ToolGroup.ON_FILL)))


class FillsPanel(QWidget):
    """Shows the stages of the current region as cards. It stays visible when empty, so that the photo never jumps."""

    def __init__(self, remover: Remover, comparison: Comparison, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._remover, self._comparison = remover, comparison
        self.candidates, self.stages = CardList("Candidates"), CardList("Later stages", in_one_row=True)
        self.holes = QComboBox(accessibleName="Hole", toolTip="Each hole has its own fills")
        self.holes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.heading = ElidedLabel("quiet")
        self.use = action_button(actions["use"], primary=True)
        self._placeholder = label(
            "Each way of filling the hole will appear here, for you to pick from.", "quiet", wrap=True
        )
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._recall, self._controls, self._was_running = action_button(actions["recall"]), QWidget(), False
        self._buttons = [action_button(actions[name], text=False) for name in BUTTONS]
        buttons = row(*self._buttons, STRETCH, self.use)
        buttons.setSpacing(0)
        self._controls.setLayout(buttons)
        header = row(label("Fills", "heading"), self.heading, self.holes)
        header.setSpacing(8)
        layout = column(header, self._recall, self._placeholder, self.candidates, self.stages, self._controls, margin=6)
        layout.setSpacing(3)
        for widget, stretch in ((self._placeholder, 1), (self.candidates, 9), (self.stages, 2)):
            layout.setStretchFactor(widget, stretch)
        self.setLayout(layout)
        self.holes.activated.connect(lambda position: remover.go_to_region(self.holes.itemData(position)))
        for cards in (self.candidates, self.stages):
            cards.chosen.connect(self._toggle_shown)
            cards.taken.connect(self._use_candidate)
            cards.compared.connect(self._compare)
            cards.ticked.connect(remover.tick)
        remover.changed.connect(self._refresh)
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles, is_wide = Qt.ToolButtonStyle, self.width() >= MIN_WIDTH_FOR_TEXT
        self._buttons[0].setToolButtonStyle(styles.ToolButtonTextBesideIcon if is_wide else styles.ToolButtonIconOnly)

    def step(self, by: int) -> None:
        """Show the next (`by` 1) or previous (-1) card's stage on the canvas, wrapping round at the ends."""
        stages, shown = [card.stage for card in (*self.candidates.cards, *self.stages.cards)], self._remover.shown
        if stages:
            self._remover.show(stages[(stages.index(shown) + by) % len(stages) if shown in stages else min(by, 0)])

    def candidate_title_at(self, row: int, column: int) -> str:
        """Return the title of the candidate that the label map on show assigns to a photo pixel, or ""."""
        attempt, shown = self._remover.attempt, self._remover.shown
        label_map = shown.preview if shown else None
        if not (attempt and shown and isinstance(label_map, LabelMap) and label_map.box.contains(row, column)):
            return ""
        scale, box = shown.pyramid.scale, label_map.box
        index = label_map.labels[(row - box.top) // scale, (column - box.left) // scale]
        return attempt.title_of(attempt.candidates(label_map.region)[index]) if index >= 0 else ""

    def _toggle_shown(self, stage: Stage) -> None:
        self._remover.show(None if stage is self._remover.shown and not self._remover.picking else stage)

    def _use_candidate(self, stage: Stage) -> None:
        if isinstance(stage.preview, Candidate) and self._remover.can_choose:
            self._remover.choose(stage.pick)

    def _compare(self, stage: Stage) -> None:
        if not self._remover.running:
            self._remover.show(stage)
            self._comparison.add_shown()

    def _refresh(self) -> None:
        remover, attempt = self._remover, self._remover.attempt
        candidates, later = (self._candidate_cards(attempt), self._later_cards(attempt)) if attempt else ([], [])
        is_arriving = attempt is not None and remover.running and remover.region not in attempt.regions
        current = remover.shown or self._candidate_in_use()
        self.candidates.show_cards(candidates, current, USUAL_CANDIDATES if is_arriving else USUAL_STAGES)
        self.stages.show_cards(later, remover.shown, USUAL_STAGES)
        if self._was_running and not (remover.running or current):  # it scrolled to each new card; the best is first
            self.candidates.scrollToTop()
        self._was_running = remover.running
        self._placeholder.setVisible(attempt is None)
        self._recall.setVisible(attempt is None and remover.removal is not None)
        for widget in (self.candidates, self.stages, self._controls):
            widget.setVisible(attempt is not None)
        regions = attempt.regions if attempt else []
        self.holes.clear()
        for position, region in enumerate(regions, 1):
            self.holes.addItem(f"Hole {position} of {len(regions)}", region)
        self.holes.setCurrentIndex(self.holes.findData(remover.region))
        self.holes.setVisible(len(regions) > 1)
        self.heading.setText(self._heading(attempt) if attempt else "")

    def _candidate_cards(self, attempt: Attempt) -> list[Card]:
        """Return the current region's candidates as cards: in order of arrival, or best first once ranked."""
        region, uses_plain_labels = self._remover.region, attempt.recipe.method == labels.PLAIN_METHOD
        is_ranked, label_map = region in attempt.regions, attempt.label_map(region)
        stages, cards = attempt.ranked(region) if is_ranked else attempt.candidates(region), []
        counts = np.bincount(label_map.labels[label_map.labels >= 0], minlength=len(stages)) if label_map else None
        for stage in stages:
            is_best, title = is_ranked and stage is stages[0], stage.preview.title
            notes = ["On its own, this one fits best."] * is_best
            notes += [] if counts is None else [f"{counts[stage.pick] / counts.sum():.0%} of the result is from it."]
            tip = " ".join([*notes, f"({title}, after {stage.seconds:.2f} s)"])
            ticked = stage.pick not in self._remover.unticked if is_ranked else None
            cards.append(
                Card(
                    stage,
                    attempt.title_of(stage),
                    tip,
                    "" if uses_plain_labels and title != MODEL else title,
                    ticked,
                    is_best,
                )
            )
        return cards

    def _later_cards(self, attempt: Attempt) -> list[Card]:
        """Return cards for the region's other stages, such as the label map, the fusion and the upscaling."""
        stages = (stage for stage in attempt.stages if stage.preview.region == self._remover.region)
        titles = {stage: attempt.title_of(stage) for stage in stages if not isinstance(stage.preview, Candidate)}
        return [Card(stage, title, _stage_tip(stage), title) for stage, title in titles.items()]

    def _heading(self, attempt: Attempt) -> str:
        remover = self._remover
        if remover.running:
            return "Working… Esc cancels."
        if remover.shown:
            keys = "Enter takes it" if remover.focused else "Esc goes back"
            return f"{attempt.title_of(remover.shown)}. {keys}."
        if in_use := self._candidate_in_use():
            return f"{attempt.title_of(in_use)} is in use."
        return "Pick one with ← →." if remover.picking else "Click to see one."

    def _candidate_in_use(self) -> Stage | None:
        """Return the candidate that the applied removal was upscaled from, or None if there is no single one."""
        attempt, removal, region = self._remover.attempt, self._remover.removal, self._remover.region
        is_applied = self._remover.state is State.APPLIED
        return attempt.picked(removal.recipe, region) if attempt and removal and is_applied else None


def _stage_tip(stage: Stage) -> str:
    if isinstance(stage.preview, LabelMap):
        return f"Which fill each part comes from. (Label map, energy {stage.preview.energy:,.0f})"
    return f"{stage.preview.title}, after {stage.seconds:.2f} s"
