"""Write project files: a zip of a JSON manifest, lossless TIFF pictures and zlib-packed tables."""

import base64
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from app.document.model import Change, Notes, Step
from app.document.project import FORMAT, MANIFEST, PICTURE_KEYS, VERSION, Project
from app.document.recipe import Recipe
from app.document.retouch import Raster, Retouch
from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.files.disk import writing

Stored = dict[str, Any]  # a JSON object of the manifest


class ProjectWriter:
    """Writes projects, and caches compressed entries so that saving again compresses only what is new."""

    def __init__(self, pause: Callable[[], None] = lambda: None) -> None:
        """`pause` is called between the strips of each picture, and may block to throttle the writing."""
        self._pause = pause
        self._compressed: dict[int, tuple[object, bytes]] = {}  # by id(value); holding the value keeps its id unique
        self._entries: dict[int, str] = {}  # zip entry names, by id(value)
        self._rasters: dict[Raster, int] = {}  # indices into the manifest's "paints"

    def write(self, path: Path, project: Project) -> None:
        """Write a project atomically, and drop the cached entries that it does not use."""
        self._entries, self._rasters = {}, {}
        manifest = self._manifest(project)
        self._compressed = {key: self._compressed[key] for key in self._entries}
        with writing(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(MANIFEST, json.dumps(manifest), zipfile.ZIP_DEFLATED)
            for key, name in self._entries.items():
                archive.writestr(name, self._compressed[key][1])

    def _manifest(self, project: Project) -> Stored:
        metadata = asdict(project.original.metadata)
        return {
            "format": FORMAT,
            "version": VERSION,
            "path": project.path,
            "recovers": project.recovers,
            "original": self._picture(project.original.pixels),
            "metadata": {k: base64.b64encode(v).decode() if isinstance(v, bytes) else v for k, v in metadata.items()},
            "shape": project.shape,
            "retouches": [self._retouch(retouch) for retouch in project.retouches],
            "layers": [self._change(layer) for layer in project.layers],
            "notes": self._notes(project.notes),
            "steps": [self._step(step) for step in project.steps],
            "position": project.position,
            "paints": [self._raster(raster) for raster in self._rasters],  # must follow all retouches, which add them
            "options": asdict(project.options),
            **self._added_pictures(project.notes.steering),
        }

    def _step(self, step: Step) -> Stored:
        return {
            "title": step.title,
            "changes": [self._change(change) for change in step.changes],
            "notes": self._notes(step.notes),
            "retouches": {number: retouch and self._retouch(retouch) for number, retouch in step.retouches.items()},
        }

    def _change(self, change: Change) -> Stored:
        return {"layer": change.layer, "box": change.box, "picture": self._picture(change.values)}

    def _notes(self, notes: Notes) -> Stored:
        return {"origin": notes.origin, "remasking": notes.remasking, **self._steering(notes.steering)}

    def _steering(self, steering: StoredSteering) -> Stored:
        """Return the manifest's keys for steering, except the areas, which are stored as layers or recipe markings."""
        geometry = {"guides": steering.guides, "plane": steering.plane, "wrap": steering.wrap}
        return geometry | self._added_pictures(steering)

    def _added_pictures(self, steering: StoredSteering) -> Stored:
        return {
            key: {name: self._picture(pixels) for name, pixels in steering.pictures_in_role(role).items()}
            for role, key in PICTURE_KEYS.items()
        }

    def _recipe(self, recipe: Recipe) -> Stored:
        stored = {field.name: getattr(recipe, field.name) for field in fields(recipe) if field.name != "steering"}
        markings = {
            name: self._run_lengths(marking) for name, marking in {**recipe.steering.areas, **recipe.markings}.items()
        }
        return stored | self._steering(recipe.steering) | {"markings": markings}

    def _retouch(self, retouch: Retouch) -> Stored:
        return {
            "number": retouch.number,
            "kind": retouch.kind.name.lower(),
            "mask": self._run_lengths(retouch.mask),
            "recipe": self._recipe(retouch.recipe),
            "paint": self._rasters.setdefault(retouch.raster, len(self._rasters)),
            "opacity": retouch.opacity,
            "hidden": retouch.hidden,
            "outdated_by": retouch.outdated_by,
        }

    def _raster(self, raster: Raster) -> Stored:
        tiles = [
            {"box": tile.box, "cover": self._picture(tile.alpha), "pixels": self._picture(tile.pixels)}
            for tile in raster.tiles
        ]
        sources = self._entry(raster.sources, "tables/{}.z", lambda table: zlib.compress(table.astype("<i4").tobytes()))
        return {"cutouts": tiles, "sources": sources}

    def _run_lengths(self, marking: RunLengths) -> Stored:
        return {"box": marking.box, "table": self._entry(marking.table, "tables/{}.z", zlib.compress)}

    def _picture(self, values: np.ndarray) -> str:
        return self._entry(values, "pictures/{}.tif", lambda picture: _as_tiff(picture, _PausingFile(self._pause)))

    def _entry(self, value: Any, name_pattern: str, compress: Callable[[Any], bytes]) -> str:
        """Register a value as a zip entry, compressing it unless it is cached, and return the entry's name."""
        if id(value) not in self._compressed:
            self._compressed[id(value)] = value, compress(value)
        return self._entries.setdefault(id(value), name_pattern.format(len(self._entries)))


class _PausingFile(io.BytesIO):
    """An in-memory file that calls `pause` before each write."""

    def __init__(self, pause: Callable[[], None]) -> None:
        super().__init__()
        self._pause = pause

    def write(self, strip: Any, /) -> int:
        self._pause()
        return super().write(strip)


def _as_tiff(values: np.ndarray, file: io.BytesIO) -> bytes:
    values = np.atleast_3d(values.view(np.uint8) if values.dtype == bool else values)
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
