"""Keeps the window's title, pages, panels, banner and status bar in step with the state of the work."""

from PySide6.QtCore import QObject, QPointF
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QToolTip

from app.document import edits
from app.document.document import Document
from app.document.model import AVOID, MASK, PROTECT, SOURCE
from app.document.steering import CANDIDATE, REFERENCE
from app.engine.damage.finds import Find
from app.engine.pictures.box import Box
from app.ui.control.filling.states import State
from app.ui.panels.widgets import plain_tip
from app.ui.parts import Parts

SUGGESTIONS_HINT = "Enter removes what is outlined too, and a click on a tag that one alone. Or just carry on."
COMPARE_HINT = "Drag and scroll to look closer. Hold \\ for the original. Click two results to flip between them."
FLIP_HINT = "Click, or press ← or →, to see the other one. Esc goes back to all."
CHANNEL_NAMES = ("grey", "grey and alpha", "RGB", "RGBA")  # for 1 to 4 channels


def _title(parts: Parts) -> str:
    """Return the window title: the photo and, with `-o`, the output, marked while it is behind."""
    record, requested = parts.workspace.record, parts.saving.requested
    if requested:
        return f"{'• ' * requested.is_behind(record)}{record.stored.name} → {requested.path.name} — Lacuna"
    return f"{record.stored.name}{' (not kept)' * bool(parts.keeper.failure)} — Lacuna"


def _steering_names(document: Document) -> list[str]:
    """Return the status bar's name for each kind of steering that is set."""
    kinds = {
        "a source area": document.extent(SOURCE).area,
        "an avoided area": document.extent(AVOID).area,
        "a protected area": document.extent(PROTECT).area,
        "guides": document.notes.steering.guides,
        "planes" if len(planes := document.notes.steering.planes) > 1 else "a plane": planes,
        "a reference": document.notes.steering.pictures_in_role(REFERENCE),
        "a candidate": document.notes.steering.pictures_in_role(CANDIDATE),
    }
    return [kind for kind, is_set in kinds.items() if is_set]


