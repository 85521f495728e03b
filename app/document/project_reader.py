"""Read project files of every version. The input is untrusted: any part may be missing or of the wrong type."""

import base64
import contextlib
import functools
import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import tifffile

from app.document.framing import NO_FRAMING, Framing
from app.document.model import MARKINGS, PROTECT, Change, Notes, Options, Step
from app.document.project import FORMAT, MANIFEST, VERSION, Project
from app.document.recipe import NORMAL, Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS, RunLengths
from app.document.source_transform import SourceTransform
from app.document.steering import CANDIDATE, REFERENCE, AddedPicture, StoredSteering
from app.document.tile import Tile
from app.document.validation import check_history, check_notes, check_project
from app.document.version1 import OLD_MARKINGS, migrated
from app.document.version2 import upgraded_manifest
from app.engine.catalogue import METHODS, SEED, WRAP
from app.engine.pictures.box import Box
from app.engine.pictures.checks import check_picture
from app.engine.pictures.margins import Margins
from app.engine.pictures.steering import AREAS
from app.files.disk import MAX_PIXELS, FileError, check_size, reading
from app.files.photo import Metadata, Photo

Stored = dict[str, Any]  # a JSON object of the manifest or of a part
Part = TypeVar("Part")
MAX_JSON_BYTES = 1 << 27
MAX_TOTAL_BYTES = 3 * 16 * MAX_PIXELS  # bytes: the largest photo as float RGBA, thrice (original, edited, undone)


def is_project(path: Path) -> bool:
    """Return whether the file starts with the zip signature, as projects do and photos do not."""
    with reading(path) as file:
        return file.read(2) == b"PK"


def read_project(path: Path) -> Project:
    """Read and validate a project, migrating older versions. Raise FileError if it is damaged or too new."""

    def entry(name: str, max_bytes: int) -> bytes:
        if archive.getinfo(name).file_size > max_bytes:
            raise FileError(path, f"its {name} is larger than any that Lacuna writes")
        return archive.read(name)

    with reading(path) as file, _as_file_error(path, "not a Lacuna project, or a damaged one"):
        archive = zipfile.ZipFile(file)
        return _Reader(path, entry).project()


def decode_project(path: Path, entries: Mapping[str, bytes], original: Photo) -> Project:
    """Decode what `ProjectEncoder` made without its original. `path` names the photo in a FileError."""
    with _as_file_error(path, "the work that was kept for it is damaged"):
        return _Reader(path, lambda name, _: entries[name]).project(original)


@contextlib.contextmanager
def _as_file_error(path: Path, cause: str) -> Iterator[None]:
    try:
        yield
    except (FileError, MemoryError):
        raise
    except Exception as error:
        raise FileError(path, f"{cause} ({error})") from error


