"""Reads projects of every version. Any part of a file may be missing, or of any wrong type."""

import base64
import functools
import io
import json
import math
import zipfile
import zlib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from app.document.model import MARKINGS, PINS, Change, Notes, Options, Step
from app.document.project import FORMAT, MANIFEST, PICTURE_KEYS, VERSION, Project, check_history, check_retouches
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import RunLengths
from app.document.steering import AddedPicture, StoredSteering
from app.document.tile import Tile
from app.document.version1 import OLD_MARKINGS, migrated
from app.engine.catalogue import METHODS, SEED, WRAP
from app.engine.pictures.box import Box
from app.engine.pictures.checks import check_picture, check_plane
from app.engine.pictures.steering import AREAS
from app.files.disk import MAX_PIXELS, FileError, check_size, reading
from app.files.photo import Metadata, Photo

Stored = dict[str, Any]
LARGEST_MANIFEST = 1 << 27
LARGEST_CONTENTS = 3 * 16 * MAX_PIXELS  # bytes: the largest photo as float RGBA, original, edited and undone
FURTHEST = 1 << 30  # pixels; places are kept as int32
WIDEST_EDGE = 5000  # pixels of growth or feather; the window offers less


def is_project(path: Path) -> bool:
    with reading(path) as file:
        return file.read(2) == b"PK"


def read_project(path: Path) -> Project:
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _Reader(path, archive).project()
        except (FileError, MemoryError):
            raise
        except Exception as error:
            raise FileError(path, f"not a Lacuna project, or a damaged one ({error})") from error