class Presenter(QObject):
    """Connects the controls' signals to the widgets around the canvas."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts.window)
        self._parts, self._is_comparing, self._is_naming_candidate = parts, False, False
        workspace, status = parts.workspace, parts.status
        # The controls whose jobs show a progress bar.
        self._workers = (
            parts.remover,
            parts.retoucher,
            parts.exporting,
            parts.finder,
            parts.damage_review,
            parts.series_repair,
        )
        workspace.status_posted.connect(status.show_message)
        workspace.warning_posted.connect(parts.banner.warn)
        workspace.failed.connect(parts.banner.fail)
        workspace.closing.connect(parts.banner.dismiss)
        workspace.history_changed.connect(self._clear_messages)
        parts.keeper.warned.connect(self._show_until_dismissed)
        parts.exporting.started.connect(parts.export_banner.dismiss)
        parts.exporting.reported.connect(self._show_export_report)
        parts.series_repair.reported.connect(self._show_export_report)
        parts.damage_review.changed.connect(self._follow_review)
        parts.damage_review.stepped.connect(self._show_find)
        parts.compiling.status_posted.connect(status.engine.setText)
        for control in self._workers:
            control.progressed.connect(status.show_progress)
        parts.fetcher.offered.connect(lambda text, answers: parts.question_banner.ask(text, answers))
        parts.comparison.wanted.connect(self._show_comparison)
        parts.remover.changed.connect(self._warn_of_old_steering)
        parts.remover.changed.connect(self._colour_pins)
        parts.canvas.hovered.connect(self._name_candidate)
        parts.canvas.digit_typed.connect(parts.options_bar.type_digit)
        parts.canvas.pressed.connect(parts.banner.dismiss)
        parts.fills.stage_chosen.connect(self._show_hole)
        status.zoom.valueChanged.connect(lambda percent: parts.view.viewport.zoom_to(parts.view, percent / 100))
        for banner in parts.banners:
            banner.read_requested.connect(parts.dialogs.read)
        parts.completer.found.connect(parts.pyramids.show_missed)
        parts.suggestions.changed.connect(self.refresh)
        parts.side_panel.methods.growth_changed.connect(parts.pyramids.restyle)
        parts.options_bar.brush_size.changed.connect(lambda _: parts.canvas.update())
        for signal in (
            workspace.history_changed,
            workspace.state_changed,
            parts.remover.changed,
            workspace.setting_edited,
            workspace.options_changed,
            parts.damage_review.changed,
            parts.series_repair.changed,
            parts.finder.changed,
            parts.clone_source.changed,
            parts.fetcher.installed,
            parts.folder_state.listed,
            parts.keeper.changed,
            parts.exporting.started,
            *(parts.actions[name].toggled for name in ("side_panel", "filmstrip", "navigator", "hide_panels")),
            parts.compare_view.flipping_changed,
        ):
            signal.connect(self.refresh)
        parts.framer.changed.connect(self._show_photo_info)
        for view in (parts.canvas, parts.compare_view):
            view.viewport.changed.connect(self._show_photo_info)

    def refresh(self) -> None:
        """Update the current page, the panels' visibility, the status bar, the cursor and the title."""
        parts, workspace = self._parts, self._parts.workspace
        page = parts.compare_view if self._is_comparing else parts.canvas if workspace.is_open else parts.welcome
        if parts.pages.currentWidget() is not page:
            parts.pages.setCurrentWidget(page)
            page.setFocus()
        parts.options_bar.setVisible(page is parts.canvas)
        has_panels = page is parts.canvas and not parts.actions["hide_panels"].isChecked()
        parts.tool_bar.setVisible(has_panels)
        is_reviewing = page is parts.canvas and parts.damage_review.is_open
        parts.side_panel.setVisible(is_reviewing or (has_panels and parts.actions["side_panel"].isChecked()))
        has_folder = len(parts.folder_state.folder.photos) > 1 and (has_panels or page is parts.welcome)
        parts.filmstrip.setVisible(has_folder and parts.actions["filmstrip"].isChecked())
        parts.navigator.allow(parts.actions["navigator"].isChecked())
        parts.status.show_steering(_steering_names(workspace.document) if workspace.is_open else [])
        parts.status.show_running(any(each.running for each in self._workers))
        parts.status.set_hint(self._hint() if workspace.is_open else "")
        parts.options_bar.show_primary(self._next_command() if workspace.is_open else "")
        parts.canvas.show_cursor()
        self._show_photo_info()
        parts.window.setWindowTitle(_title(parts) if workspace.is_open else "Lacuna")

    def _hint(self) -> str:
        parts = self._parts
        if self._is_comparing:
            return FLIP_HINT if parts.compare_view.is_flipping else COMPARE_HINT
        return SUGGESTIONS_HINT if parts.suggestions.shown else parts.canvas.tool.hint or parts.active_tool.hint

    def _next_command(self) -> str:
        """Return the options bar's command that comes next, or "" if a panel or a notice has the primary button."""
        parts, document = self._parts, self._parts.workspace.document
        if parts.fills.has_primary_button or document.notes.remasking or parts.damage_review.is_open:
            return ""
        has_more_to_remove = document.extent(MASK).area or parts.suggestions.shown or parts.changed_options.any
        return "export" if document.stack.is_edited and not has_more_to_remove else "remove"

    def _show_hole(self) -> None:
        """Bring the hole whose stage the user has chosen into view, and take away any advice to choose one."""
        parts, attempt = self._parts, self._parts.remover.attempt
        parts.banner.dismiss()
        if attempt and attempt.removal and parts.remover.region < len(attempt.removal.regions):
            parts.canvas.bring_into_view(attempt.removal.regions[parts.remover.region].box)

    def _follow_review(self) -> None:
        """Put the tool and the panel for finds in place while a review is open, and the user's own back after it."""
        parts, is_open = self._parts, self._parts.damage_review.is_open
        parts.side_panel.show_finds(is_open)
        if is_open != (parts.canvas.tool is parts.find_picker):
            parts.canvas.use(parts.find_picker if is_open else parts.tools[parts.active_tool.name])

    def _show_find(self, find: Find) -> None:
        canvas = self._parts.canvas
        canvas.viewport.zoom_to(canvas, max(canvas.viewport.zoom, 1))
        canvas.viewport.centre_on(QPointF(*find.middle))

    def _colour_pins(self) -> None:
        remover = self._parts.remover
        if remover.attempt and remover.can_pin:
            self._parts.pyramids.colour_pins([stage.number for stage in remover.attempt.candidates(remover.region)])

    def _show_until_dismissed(self, text: str) -> None:
        """Show a message that the next edit or the next photo does not take away."""
        self._parts.question_banner.ask(text, {"OK": lambda: None})

    def _show_export_report(self, report: str) -> None:
        self._parts.status.show_running(self._parts.remover.running or self._parts.retoucher.running)
        if report:
            self._parts.export_banner.warn(report)

    def _clear_messages(self) -> None:
        """Clear old messages after an edit. A removal commits under its lock, so its own messages stay."""
        if self._parts.workspace.editable:
            self._parts.banner.dismiss()
            self._parts.status.show_message("")

    def _warn_of_old_steering(self) -> None:
        """Warn if a new fill used an earlier removal's source area or plane, which is easily forgotten."""
        parts, attempt = self._parts, self._parts.remover.attempt
        if not (attempt and attempt.hole.uses_mask and parts.remover.state is State.APPLYING and not attempt.applied):
            return
        steering = attempt.recipe.steering
        earlier = [r.recipe.steering for r in attempt.stack.retouches if r.number != attempt.hole.number]
        source = steering.areas.get(SOURCE)
        old = {
            "source area": source and any(other.areas.get(SOURCE) == source for other in earlier),
            "plane": steering.planes and any(other.planes == steering.planes for other in earlier),
        }
        if names := [name for name, is_old in old.items() if is_old]:
            text = f"This fill was steered by the {' and the '.join(names)} of an earlier one."
            parts.banner.warn(text, {"Clear it and fill again": self._fill_unsteered})

    def _fill_unsteered(self) -> None:
        if self._parts.remover.can_repeat:
            edits.clear_steering(self._parts.workspace.document)
            self._parts.remover.fill_again()

    def _show_comparison(self, shown: bool) -> None:
        self._is_comparing = shown
        self._parts.compare_view.set_flipping(False)
        self._parts.status.show_message("")
        self.refresh()

    def _show_photo_info(self) -> None:
        if self._parts.workspace.is_open:
            pixels, zoom = self._parts.workspace.document.pixels, self._parts.view.viewport.zoom
            (height, width), channels = self._parts.framer.framing.shape_of(Box.of(pixels)), pixels.shape[2]
            self._parts.status.photo_info.setText(
                f"{width}×{height} · {8 * pixels.itemsize}-bit {CHANNEL_NAMES[channels - 1]}"
            )
            self._parts.status.show_zoom(zoom)

    def _name_candidate(self, row: int, column: int) -> None:
        """Show which candidate supplied the pixel under the pointer, in the status bar and a tooltip."""
        name = self._parts.fills.point_at(row, column)
        if name or self._is_naming_candidate:
            self._parts.status.show_message(name)
            QToolTip.showText(QCursor.pos(), name and plain_tip(name), self._parts.canvas)
        self._is_naming_candidate = bool(name)
