"""The state behind Find people: everyone's outline, and who of them is masked."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.document.model import MASK
from app.document.run_lengths import RunLengths
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.recognition.intent import FULL_COVER
from app.engine.recognition.kinds import BYSTANDER, PERSON
from app.engine.recognition.planning import is_meant
from app.engine.recognition.recognizer import Recognizer
from app.engine.recognition.thing import Thing
from app.engine.runtime.steps import Progress
from app.models.catalogue import RECOGNITION_MODELS
from app.store.open_record import OpenRecord
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.recognizing.model_fetcher import ModelFetcher
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace

MIN_SAME_IOU = 0.6  # of the boxes that two searches give one person
MAX_SMALL_SIZE = 6  # in reaches of the pointer; anything larger is easy to hit exactly


class Finder(QObject):
    """Finds things, and masks or unmasks them. Who goes is read from the mask, so undo and the other tools apply."""

    changed = Signal()
    progressed = Signal(float)

    def __init__(self, workspace: Workspace, recognition: Recognition, fetcher: ModelFetcher) -> None:
        super().__init__(workspace)
        self._workspace, self._recognition, self._fetcher = workspace, recognition, fetcher
        self._slot = JobSlot(workspace.jobs, locks=True)
        self.outlines: dict[Thing, RunLengths] = {}  # of all that was found, until the photo changes
        self.going: list[Thing] = []  # those of them that are masked
        self._has_all_kinds = False  # whether the search was for more than people
        self._before: tuple[str, dict[Thing, RunLengths]] | None = None  # the photo's fingerprint, and its outlines
        self._staying: dict[str, set[Box]] = {}  # by record, so that a new search keeps the same people
        workspace.closing.connect(lambda: setattr(self, "_before", None))
        workspace.interrupting.connect(self._slot.cancel)
        workspace.history_changed.connect(self._read_mask)
        recognition.changed.connect(self._forget)

    @property
    def running(self) -> bool:
        return self._slot.running

    @property
    def _known_to_stay(self) -> set[Box]:
        return self._staying.setdefault(self._workspace.record.stored.id, set())

    def find(self, all_kinds: bool = False, masks_bystanders: bool = False) -> None:
        """Outline all people, or with `all_kinds` everything. Asks for the models."""
        if self.outlines and (self._has_all_kinds or not all_kinds):
            self._take(masks_bystanders and not self.going, self.outlines)
        elif self._workspace.is_open:
            start = partial(self._start, all_kinds, masks_bystanders, self._workspace.record)
            self._fetcher.require(RECOGNITION_MODELS, start)

    def thing_at(self, row: int, column: int, reach: int = 0) -> Thing | None:
        """Return the thing at a pixel, or else a small one within `reach`. A person wins over what they carry."""
        things = sorted(self.outlines, key=lambda thing: (thing.kind != PERSON, thing.masks.tight.box.area))
        exact = (thing for thing in things if thing.masks.tight.contains(row, column))
        small = (thing for thing in things if max(thing.masks.tight.box.shape) <= MAX_SMALL_SIZE * reach)
        return next(exact, None) or next(
            (t for t in small if t.masks.tight.box.grown(reach).contains(row, column)), None
        )

    def switch(self, thing: Thing, with_its_kind: bool = False) -> None:
        """Mask a thing that stays, or unmask one that goes; and do the same to all others of its kind if asked."""
        chosen = [other for other in self.outlines if other is thing or (with_its_kind and other.kind == thing.kind)]
        others = [other for other in self.going if other not in chosen]
        goes = thing not in self.going
        self._note_staying(chosen, not goes)
        self._mask(f"{'Mask' if goes else 'Keep'} {thing.kind}", others + chosen * goes)

    def keep_only(self, thing: Thing) -> None:
        """Unmask a thing, and mask all others of its kind."""
        going = [
            each for each in self.outlines if (each is not thing if each.kind == thing.kind else each in self.going)
        ]
        self._note_staying(going, False)
        self._note_staying([thing], True)
        self._mask(f"Keep only this {thing.kind}", going)

    def _start(self, all_kinds: bool, masks_bystanders: bool, record: OpenRecord) -> None:
        workspace = self._workspace
        if not workspace.preferences.recognize:
            workspace.preferences.recognize = True
            workspace.warning_posted.emit("Mask › Recognise things is on again, for painting too.")
        workspace.options_changed.emit()
        if workspace.editable and workspace.record is record:  # a download may have taken a while
            self._has_all_kinds, work = all_kinds, _finding(self._recognition.recognizer, all_kinds)
            self._slot.start(work, partial(self._take, masks_bystanders), self._report)
            workspace.status_posted.emit("Looking…")
            self.progressed.emit(0.0)

    def _note_staying(self, things: Sequence[Thing], stays: bool) -> None:
        boxes, known = {thing.own_box for thing in things}, self._known_to_stay
        known -= {box for box in known if _is_among(box, boxes)}
        known |= boxes if stays else set()

    def _mask(self, title: str, going: Sequence[Thing]) -> None:
        """Make these the masked things, as one undo step. The rest of the mask stays."""
        document, staying = self._workspace.document, [thing for thing in self.outlines if thing not in going]
        with document.step(title):
            for value, selections in (  # in this order, so that an edge in doubt goes, but no part of who stays
                (0, [thing.masks.generous for thing in self.going if thing not in going]),
                (1, [thing.masks.generous for thing in going]),
                (0, [thing.masks.tight for thing in staying if thing.kind == PERSON]),
                (1, [thing.masks.tight for thing in going]),
            ):
                for box, mask in selections:
                    document.put(MASK, box, value, mask)

    def _take(self, masks_bystanders: bool, outlines: dict[Thing, RunLengths]) -> None:
        workspace = self._workspace
        self.outlines, self._before = outlines, (workspace.document.stack.fingerprint, outlines)
        self._read_mask()
        self._note_staying([thing for thing in outlines if thing.is_subject], True)
        bystanders = [
            thing
            for thing in outlines
            if is_meant(thing, [BYSTANDER]) and not _is_among(thing.own_box, self._known_to_stay)
        ]
        if masks_bystanders and bystanders and workspace.is_locked_only_by(self._slot) and not workspace.remasked:
            self._mask("Find people", [*self.going, *bystanders])
        workspace.status_posted.emit(self._summary())

    def _summary(self) -> str:
        if not self.outlines:
            return "Nothing was found." if self._has_all_kinds else "Nobody was found."
        if not self.going:
            return f"{len(self.outlines)} found, and none masked. Click what should go."
        return f"{len(self.going)} of {len(self.outlines)} masked. A click switches one over, and Enter removes them."

    def _report(self, event: object) -> None:
        if isinstance(event, Progress):
            self.progressed.emit(event.fraction)

    def _read_mask(self) -> None:
        document = self._workspace.document
        if not self.outlines and self._before and self._before[0] == document.stack.fingerprint:  # after an undo
            self.outlines, self._recognition.recognizer.found = self._before[1], list(self._before[1])
        if self.outlines:
            mask = Selection(document.box, document.layers[MASK])
            masked = [thing for thing in self.outlines if thing.masks.tight.share_in(mask) >= FULL_COVER]
            people = [thing.masks.generous for thing in masked if thing.kind == PERSON]
            self.going = [  # what someone carries goes and stays with them
                thing
                for thing in masked
                if thing.kind == PERSON or all(thing.masks.tight.share_in(each) < 0.5 for each in people)
            ]
            self.changed.emit()

    def _forget(self) -> None:
        if self.outlines:
            self.outlines, self.going = {}, []
            self.changed.emit()


def _is_among(person: Box, people: set[Box]) -> bool:
    return any(person.iou(other) > MIN_SAME_IOU for other in people)


def _finding(recognizer: Recognizer, all_kinds: bool) -> Work:
    things = yield from recognizer.find(None if all_kinds else ())
    return {thing: RunLengths.of(*thing.masks.tight) for thing in things}