class _Reader:
    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._archive, self._room = path, archive, LARGEST_CONTENTS
        self._picture = functools.cache(self._read_picture)  # what was shared when it was written stays shared
        self._added_picture = functools.cache(lambda role, name, entry: AddedPicture(role, name, self._picture(entry)))
        self._rasters: list[Raster] = []
        self._manifest: Stored = {}

    def project(self) -> Project:
        self._manifest = manifest = json.loads(self._entry(MANIFEST, LARGEST_MANIFEST))
        if manifest["format"] != FORMAT or _typed(manifest["version"], int) < 1:
            raise ValueError("its manifest is of another kind")
        if manifest["version"] > VERSION:
            newer = f"project format {manifest['version']} is newer than the format {VERSION} that this Lacuna reads"
            raise FileError(self._path, f"{newer}; update Lacuna")
        project = self._without_retouches(manifest)
        if manifest["version"] == 1:
            check_history(project, OLD_MARKINGS, with_photo=True)
            now, *of_steps = (part["notes"]["recipe"] for part in (manifest, *manifest["steps"]))
            return migrated(project, now and _method(now), [stored and _method(stored) for stored in of_steps])

        self._rasters = [self._raster(stored) for stored in manifest["paints"]]
        steps = (
            replace(
                step, retouches={int(n): None if r is None else self._retouch(r) for n, r in held["retouches"].items()}
            )
            for step, held in zip(project.steps, manifest["steps"], strict=True)
        )
        retouches, recovers = tuple(map(self._retouch, manifest["retouches"])), _typed(manifest["recovers"], str)
        project = replace(project, retouches=retouches, steps=tuple(steps), recovers=recovers)
        check_history(project, MARKINGS)
        check_retouches(project)
        return project

    def _without_retouches(self, manifest: Stored) -> Project:
        """What all versions have in common."""
        return Project(
            path=_typed(manifest["path"], str),
            original=Photo(self._picture(manifest["original"]), _metadata(manifest["metadata"])),
            shape=self._box([0, 0, *manifest["shape"]]).shape,
            retouches=(),
            layers=tuple(map(self._change, manifest["layers"])),
            notes=self._notes(manifest["notes"]),
            steps=tuple(
                Step(_typed(step["title"], str), tuple(map(self._change, step["changes"])), self._notes(step["notes"]))
                for step in manifest["steps"]
            ),
            position=_typed(manifest["position"], int),
            options=read_options(manifest["options"]),
        )

    def _entry(self, name: str, largest: int) -> bytes:
        if self._archive.getinfo(name).file_size > largest:
            raise FileError(self._path, f"its {name} is larger than any that Lacuna writes")
        return self._archive.read(name)

    def _use_room(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise FileError(self._path, f"its pictures are over the limit of {LARGEST_CONTENTS // 10**9} GB")

    def _read_picture(self, name: str) -> np.ndarray:
        with tifffile.TiffFile(io.BytesIO(self._entry(name, 17 * MAX_PIXELS))) as file:
            page = file.pages.first
            check_size(self._path, page.imagewidth, page.imagelength)
            self._use_room(page.nbytes if page.size <= 4 * MAX_PIXELS else LARGEST_CONTENTS + 1)
            return check_picture(name, page.asarray().reshape(page.imagelength, page.imagewidth, -1))

    def _table(self, name: str) -> bytes:
        unpacker = zlib.decompressobj()
        table = unpacker.decompress(self._entry(name, 8 * MAX_PIXELS), 8 * MAX_PIXELS)
        if not unpacker.eof:
            raise ValueError(f"{name} does not end")
        self._use_room(len(table))
        return table

    def _box(self, stored: Any) -> Box:
        box = Box(*(_within(edge, -FURTHEST, FURTHEST) for edge in stored))
        check_size(self._path, box.width, box.height)
        if not box.area:
            raise ValueError("a part of it has no pixels")
        return box

    def _change(self, stored: Stored) -> Change:
        layer, values = stored["layer"], self._picture(stored["picture"])
        if layer in OLD_MARKINGS:
            values = values.squeeze(2).astype(OLD_MARKINGS[layer])
        return Change(layer, None if stored["box"] is None else self._box(stored["box"]), values)

    def _runs(self, stored: Stored, highest: int = 1) -> RunLengths:
        runs = RunLengths(self._box(stored["box"]), self._table(stored["table"]))
        lengths, values = runs.pairs.T
        if runs.pairs.min() < 0 or values.max() > highest or lengths.sum(dtype=np.int64) != runs.box.area:
            raise ValueError("a mask does not fit its box")
        return runs

    def _raster(self, stored: Stored) -> Raster:
        tiles = (
            Tile(self._box(part["box"]), self._picture(part["cover"]).squeeze(2), self._picture(part["pixels"]))
            for part in stored["cutouts"]
        )
        return Raster(tuple(tiles), np.frombuffer(self._table(stored["sources"]), "<i4").reshape(-1, 2))

    def _retouch(self, stored: Stored) -> Retouch:
        return Retouch(
            number=_within(stored["number"], 1, FURTHEST),
            kind=Kind[stored["kind"].upper()],
            mask=self._runs(stored["mask"]),
            recipe=self._recipe(stored["recipe"]),
            raster=self._rasters[_within(stored["paint"], 0, len(self._rasters))],
            opacity=_within(stored["opacity"], 0, 100),
            hidden=_typed(stored["hidden"], bool),
            outdated_by={int(number): _typed(look, int) for number, look in stored["outdated_by"].items()},
        )

    def _notes(self, stored: Stored) -> Notes:
        remasking = None if stored.get("remasking") is None else _typed(stored["remasking"], int)
        left, top = (_within(int(way), 0, FURTHEST) for way in _pair(stored["origin"]))
        return Notes(self._steering(stored), (left, top), remasking)

    def _steering(self, stored: Stored) -> StoredSteering:
        """Read all but the areas. Older files list added pictures once, for the whole project."""
        plane = stored.get("plane")  # version 1 may have none
        return StoredSteering(
            guides=tuple(tuple(map(_pair, guide)) for guide in stored["guides"]),
            plane=None if plane is None else tuple(map(_pair, check_plane(plane))),
            wrap=str(WRAP.check(stored.get("wrap", WRAP.default))),
            pictures=tuple(
                self._added_picture(role, name, entry)
                for role, key in PICTURE_KEYS.items()
                for name, entry in (stored if key in stored else self._manifest)[key].items()
            ),
        )

    def _recipe(self, stored: Stored) -> Recipe:
        down, right = (_within(way, -FURTHEST, FURTHEST) for way in stored["offset"])
        if not 0 <= stored["feather"] <= WIDEST_EDGE:
            raise ValueError("a soft edge is too wide")
        markings = {name: self._runs(runs, 255 if name == PINS else 1) for name, runs in stored["markings"].items()}
        areas = {name: markings.pop(name) for name in AREAS if name in markings}
        return replace(
            _method(stored),
            markings=markings,
            steering=replace(self._steering(stored), areas=areas),
            model=_typed(stored.get("model", ""), str),
            growth=_within(stored["growth"], 0, WIDEST_EDGE),
            feather=float(stored["feather"]),
            offset=(down, right),
        )


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    return value


def _within(value: Any, lowest: int, highest: int) -> int:
    if not lowest <= _typed(value, int) <= highest:
        raise ValueError(f"{value} is not from {lowest} to {highest}")
    return value


def _pair(stored: Any) -> tuple[float, float]:
    first, second = map(float, stored)
    if not math.isfinite(first + second):
        raise ValueError("a number is not finite")
    return first, second


def _metadata(stored: Stored) -> Metadata:
    blocks: dict[str, Any] = {
        f.name: base64.b64decode(stored.get(f.name, ""), validate=True) for f in fields(Metadata) if f.default == b""
    }
    return Metadata(
        **blocks,
        resolution=None if stored["resolution"] is None else _pair(stored["resolution"]),
        text=tuple((_typed(key, str), _typed(text, str)) for key, text in stored["text"]),
        jpeg_tables=tuple(tuple(_typed(step, int) for step in table) for table in stored["jpeg_tables"]),
        halved_chroma=_typed(stored["halved_chroma"], bool),
        lossy=_typed(stored["lossy"], bool),
    )


def _method(stored: Stored) -> Recipe:
    """The part of a recipe that version 1 has too."""
    picks = {int(region): _typed(index, int) for region, index in stored["picks"].items()}
    excluded = {
        int(region): [_typed(index, int) for index in indices] for region, indices in stored["excluded"].items()
    }
    settings = _settings(stored["method"], stored["settings"])
    return Recipe(stored["method"], int(SEED.check(stored["seed"])), settings, picks, excluded)


def _settings(method: str, stored: Stored) -> dict[str, Any]:
    info = METHODS[method]
    return {name: info.setting(name).check(value) for name, value in stored.items()}


def read_options(stored: Stored) -> Options:
    settings = {method: _settings(method, values) for method, values in stored["settings"].items()}
    grow = min(max(_typed(stored["grow"], int), 0), 1000)
    return Options(METHODS[stored["method"]].name, int(SEED.check(stored["seed"])), settings, grow)
