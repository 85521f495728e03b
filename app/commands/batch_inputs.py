"""The photos that `batch` fills, and the mask of each. All that is passed over is named."""

import itertools
import os
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from app.commands.console import tell
from app.files.disk import FileError
from app.files.formats import READ

MASK_ENDINGS = (".mask", "_mask", "-mask")  # of a mask's stem, after its photo's stem or name
UNREAD, HIDDEN, MASKS = "as of a kind that Lacuna does not read", "as hidden", "as masks"
FOLDERS, OWN_FOLDERS = "as folders, which --recursive takes in", "as the folders of the results or the masks"
LINKS = "as links to folders that are listed already"


class Input(NamedTuple):
    """One photo of a batch."""

    path: Path
    folder: Path  # its folder below the one that was named, which its result and its mask have too


def find_photos(options: Namespace) -> list[Input]:
    """List the photos to fill, without duplicates, and tell the user what else the folders hold."""
    found, left_out = dict[Path, Input](), defaultdict[str, list[Path]](list)
    for named in _expanded(options.photos):
        paths = _photos_below(named, options, left_out, set()) if named.is_dir() else [named]
        for path in paths:
            found.setdefault(path.resolve(), Input(path, path.parent.relative_to(named) if named.is_dir() else Path()))
    for reason, paths in left_out.items():
        tell(f"left out, {reason}: {', '.join(map(str, paths))}")
    if not found:
        raise ValueError(f"no photos in {', '.join(map(str, options.photos))}")
    return list(found.values())


def _expanded(paths: list[Path]) -> Iterator[Path]:
    """Expand wildcards such as `*.jpg`, which Windows shells pass on unexpanded."""
    for path in paths:
        is_pattern = any(sign in path.name for sign in "*?") and not os.path.lexists(path)
        yield from (sorted(path.parent.glob(path.name)) if is_pattern else []) or [path]


def _photos_below(folder: Path, options: Namespace, left_out: dict[str, list[Path]], seen: set[Path]) -> Iterator[Path]:
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir(), key=lambda path: (path.name.casefold(), path.name))
    except OSError as error:
        left_out[f"as unreadable ({error.strerror})"].append(folder)
        return
    names = {name.casefold() for path in entries if _is_picture(path) for name in (path.name, path.stem)}
    own_folders = {each.resolve() for each in (options.output, options.masks) if each}
    given = {path.resolve() for path in (options.mask, options.avoid, options.source, options.protect) if path}
    for path in entries:
        stem = path.stem.casefold()
        if path.name.startswith("."):
            left_out[HIDDEN].append(path)
        elif path.is_dir():
            reason = OWN_FOLDERS if path.resolve() in own_folders else LINKS if path.resolve() in seen else ""
            if options.recursive and not reason:
                yield from _photos_below(path, options, left_out, seen)
            else:
                left_out[reason or FOLDERS].append(path)
        elif not _is_picture(path):
            left_out[UNREAD].append(path)
        elif path.resolve() in given or any(
            stem.endswith(end) and stem.removesuffix(end) in names for end in MASK_ENDINGS
        ):
            left_out[MASKS].append(path)
        else:
            yield path


def _is_picture(path: Path) -> bool:
    return path.suffix.lower() in READ


def _mask_stems(photo: Path) -> list[list[str]]:
    """Return the stems that a photo's mask may have, in groups from the most to the least specific."""
    name, stem = photo.name.casefold(), photo.stem.casefold()
    return [[name + end for end in (*MASK_ENDINGS, "")], [stem + end for end in MASK_ENDINGS], [stem]]


class MaskFinder:
    """Finds each photo's mask by its name in a folder, or in the same subfolder of it."""

    def __init__(self, folder: Path, photos: Sequence[Input]) -> None:
        if not folder.is_dir():
            raise FileError(folder, "no such folder")
        self._folder, self._photos = folder, {photo.path.resolve() for photo in photos}
        self._by_stem = defaultdict[tuple[Path, str], list[Path]](list)  # by the subfolder too
        for subfolder in {Path(), *(photo.folder for photo in photos)}:
            for path in sorted((folder / subfolder).glob("[!.]*")):
                if _is_picture(path) and path.is_file() and path.resolve() not in self._photos:
                    self._by_stem[subfolder, path.stem.casefold()].append(path)
        self._names = {(photo.folder, photo.path.name.casefold()) for photo in photos}
        self._named = defaultdict[str, list[Input]](list)  # by each stem that a photo's mask may have
        for photo in photos:
            for stem in itertools.chain(*_mask_stems(photo.path)):
                self._named[stem].append(photo)

    @property
    def paths(self) -> list[Path]:
        return [path for paths in self._by_stem.values() for path in paths]

    def mask_of(self, photo: Input) -> Path | None:
        """Return a photo's mask, or None if it has none. Raise FileError if it is not clear which that is."""
        for folder, stems in itertools.product((photo.folder, Path()), _mask_stems(photo.path)):
            if matching := [mask for stem in stems for mask in self._by_stem.get((folder, stem), ())]:
                mask = self._only_one(photo, matching)
                if others := self._others_for(mask, photo, folder):
                    if folder != photo.folder:
                        advice = f"put its own in {self._folder / photo.folder}"
                        raise FileError(photo.path, f"{mask} may be another folder's mask; {advice}")
                    tell(f"{photo.path}: its mask {mask} is that of {others[0]} too")
                return mask
        return None

    def _others_for(self, mask: Path, photo: Input, folder: Path) -> list[Path]:
        """Return the photos of other folders whose names fit a photo's mask, which lies in this subfolder."""
        return [
            other.path
            for other in self._named[mask.stem.casefold()]
            if other.path.resolve().parent != photo.path.resolve().parent and folder in (other.folder, Path())
            if other.path.name == mask.name or photo.path.name != mask.name
        ]

    def _only_one(self, photo: Input, masks: list[Path]) -> Path:
        if namesakes := [mask for mask in masks if mask.name.casefold() == photo.path.name.casefold()]:
            masks = [mask for mask in namesakes if mask.name == photo.path.name] or namesakes
        elif (photo.folder, masks[0].name.casefold()) in self._names and len(masks) == 1:
            raise FileError(
                photo.path, f"{masks[0]} is named for another photo; name its own {photo.path.name}.mask.png"
            )
        if len(masks) > 1:
            raise FileError(photo.path, f"it is not clear which is its mask: {' or '.join(map(str, masks))}")
        return masks[0]
