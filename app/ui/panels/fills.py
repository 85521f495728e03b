"""The Fills panel: a removal's candidates and later stages, and the commands that act on them."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QMenu, QSlider, QToolButton, QWidget

from app.engine.events import Candidate, LabelMap
from app.ui.control.filling.attempt import Attempt, Stage
from app.ui.control.filling.comparison import Comparison
from app.ui.control.filling.remover import Remover
from app.ui.panels import stage_cards
from app.ui.panels.cards import CardList
from app.ui.panels.resolution_switch import ResolutionSwitch
from app.ui.panels.widgets import STRETCH, button, column, label, row, set_primary, text_button
from app.ui.tools.catalogue import ToolGroup, tools_in

USUAL_CANDIDATES, MIN_CELLS, USUAL_STAGES = 16, 4, 3  # numbers of cards to reserve room for
MORE_COMMANDS = (
    "fuse",
    *(entry.name for entry in tools_in(ToolGroup.ON_FILL)),
    "label_map",
    "sweep",
    "compare_methods",
    "compare_seeds",
)


class FillsPanel(QWidget):
    """Shows the stages of the current region as cards. It stays visible when empty, so that the photo never jumps."""

    stage_chosen = Signal()  # the user has put a stage on the canvas

    def __init__(self, remover: Remover, comparison: Comparison, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._remover, self._comparison, self._actions, self._was_running = remover, comparison, actions, False
        self.candidates, self.stages = CardList("Candidates"), CardList("Later stages", in_one_row=True)
        self.holes = QComboBox(accessibleName="Hole", toolTip="Each hole has its own fills")
        self.holes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.switch = ResolutionSwitch(actions["upscaled"], "Low res")
        self.stepper = QSlider(Qt.Orientation.Horizontal, accessibleName="Step", pageStep=1)
        self.stepper.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.stepper.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.heading = label(style="quiet", wrap=True)
        self.use, self.fuse, self._recall = (text_button(actions[name]) for name in ("use", "fuse", "recall"))
        self.unfold = button("", actions["fold_similar"].trigger, "link")
        self.unfold.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._placeholder = label("Each way of filling the hole will appear here, for you to pick from.", "quiet", True)
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._controls = QWidget()
        self._lay_out()
        self.holes.activated.connect(lambda position: self._go_to_region(self.holes.itemData(position)))
        self.stepper.actionTriggered.connect(lambda _: self._show(self._steps[self.stepper.sliderPosition()]))
        for cards in (self.candidates, self.stages):
            cards.chosen.connect(self._toggle_shown)
            cards.taken.connect(self._use_candidate)
            cards.compared.connect(self._compare)
            cards.ticked.connect(remover.tick)
        self.candidates.pointed_at.connect(remover.highlight)
        for signal in (remover.changed, actions["fold_similar"].toggled, actions["pin"].toggled):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def has_primary_button(self) -> bool:
        """Whether the panel's own button is the next thing to press."""
        return self._remover.can_choose and (self._remover.focused is not None or self._wants_fusing)

    def step(self, by: int) -> None:
        """Show the next (`by` 1) or previous (-1) card or step on the canvas, wrapping round at the ends."""
        attempt, shown = self._remover.attempt, self._remover.shown
        later = stage_cards.later_steps(attempt, self._remover.region) if attempt else []
        if stages := [*(card.stage for card in self.candidates.cards), *(step for steps in later for step in steps)]:
            self._show(stages[(stages.index(shown) + by) % len(stages) if shown in stages else min(by, 0)])

    def point_at(self, row: int, column: int) -> str:
        """Light the card of the candidate that the label map on show has at a photo pixel. Return its title, or ""."""
        attempt, shown, candidate = self._remover.attempt, self._remover.shown, None
        if (
            attempt
            and shown
            and isinstance(label_map := shown.preview, LabelMap)
            and label_map.box.contains(row, column)
        ):
            scale, box = shown.pyramid.scale, label_map.box
            index = label_map.labels[(row - box.top) // scale, (column - box.left) // scale]
            candidate = attempt.candidates(label_map.region)[index] if index >= 0 else None
        self.candidates.light(candidate)
        return attempt.title_of(candidate) if attempt and candidate else ""

    def _lay_out(self) -> None:
        more, menu = (
            QToolButton(text="More ▾", objectName="text", accessibleName="More"),
            QMenu(self, toolTipsVisible=True),
        )
        menu.addActions([self._actions[name] for name in MORE_COMMANDS])
        more.setMenu(menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.compare, self.try_again = (
            text_button(self._actions[name]) for name in ("compare_candidates", "try_again")
        )
        state, buttons = row(self.heading, self.use, self.fuse), row(self.compare, self.try_again, more, STRETCH)
        state.setStretch(0, 1)
        self.heading.setMinimumHeight(2 * self.fontMetrics().lineSpacing())  # so that the cards keep their size
        self._controls.setLayout(controls := column(state, buttons))
        header = row(label("Fills", "heading"), self.unfold, STRETCH, self.switch)
        parts = self._recall, self._placeholder, self.holes, self.candidates, self.stages, self.stepper, self._controls
        layout = column(header, *parts, margin=6)
        for each in (layout, buttons, controls):
            each.setSpacing(3)
        for widget, stretch in ((self._placeholder, 1), (self.candidates, 9), (self.stages, 2)):
            layout.setStretchFactor(widget, stretch)
        self.setLayout(layout)
        for primary in (self.use, self.fuse):
            set_primary(primary, True)

    @property
    def _steps(self) -> list[Stage]:
        """The steps of the later stage that is on show, if one is."""
        attempt = self._remover.attempt
        later = stage_cards.later_steps(attempt, self._remover.region) if attempt else []
        return next((steps for steps in later if self._remover.shown in steps), [])

    @property
    def _wants_fusing(self) -> bool:
        """Whether a pick is awaited, or the ticks differ from those that made the removal."""
        remover, removal = self._remover, self._remover.removal
        return remover.picking or bool(removal and remover.unticked != removal.recipe.excluded.get(remover.region, []))

    def _show(self, stage: Stage | None) -> None:
        self._remover.show(stage)
        if stage:
            self.stage_chosen.emit()

    def _go_to_region(self, region: int) -> None:
        self._remover.go_to_region(region)
        self.stage_chosen.emit()

    def _toggle_shown(self, stage: Stage) -> None:
        self._show(None if stage is self._remover.shown and not self._remover.picking else stage)

    def _use_candidate(self, stage: Stage) -> None:
        if isinstance(stage.preview, Candidate) and self._remover.can_choose:
            self._remover.choose(stage.pick)

    def _compare(self, stage: Stage) -> None:
        if not self._remover.running:
            self._remover.show(stage)
            self._comparison.add_shown()

    def _refresh(self) -> None:
        remover, attempt = self._remover, self._remover.attempt
        self._show_cards(attempt)
        self._placeholder.setVisible(attempt is None)
        self._recall.setVisible(attempt is None and remover.removal is not None)
        for widget in (self.candidates, self.stages, self.switch, self._controls):
            widget.setVisible(attempt is not None)
        self.use.setVisible(self.has_primary_button and remover.focused is not None)
        self.fuse.setVisible(self.has_primary_button and remover.focused is None)
        regions, steps = attempt.regions if attempt else [], [] if remover.running else self._steps
        self.holes.clear()
        for position, region in enumerate(regions, 1):
            self.holes.addItem(f"Hole {position} of {len(regions)}", region)
        self.holes.setCurrentIndex(self.holes.findData(remover.region))
        self.holes.setVisible(len(regions) > 1)
        self.stepper.setVisible(len(steps) > 1)
        if remover.shown in steps:
            self.stepper.setRange(0, len(steps) - 1)
            self.stepper.setValue(steps.index(remover.shown))
        self.heading.setText(self._heading(attempt, steps) if attempt else "")

    def _show_cards(self, attempt: Attempt | None) -> None:
        remover, region, folds = self._remover, self._remover.region, self._actions["fold_similar"].isChecked()
        in_use = remover.in_use
        painted_with = remover.painted_with if self._actions["pin"].isChecked() else None
        current = remover.shown or painted_with or in_use
        candidates = stage_cards.candidate_cards(attempt, region, folds, [current, in_use]) if attempt else []
        later = stage_cards.later_cards(attempt, region, remover.shown) if attempt else []
        is_arriving = attempt is not None and remover.running and region not in attempt.regions
        self.candidates.show_cards(candidates, current, USUAL_CANDIDATES if is_arriving else MIN_CELLS)
        self.stages.show_cards(later, current or (later[-1].stage if later else None), USUAL_STAGES)
        if self._was_running and not (remover.running or current):  # it scrolled to each new card; the best is first
            self.candidates.scrollToTop()
        self._was_running = remover.running
        count = sum(len(card.stages) for card in candidates)
        self.unfold.setText(f"Show all {count}" if folds else "Fold similar")
        self.unfold.setVisible(count > len(candidates) if folds else count > 1)

    def _heading(self, attempt: Attempt, steps: list[Stage]) -> str:
        remover, shown = self._remover, self._remover.shown
        if remover.running:
            return "Working… Esc cancels."
        if shown and len(steps) > 1:
            word = "iteration" if isinstance(shown.preview, LabelMap) else "step"
            return f"{attempt.title_of(shown)}, {word} {steps.index(shown) + 1} of {len(steps)}. Esc goes back."
        if shown:
            return attempt.title_of(shown) + ("" if remover.focused else ". Esc goes back.")
        if remover.painted_with and self._actions["pin"].isChecked():
            return f"Painting with {attempt.title_of(remover.painted_with)}."
        if in_use := remover.in_use:
            return f"{attempt.title_of(in_use)} is in use."
        return "Pick one with ← →." if remover.picking else "Click a fill to see it on the photo."
