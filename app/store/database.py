"""The store's SQLite file. All SQL is here. Any thread may call it, and several windows share the file."""

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from app.document.project import MANIFEST
from app.files.disk import FileError, make_folder
from app.files.paths import file_path
from app.store.identity import Stamp
from app.store.record import Output, Record, Role

VERSION = 1
BUSY_TIMEOUT = 10  # seconds to wait for another window's write; the largest takes about one
MAX_SAME_SIZE = 20  # records that are checked for a moved file of one size; uncompressed photos all share theirs
SCHEMA = f"""
PRAGMA auto_vacuum = FULL;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS records (
    id TEXT PRIMARY KEY, name BLOB, path BLOB, file_modified INTEGER, file_size INTEGER, digest TEXT, role TEXT,
    revision INTEGER, pixel_digest TEXT, layout TEXT, is_overwritten INTEGER, kept_original TEXT, target BLOB,
    changed REAL, retouch_count INTEGER, is_edited INTEGER, has_mask INTEGER, picture_fingerprint TEXT,
    project_fingerprint TEXT, size INTEGER, declined_digest TEXT, thumbnail BLOB
);
CREATE INDEX IF NOT EXISTS records_by_path ON records (path);
CREATE INDEX IF NOT EXISTS records_by_digest ON records (digest);
CREATE INDEX IF NOT EXISTS records_by_stamp ON records (file_size, file_modified);
CREATE INDEX IF NOT EXISTS records_by_name ON records (file_size, name);
CREATE TABLE IF NOT EXISTS entries (record TEXT, name TEXT, data BLOB, PRIMARY KEY (record, name));
CREATE TABLE IF NOT EXISTS outputs (
    path BLOB PRIMARY KEY, record TEXT, file_modified INTEGER, file_size INTEGER, fingerprint TEXT, is_export INTEGER
);
CREATE INDEX IF NOT EXISTS outputs_by_record ON outputs (record);
PRAGMA user_version = {VERSION};
COMMIT;
"""


class StoreError(FileError):
    """The store cannot be read or written."""


class RevisionError(Exception):
    """Another window has written the record since this one read it."""


