"""One photo of an export: naming its file, and writing it. All of this runs off the GUI thread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.document.model import Options
from app.engine.runtime.steps import Progress, Steps
from app.files.conversion import converted, without_metadata
from app.files.disk import FileError, make_folder, unused_name
from app.files.formats import is_project
from app.files.writer import encode_photo
from app.store import loading
from app.store.database import StoreError
from app.store.identity import Stamp, stamp_of
from app.store.open_record import OpenRecord, Snapshot
from app.store.source import Source
from app.store.store import Store
from app.ui.control.preferences.export_choices import NO_METADATA, NO_PRIVATE_METADATA, ExportChoices

UNFILLED_MASK = "The mask is not filled."


@dataclass(eq=False)
class ExportItem:
    """A photo to export, and how far that has got."""

    source: Path  # the photo or project; for an untitled picture, what its result is named after
    taken: tuple[OpenRecord, Snapshot] | None = None  # if the work is in memory; otherwise it is read from the store
    target: Path = Path()
    agreed: Stamp | None = None  # of the file at `target` that may be replaced
    is_conflict: bool = False  # that file is not this photo's own untouched export
    left_out: str = ""  # the reason, if it is
    is_written: bool = False
    losses: list[str] = field(default_factory=list)


def plan(store: Store, items: Sequence[ExportItem], choices: ExportChoices) -> None:
    """Give each item a target that no other has, and find out which would replace a file."""
    sources, targets = {item.source.resolve() for item in items}, list[Path]()
    for number, item in enumerate(items, 1):
        try:
            wanted = choices.path_for(_photo_path(item), number, len(items))
        except FileError as error:
            item.left_out = error.cause
            continue
        item.target = unused_name(wanted, taken=targets, may_exist=True)
        item.agreed = stamp_of(item.target)
        targets.append(item.target)
        if item.agreed and item.target.resolve() in sources:
            item.left_out = "it would replace an original, so choose another name or folder"
        elif item.agreed:
            item.is_conflict = not _is_own_result(store, item)


def encode(store: Store, item: ExportItem, choices: ExportChoices) -> Steps[Callable[[], list[str]]]:
    """Encode an item's picture. Return a function that writes it, and returns messages about what it lacks."""
    record, snapshot = item.taken or _load(store, item.source)
    yield Progress(0.3)
    photo = converted(snapshot.render(), choices.long_edge, choices.srgb)
    photo = without_metadata(photo) if choices.metadata == NO_METADATA else photo
    yield Progress(0.5)
    strip = choices.metadata == NO_PRIVATE_METADATA
    encoded = encode_photo(item.target, photo, choices.quality or None, strip, keep_orientation=True)
    yield Progress(0.9)

    def write() -> list[str]:
        make_folder(item.target.parent)
        store.prepare_to_replace(item.target, item.agreed)
        encoded.write(item.target)
        if record.stored.revision:
            store.note_output(record, item.target, snapshot.stack.fingerprint, is_export=True)
        return [*[UNFILLED_MASK] * snapshot.has_mask, *record.document.original.losses, *photo.losses, *encoded.losses]

    return write


def _photo_path(item: ExportItem) -> Path:
    if item.taken:
        return item.taken[0].document.name_source
    return Source.read(item.source).photo_path if is_project(item.source) else item.source


def _is_own_result(store: Store, item: ExportItem) -> bool:
    try:
        record = item.taken[0].stored if item.taken else loading.find(store, item.source)
        output = record and store.database.outputs_of(record.id).get(item.target.resolve())
    except StoreError:
        return False
    return bool(output and output.is_export and output.stamp == item.agreed)


def _load(store: Store, path: Path) -> tuple[OpenRecord, Snapshot]:
    record = loading.load_unasked(store, path)
    return record, Snapshot.of(record.document, Options())
