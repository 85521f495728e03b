"""What the controls ask of the user. `panels/dialogs.py` puts the questions; None means cancelled."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins


class Prompts(Protocol):
    def picture_to_open(self, title: str, near: Path | None, projects: bool = False) -> Path | None: ...

    def model_to_use(self, near: Path | None) -> Path | None: ...

    def file_to_write(self, title: str, suggested: Path, projects: bool = False) -> Path | None: ...

    def project_to_write(self, suggested: Path) -> Path | None: ...

    def name_to_write(self, title: str, suggested: Path, kinds: Sequence[str]) -> Path | None:
        """A name that ends as one of these kinds of file does."""

    def confirm(self, text: str, verb: str) -> bool: ...

    def unsaved(self, name: str) -> str:
        """One of "save", "discard" and "cancel"."""

    def margins(self, photo: Box) -> Margins | None: ...

    def texture(self, swatch: Box) -> tuple[tuple[int, int], bool, str] | None:
        """Its width and height, whether it is to be a tile, and the method."""
