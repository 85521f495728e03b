"""Read project files of every version. The input is untrusted: any part may be missing or of the wrong type."""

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

Stored = dict[str, Any]  # a JSON object of the manifest
MAX_MANIFEST_BYTES = 1 << 27
MAX_TOTAL_BYTES = 3 * 16 * MAX_PIXELS  # bytes: the largest photo as float RGBA, thrice (original, edited, undone)
MAX_COORDINATE = 1 << 30  # pixels; coordinates are stored as int32
MAX_EDGE_WIDTH = 5000  # limit on growth and feather, in pixels; the window allows less


def is_project(path: Path) -> bool:
    """Return whether the file starts with the zip signature, as projects do and photos do not."""
    with reading(path) as file:
        return file.read(2) == b"PK"


def read_project(path: Path) -> Project:
    """Read and validate a project, migrating older versions. Raise FileError if it is damaged or too new."""
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _Reader(path, archive).project()
        except (FileError, MemoryError):
            raise
        except Exception as error:
            raise FileError(path, f"not a Lacuna project, or a damaged one ({error})") from error


class _Reader:
    """Parses one project archive, and limits the total size of what it decompresses."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._archive, self._bytes_left = path, archive, MAX_TOTAL_BYTES
        self._picture = functools.cache(self._read_picture)  # arrays shared on writing stay shared
        self._added_picture = functools.cache(lambda role, name, entry: AddedPicture(role, name, self._picture(entry)))
        self._rasters: list[Raster] = []
        self._manifest: Stored = {}

    def project(self) -> Project:
        self._manifest = manifest = json.loads(self._entry(MANIFEST, MAX_MANIFEST_BYTES))
        if manifest["format"] != FORMAT or _typed(manifest["version"], int) < 1:
            raise ValueError("its manifest is of another kind")
        if manifest["version"] > VERSION:
            newer = f"project format {manifest['version']} is newer than the format {VERSION} that this Lacuna reads"
            raise FileError(self._path, f"{newer}; update Lacuna")
        project = self._without_retouches(manifest)
        if manifest["version"] == 1:
            check_history(project, OLD_MARKINGS, with_photo=True)
            current, *per_step = (part["notes"]["recipe"] for part in (manifest, *manifest["steps"]))
            return migrated(
                project, current and _base_recipe(current), [stored and _base_recipe(stored) for stored in per_step]
            )

        self._rasters = [self._raster(stored) for stored in manifest["paints"]]
        steps = (
            replace(
                step,
                retouches={
                    int(n): None if r is None else self._retouch(r) for n, r in stored_step["retouches"].items()
                },
            )
            for step, stored_step in zip(project.steps, manifest["steps"], strict=True)
        )
        retouches, recovers = tuple(map(self._retouch, manifest["retouches"])), _typed(manifest["recovers"], str)
        project = replace(project, retouches=retouches, steps=tuple(steps), recovers=recovers)
        check_history(project, MARKINGS)
        check_retouches(project)
        return project

    def _without_retouches(self, manifest: Stored) -> Project:
        """Read the part of the manifest that all versions have in common."""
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

    def _entry(self, name: str, max_bytes: int) -> bytes:
        """Read a zip entry, refusing one of more than `max_bytes`."""
        if self._archive.getinfo(name).file_size > max_bytes:
            raise FileError(self._path, f"its {name} is larger than any that Lacuna writes")
        return self._archive.read(name)

    def _count_bytes(self, size: int) -> None:
        """Count `size` decompressed bytes against the total limit, and raise FileError once it is exceeded."""
        self._bytes_left -= size
        if self._bytes_left < 0:
            raise FileError(self._path, f"its pictures are over the limit of {MAX_TOTAL_BYTES // 10**9} GB")

    def _read_picture(self, name: str) -> np.ndarray:
        with tifffile.TiffFile(io.BytesIO(self._entry(name, 17 * MAX_PIXELS))) as file:
            page = file.pages.first
            check_size(self._path, page.imagewidth, page.imagelength)
            self._count_bytes(page.nbytes if page.size <= 4 * MAX_PIXELS else MAX_TOTAL_BYTES + 1)
            return check_picture(name, page.asarray().reshape(page.imagelength, page.imagewidth, -1))

    def _table(self, name: str) -> bytes:
        """Decompress a zlib-packed table of int32 pairs."""
        unpacker = zlib.decompressobj()
        table = unpacker.decompress(self._entry(name, 8 * MAX_PIXELS), 8 * MAX_PIXELS)
        if not unpacker.eof:
            raise ValueError(f"{name} does not end")
        self._count_bytes(len(table))
        return table

    def _box(self, stored: Any) -> Box:
        box = Box(*(_int_in_range(edge, -MAX_COORDINATE, MAX_COORDINATE) for edge in stored))
        check_size(self._path, box.width, box.height)
        if not box.area:
            raise ValueError("a part of it has no pixels")
        return box

    def _change(self, stored: Stored) -> Change:
        layer, values = stored["layer"], self._picture(stored["picture"])
        if layer in OLD_MARKINGS:
            values = values.squeeze(2).astype(OLD_MARKINGS[layer])
        return Change(layer, None if stored["box"] is None else self._box(stored["box"]), values)

    def _run_lengths(self, stored: Stored, highest: int = 1) -> RunLengths:
        marking = RunLengths(self._box(stored["box"]), self._table(stored["table"]))
        lengths, values = marking.pairs.T
        if marking.pairs.min() < 0 or values.max() > highest or lengths.sum(dtype=np.int64) != marking.box.area:
            raise ValueError("a mask does not fit its box")
        return marking

    def _raster(self, stored: Stored) -> Raster:
        tiles = (
            Tile(self._box(part["box"]), self._picture(part["cover"]).squeeze(2), self._picture(part["pixels"]))
            for part in stored["cutouts"]
        )
        return Raster(tuple(tiles), np.frombuffer(self._table(stored["sources"]), "<i4").reshape(-1, 2))

    def _retouch(self, stored: Stored) -> Retouch:
        return Retouch(
            number=_int_in_range(stored["number"], 1, MAX_COORDINATE),
            kind=Kind[stored["kind"].upper()],
            mask=self._run_lengths(stored["mask"]),
            recipe=self._recipe(stored["recipe"]),
            raster=self._rasters[_int_in_range(stored["paint"], 0, len(self._rasters))],
            opacity=_int_in_range(stored["opacity"], 0, 100),
            hidden=_typed(stored["hidden"], bool),
            outdated_by={
                int(number): _typed(fingerprint, int) for number, fingerprint in stored["outdated_by"].items()
            },
        )

    def _notes(self, stored: Stored) -> Notes:
        remasking = None if stored.get("remasking") is None else _typed(stored["remasking"], int)
        left, top = (_int_in_range(int(value), 0, MAX_COORDINATE) for value in _finite_pair(stored["origin"]))
        return Notes(self._steering(stored), (left, top), remasking)

    def _steering(self, stored: Stored) -> StoredSteering:
        """Read steering without its areas. Older files list added pictures once, for the whole project."""
        plane = stored.get("plane")  # version 1 may have none
        return StoredSteering(
            guides=tuple(tuple(map(_finite_pair, guide)) for guide in stored["guides"]),
            plane=None if plane is None else tuple(map(_finite_pair, check_plane(plane))),
            wrap=str(WRAP.check(stored.get("wrap", WRAP.default))),
            pictures=tuple(
                self._added_picture(role, name, entry)
                for role, key in PICTURE_KEYS.items()
                for name, entry in (stored if key in stored else self._manifest)[key].items()
            ),
        )

    def _recipe(self, stored: Stored) -> Recipe:
        down, right = (_int_in_range(value, -MAX_COORDINATE, MAX_COORDINATE) for value in stored["offset"])
        if not 0 <= stored["feather"] <= MAX_EDGE_WIDTH:
            raise ValueError("a soft edge is too wide")
        markings = {
            name: self._run_lengths(marking, 255 if name == PINS else 1) for name, marking in stored["markings"].items()
        }
        areas = {name: markings.pop(name) for name in AREAS if name in markings}
        return replace(
            _base_recipe(stored),
            markings=markings,
            steering=replace(self._steering(stored), areas=areas),
            model=_typed(stored.get("model", ""), str),
            growth=_int_in_range(stored["growth"], 0, MAX_EDGE_WIDTH),
            feather=float(stored["feather"]),
            offset=(down, right),
        )


def _typed(value: Any, kind: type) -> Any:
    """Return `value` if its type is exactly `kind`; otherwise raise ValueError."""
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    return value


def _int_in_range(value: Any, lowest: int, highest: int) -> int:
    """Return `value` if it is an int in the inclusive range; otherwise raise ValueError."""
    if not lowest <= _typed(value, int) <= highest:
        raise ValueError(f"{value} is not from {lowest} to {highest}")
    return value


def _finite_pair(stored: Any) -> tuple[float, float]:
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
        resolution=None if stored["resolution"] is None else _finite_pair(stored["resolution"]),
        text=tuple((_typed(key, str), _typed(text, str)) for key, text in stored["text"]),
        jpeg_tables=tuple(tuple(_typed(step, int) for step in table) for table in stored["jpeg_tables"]),
        halved_chroma=_typed(stored["halved_chroma"], bool),
        lossy=_typed(stored["lossy"], bool),
    )


def _base_recipe(stored: Stored) -> Recipe:
    """Read the part of a recipe that version 1 also has: method, seed, settings, picks and exclusions."""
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
    """Validate and convert options from their JSON form."""
    settings = {method: _settings(method, values) for method, values in stored["settings"].items()}
    grow = min(max(_typed(stored["grow"], int), 0), 1000)
    return Options(METHODS[stored["method"]].name, int(SEED.check(stored["seed"])), settings, grow)
