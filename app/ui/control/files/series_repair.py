"""Finds and repairs the damage in several photos, and the sensor dust that they share."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.document.computing import compute_retouch
from app.document.document import Document
from app.document.repairs import flat_field_of, removal_of
from app.document.retouch import Retouch
from app.engine.damage.finds import DamageKind, accepted_at
from app.engine.damage.sensor_frames import SensorFrame
from app.engine.damage.series import MIN_PHOTOS, SeriesDust, spread_over
from app.engine.runtime.steps import Progress, Steps, scale_progress
from app.engine.runtime.workers import Pool
from app.files.disk import FileError
from app.store import loading
from app.store.open_record import OpenRecord
from app.store.source import Source
from app.store.store import lock_key
from app.ui.control import labels
from app.ui.control.files.keeper import Keeper
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.jobs.runner import Work
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.workspace import Workspace

TITLE = "Repair the series"  # of each photo's undo step
COMPARING_SHARE = 0.15  # of the time


class SeriesRepair(QObject):
    """Repairs photos one after another. Each gets one undo step, and is kept at once. Editing waits meanwhile."""

    progressed = Signal(float)
    changed = Signal()  # it has begun or ended
    reported = Signal(str)  # at the end: the photos that were left out, if any were

    def __init__(self, workspace: Workspace, keeper: Keeper, compiling: Compiling) -> None:
        super().__init__(workspace)
        self._workspace, self._keeper, self._compiling = workspace, keeper, compiling
        self._slot = JobSlot(workspace.jobs, locks=True)
        self._paths: list[Path] = []
        self._sensitivities: Mapping[DamageKind, int] = {}
        self._done = self._repaired = 0
        self._left_out: dict[str, list[str]] = defaultdict(list)  # the photos' names, by the reason
        workspace.interrupting.connect(self.cancel)

    @property
    def running(self) -> bool:
        return self._slot.running

    def start(self, paths: Sequence[Path], sensitivities: Mapping[DamageKind, int]) -> None:
        """Repair the kinds of damage that have a sensitivity in these photos. Call it through the queue."""
        self._paths, self._sensitivities, self._done, self._repaired = list(paths), sensitivities, 0, 0
        self._left_out.clear()

        def compare() -> Work:
            yield from self._compiling.wait_for_damage()
            wants_dust = DamageKind.SENSOR_DUST in sensitivities and len(paths) >= MIN_PHOTOS
            return (yield from _dust_of(paths if wants_dust else []))

        self._slot.start(
            compare(), self._repair_next, lambda event: self.progressed.emit(COMPARING_SHARE * event.fraction)
        )
        self._workspace.status_posted.emit(f"Comparing {len(paths)} photos. Esc stops.")
        self.changed.emit()

    def cancel(self) -> None:
        """Stop. The photos that are done stay repaired."""
        if self._slot.cancel():
            self._left_out["the repair was stopped"] += [path.name for path in self._paths[self._done :]]
            self._report()

    def _repair_next(self, dust: SeriesDust) -> None:
        if self._done == len(self._paths):
            self._report()
            return
        path, count, workspace = self._paths[self._done], len(self._paths), self._workspace

        def go_on(reason: str = "") -> None:
            if reason:
                self._left_out[reason.removeprefix(f"{path}: ")].append(path.name)
            self._done += 1
            self._repair_next(dust)

        def apply(result: tuple[OpenRecord, list[Retouch]]) -> None:
            self._apply(*result)
            go_on()

        def show_progress(event: object) -> None:
            if isinstance(event, Progress):
                self.progressed.emit(COMPARING_SHARE + (1 - COMPARING_SHARE) * (self._done + event.fraction) / count)

        in_memory, is_free = self._keeper.in_memory(path), self._keeper.reserve(lock_key(path))

        def repair() -> Work:
            if not is_free:
                raise FileError(path, "it is open in another window")
            record = in_memory or loading.load_unasked(self._keeper.store, path)
            return record, (yield from _repairs(record.document, dust, self._sensitivities, workspace.jobs.workers))

        workspace.status_posted.emit(f"Repairing {path.name}, {self._done + 1} of {count}. Esc stops.")
        self._slot.start(repair(), apply, show_progress, go_on)

    def _apply(self, record: OpenRecord, retouches: list[Retouch]) -> None:
        if retouches:
            with record.document.step(TITLE):
                for retouch in retouches:
                    record.document.put_retouch(retouch.number, retouch)
            self._keeper.keep(record)
            self._repaired += 1

    def _report(self) -> None:
        self._keeper.reserve("")
        clean = len(self._paths) - self._repaired - sum(map(len, self._left_out.values()))
        nothing = f" Nothing was found in {clean}." if clean else ""
        self._workspace.status_posted.emit(f"Repaired {self._repaired} of {len(self._paths)} photos.{nothing}")
        self.reported.emit("\n".join(labels.left_out(self._left_out)))
        self.changed.emit()


def _dust_of(paths: Sequence[Path]) -> Steps[SeriesDust]:
    frames, indices = [], spread_over(len(paths))
    for done, index in enumerate(indices):
        yield Progress(0.7 * done / len(indices))
        try:
            photo = Source.read(paths[index]).photo
        except FileError:  # it is reported when its turn comes
            continue
        frames.append(SensorFrame.of(photo.pixels, photo.orientation))
    return (yield from scale_progress(SeriesDust.of(frames), 0.7, 1))


def _repairs(
    document: Document, dust: SeriesDust, sensitivities: Mapping[DamageKind, int], pool: Pool
) -> Steps[list[Retouch]]:
    """Return the computed retouches that repair a document, from the bottom up."""
    from app.engine.damage.search import find_damage  # loads numba, which would delay the window's start

    stack, original, retouches = document.stack, document.original, []
    if dust.count and (flat_field := flat_field_of(dust.shadows_in(original.pixels, original.orientation), stack)):
        stack = stack.with_retouch(flat_field.number, flat_field)
        retouches.append(flat_field)
    pixels = stack.render(stack.box)
    finds = yield from scale_progress(find_damage(pixels, pool, sensitivities), 0, 0.6)
    if removal := removal_of(accepted_at(finds, sensitivities), pixels, stack.next_number, document.steering):
        retouches.append((yield from scale_progress(compute_retouch(stack, removal, None, pool), 0.6, 1)))
    return retouches
