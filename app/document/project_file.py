"""Projects on disk: a zip of a JSON manifest and lossless TIFF pictures."""

import base64
import io
import json
import math
import zipfile
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from app.document.model import MARKINGS, Change, Notes, Options, Recipe, Step
from app.document.project import Project, check_project
from app.engine.catalogue import METHODS, SEED
from app.engine.pictures.box import Box
from app.engine.request import check_picture, check_plane
from app.files.disk import MAX_PIXELS, FileError, check_size, reading, writing
from app.files.photo import Metadata, Photo

FORMAT, VERSION = "lacuna-project", 1
MANIFEST = "manifest.json"
LARGEST_MANIFEST = 1 << 27
LARGEST_CONTENTS = 3 * 16 * MAX_PIXELS  # bytes: the largest photo as float RGBA, original, edited and undone


def is_project(path: Path) -> bool:
    with reading(path) as file:
        return file.read(2) == b"PK"


class ProjectWriter:
    """Remembers the pictures that it has compressed, so that saving again costs only what is new."""

    def __init__(self) -> None:
        self._compressed: dict[int, tuple[np.ndarray, bytes]] = {}

    def write(self, path: Path, project: Project) -> None:
        earlier, pictures = self._compressed, {}

        def picture(values: np.ndarray) -> str:
            if id(values) not in pictures:
                pictures[id(values)] = earlier.get(id(values)) or (values, _compress(values))
            return f"pictures/{list(pictures).index(id(values))}.tif"

        def change(item: Change) -> dict[str, Any]:
            return {"layer": item.layer, "box": item.box, "picture": picture(item.values)}

        metadata = asdict(project.original.metadata)
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "path": project.path,
            "original": picture(project.original.pixels),
            "metadata": {k: base64.b64encode(v).decode() if isinstance(v, bytes) else v for k, v in metadata.items()},
            "shape": project.shape,
            "layers": [change(layer) for layer in project.layers],
            "notes": asdict(project.notes),
            "steps": [
                {"title": step.title, "changes": [change(c) for c in step.changes], "notes": asdict(step.notes)}
                for step in project.steps
            ],
            "position": project.position,
            "options": asdict(project.options),
            "references": {name: picture(values) for name, values in project.references.items()},
            "candidates": {name: picture(values) for name, values in project.candidates.items()},
        }
        self._compressed = pictures
        with writing(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1), zipfile.ZIP_DEFLATED)
            for number, (_, data) in enumerate(pictures.values()):
                archive.writestr(f"pictures/{number}.tif", data)


def _compress(values: np.ndarray) -> bytes:
    values, file = np.atleast_3d(values.view(np.uint8) if values.dtype == bool else values), io.BytesIO()
    channels = values.shape[2]
    tifffile.imwrite(
        file,
        values[..., 0] if channels == 1 else values,
        photometric="rgb" if channels >= 3 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        compression="zlib",
        compressionargs={"level": 1},
        predictor=values.dtype.kind == "u",
        metadata=None,
        maxworkers=1,
    )
    return file.getvalue()


