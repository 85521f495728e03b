"""The *Live* option: a quick preview of the fill that Enter would make, updated as the pointer moves."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from app.document.live_preview import Frame, LivePreview, Piece, is_quick
from app.document.model import MASK, PHOTO
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import area_of
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS
from app.engine.runtime.steps import Steps
from app.engine.runtime.workers import Pool
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.screen.pyramid import DisplayPyramid

PAUSE_INTERVAL = 250  # milliseconds without a stroke or a change of view before the preview is refined
VIEW_MARGIN = 160  # preview pixels beyond each edge of the view, to copy from
MAX_COVERAGE = 0.6  # the hole's largest share of a preview; above it, the preview covers more photo at a coarser scale

FillFunction = Callable[[LivePreview, Recipe, Pool], Steps[Piece]]
# For each quick fill, the slower one that refines it at the next pause.
FOLLOW_UPS: dict[FillFunction, FillFunction] = {
    LivePreview.fill_newly_masked: LivePreview.replace_mismatches,
    LivePreview.fill_all_reduced: LivePreview.fill_all,
}


class Live(QObject):
    """Schedules the live preview's fills, and holds the pyramid that the canvas draws.

    One job runs at a time, and covers all the changes since the previous one started. Erased areas disappear at once.
    The preview and its job are discarded when the photo, the previewed removal or a slow method's recipe changes.
    """

    changed = Signal(object)  # the Box of the photo to repaint

    def __init__(self, workspace: Workspace, compiling: Compiling, photo: Callable[[], DisplayPyramid | None]) -> None:
        """`photo` returns the photo's display pyramid, or None while that is out of date."""
        super().__init__(workspace)
        self._workspace, self._compiling, self._photo = workspace, compiling, photo
        self.pyramid: DisplayPyramid | None = None
        self.removal: Retouch | None = None  # the removal being previewed with another recipe, when there is no mask
        self._preview: LivePreview | None = None
        self._shown: LivePreview | None = None  # the preview that `pyramid` shows, which may be an older one
        self._recipe: Recipe | None = None  # that the preview was filled with; None if it must be filled afresh
        self._baseline: tuple[Retouch | None, Recipe | None] = None, None  # the chosen retouch, and the recipe then
        self._job_recipe: Recipe | None = None  # of the latest job
        self._view, self._zoom = EMPTY_BOX, 1.0
        self._screen_scale = 1  # the view's pyramid scale when the preview was created
        self._recipe_may_differ = self._is_following_up = False
        self._follow_up: FillFunction | None = None  # to run at the next pause
        self._slot = JobSlot(workspace.jobs)
        self._update_timer, self._pause_timer = (
            QTimer(self, singleShot=True, interval=0),
            QTimer(self, singleShot=True, interval=PAUSE_INTERVAL),
        )
        for timer in (self._update_timer, self._pause_timer):
            timer.timeout.connect(self._update)
        workspace.layer_changed.connect(self._follow_layer)
        workspace.closing.connect(self._drop)
        workspace.history_moved.connect(self.dismiss)
        steering = workspace.notes_changed, workspace.drag_changed, workspace.options_changed, workspace.setting_edited
        for signal in (*steering, workspace.chosen_changed, workspace.state_changed):
            signal.connect(self.refresh)
        workspace.history_changed.connect(self._pause_timer.start)
        workspace.history_changed.connect(self.refresh)

    @property
    def is_shown(self) -> bool:
        """Whether the preview has any filled pixels to show."""
        return self._preview is not None and bool((self._preview.wanted & self._preview.filled).any())

    @property
    def has_mask(self) -> bool:
        """Whether *Live* is on and there is a removal's mask to preview, filled yet or not."""
        workspace = self._workspace
        is_removal = workspace.remasked is None or workspace.remasked.kind is Kind.REMOVAL
        return workspace.preferences.live and is_removal and workspace.draft.extent(MASK).area > 0

    @property
    def settled(self) -> bool:
        """Whether no update is scheduled or running."""
        return not (self._update_timer.isActive() or self._pause_timer.isActive() or self._slot.running)

    def refresh(self) -> None:
        """Schedule an update after a change that may affect the recipe. If *Live* is off, discard the preview."""
        self._recipe_may_differ = True
        if not (self._workspace.preferences.live and self._workspace.is_open):
            self._baseline = None, None
            self._drop()
        else:
            self._update_timer.start()

    def set_view(self, view: Box, zoom: float) -> None:
        """Set the visible box of the photo, and the zoom in screen pixels per photo pixel."""
        self._view, self._zoom = view, zoom
        if self._workspace.preferences.live:
            self._pause_timer.start()

    def dismiss(self) -> bool:
        """Stop previewing the chosen removal with another recipe. Return whether it was being previewed."""
        was_previewed, self._baseline = self.removal is not None, (None, None)
        if was_previewed:
            self._drop()
        self.refresh()
        return was_previewed

    def _follow_layer(self, layer: str, box: Box | None) -> None:
        if not self._workspace.preferences.live:
            return
        if box is None or layer == PHOTO or (layer == MASK and self.removal):
            self._drop()
        elif layer == MASK and self._preview:
            if self._shown is not self._preview:  # the pyramid shows an older preview, which erasing cannot update
                self._clear_pyramid()
            self._read_mask(box)
        self._recipe_may_differ |= layer in AREAS
        self._update_timer.start()

    def _update(self) -> None:
        """Discard whatever is stale, then start the next fill unless one is running."""
        workspace = self._workspace
        if not (workspace.preferences.live and workspace.editable):
            self._slot.cancel()
            return
        recipe = workspace.dragged_recipe if self._recipe_may_differ or not self._recipe else self._recipe
        removal, has_mask = self._removal_to_preview(recipe), self.has_mask
        is_slow_and_stale = recipe != self._job_recipe and not is_quick(recipe)
        growth_changed = self._recipe and recipe.growth != self._recipe.growth
        if removal is not self.removal or not (has_mask or removal) or is_slow_and_stale:
            self._drop()
        self.removal = removal
        if self._is_following_up and self._preview and (recipe != self._recipe or self._preview.pending.box.area):
            self._slot.cancel()
        if self._slot.running or not (has_mask or removal):
            return
        if (photo := self._photo()) is None:
            self._pause_timer.start()
            return
        self._recipe_may_differ = False
        if self._preview is None or growth_changed or not (self._pause_timer.isActive() or self._covers_view(photo)):
            self._create_preview(photo, recipe)
        else:
            self._start_next_fill(self._preview, recipe)

    def _removal_to_preview(self, recipe: Recipe) -> Retouch | None:
        """Return the chosen removal if the recipe has changed since it was chosen. Also updates `_baseline`."""
        workspace, chosen = self._workspace, self._workspace.chosen
        if chosen is not self._baseline[0] or workspace.draft.extent(MASK).area or workspace.document.notes.remasking:
            self._baseline = chosen, recipe
        if chosen is None or chosen.kind is not Kind.REMOVAL or chosen.hidden:
            return None
        return chosen if recipe != self._baseline[1] else None

    def _covers_view(self, photo: DisplayPyramid) -> bool:
        """Return whether the preview contains the whole view, and was made for the current scale."""
        assert self._preview is not None
        box, scale = self._preview.frame
        return self._screen_scale == photo.scale_for(self._zoom) and box.joined(self._view.reduced(scale)) == box

    def _create_preview(self, photo: DisplayPyramid, recipe: Recipe) -> None:
        """Create a preview for the current view. The old one stays on screen until the new one is ready."""
        draft = self._workspace.draft
        view, scale = self._view, photo.scale_for(self._zoom)
        self._screen_scale = scale
        while True:
            frame = Frame(view.reduced(scale).grown(VIEW_MARGIN).clipped(photo.box.reduced(scale)), scale)
            self._preview = LivePreview.of(frame, photo.pixels_at(scale)[frame.box.slices])
            self._read_mask(self.removal.mask.box if self.removal else draft.extent(MASK))
            if area_of(self._preview.wanted) <= MAX_COVERAGE * frame.box.area or frame.box == photo.box.reduced(scale):
                break
            view = view.grown(max(*view.shape, VIEW_MARGIN) // 2)
            scale = photo.scale_for(self._zoom * max(*self._view.shape, 1) / max(view.shape))
        is_first_dab = draft.painted.area and self.removal is None
        self._recipe = recipe if is_first_dab else None
        self._start_next_fill(self._preview, recipe)

    def _start_next_fill(self, preview: LivePreview, recipe: Recipe) -> None:
        """Start the fill that is due: all for a new recipe, else the newly painted area, else the follow-up."""
        if not preview.wanted.any():
            self._show(preview, Box.of(preview.photo))
        elif recipe != self._recipe:
            self._run(preview, LivePreview.fill_all_reduced if self._recipe else LivePreview.fill_all, recipe)
        elif preview.pending.box.area:
            self._run(preview, LivePreview.fill_newly_masked, recipe)
        elif self._follow_up and not (self._pause_timer.isActive() or self._workspace.draft.painted.area):
            self._run(preview, self._follow_up, recipe)

    def _run(self, preview: LivePreview, fill: FillFunction, recipe: Recipe) -> None:
        snapshot, jobs = preview.snapshot(max(self._workspace.preferences.brush_size, 1)), self._workspace.jobs
        self._job_recipe, self._is_following_up = recipe, fill is self._follow_up
        replaces_all = fill in (LivePreview.fill_all, LivePreview.fill_all_reduced)
        is_small = fill in (LivePreview.fill_newly_masked, LivePreview.fill_all_reduced)
        pool = None if is_small else jobs.workers  # a small fill is faster without the hand-over to the pool

        def work() -> Work:
            yield from self._compiling.wait_for(recipe.method if replaces_all else "auto")
            return (yield from fill(snapshot, recipe, pool))

        def on_done(piece: Piece) -> None:
            if replaces_all:
                preview.filled.fill(False)
            preview.take(piece)
            is_still_reduced = fill is LivePreview.fill_newly_masked and self._follow_up is LivePreview.fill_all
            self._recipe, self._follow_up = recipe, self._follow_up if is_still_reduced else FOLLOW_UPS.get(fill)
            self._show(preview, Box.around(preview.wanted) if replaces_all else piece.selection.box)
            if self._follow_up:
                self._pause_timer.start()
            self._update_timer.start()

        def fail(message: str) -> None:
            self._drop()
            self._workspace.status_posted.emit(f"No live fill. {message}")

        self._slot.start(work(), on_done, on_failed=fail)

    def _read_mask(self, box: Box) -> None:
        """Copy the grown mask within a box of the photo into the preview's `wanted`, and redraw any filled part."""
        preview, draft, growth = self._preview, self._workspace.draft, self._workspace.options.grow
        assert preview is not None
        if (part := preview.frame.part_for(box.grown(growth + preview.frame.scale))).area:
            mask = self.removal.mask.selection if self.removal else Selection(draft.box, draft.layer(MASK))
            preview.wanted[part.slices] = preview.frame.reduced(mask, part, growth)
            if preview.filled[part.slices].any():
                self._show(preview, part)

    def _show(self, preview: LivePreview, part: Box) -> None:
        """Copy a box of the preview, in its own pixels, into the pyramid."""
        frame = preview.frame
        if self.pyramid is None or self._shown is not preview:
            self._clear_pyramid()
            self.pyramid, self._shown = DisplayPyramid(frame.box.scaled(frame.scale), frame.scale), preview
        if part.area:
            self.pyramid.replace_photo(part, *preview.shown(part))
            self.changed.emit(frame.in_photo(part))

    def _clear_pyramid(self) -> None:
        pyramid, self.pyramid = self.pyramid, None
        if pyramid:
            self.changed.emit(pyramid.box)

    def _drop(self) -> None:
        self._slot.cancel()
        self._preview = self._shown = self._recipe = self._follow_up = self.removal = None
        self._clear_pyramid()
