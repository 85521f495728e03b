"""The names of a batch's results. Each photo keeps its own from run to run, whatever other photos come and go."""

import contextlib
import hashlib
import itertools
import json
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import platformdirs

from app.commands.batch_inputs import Input
from app.commands.console import tell
from app.files.disk import FileError, make_folder, writing
from app.files.formats import writable_suffix
from app.files.paths import file_path


class _Source(NamedTuple):
    """The photo that a result comes from."""

    path: str
    size: int  # in bytes, by which it is known again after a move

    @classmethod
    def of(cls, path: Path) -> "_Source":
        return cls(str(path.resolve()), path.stat().st_size if path.is_file() else 0)

    def is_same(self, other: "_Source") -> bool:
        has_moved = self.size == other.size and Path(self.path).name == Path(other.path).name
        return self.path == other.path or (has_moved and not os.path.lexists(file_path(self.path)))


class ResultNames:
    """Which photo each result in an output folder comes from. It is kept in Lacuna's folder, not among the results."""

    def __init__(self, folder: Path) -> None:
        key = hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32]
        self._folder = folder
        self._file = Path(platformdirs.user_data_dir("lacuna", appauthor=False)) / "batches" / f"{key}.json"
        self._sources: dict[str, _Source] = {}  # by the result's path in the folder
        with contextlib.suppress(OSError, ValueError, AttributeError, TypeError):  # then the photos' order decides
            stored = json.loads(self._file.read_bytes()).items()
            self._sources = {name: _Source(*source) for name, source in stored if os.path.lexists(folder / name)}

    def assign(self, photos: Sequence[Input], extension: str | None, skips_existing: bool) -> list[Path]:
        """Return a path for each photo's result, distinct even on a case-insensitive file system."""
        taken, results = {name.casefold() for name in self._sources}, []
        earlier = defaultdict[tuple[str, Path, str], list[Path]](list)  # by the photo's name, the folder and the suffix
        for name, source in self._sources.items():
            earlier[Path(source.path).name, Path(name).parent, Path(name).suffix].append(Path(name))
        for photo in photos:
            source, wanted = _Source.of(photo.path), photo.folder / _name_for(photo.path, extension)
            namesakes = earlier[Path(source.path).name, wanted.parent, wanted.suffix]
            own = (name for name in namesakes if self._sources[name.as_posix()].is_same(source))
            free = (name for name in _numbered(wanted) if name.as_posix().casefold() not in taken)
            if (result := next(own, None) or next(free)) != wanted:
                tell(f"{photo.path}: its result is {result}, since {wanted} was another photo's")
            taken.add(result.as_posix().casefold())
            if skips_existing and self._sources.get(result.as_posix(), source).size != source.size:
                tell(f"{photo.path}: it is skipped, but has changed since {result} was made; delete that to fill it")
            else:
                self._sources[result.as_posix()] = source
            results.append(self._folder / result)
        return results

    def save(self) -> None:
        """Keep the names for the next run, or say that they cannot be kept."""
        try:
            make_folder(self._file.parent)
            with writing(self._file) as file:
                file.write(json.dumps(self._sources).encode())
        except FileError as error:
            tell(f"the results' names cannot be kept for the next run: {error}")


def _numbered(name: Path) -> Iterator[Path]:
    yield name
    yield from (name.with_stem(f"{name.stem}-{number}") for number in itertools.count(2))


def _name_for(photo: Path, extension: str | None) -> str:
    suffix = f".{extension}" if extension else writable_suffix(photo)
    return (photo.stem if extension or suffix == photo.suffix else photo.name) + suffix
