"""The interface through which controls ask the user questions."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.ui.control.preferences.export_choices import ExportChoices


class Prompts(Protocol):
    """Modal questions, implemented in `panels/dialogs.py`. A result of None means that the user cancelled."""

    def picture_to_open(self, title: str, near: Path | None, projects: bool = False) -> Path | None:
        """Ask for an existing picture (or project, if `projects`), starting in the folder of the file `near`."""

    def model_to_use(self, near: Path | None) -> Path | None:
        """Ask for an ONNX model, starting in the folder of the file `near`."""

    def folder(self, title: str) -> Path | None:
        """Ask for an existing folder."""

    def file_to_write(self, title: str, suggested: Path, projects: bool = False) -> Path | None:
        """Ask where to save a picture in any writable format (or a project, if `projects`)."""

    def project_to_write(self, suggested: Path) -> Path | None:
        """Ask where to save a project."""

    def name_to_write(self, title: str, suggested: Path, kinds: Sequence[str]) -> Path | None:
        """Ask where to save a file. The path returned has the suffix of one of the formats in `kinds`."""

    def confirm(self, text: str, verb: str) -> bool:
        """Ask whether to go ahead. `verb` labels the button that does."""

    def choose(self, text: str, choices: Sequence[str]) -> str | None:
        """Ask a question, with a button for each of the `choices`. Return the one that was clicked."""

    def export(
        self, scopes: Mapping[str, Sequence[Path]], preset: str, choices: ExportChoices
    ) -> tuple[str, ExportChoices] | None:
        """Ask which of the named sets of photos to export, and how. `preset` and `choices` are shown first."""

    def text(self, title: str, name: str) -> str:
        """Ask for one line of text, in a field called `name`. Return "" if the user cancels."""

    def margins(self, photo: Box) -> Margins | None:
        """Ask how many pixels to add to each side of the canvas."""

    def texture(self, swatch: Box) -> tuple[tuple[int, int], bool, str] | None:
        """Ask how to synthesise a texture from the swatch. Return ((width, height), whether it tiles, method)."""
