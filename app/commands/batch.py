"""`lacuna batch`."""

import os
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from app import inpaint_steps
from app.commands.console import follow, tell
from app.commands.fill import chosen_settings, hole_for, limits_for, wrap_for
from app.engine.retouching.evening import evened_picture
from app.files.disk import FileError, make_folder
from app.files.formats import UNREAD, photos_in, writable_suffix
from app.files.log import explain
from app.files.photo import Photo
from app.files.reader import read_photo
from app.files.writer import write_photo

MASK_MARKS = (".mask", "_mask", "-mask")


def run(options: Namespace) -> int:
    if bool(options.mask) == bool(options.masks):
        raise ValueError("give either --mask MASK or --masks DIR")
    if options.masks and not options.masks.is_dir():
        raise FileError(options.masks, "no such folder")
    if options.mask:
        read_photo(options.mask)  # a bad mask is one error, not one per photo
    settings, photos = chosen_settings(options), _photos(options)
    masks = {path.stem.casefold(): path for path in photos_in(options.masks)} if options.masks else {}
    outputs = list(_output_names(photos, options.output, options.format))
    inputs = {path.resolve() for path in (*photos, *masks.values(), *filter(None, [options.mask]))}
    if any(output.resolve() in inputs for output in outputs):
        raise FileError(options.output, "the results would overwrite the photos or masks; choose another folder")
    make_folder(options.output)

    failures, skipped, status = 0, 0, 0
    for photo, output in tqdm(list(zip(photos, outputs, strict=True)), unit="photo", leave=False, disable=None):
        if options.skip_existing and os.path.lexists(output):
            skipped += 1
            continue
        try:
            _fill(photo, masks, output, options, settings)
        except Exception as error:
            tell(explain(error) if str(error).startswith(str(photo)) else f"{photo}: {explain(error)}")
            failures, status = failures + 1, 2 if isinstance(error, ValueError) and status != 1 else 1
    print(f"{len(photos) - failures - skipped} filled, {skipped} skipped, {failures} failed")
    return status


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


def _fill(path: Path, masks: dict[str, Path], output: Path, options: Namespace, settings: dict[str, Any]) -> None:
    photo = read_photo(path)
    names = [f"{base}{mark}".casefold() for base in (path.name, path.stem) for mark in (*MASK_MARKS, "")]
    matching = (masks[name] for name in names if name in masks and masks[name].resolve() != path.resolve())
    if (mask := options.mask or next(matching, None)) is None:
        raise FileError(path, f"no mask named like it in {options.masks}")
    hole, limits = hole_for(photo, mask, options), limits_for(photo, options)
    wrap = wrap_for(photo, options)
    events = inpaint_steps(photo.pixels, hole, options.method, options.seed, wrap=wrap, **limits, **settings)
    result = follow(events, path.name)
    image = evened_picture(photo.pixels, result.image, hole) if options.even_out else result.image
    losses = write_photo(output, Photo(image, photo.metadata), options.quality, options.strip)
    tell(*(f"{path}: {loss}" for loss in (*photo.losses, *losses)))