class _Reader:
    """Parses one project, and limits the total size of what it decompresses. `validation` has the rules for values."""

    def __init__(self, path: Path, entry: Callable[[str, int], bytes]) -> None:
        """`entry` returns the bytes of a named entry, and refuses one that has more than the given number."""
        self._path, self._entry, self._bytes_left = path, entry, MAX_TOTAL_BYTES
        # What was shared on writing stays shared.
        self._picture = functools.cache(self._read_picture)
        self._added_picture = functools.cache(self._read_added_picture)
        self._parts: dict[tuple[object, object], Any] = {}

    def project(self, original: Photo | None = None) -> Project:
        manifest = json.loads(self._entry(MANIFEST, MAX_JSON_BYTES))
        if manifest["format"] != FORMAT or (version := _typed(manifest["version"], int)) < 1:
            raise ValueError("its manifest is of another kind")
        if version > VERSION:
            newer = f"project format {version} is newer than the format {VERSION} that this Lacuna reads"
            raise FileError(self._path, f"{newer}; update Lacuna")
        if version < 3:
            manifest = upgraded_manifest(manifest)
        project = Project(
            path=_typed(manifest["path"], str),
            original=original or self._original(manifest),
            shape=self._box([0, 0, *manifest["shape"]]).shape,
            retouches=tuple(self._part(self._retouch, stored) for stored in manifest["retouches"]),
            layers=tuple(map(self._change, manifest["layers"])),
            notes=self._part(self._notes, manifest["notes"]),
            steps=tuple(self._part(self._step, stored) for stored in manifest["steps"]),
            position=_typed(manifest["position"], int),
            options=read_options(manifest["options"]),
            recovers=_typed(manifest.get("recovers", ""), str),
        )
        if version == 1:
            check_history(project, OLD_MARKINGS, with_photo=True)
            for notes in (project.notes, *(step.notes for step in project.steps)):
                check_notes(notes)
            recipes = [stored["notes"]["recipe"] for stored in (manifest, *manifest["steps"])]
            current, *per_step = (recipe and _base_recipe(recipe) for recipe in recipes)
            project = migrated(project, current, per_step)
        check_project(project, MARKINGS)
        return project

    def _part(self, read: Callable[[Stored], Part], stored: str | Stored) -> Part:
        """Read a part once. It is the name of a JSON entry or, before version 3, the JSON object itself."""
        key = read, stored if isinstance(stored, str) else id(stored)
        if key not in self._parts:
            if isinstance(stored, str):
                data = self._entry(stored, MAX_JSON_BYTES)
                self._count_bytes(len(data))
            self._parts[key] = read(json.loads(data) if isinstance(stored, str) else stored)
        return self._parts[key]

    def _original(self, manifest: Stored) -> Photo:
        if (orientation := manifest["orientation"]) not in range(1, 9):
            raise ValueError("its orientation is unknown")
        return Photo(self._picture(manifest["original"]), _metadata(manifest["metadata"]), orientation=int(orientation))

    def _step(self, stored: Stored) -> Step:
        retouches = {
            int(number): None if retouch is None else self._part(self._retouch, retouch)
            for number, retouch in stored["retouches"].items()
        }
        changes, notes = tuple(map(self._change, stored["changes"])), self._part(self._notes, stored["notes"])
        if changes and changes[0].box is None and all(change.layer != PROTECT for change in changes):
            changes += (Change(PROTECT, None, np.zeros(changes[0].values.shape[:2], bool)),)  # older files lack it
        return Step(_typed(stored["title"], str), changes, notes, retouches)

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
        box = Box(*_integers(stored))
        check_size(self._path, box.width, box.height)
        return box

    def _change(self, stored: Stored) -> Change:
        layer, values = stored["layer"], self._picture(stored["picture"])
        if layer in OLD_MARKINGS:
            values = values.squeeze(2).astype(OLD_MARKINGS[layer])
        return Change(layer, None if stored["box"] is None else self._box(stored["box"]), values)

    def _run_lengths(self, stored: Stored) -> RunLengths:
        return RunLengths(self._box(stored["box"]), self._table(stored["table"]))

    def _raster(self, stored: Stored) -> Raster:
        tiles = (
            Tile(self._box(tile["box"]), self._picture(tile["alpha"]).squeeze(2), self._picture(tile["pixels"]))
            for tile in stored["tiles"]
        )
        return Raster(tuple(tiles), np.frombuffer(self._table(stored["sources"]), "<i4").reshape(-1, 2))

    def _retouch(self, stored: Stored) -> Retouch:
        return Retouch(
            number=_typed(stored["number"], int),
            kind=Kind[stored["kind"].upper()],
            mask=self._run_lengths(stored["mask"]),
            recipe=self._recipe(stored["recipe"]),
            raster=self._part(self._raster, stored["raster"]),
            opacity=_typed(stored["opacity"], int),
            hidden=_typed(stored["hidden"], bool),
            outdated_by={int(number): _typed(value, int) for number, value in stored["outdated_by"].items()},
            feather=_typed(stored.get("feather", 0), int),
            name=_typed(stored.get("name", ""), str),
        )

    def _notes(self, stored: Stored) -> Notes:
        remasking = None if stored.get("remasking") is None else _typed(stored["remasking"], int)
        soft_dust = NO_RUN_LENGTHS if stored.get("soft_dust") is None else self._run_lengths(stored["soft_dust"])
        left, top = map(int, _finite_pair(stored["origin"]))
        framing = self._framing(stored["framing"]) if "framing" in stored else NO_FRAMING
        return Notes(self._steering(stored), (left, top), remasking, soft_dust, framing)

    def _framing(self, stored: Stored) -> Framing:
        crop = None if stored["crop"] is None else self._box(stored["crop"])
        return Framing(float(stored["angle"]), crop, _typed(stored["is_mirrored"], bool), _typed(stored["turns"], int))

    def _steering(self, stored: Stored) -> StoredSteering:
        """Read steering without its areas."""
        planes = stored["planes"] if "planes" in stored else filter(None, [stored.get("plane")])  # before version 3
        return StoredSteering(
            guides=tuple(tuple(map(_finite_pair, guide)) for guide in stored["guides"]),
            planes=tuple(tuple(map(_finite_pair, plane)) for plane in planes),
            wrap=str(WRAP.check(stored.get("wrap", WRAP.default))),
            pictures=tuple(
                self._added_picture(each["role"], each["name"], each["pixels"], Margins(*_integers(each["margins"])))
                for each in stored["pictures"]
            ),
        )

    def _read_added_picture(self, role: str, name: str, entry: str, margins: Margins) -> AddedPicture:
        if role not in (REFERENCE, CANDIDATE):
            raise ValueError("an added picture has an unknown role")
        return AddedPicture(role, _typed(name, str), self._picture(entry), margins)

    def _recipe(self, stored: Stored) -> Recipe:
        down, right = _integers(stored["offset"])
        markings = {name: self._run_lengths(marking) for name, marking in stored["markings"].items()}
        areas = {name: markings.pop(name) for name in AREAS if name in markings}
        return replace(
            _base_recipe(stored),
            markings=markings,
            steering=replace(self._steering(stored), areas=areas),
            model=_typed(stored.get("model", ""), str),
            growth=_typed(stored["growth"], int),
            feather=float(stored["feather"]),
            offset=(down, right),
            transform=_source_transform(stored["transform"]) if stored.get("transform") else None,
            blend=stored.get("blend", NORMAL),
        )


