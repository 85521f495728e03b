"""With *Live* ticked, shows a glimpse of the fill that Enter would make, and keeps it up with the pointer."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from app.document.live_preview import Frame, LivePreview, Piece, is_quick
from app.document.model import AVOID, MASK, PHOTO, SOURCE
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.masks import area_of
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import Steps
from app.engine.runtime.workers import Pool
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace
from app.ui.screen.pyramid import DisplayPyramid

PAUSE = 250  # milliseconds after a stroke or a move of the view, until the glimpse is put right
MARGIN = 160  # of its pixels beyond the screen, to copy from
MOST_HOLE = 0.6  # of a glimpse; zoomed in further than that, it takes in more of the photo, more coarsely

Filling = Callable[[LivePreview, Recipe, Pool], Steps[Piece]]
FOLLOW_UPS: dict[Filling, Filling] = {
    LivePreview.fill_new_paint: LivePreview.replace_mismatches,
    LivePreview.fill_all_reduced: LivePreview.fill_all,
}


class Live(QObject):
    """One job runs at a time, and takes in all that changed during the one before.

    What is erased goes at once. A glimpse of another photo, hole or slow method is dropped with its job.
    """

    changed = Signal(object)  # the Box of the photo that looks different

    def __init__(self, workspace: Workspace, compiling: Compiling, photo: Callable[[], DisplayPyramid | None]) -> None:
        """`photo` gives the photo's sheet, unless that is behind."""
        super().__init__(workspace)
        self._workspace, self._compiling, self._photo = workspace, compiling, photo
        self.pyramid: DisplayPyramid | None = None
        self.removal: Retouch | None = None  # the one that is tried with other steering or settings, while no mask is
        self._live_preview: LivePreview | None = None
        self._shown: LivePreview | None = None  # the one that the sheet is of
        self._recipe: Recipe | None = None  # of the glimpse; None if it is to be made anew
        self._untried: tuple[Retouch | None, Recipe | None] = None, None  # the chosen retouch, and the recipe then
        self._asked: Recipe | None = None  # of the latest job
        self._view, self._zoom = EMPTY_BOX, 1.0
        self._screen_scale = 1  # when the glimpse was begun
        self._may_be_steered = self._is_following_up = False
        self._owed: Filling | None = None  # at the next pause
        self._slot = JobSlot(workspace.jobs)
        self._next, self._pause = (
            QTimer(self, singleShot=True, interval=0),
            QTimer(self, singleShot=True, interval=PAUSE),
        )
        for timer in (self._next, self._pause):
            timer.timeout.connect(self._catch_up)
        workspace.layer_changed.connect(self._follow_layer)
        workspace.closing.connect(self._drop)
        workspace.history_moved.connect(self.dismiss)
        steering = workspace.notes_changed, workspace.drag_changed, workspace.options_changed, workspace.setting_edited
        for signal in (*steering, workspace.chosen_changed, workspace.state_changed):
            signal.connect(self.refresh)
        workspace.history_changed.connect(self._pause.start)
        workspace.history_changed.connect(self.refresh)

    @property
    def is_shown(self) -> bool:
        return self._live_preview is not None and bool((self._live_preview.wanted & self._live_preview.filled).any())

    @property
    def has_mask(self) -> bool:
        """Whether there is a mask for it to fill, shown yet or not."""
        workspace = self._workspace
        is_removal = workspace.remasked is None or workspace.remasked.kind is Kind.REMOVAL
        return workspace.preferences.live and is_removal and workspace.document.extent(MASK).area > 0

    @property
    def settled(self) -> bool:
        return not (self._next.isActive() or self._pause.isActive() or self._slot.running)

    def refresh(self) -> None:
        """After a change that may bear on the recipe."""
        self._may_be_steered = True
        if not (self._workspace.preferences.live and self._workspace.is_open):
            self._untried = None, None
            self._drop()
        else:
            self._next.start()

    def look_at(self, view: Box, zoom: float) -> None:
        self._view, self._zoom = view, zoom
        if self._workspace.preferences.live:
            self._pause.start()

    def dismiss(self) -> bool:
        """Stop trying the chosen removal in another way. False if it was not."""
        was_tried, self._untried = self.removal is not None, (None, None)
        self.refresh()
        return was_tried

    def _follow_layer(self, layer: str, box: Box | None) -> None:
        if not self._workspace.preferences.live:
            return
        if box is None or layer == PHOTO or (layer == MASK and self.removal):
            self._drop()
        elif layer == MASK and self._live_preview:
            if self._shown is not self._live_preview:  # what shows is of another view, and cannot follow the eraser
                self._clear_pyramid()
            self._read_mask(box)
        self._may_be_steered |= layer in (AVOID, SOURCE)
        self._next.start()

    def _catch_up(self) -> None:
        workspace = self._workspace
        if not (workspace.preferences.live and workspace.editable):
            self._slot.cancel()
            return
        recipe = workspace.dragged_recipe if self._may_be_steered or not self._recipe else self._recipe
        removal, has_mask = self._tried_removal(recipe), self.has_mask
        is_slow_and_stale = recipe != self._asked and not is_quick(recipe)
        has_grown = self._recipe and recipe.growth != self._recipe.growth
        if removal is not self.removal or not (has_mask or removal) or is_slow_and_stale:
            self._drop()
        self.removal = removal
        if (
            self._is_following_up
            and self._live_preview
            and (recipe != self._recipe or self._live_preview.pending.box.area)
        ):
            self._slot.cancel()
        if self._slot.running or not (has_mask or removal):
            return
        if (photo := self._photo()) is None:
            self._pause.start()
            return
        self._may_be_steered = False
        if self._live_preview is None or has_grown or not (self._pause.isActive() or self._covers_view(photo)):
            self._start_over(photo, recipe)
        else:
            self._improve(self._live_preview, recipe)

    def _tried_removal(self, recipe: Recipe) -> Retouch | None:
        """The chosen removal, once the user has changed what a new fill of it would be made with."""
        chosen, document = self._workspace.chosen, self._workspace.document
        if chosen is not self._untried[0] or document.extent(MASK).area or document.notes.remasking:
            self._untried = chosen, recipe
        if chosen is None or chosen.kind is not Kind.REMOVAL or chosen.hidden:
            return None
        return chosen if recipe != self._untried[1] else None

    def _covers_view(self, photo: DisplayPyramid) -> bool:
        assert self._live_preview is not None
        box, scale = self._live_preview.frame
        return self._screen_scale == photo.scale_for(self._zoom) and box.joined(self._view.reduced(scale)) == box

    def _start_over(self, photo: DisplayPyramid, recipe: Recipe) -> None:
        """For the present view. What is on screen stays until the new glimpse is ready."""
        document = self._workspace.document
        view, scale = self._view, photo.scale_for(self._zoom)
        self._screen_scale = scale
        while True:
            frame = Frame(view.reduced(scale).grown(MARGIN).clipped(photo.box.reduced(scale)), scale)
            self._live_preview = LivePreview.of(frame, photo.pixels_at(scale)[frame.box.slices])
            self._read_mask(self.removal.mask.box if self.removal else document.extent(MASK))
            if area_of(self._live_preview.wanted) <= MOST_HOLE * frame.box.area or frame.box == photo.box.reduced(
                scale
            ):
                break
            view = view.grown(max(*view.shape, MARGIN) // 2)
            scale = photo.scale_for(self._zoom * max(*self._view.shape, 1) / max(view.shape))
        is_first_dab = document.is_in_mid_step and self.removal is None
        self._recipe = recipe if is_first_dab else None
        self._improve(self._live_preview, recipe)

    def _improve(self, live_preview: LivePreview, recipe: Recipe) -> None:
        if not live_preview.wanted.any():
            self._show(live_preview, Box.of(live_preview.photo))
        elif recipe != self._recipe:
            self._run(live_preview, LivePreview.fill_all_reduced if self._recipe else LivePreview.fill_all, recipe)
        elif live_preview.pending.box.area:
            self._run(live_preview, LivePreview.fill_new_paint, recipe)
        elif self._owed and not (self._pause.isActive() or self._workspace.document.is_in_mid_step):
            self._run(live_preview, self._owed, recipe)

    def _run(self, live_preview: LivePreview, fill: Filling, recipe: Recipe) -> None:
        snapshot, jobs = live_preview.snapshot(max(self._workspace.preferences.brush_size, 1)), self._workspace.jobs
        self._asked, self._is_following_up = recipe, fill is self._owed
        replaces_all = fill in (LivePreview.fill_all, LivePreview.fill_all_reduced)
        is_small = fill in (LivePreview.fill_new_paint, LivePreview.fill_all_reduced)
        pool = None if is_small else jobs.workers  # a small fill loses time in handing work over
        if is_small:
            jobs.throttle.claim()

        def work() -> Work:
            yield from self._compiling.wait_for(recipe.method if replaces_all else "auto")
            return (yield from fill(snapshot, recipe, pool))

        def take(piece: Piece) -> None:
            if replaces_all:
                live_preview.filled.fill(False)
            live_preview.take(piece)
            is_sketch_left = fill is LivePreview.fill_new_paint and self._owed is LivePreview.fill_all
            self._recipe, self._owed = recipe, self._owed if is_sketch_left else FOLLOW_UPS.get(fill)
            self._show(live_preview, Box.around(live_preview.wanted) if replaces_all else piece.selection.box)
            if self._owed:
                self._pause.start()
            self._next.start()

        def fail(message: str) -> None:
            self._drop()
            self._workspace.status_posted.emit(f"No live fill. {message}")

        self._slot.start(work(), take, on_failed=fail)

    def _read_mask(self, box: Box) -> None:
        live_preview, document, growth = self._live_preview, self._workspace.document, self._workspace.options.grow
        assert live_preview is not None
        if (part := live_preview.frame.part_for(box.grown(growth + live_preview.frame.scale))).area:
            mask = self.removal.mask.selection if self.removal else Selection(document.box, document.layers[MASK])
            live_preview.wanted[part.slices] = live_preview.frame.reduced(mask, part, growth)
            if live_preview.filled[part.slices].any():
                self._show(live_preview, part)

    def _show(self, live_preview: LivePreview, part: Box) -> None:
        frame = live_preview.frame
        if self.pyramid is None or self._shown is not live_preview:
            self._clear_pyramid()
            self.pyramid, self._shown = DisplayPyramid(frame.box.scaled(frame.scale), frame.scale), live_preview
        if part.area:
            self.pyramid.replace_photo(part, *live_preview.shown(part))
            self.changed.emit(frame.in_photo(part))

    def _clear_pyramid(self) -> None:
        pyramid, self.pyramid = self.pyramid, None
        if pyramid:
            self.changed.emit(pyramid.box)

    def _drop(self) -> None:
        self._slot.cancel()
        self._live_preview = self._shown = self._recipe = self._owed = self.removal = None
        self._clear_pyramid()
