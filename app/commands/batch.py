"""`lacuna batch`."""

import os
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from app import Notice, Progress
from app.commands.console import progress_bar, tell
from app.commands.fill import chosen_settings, filling, load_engine
from app.commands.masks import Masks
from app.engine.pictures.masks import area_of
from app.engine.runtime.steps import Steps, map_events, run_to_end
from app.engine.runtime.workers import Deferred, Pool, core_count, run_concurrently
from app.files.disk import FileError, make_folder
from app.files.formats import UNREAD, photos_in, writable_suffix
from app.files.log import explain
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo

MASK_MARKS = (".mask", "_mask", "-mask")
MOST_AT_ONCE = 4  # photos; each takes about ten bytes a pixel
# Pixels. Up to the first, a fill is mostly Python; from the second, decoding and encoding take longer than it.
SMALL_HOLE, LARGE_PHOTO = 10_000, 10_000_000
_small_fill = threading.Lock()


def run(options: Namespace) -> int:
    if bool(options.mask) == bool(options.masks):
        raise ValueError("give either --mask MASK or --masks DIR")
    if options.masks and not options.masks.is_dir():
        raise FileError(options.masks, "no such folder")
    reader = Masks(options)
    if options.model:
        from app.engine.candidates.network import load_network

        run_to_end(load_network(options.model))  # and so is a bad model
    settings, photos = chosen_settings(options), _photos(options)
    masks = {path.stem.casefold(): path for path in photos_in(options.masks)} if options.masks else {}
    outputs = list(_output_names(photos, options.output, options.format))
    inputs = {path.resolve() for path in (*photos, *masks.values(), *filter(None, [options.mask]))}
    if any(output.resolve() in inputs for output in outputs):
        raise FileError(options.output, "the results would overwrite the photos or masks; choose another folder")

    due = [
        pair for pair in zip(photos, outputs, strict=True) if not (options.skip_existing and os.path.lexists(pair[1]))
    ]
    errors: list[Exception | None] = []
    with (
        progress_bar(f"{len(due)} photos") as show,
        ThreadPoolExecutor(MOST_AT_ONCE - 1) as photo_pool,
        ThreadPoolExecutor(core_count()) as spare_cores,
    ):
        shared_mask = Deferred(spare_cores, lambda: options.mask and reader.stored(options.mask))
        first = {path: Deferred(spare_cores, read_photo, path) for path, _ in due[:MOST_AT_ONCE]}

        def read(path: Path) -> Photo:
            return first.pop(path).result() if path in first else read_photo(path)

        fill_pool = spare_cores if core_count() > min(len(due), MOST_AT_ONCE) else None
        jobs = [
            _reported(path, _fill(path, read, output, masks, reader, options, settings, fill_pool))
            for path, output in due
        ]
        load_engine()
        with nullcontext() if fill_pool else _opencv_on_one_thread():
            shared_mask.result()  # a bad mask is one error, not one per photo
            make_folder(options.output)
            with closing(run_concurrently(photo_pool, jobs)) as answers:
                for answer in answers:
                    show(answer.fraction) if isinstance(answer, Progress) else errors.append(answer)
    failures = [error for error in errors if error]
    print(f"{len(due) - len(failures)} filled, {len(photos) - len(due)} skipped, {len(failures)} failed")
    return 0 if not failures else 2 if all(isinstance(error, ValueError) for error in failures) else 1


@contextmanager
def _opencv_on_one_thread() -> Iterator[None]:
    """Its helpers spin between calls, on cores that other photos need."""
    usual = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(usual)


def _reported(path: Path, steps: Steps[None]) -> Steps[Exception | None]:
    """One photo's work, with its notices told. Its answer is the error that ended it, if any."""
    try:
        yield from map_events(
            steps, lambda event: tell(f"{path}: {event.text}") if isinstance(event, Notice) else event
        )
    except Exception as error:
        tell(explain(error) if str(error).startswith(str(path)) else f"{path}: {explain(error)}")
        return error.with_traceback(None)  # which would keep the photo in memory
    return None


def _photos(options: Namespace) -> list[Path]:
    def is_mask(path: Path) -> bool:
        return path.stem.casefold().endswith(MASK_MARKS) or (options.mask and path.resolve() == options.mask.resolve())

    found: dict[Path, Path] = {}
    for named in _expanded(options.photos):
        if named.is_dir() and (unread := photos_in(named, UNREAD)):
            tell(f"left out, as of a kind that Lacuna does not read: {', '.join(path.name for path in unread)}")
        for path in [path for path in photos_in(named) if not is_mask(path)] if named.is_dir() else [named]:
            found.setdefault(path.resolve(), path)
    if not found:
        raise ValueError(f"no photos in {', '.join(map(str, options.photos))}")
    return list(found.values())


def _expanded(paths: list[Path]) -> Iterator[Path]:
    """Windows' shells leave `*.jpg` to the program."""
    for path in paths:
        is_pattern = any(sign in path.name for sign in "*?") and not os.path.lexists(path)
        yield from (sorted(path.parent.glob(path.name)) if is_pattern else []) or [path]


def _output_names(photos: list[Path], folder: Path, extension: str | None) -> Iterator[Path]:
    """The same for the same photos, so that a batch can be resumed; and distinct, whatever the letters' case."""
    taken = set()
    for photo in photos:
        suffix = f".{extension}" if extension else writable_suffix(photo)
        stem, number = photo.stem if extension or suffix == photo.suffix else photo.name, 1
        name = stem + suffix
        while name.casefold() in taken:
            number += 1
            name = f"{stem}-{number}{suffix}"
        taken.add(name.casefold())
        yield folder / name


def _fill(
    path: Path,
    read: Callable[[Path], Photo],
    output: Path,
    masks: dict[str, Path],
    reader: Masks,
    options: Namespace,
    settings: dict[str, Any],
    pool: Pool,
) -> Steps[None]:
    photo = read(path)
    names = [f"{base}{mark}".casefold() for base in (path.name, path.stem) for mark in (*MASK_MARKS, "")]
    matching = (masks[name] for name in names if name in masks and masks[name].resolve() != path.resolve())
    if (mask := options.mask or next(matching, None)) is None:
        raise FileError(path, f"no mask named like it in {options.masks}")
    hole, steering = reader.hole_for(photo, mask), reader.steering_for(photo)
    with _turn_to_fill(hole):
        result = yield from filling(photo.pixels, hole, steering, options, settings, pool)
    losses = write_photo(output, Photo(result.image, photo.metadata), options.quality, options.strip)
    yield from map(Notice, (*photo.losses, *losses))


def _turn_to_fill(hole: np.ndarray) -> AbstractContextManager[object]:
    """Two small fills at once wait for each other's GIL. Taking turns, one photo is filled while another is coded."""
    return _small_fill if hole.size >= LARGE_PHOTO and area_of(hole) <= SMALL_HOLE else nullcontext()
