"""Encode projects as a JSON manifest and entries that are named by their content, and write them as zip files."""

from __future__ import annotations

import base64
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from app.document.model import Change, Notes, Step
from app.document.project import FORMAT, MANIFEST, VERSION, Project
from app.document.recipe import Recipe
from app.document.retouch import Raster, Retouch
from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.files.disk import writing

Stored = dict[str, Any]  # a JSON object, in which an `Entry` stands for its name
STATE_KEYS = ("shape", "retouches", "layers", "notes")  # the manifest's keys that describe the present state


@dataclass(frozen=True, eq=False)
class Entry:
    """One named piece of an encoded project, with the entries that it refers to."""

    name: str
    data: bytes
    children: tuple[Entry, ...] = ()


@dataclass(frozen=True)
class EncodedProject:
    """A project as bytes by entry name, the manifest first."""

    entries: dict[str, bytes]
    fingerprint: str  # the same for equal retouches, markings and notes, whatever the history

    def write(self, path: Path) -> None:
        """Write the project file, atomically."""
        with writing(path) as file, zipfile.ZipFile(file, "w") as archive:
            for name, data in self.entries.items():
                archive.writestr(name, data, zipfile.ZIP_DEFLATED if name.endswith(".json") else zipfile.ZIP_STORED)


def write_project(path: Path, project: Project) -> None:
    """Write a project file, atomically."""
    ProjectEncoder().encode(project).write(path)


class ProjectEncoder:
    """Encodes the snapshots of one document. It remembers the last, so that the next costs only what has changed."""

    def __init__(self) -> None:
        # By id(value); holding the value keeps its id unique.
        self._cache: dict[int, tuple[object, Entry]] = {}

    def encode(self, project: Project, with_original: bool = True) -> EncodedProject:
        """Return the manifest and all that it refers to. Without the original, the reader must be given it."""
        stored = self._manifest(project) | (self._original(project) if with_original else {})
        manifest = _json_entry(stored)
        used, unvisited = dict[Entry, None](), list(manifest.children)
        while unvisited:
            if (entry := unvisited.pop()) not in used:
                used[entry] = None
                unvisited += entry.children
        self._cache = {key: cached for key, cached in self._cache.items() if cached[1] in used}
        entries = {MANIFEST: manifest.data} | {entry.name: entry.data for entry in used}
        return EncodedProject(entries, _digest(_json_entry({key: stored[key] for key in STATE_KEYS}).data))

    def _manifest(self, project: Project) -> Stored:
        return {
            "format": FORMAT,
            "version": VERSION,
            "path": project.path,
            "shape": project.shape,
            "retouches": [self._part(retouch, self._retouch) for retouch in project.retouches],
            "layers": [self._change(layer) for layer in project.layers],
            "notes": self._part(project.notes, self._notes),
            "steps": [self._part(step, self._step) for step in project.steps],
            "position": project.position,
            "options": asdict(project.options),
        }

    def _original(self, project: Project) -> Stored:
        metadata = asdict(project.original.metadata)
        return {
            "original": self._picture(project.original.pixels),
            "metadata": {k: base64.b64encode(v).decode() if isinstance(v, bytes) else v for k, v in metadata.items()},
            "orientation": project.original.orientation,
        }

    def _step(self, step: Step) -> Stored:
        return {
            "title": step.title,
            "changes": [self._change(change) for change in step.changes],
            "notes": self._part(step.notes, self._notes),
            "retouches": {number: r and self._part(r, self._retouch) for number, r in step.retouches.items()},
        }

    def _change(self, change: Change) -> Stored:
        return {"layer": change.layer, "box": change.box, "picture": self._picture(change.values)}

    def _notes(self, notes: Notes) -> Stored:
        soft_dust = self._run_lengths(notes.soft_dust) if notes.soft_dust.table else None
        stored = {"origin": notes.origin, "remasking": notes.remasking, "soft_dust": soft_dust}
        return stored | self._steering(notes.steering) | {"framing": vars(notes.framing)}

    def _steering(self, steering: StoredSteering) -> Stored:
        """Return the keys for steering, except the areas, which are stored as layers or as a recipe's markings."""
        pictures = [vars(picture) | {"pixels": self._picture(picture.pixels)} for picture in steering.pictures]
        return {"guides": steering.guides, "planes": steering.planes, "wrap": steering.wrap, "pictures": pictures}

    def _recipe(self, recipe: Recipe) -> Stored:
        stored = {field.name: getattr(recipe, field.name) for field in fields(recipe) if field.name != "steering"}
        markings = {**recipe.steering.areas, **recipe.markings}
        encoded = {name: self._run_lengths(marking) for name, marking in markings.items()}
        transform = recipe.transform and asdict(recipe.transform)
        return stored | self._steering(recipe.steering) | {"markings": encoded, "transform": transform}

    def _retouch(self, retouch: Retouch) -> Stored:
        return {
            "number": retouch.number,
            "kind": retouch.kind.name.lower(),
            "mask": self._run_lengths(retouch.mask),
            "recipe": self._recipe(retouch.recipe),
            "raster": self._part(retouch.raster, self._raster),
            "opacity": retouch.opacity,
            "hidden": retouch.hidden,
            "outdated_by": retouch.outdated_by,
            "feather": retouch.feather,
            "name": retouch.name,
        }

    def _raster(self, raster: Raster) -> Stored:
        tiles = [
            {"box": tile.box, "alpha": self._picture(tile.alpha), "pixels": self._picture(tile.pixels)}
            for tile in raster.tiles
        ]
        return {"tiles": tiles, "sources": _table_entry(raster.sources.astype("<i4").tobytes())}

    def _run_lengths(self, marking: RunLengths) -> Stored:
        return {"box": marking.box, "table": self._cached(marking.table, _table_entry)}

    def _picture(self, values: np.ndarray) -> Entry:
        return self._cached(values, _picture_entry)

    def _part(self, value: Any, describe: Callable[[Any], Stored]) -> Entry:
        return self._cached(value, lambda _: _json_entry(describe(value)))

    def _cached(self, value: Any, make: Callable[[Any], Entry]) -> Entry:
        if id(value) not in self._cache:
            self._cache[id(value)] = value, make(value)
        return self._cache[id(value)][1]


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _json_entry(stored: Stored) -> Entry:
    children: list[Entry] = []

    def name_of(child: Entry) -> str:
        children.append(child)
        return child.name

    data = json.dumps(stored, default=name_of, separators=(",", ":")).encode()
    return Entry(f"parts/{_digest(data)}.json", data, tuple(children))


def _table_entry(table: bytes) -> Entry:
    return Entry(f"tables/{_digest(table)}.z", zlib.compress(table))


def _picture_entry(values: np.ndarray) -> Entry:
    values = np.atleast_3d(values.view(np.uint8) if values.dtype == bool else values)
    channels, file = values.shape[2], io.BytesIO()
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
    data = file.getvalue()
    return Entry(f"pictures/{_digest(data)}.tif", data)
