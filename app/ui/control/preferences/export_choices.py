"""What the export dialog remembers."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from app.files.formats import WRITTEN, suffixes_of, writable_suffix
from app.files.paths import file_path

ALL_METADATA, NO_PRIVATE_METADATA, NO_METADATA = METADATA_CHOICES = "all", "strip", "none"
MAX_LONG_EDGE = 65_500  # pixels; JPEG's limit
FORBIDDEN_IN_NAMES = '/\\:*?"<>|'  # by Windows, to which exported photos are often sent
NAME, NUMBER = "{name}", "{number}"


@dataclass(frozen=True)
class ExportChoices:
    """Where and how photos are exported. The field names are keys of the preferences file."""

    folder: str = ""  # "" is each photo's own
    name: str = f"{NAME}-lacuna"
    format: str = ""  # "" is each photo's own
    quality: int = 0  # 0 is each photo's own
    long_edge: int = 0  # pixels; 0 is the full size
    srgb: bool = False
    metadata: str = ALL_METADATA

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "ExportChoices":
        """Convert from the JSON form. Raise ValueError for a wrong value. Unknown keys are ignored."""
        choices = cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})
        if any(type(getattr(choices, field.name)) is not type(field.default) for field in fields(cls)):
            raise ValueError("an export choice is of the wrong type")
        is_known = choices.format in ("", *WRITTEN.values()) and choices.metadata in METADATA_CHOICES
        if not (is_known and 0 <= choices.quality <= 100 and 0 <= choices.long_edge <= MAX_LONG_EDGE):
            raise ValueError("an export choice is out of range")
        return choices

    @property
    def problem(self) -> str:
        """Why no file can be named as chosen, or ""."""
        literal = self.name.replace(NAME, "x").replace(NUMBER, "1")
        if not literal.strip(" .") or literal.startswith("."):
            return "The name must not be empty or start with a dot."
        if wrong := [letter for letter in literal if letter in FORBIDDEN_IN_NAMES or not letter.isprintable()]:
            return f"The name cannot hold {wrong[0]!r}."
        if "{" in literal or "}" in literal:
            return f"The name can hold {NAME} and {NUMBER}, and nothing else in braces."
        if self.folder and not Path(os.path.expanduser(self.folder)).is_absolute():  # noqa: PTH111
            return "Give the folder's whole path."
        return ""

    def path_for(self, photo: Path, number: int, count: int) -> Path:
        """Return where a photo goes, as number `number`, from 1, of `count` photos."""
        stem = self.name.replace(NUMBER, f"{number:0{len(str(count))}}").replace(NAME, photo.stem)
        suffix = suffixes_of(self.format)[0] if self.format else writable_suffix(photo)
        return (file_path(self.folder).expanduser() if self.folder else photo.parent) / f"{stem}{suffix}"
