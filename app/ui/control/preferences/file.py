"""Reads and writes the preferences, in a file that people may edit and that several windows share."""

import contextlib
import difflib
import json
import re
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QLockFile

from app.document.project_reader import read_options
from app.files.disk import FileError, make_folder, writing
from app.ui.control.preferences.values import RECENT, Preferences

VERSION = 1
LARGEST_NUMBER = 10**4
LOCK_WAIT = 2000  # milliseconds
PRIVACY = "strip_metadata"
ENTRY = re.compile(r'"(\w+)"\s*:\s*')


class PreferenceFile:
    """A damaged file never keeps the window shut, and is never written over."""

    def __init__(self) -> None:
        self.path = Path(platformdirs.user_config_dir("lacuna", appauthor=False)) / "preferences.json"
        self.preferences, self.complaint = Preferences(), ""
        stored, damage = self._read()
        unread = [name for name in stored if not self._take(name, stored[name])]
        if damage or unread:
            self._complain(damage, unread, knows_privacy=type(stored.get(PRIVACY)) is bool)
        self._loaded = asdict(self.preferences)

    def save(self) -> None:
        """Only what this window has changed, so that another window's changes stay."""
        with contextlib.suppress(FileError):  # without a writable home, the window still works
            make_folder(self.path.parent)
            lock = QLockFile(str(self.path.with_suffix(".lock")))
            lock.tryLock(LOCK_WAIT)
            try:
                stored, damage = self._read()
                if not damage:
                    self._write(stored)
            finally:
                lock.unlock()

    def _write(self, stored: dict[str, Any]) -> None:
        present = asdict(self.preferences)
        merged = {"version": VERSION} | _merged(self._loaded, present, stored)
        if present["recent"] != self._loaded["recent"] and isinstance(theirs := stored.get("recent"), list):
            new = [name for name in theirs if isinstance(name, str) and name not in self._loaded["recent"]]
            merged["recent"] = list(dict.fromkeys([*present["recent"][:1], *new, *present["recent"]]))[:RECENT]
        with writing(self.path) as file:
            file.write(json.dumps(merged, indent=1).encode())
        self._loaded = present

    def _read(self) -> tuple[dict[str, Any], str]:
        """The entries that can be made out, and what is wrong with the file."""
        try:
            data = self.path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return {}, ""
        except OSError as error:
            return {}, str(error.strerror).lower()
        text = data.decode(json.detect_encoding(data), "replace")
        try:
            stored = json.loads(text)
        except json.JSONDecodeError as error:
            return _salvaged(text), f"there is a typing error near line {error.lineno}" if text.strip() else ""
        return (stored, "") if isinstance(stored, dict) else ({}, "it holds no entries")

    def _take(self, name: str, value: Any) -> bool:
        """False for a wrong value, or a misspelt name. Any other name may be a later release's."""
        names = [entry.name for entry in fields(Preferences)]
        if name not in names:
            return not difflib.get_close_matches(name.lower().strip(), names, cutoff=0.85)
        try:
            value = read_options(value) if name == "options" else value
        except (ValueError, TypeError, LookupError, AttributeError):
            return False
        if type(value) is not type(getattr(self.preferences, name)):
            return False
        if type(value) is int and not 0 <= value < LARGEST_NUMBER:
            return False
        setattr(
            self.preferences, name, [path for path in value if isinstance(path, str)] if name == "recent" else value
        )
        return True

    def _complain(self, damage: str, unread: list[str], knows_privacy: bool) -> None:
        if damage:
            self.complaint = f"{self.path}: {damage}. It is left as it is, so no changes are kept until it is mended."
        else:
            self.complaint = f"{self.path}: {', '.join(unread)} could not be read, so the defaults apply."
        if not knows_privacy and (damage or difflib.get_close_matches(PRIVACY, [name.lower() for name in unread])):
            self.preferences.strip_metadata = True
            self.complaint += " To be safe, GPS locations and camera data are left out of saved photos."


def _salvaged(text: str) -> dict[str, Any]:
    entries, end = {}, 0
    for entry in ENTRY.finditer(text):
        if entry.start() >= end:
            with contextlib.suppress(ValueError):
                entries[entry[1]], end = json.JSONDecoder().raw_decode(text, entry.end())
    return entries


def _merged(loaded: dict[str, Any], present: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """What is stored, with the changes from `loaded` to `present`."""
    merged = {name: value for name, value in stored.items() if name in present or name not in loaded}
    for name, value in present.items():
        if all(isinstance(each.get(name), dict) for each in (loaded, present, stored)):
            merged[name] = _merged(loaded[name], value, stored[name])
        elif value != loaded.get(name) or (name not in stored and name != PRIVACY):
            merged[name] = value
    return merged