def _typed(value: Any, kind: type) -> Any:
    """Return `value` if its type is exactly `kind`; otherwise raise ValueError."""
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    return value


def _integers(stored: Any) -> list[int]:
    return [_typed(value, int) for value in stored]


def _finite_pair(stored: Any) -> tuple[float, float]:
    first, second = map(float, stored)
    if not math.isfinite(first + second):
        raise ValueError("a number is not finite")
    return first, second


def _source_transform(stored: Stored) -> SourceTransform:
    scale, angle = _finite_pair((stored["scale"], stored["angle"]))
    flip_x, flip_y = (_typed(stored[key], bool) for key in ("flip_x", "flip_y"))
    plane = None if stored["plane"] is None else tuple(map(_finite_pair, stored["plane"]))
    return SourceTransform(_finite_pair(stored["anchor"]), scale, angle, flip_x, flip_y, plane)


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
    settings = read_settings(stored["method"], stored["settings"])
    return Recipe(stored["method"], int(SEED.check(stored["seed"])), settings, picks, excluded)


def read_settings(method: str, stored: Stored) -> dict[str, Any]:
    """Validate and convert one method's settings from their JSON form."""
    info = METHODS[method]
    return {name: info.setting(name).check(value) for name, value in stored.items()}


def read_options(stored: Stored) -> Options:
    """Validate and convert options from their JSON form."""
    settings = {method: read_settings(method, values) for method, values in stored["settings"].items()}
    grow = min(max(_typed(stored["grow"], int), 0), 1000)
    return Options(METHODS[stored["method"]].name, int(SEED.check(stored["seed"])), settings, grow)
