"""`lacuna batch`: fill many photos concurrently."""

import os
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from app import Event, Notice, Progress
from app.commands.batch_inputs import Input, MaskFinder, find_photos
from app.commands.batch_names import ResultNames
from app.commands.console import follow, progress_bar, tell
from app.commands.fill import (
    EMPTY_MASK,
    NOTHING_FOUND,
    chosen_settings,
    fill_steps,
    load_engine,
    provide_models,
    write_result,
)
from app.commands.masks import Masks
from app.engine.damage.series import SeriesDust
from app.engine.pictures.masks import area_of
from app.engine.runtime.steps import Steps, map_events, run_to_end
from app.engine.runtime.workers import Deferred, Pool, core_count, helper_count, run_concurrently
from app.files.disk import FileError, make_folder
from app.files.log import explain
from app.files.photo import Photo
from app.files.reader import read_photo

MAX_CONCURRENT = 4  # photos processed concurrently; each takes about ten bytes per pixel
SMALL_HOLE = 10_000  # pixels; up to this area, a fill spends most of its time in Python
LARGE_PHOTO = 10_000_000  # pixels; from this area, decoding and encoding take longer than such a fill
_small_fill_lock = threading.Lock()


def run(options: Namespace) -> int:
    """Fill all photos, and return the exit status: 0 if none failed, 2 if all failures were bad input, or else 1."""
    if (options.mask and options.masks) or not (options.mask or options.masks or options.remove or options.detect):
        raise ValueError("give either --mask MASK or --masks DIR, or else --remove KINDS or --detect")
    mask_reader, settings, photos = Masks(options, is_batch=True), chosen_settings(options), find_photos(options)
    finder = MaskFinder(options.masks, photos) if options.masks else None
    provide_models(options)
    if options.model:
        from app.engine.candidates.network import load_network

        run_to_end(load_network(options.model))  # report a bad model once, not once per photo
    names, paths = ResultNames(options.output), [photo.path for photo in photos]
    outputs = names.assign(photos, options.format, options.skip_existing)
    inputs = {path.resolve() for path in (*paths, *(finder.paths if finder else ()), *filter(None, [options.mask]))}
    if any(output.resolve() in inputs for output in outputs):
        raise FileError(options.output, "the results would overwrite the photos or masks; choose another folder")

    pending = [
        pair for pair in zip(photos, outputs, strict=True) if not (options.skip_existing and os.path.lexists(pair[1]))
    ]
    dust = _dust_of_series(paths, options) if pending and options.detect else None
    batch = _Batch(options, settings, mask_reader, finder, dust)
    errors: list[Exception | None] = []
    unchanged: list[Path] = []
    with (
        progress_bar(f"{len(pending)} photos") as show,
        ThreadPoolExecutor(MAX_CONCURRENT - 1) as photo_pool,
        ThreadPoolExecutor(core_count()) as spare_cores,
    ):
        shared_mask = Deferred(spare_cores, lambda: options.mask and mask_reader.stored(options.mask))
        prefetched = {each.path: Deferred(spare_cores, read_photo, each.path) for each, _ in pending[:MAX_CONCURRENT]}

        def read(path: Path) -> Photo:
            return prefetched.pop(path).result() if path in prefetched else read_photo(path)

        fill_pool = spare_cores if core_count() > min(len(pending), MAX_CONCURRENT) else None
        jobs = [
            _with_reporting(each.path, batch.fill(each, read, output, fill_pool), unchanged) for each, output in pending
        ]
        load_engine()
        with nullcontext() if fill_pool else _opencv_on_one_thread():
            shared_mask.result()  # report a bad mask once, not once per photo
            make_folder(options.output)
            names.save()
            with closing(run_concurrently(photo_pool, jobs)) as results:
                for result in results:
                    show(result.fraction) if isinstance(result, Progress) else errors.append(result)
    failures = [error for error in errors if error]
    counts = [f"{len(pending) - len(failures) - len(unchanged)} filled"]
    if unchanged:
        counts.append(f"{len(unchanged)} unchanged")
    print(*counts, f"{len(photos) - len(pending)} skipped", f"{len(failures)} failed", sep=", ")
    return 0 if not failures else 2 if all(isinstance(error, ValueError) for error in failures) else 1


def _dust_of_series(photos: list[Path], options: Namespace) -> SeriesDust | None:
    from app.commands.damage import dust_of_series  # its imports would slow a plain batch

    with ThreadPoolExecutor(helper_count()) as pool:
        dust = follow(dust_of_series(photos, options, pool), "Comparing the photos")
    if dust and dust.count:
        tell(f"The photos share {dust.count} spot{'s' * (dust.count > 1)} of sensor dust.")
    return dust


@contextmanager
def _opencv_on_one_thread() -> Iterator[None]:
    """Limit OpenCV to one thread. Its workers busy-wait between calls, on cores that other photos need."""
    previous = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(previous)


def _with_reporting(path: Path, steps: Steps[None], unchanged: list[Path]) -> Steps[Exception | None]:
    """Run one photo's steps, printing its notices and any error. Return that error, or None on success."""

    def report(event: Event) -> Event | None:
        if not isinstance(event, Notice):
            return event
        tell(f"{path}: {event.text}")
        if event.text in (NOTHING_FOUND, EMPTY_MASK):
            unchanged.append(path)
        return None

    try:
        yield from map_events(steps, report)
    except Exception as error:
        tell(explain(error) if str(error).startswith(str(path)) else f"{path}: {explain(error)}")
        return error.with_traceback(None)  # the traceback would keep the photo in memory
    return None


class _Batch(NamedTuple):
    """What all the photos of a batch share."""

    options: Namespace
    settings: dict[str, Any]
    masks: Masks
    finder: MaskFinder | None
    dust: SeriesDust | None

    def fill(self, entry: Input, read: Callable[[Path], Photo], output: Path, pool: Pool) -> Steps[None]:
        """Read one photo, find its mask, fill it and write the result."""
        options, photo = self.options, read(entry.path)
        searches = options.remove or options.detect
        if (mask := self.finder.mask_of(entry) if self.finder else options.mask) is None and not searches:
            raise FileError(entry.path, f"no mask named like it in {options.masks}")
        shadows = self.dust.shadows_in(photo.pixels, photo.orientation) if self.dust and self.dust.count else None
        if shadows:
            shadows.lift_in(photo.pixels)
        plan = yield from self.masks.plan_for(photo, mask, pool)
        if not (plan.hole.any() or (shadows and shadows.box.area)):
            yield Notice(NOTHING_FOUND if searches else EMPTY_MASK)
        steering = self.masks.steering_for(photo, plan)
        with _lock_for(plan.hole):
            result = yield from fill_steps(photo.pixels, plan, steering, options, self.settings, pool)
        make_folder(output.parent)
        losses = write_result(output, photo.edited(result.image), options, options.long_edge)
        yield from map(Notice, (*photo.losses, *losses))


def _lock_for(hole: np.ndarray) -> AbstractContextManager[object]:
    """Return a lock for a small hole in a large photo, and otherwise a context that does nothing.

    Concurrent small fills contend for the GIL. With the lock, one photo is filled while others are decoded or encoded.
    """
    return _small_fill_lock if hole.size >= LARGE_PHOTO and area_of(hole) <= SMALL_HOLE else nullcontext()
