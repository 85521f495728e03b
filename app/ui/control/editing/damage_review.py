"""The review of the damage that a search has found, until it is removed, masked or given up."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

import numpy as np
from PySide6.QtCore import QObject, Signal

from app.document.draft import Draft
from app.document.model import MASK
from app.document.repairs import removal_of, title_for
from app.document.run_lengths import RunLengths
from app.engine.catalogue import SENSITIVITY
from app.engine.damage.finds import Accepted, DamageKind, Find, Repair, accepted_at, selection_of
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work, call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

ROW_HEIGHT = 400  # pixels of the photo; stepping goes through rows of this height, each from the left


class DamageReview(QObject):
    """Searches the photo, and shows the kept finds as a draft of the mask. The document is locked meanwhile."""

    changed = Signal()
    progressed = Signal(float)
    stepped = Signal(object)  # the Find to look at

    def __init__(self, workspace: Workspace, compiling: Compiling, retoucher: Retoucher) -> None:
        super().__init__(workspace)
        self._workspace, self._compiling, self._retoucher = workspace, compiling, retoucher
        self._slot = JobSlot(workspace.jobs, locks=True)
        self.sensitivities = dict.fromkeys(DamageKind, int(SENSITIVITY.default))  # they carry over to the next photo
        self.kinds: set[DamageKind] = set()  # those that are switched on
        self.current: Find | None = None  # the one that was stepped to or clicked last
        self._finds: list[Find] | None = None  # None unless a review is open
        self._choices: dict[Find, bool] = {}  # whether to keep each find that the user has switched
        self.listed: Accepted = {}  # in the order of stepping: the finds that pass, and those that the user added
        self._draft: Draft | None = None
        workspace.interrupting.connect(self.cancel)

    @property
    def running(self) -> bool:
        """Whether the search is."""
        return self._slot.running and not self.is_open

    @property
    def is_open(self) -> bool:
        return self._finds is not None

    @property
    def kept(self) -> Accepted:
        """The listed finds that the user has not dropped."""
        return {find: kind for find, kind in self.listed.items() if self._choices.get(find, True)}

    @property
    def counts(self) -> Mapping[DamageKind, int]:
        """The number of kept finds of each kind; for a kind that is switched off, of those that would pass."""
        off = {kind: value for kind, value in self.sensitivities.items() if kind not in self.kinds}
        others = accepted_at((find for find in self._finds or () if find not in self.listed), off)
        return Counter([*self.kept.values(), *others.values()])

    def start(self, kinds: Collection[DamageKind]) -> None:
        """Search for every kind of damage, and open the review with these kinds switched on."""
        workspace, pixels = self._workspace, self._workspace.document.pixels

        def search() -> Work:
            yield from self._compiling.wait_for_damage()
            from app.engine.damage.search import find_damage

            return (yield from find_damage(pixels, workspace.jobs.workers))

        def open_review(finds: list[Find]) -> None:
            self._finds = sorted(finds, key=lambda find: (find.middle[1] // ROW_HEIGHT, find.middle[0]))
            self._slot.hold_lock(True)
            workspace.status_posted.emit("")
            self._list()

        self.kinds = set(kinds)
        self._slot.start(search(), open_review, lambda event: self.progressed.emit(event.fraction))
        workspace.status_posted.emit(f"Looking for {title_for(kinds).lower()}…")
        self.changed.emit()

    def set_kind(self, kind: DamageKind, is_on: bool, sensitivity: int) -> None:
        """Switch a kind on or off, and set its sensitivity."""
        self.kinds, self.sensitivities[kind] = self.kinds | {kind} if is_on else self.kinds - {kind}, sensitivity
        if self.is_open:
            self._list()

    def find_at(self, x: float, y: float, reach: float) -> Find | None:
        """Return the listed find nearest to a point, or else any that a higher sensitivity would list."""
        near = [find for find in self._finds or () if find.box.grown(int(reach)).contains(int(y), int(x))]
        distances = {find: distance for find in near if (distance := find.distance_to(x, y)) <= reach}
        unlisted = [find for find in distances if self.kinds & find.scores.keys()]
        return min(
            [find for find in distances if find in self.listed] or unlisted, key=distances.__getitem__, default=None
        )

    def switch(self, find: Find) -> None:
        """Drop a find that is kept, or else keep it."""
        self._choices[find], self.current = find not in self.kept, find
        self._list(find.box)

    def step(self, by: int) -> None:
        """Go to the next listed find, or with -1 the previous one."""
        if finds := list(self.listed):
            self.current = finds[(finds.index(self.current) + by) % len(finds) if self.current in finds else min(by, 0)]
            self.stepped.emit(self.current)
            self.changed.emit()

    def remove(self) -> bool:
        """Repair the kept finds as one retouch. Return whether a review was open."""
        if not self.is_open:
            return False
        document, kept = self._workspace.document, self.kept
        self.cancel()
        if retouch := removal_of(kept, document.pixels, document.stack.next_number, document.steering):
            done = f"Removed {len(kept)}. To bring one back, press Q and Alt-click it."
            self._retoucher.make(f"Remove {retouch.title.lower()}", retouch, done=done)
        else:
            self._workspace.status_posted.emit("Nothing was removed.")
        return True

    def add_to_mask(self) -> bool:
        """Add the kept finds to the mask. Return whether a review was open."""
        if not self.is_open:
            return False
        document, kept = self._workspace.document, self.kept
        self.cancel()
        if (repair := Repair.of(kept, document.pixels)).hole.box.area:
            with document.step(f"Find {title_for(set(kept.values())).lower()}"):
                document.put(MASK, repair.hole.box, 1, repair.hole.mask)
                soft_dust = Selection.joined([document.notes.soft_dust.selection, repair.shade])
                document.annotate(soft_dust=RunLengths.of(*soft_dust))
        return True

    def cancel(self) -> bool:
        """Stop the search or close the review, and unlock the document. Return whether there was either."""
        if self._draft:
            self._draft.drop()
        self._finds = self._draft = self.current = None
        self._choices, self.listed = {}, {}
        if was_active := self._slot.cancel():
            self.changed.emit()
        return was_active

    def _list(self, changed: Box | None = None) -> None:
        """List the finds again, and draw them in a box that has changed, or everywhere."""
        passing = accepted_at(self._finds or (), {kind: self.sensitivities[kind] for kind in self.kinds})
        added = accepted_at(
            (find for find, is_kept in self._choices.items() if is_kept), dict.fromkeys(self.kinds, 100)
        )
        self.listed = {find: kind for find in self._finds or () if (kind := passing.get(find) or added.get(find))}
        document = self._workspace.document
        box, kept = (changed if changed and not self._slot.running else document.box).clipped(document.box), self.kept
        painted = document.layers[MASK][box.slices]

        def draw() -> np.ndarray:
            return selection_of((find for find in kept if find.box.overlaps(box)), box).within(box) | painted

        self._slot.start(call(draw), self._showing_in(box))
        self.changed.emit()

    def _showing_in(self, box: Box) -> Callable[[np.ndarray], None]:
        def show(mask: np.ndarray) -> None:
            if self._draft is None or self._draft.is_dropped:
                self._draft = self._workspace.begin_draft()
            differing = Box.around(mask != self._draft.layer(MASK)[box.slices])
            self._draft.put(MASK, differing.moved(box.top, box.left), mask[differing.slices])

        return show