class Database:
    """The tables of records, of their work as `ProjectEncoder`'s entries, and of the files written from them."""

    def __init__(self, path: Path) -> None:
        self.path, self._thread = path, threading.local()

    @contextlib.contextmanager
    def connected(self) -> Iterator[sqlite3.Connection]:
        """Open the file, creating it if need be. Nested uses share the connection. Raise StoreError on any failure."""
        if connection := getattr(self._thread, "connection", None):
            yield connection
            return
        try:
            make_folder(self.path.parent)
        except FileError as error:
            raise StoreError(self.path.parent, error.cause) from error
        try:
            with contextlib.closing(sqlite3.connect(self.path, BUSY_TIMEOUT, isolation_level=None)) as connection:
                connection.row_factory = sqlite3.Row
                self._check_version(connection)
                self._thread.connection = connection
                yield connection
        except sqlite3.Error as error:
            raise StoreError(self.path, str(error)) from error
        finally:
            self._thread.connection = None

    def record(self, identifier: str) -> Record | None:
        """Return the record with this id, or None."""
        return next(iter(self._records("id = ?", identifier)), None)

    def all_records(self) -> list[Record]:
        """Return every record, the last changed first, without thumbnails."""
        columns = ", ".join(name for name in _row(Record("")) if name != "thumbnail")
        return list(
            map(_record, self._execute(f"SELECT {columns}, x'' AS thumbnail FROM records ORDER BY changed DESC"))
        )

    def records_at(self, path: Path) -> list[Record]:
        """Return the records of a path, the last changed first."""
        return self._records("path = ? ORDER BY changed DESC", _bytes(path))

    def records_with_digest(self, digest: str) -> list[Record]:
        """Return the records of files with this content, the last changed first."""
        return self._records("digest = ? ORDER BY changed DESC", digest)

    def records_like(self, stamp: Stamp, name: str) -> list[Record]:
        """Return some records of files of the stamp's size. Those with its time or with this name are among them."""
        return [
            *self._records("file_size = ? AND file_modified = ?", stamp.size, stamp.modified),
            *self._records("file_size = ? AND name = ?", stamp.size, _bytes(name)),
            *self._records("file_size = ? LIMIT ?", stamp.size, MAX_SAME_SIZE),
        ]

    def read(self, identifier: str) -> tuple[Record, dict[str, bytes]] | None:
        """Return a record and its entries as they are at one moment, or None if it has been forgotten."""
        with self._transaction("BEGIN") as connection:
            entries = connection.execute("SELECT name, data FROM entries WHERE record = ?", [identifier]).fetchall()
            return (record, dict(entries)) if (record := self.record(identifier)) else None

    def write(self, record: Record, entries: Mapping[str, bytes]) -> Record:
        """Replace a record and its entries, all or nothing, and return it with its new revision.

        Entries are named by their content, so only the manifest and the new ones are written.
        """
        with self._transaction() as connection:
            stored = self.record(record.id)
            if stored and stored.revision != record.revision:
                raise RevisionError
            record = replace(record, revision=record.revision + 1)
            row = _row(record)
            connection.execute(f"REPLACE INTO records ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
            present = {name for (name,) in connection.execute("SELECT name FROM entries WHERE record = ?", [record.id])}
            unused = ((record.id, name) for name in present - entries.keys())
            connection.executemany("DELETE FROM entries WHERE record = ? AND name = ?", unused)
            new = ((record.id, name, data) for name, data in entries.items() if name not in present or name == MANIFEST)
            connection.executemany("REPLACE INTO entries VALUES (?, ?, ?)", new)
        return record

    def set_role(self, identifier: str, role: Role) -> None:
        """Change how a record is found."""
        self._execute("UPDATE records SET role = ? WHERE id = ?", role.value, identifier)

    def set_kept_original(self, identifier: str, name: str) -> None:
        """Name the file that holds a record's original."""
        self._execute("UPDATE records SET kept_original = ? WHERE id = ?", name, identifier)

    def is_original_used(self, name: str) -> bool:
        """Return whether any record needs this kept original."""
        return bool(self._execute("SELECT 1 FROM records WHERE kept_original = ? LIMIT 1", name))

    def delete(self, identifiers: Iterable[str]) -> None:
        """Delete records, with their entries and the notes of their outputs."""
        rows = [(identifier,) for identifier in identifiers]
        with self._transaction() as connection:
            for table, column in (("records", "id"), ("entries", "record"), ("outputs", "record")):
                connection.executemany(f"DELETE FROM {table} WHERE {column} = ?", rows)

    def outputs_of(self, identifier: str) -> dict[Path, Output]:
        """Return the files that were last written from a record, by path, the latest last."""
        rows = self._execute("SELECT * FROM outputs WHERE record = ? ORDER BY rowid", identifier)
        outputs = (
            Output(file_path(os.fsdecode(row["path"])), _stamp(row), row["fingerprint"], bool(row["is_export"]))
            for row in rows
        )
        return {output.path: output for output in outputs}

    def sources_of_outputs_in(self, folder: Path) -> dict[Path, Path | None]:
        """Return the path of the record that each file in or below a folder was written from.

        Files that have been worked on in turn are left out.
        """
        start = os.fsencode(str(folder / "_"))[:-1]
        rows = self._execute(
            "SELECT outputs.path, records.path FROM outputs JOIN records ON id = record "
            "WHERE outputs.path > ? AND outputs.path < ? AND NOT EXISTS "
            "(SELECT 1 FROM records AS own WHERE own.path = outputs.path)",
            *(start, start + b"\xff"),
        )
        return {file_path(os.fsdecode(output)): _path(source) for output, source in rows}

    def note_output(self, identifier: str, output: Output) -> None:
        """Note that a file was written from a record."""
        values = _bytes(output.path), identifier, *(output.stamp or (None, None)), output.fingerprint
        self._execute("REPLACE INTO outputs VALUES (?, ?, ?, ?, ?, ?)", *values, output.is_export)

    def _check_version(self, connection: sqlite3.Connection) -> None:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise StoreError(self.path, "a newer Lacuna has changed its format; update this one")
        if version == 0:
            connection.executescript(SCHEMA)

    @contextlib.contextmanager
    def _transaction(self, begin: str = "BEGIN IMMEDIATE") -> Iterator[sqlite3.Connection]:
        with self.connected() as connection, connection:
            connection.execute(begin)
            yield connection

    def _execute(self, statement: str, *values: object) -> list[sqlite3.Row]:
        with self.connected() as connection:
            return connection.execute(statement, values).fetchall()

    def _records(self, condition: str, *values: object) -> list[Record]:
        return list(map(_record, self._execute(f"SELECT * FROM records WHERE {condition}", *values)))


def _bytes(name: Path | str | None) -> bytes | None:
    """Return a file name as the system has it, since it need not be valid Unicode."""
    return None if name is None else os.fsencode(str(name))


def _path(stored: bytes | None) -> Path | None:
    return None if stored is None else file_path(os.fsdecode(stored))


def _stamp(row: sqlite3.Row) -> Stamp | None:
    return None if row["file_size"] is None else Stamp(row["file_modified"], row["file_size"])


def _row(record: Record) -> dict[str, Any]:
    modified, size = record.stamp or (None, None)
    row = {name: value for name, value in vars(record).items() if name != "stamp"}
    names = {name: _bytes(row[name]) for name in ("name", "path", "target")}
    return row | names | {"role": record.role.value, "file_modified": modified, "file_size": size}


def _record(row: sqlite3.Row) -> Record:
    plain = Record(**{field.name: row[field.name] for field in fields(Record) if field.name != "stamp"})
    return replace(
        plain,
        name=os.fsdecode(row["name"]),
        path=_path(row["path"]),
        target=_path(row["target"]),
        stamp=_stamp(row),
        role=Role(row["role"]),
        is_overwritten=bool(row["is_overwritten"]),
        is_edited=bool(row["is_edited"]),
        has_mask=bool(row["has_mask"]),
    )