def read_project(path: Path) -> Project:
    with reading(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                project = _Reader(path, archive).project()
            check_project(project)
        except (FileError, MemoryError):
            raise
        except Exception as error:  # any part may be missing, or of any wrong type
            raise FileError(path, f"not a Lacuna project, or a damaged one ({error})") from error
    return project


class _Reader:
    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._archive, self._room = path, archive, LARGEST_CONTENTS

    def project(self) -> Project:
        manifest = json.loads(self._entry(MANIFEST, LARGEST_MANIFEST))
        if manifest["format"] != FORMAT or _typed(manifest["version"], int) < 1:
            raise ValueError("its manifest is of another kind")
        if manifest["version"] > VERSION:
            newer = f"project format {manifest['version']} is newer than the format {VERSION} that this Lacuna reads"
            raise FileError(self._path, f"{newer}; update Lacuna")
        height, width = (_typed(side, int) for side in manifest["shape"])
        check_size(self._path, width, height)
        if min(height, width) < 1:
            raise ValueError("it has no pixels")
        return Project(
            _typed(manifest["path"], str),
            Photo(self._picture(manifest["original"]), _metadata(manifest["metadata"])),
            (height, width),
            tuple(map(self._change, manifest["layers"])),
            _notes(manifest["notes"]),
            tuple(
                Step(_typed(step["title"], str), tuple(map(self._change, step["changes"])), _notes(step["notes"]))
                for step in manifest["steps"]
            ),
            _typed(manifest["position"], int),
            read_options(manifest["options"]),
            {name: self._picture(entry) for name, entry in manifest["references"].items()},
            {name: self._picture(entry) for name, entry in manifest["candidates"].items()},
        )

    def _entry(self, name: str, largest: int) -> bytes:
        if self._archive.getinfo(name).file_size > largest:
            raise FileError(self._path, f"its {name} is larger than any that Lacuna writes")
        return self._archive.read(name)

    def _picture(self, name: str) -> np.ndarray:
        with tifffile.TiffFile(io.BytesIO(self._entry(name, 17 * MAX_PIXELS))) as file:
            page = file.pages.first
            check_size(self._path, page.imagewidth, page.imagelength)
            self._room -= page.nbytes
            if self._room < 0 or page.size > 4 * MAX_PIXELS:
                raise FileError(self._path, f"its pictures are over the limit of {LARGEST_CONTENTS // 10**9} GB")
            return check_picture(name, page.asarray().reshape(page.imagelength, page.imagewidth, -1))

    def _change(self, stored: dict[str, Any]) -> Change:
        layer, values = stored["layer"], self._picture(stored["picture"])
        if layer in MARKINGS:
            values = values.squeeze(2).astype(MARKINGS[layer])
        return Change(
            layer, None if stored["box"] is None else Box(*(_typed(edge, int) for edge in stored["box"])), values
        )


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    return value


def _pair(stored: Any) -> tuple[float, float]:
    first, second = map(float, stored)
    if not math.isfinite(first + second):
        raise ValueError("a number is not finite")
    return first, second


def _metadata(stored: dict[str, Any]) -> Metadata:
    blocks: dict[str, Any] = {
        f.name: base64.b64decode(stored[f.name], validate=True) for f in fields(Metadata) if f.default == b""
    }
    return Metadata(
        **blocks,
        resolution=None if stored["resolution"] is None else _pair(stored["resolution"]),
        text=tuple((_typed(key, str), _typed(text, str)) for key, text in stored["text"]),
        jpeg_tables=tuple(tuple(_typed(step, int) for step in table) for table in stored["jpeg_tables"]),
        halved_chroma=_typed(stored["halved_chroma"], bool),
        lossy=_typed(stored["lossy"], bool),
    )


def _notes(stored: dict[str, Any]) -> Notes:
    plane = stored.get("plane")  # the first release wrote none
    return Notes(
        guides=tuple(tuple(map(_pair, guide)) for guide in stored["guides"]),
        recipe=None if stored["recipe"] is None else _recipe(stored["recipe"]),
        plane=None if plane is None else tuple(map(_pair, check_plane(plane))),
        origin=_pair(stored["origin"]),
    )


def _recipe(stored: dict[str, Any]) -> Recipe:
    picks = {int(region): _typed(index, int) for region, index in stored["picks"].items()}
    excluded = {
        int(region): [_typed(index, int) for index in indices] for region, indices in stored["excluded"].items()
    }
    settings = _settings(stored["method"], stored["settings"])
    return Recipe(stored["method"], int(SEED.check(stored["seed"])), settings, picks, excluded)


def _settings(method: str, stored: dict[str, Any]) -> dict[str, Any]:
    info = METHODS[method]
    return {name: info.setting(name).check(value) for name, value in stored.items()}


def read_options(stored: dict[str, Any]) -> Options:
    settings = {method: _settings(method, values) for method, values in stored["settings"].items()}
    grow = min(max(_typed(stored["grow"], int), 0), 1000)
    return Options(METHODS[stored["method"]].name, int(SEED.check(stored["seed"])), settings, grow)
