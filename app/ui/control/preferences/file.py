"""The preferences file: JSON that users may edit by hand, and that several windows share."""

import contextlib
import difflib
import json
import re
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QLockFile

from app.document.project_reader import read_options, read_settings
from app.files.disk import FileError, make_folder, writing
from app.ui.control.preferences.export_choices import ExportChoices
from app.ui.control.preferences.values import MAX_RECENT, Preferences

VERSION = 1
INTEGER_LIMIT = 10**4  # exclusive upper limit of an integer preference
LOCK_TIMEOUT = 2000  # milliseconds
PRIVACY_KEY = "strip_metadata"  # switched on if its entry may have been lost, so that no GPS location leaks
KEY_PATTERN = re.compile(r'"(\w+)"\s*:\s*')  # a JSON key, up to the start of its value


class PreferenceFile:
    """Loads `preferences` on construction, and saves the changes to them.

    A damaged file never stops the window from opening, and is never overwritten. `complaint` is the message for the
    user about anything that could not be read, or "".
    """

    def __init__(self) -> None:
        self.path = Path(platformdirs.user_config_dir("lacuna", appauthor=False)) / "preferences.json"
        self.preferences, self.complaint = Preferences(), ""
        stored, damage = self._read()
        invalid = [name for name in stored if not self._load_entry(name, stored[name])]
        if damage or invalid:
            self._report_problems(damage, invalid, has_privacy=type(stored.get(PRIVACY_KEY)) is bool)
        self._loaded = asdict(self.preferences)

    def save(self) -> None:
        """Write only what this window has changed, so that other windows' changes are kept."""
        with contextlib.suppress(FileError):  # without a writable home, the window still works
            make_folder(self.path.parent)
            lock = QLockFile(str(self.path.with_suffix(".lock")))
            lock.tryLock(LOCK_TIMEOUT)
            try:
                stored, damage = self._read()
                if not damage:
                    self._write(stored)
            finally:
                lock.unlock()

    def _write(self, stored: dict[str, Any]) -> None:
        current = asdict(self.preferences)
        merged = {"version": VERSION} | _merge_changes(self._loaded, current, stored)
        if current["recent"] != self._loaded["recent"] and isinstance(theirs := stored.get("recent"), list):
            new = [name for name in theirs if isinstance(name, str) and name not in self._loaded["recent"]]
            merged["recent"] = list(dict.fromkeys([*current["recent"][:1], *new, *current["recent"]]))[:MAX_RECENT]
        with writing(self.path) as file:
            file.write(json.dumps(merged, indent=1).encode())
        self._loaded = current

    def _read(self) -> tuple[dict[str, Any], str]:
        """Return the entries that can be parsed, and a description of any damage to the file, or ""."""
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
            return _salvage_entries(text), f"there is a typing error near line {error.lineno}" if text.strip() else ""
        return (stored, "") if isinstance(stored, dict) else ({}, "it holds no entries")

    def _load_entry(self, name: str, value: Any) -> bool:
        """Set one preference from the file. Return False for an invalid value or a misspelt name.

        Other unknown names are ignored, since they may belong to a later release.
        """
        names = [entry.name for entry in fields(Preferences)]
        if name not in names:
            return not difflib.get_close_matches(name.lower().strip(), names, cutoff=0.85)
        try:
            value = _READERS[name](value) if name in _READERS else value
        except (ValueError, TypeError, LookupError, AttributeError):
            return False
        if type(value) is not type(getattr(self.preferences, name)):
            return False
        if type(value) is int and not 0 <= value < INTEGER_LIMIT:
            return False
        setattr(
            self.preferences, name, [path for path in value if isinstance(path, str)] if name == "recent" else value
        )
        return True

    def _report_problems(self, damage: str, invalid: list[str], has_privacy: bool) -> None:
        """Set `complaint`, and switch `strip_metadata` on if its entry may have been lost."""
        if damage:
            self.complaint = f"{self.path}: {damage}. It is left as it is, so no changes are kept until it is mended."
        else:
            self.complaint = f"{self.path}: {', '.join(invalid)} could not be read, so the defaults apply."
        if not has_privacy and (damage or difflib.get_close_matches(PRIVACY_KEY, [name.lower() for name in invalid])):
            self.preferences.strip_metadata = True
            self.complaint += " To be safe, GPS locations and camera data are left out of saved photos."


def _read_presets(stored: dict[str, Any]) -> dict[str, dict[str, dict[str, Any]]]:
    return {
        method: {name: read_settings(method, values) for name, values in presets.items()}
        for method, presets in stored.items()
    }


def _read_by_tool(stored: dict[str, Any]) -> dict[str, dict[str, int]]:
    if not all(type(value) is int and 0 < value < INTEGER_LIMIT for own in stored.values() for value in own.values()):
        raise ValueError("a tool's size or amount is out of range")
    return stored


_READERS: dict[str, Callable[[Any], object]] = {
    "options": read_options,
    "export": ExportChoices.read,
    "presets": _read_presets,
    "by_tool": _read_by_tool,
}


def _salvage_entries(text: str) -> dict[str, Any]:
    """Return the entries of malformed JSON whose values still parse."""
    entries, end = {}, 0
    for entry in KEY_PATTERN.finditer(text):
        if entry.start() >= end:
            with contextlib.suppress(ValueError):
                entries[entry[1]], end = json.JSONDecoder().raw_decode(text, entry.end())
    return entries


def _merge_changes(loaded: dict[str, Any], current: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """Three-way merge: return `stored` with the changes from `loaded` to `current` applied, recursively."""
    merged = {name: value for name, value in stored.items() if name in current or name not in loaded}
    for name, value in current.items():
        if all(isinstance(each.get(name), dict) for each in (loaded, current, stored)):
            merged[name] = _merge_changes(loaded[name], value, stored[name])
        elif value != loaded.get(name) or (name not in stored and name != PRIVACY_KEY):
            merged[name] = value
    return merged
