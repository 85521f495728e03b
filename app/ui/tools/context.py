"""The objects that every tool is constructed with."""

from dataclasses import dataclass

from app.document.rasterise import Point
from app.ui.control.editing.masking import Masking
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.filling.remover import Remover
from app.ui.control.recognizing.finder import Finder
from app.ui.control.recognizing.model_fetcher import ModelFetcher
from app.ui.control.recognizing.pointing import Pointing
from app.ui.control.workspace import Workspace


class CloneSource:
    """The place that Clone and Heal copy from. They share it, as in Photoshop."""

    def __init__(self, workspace: Workspace) -> None:
        self.point: Point | None = None  # (x, y) of the Alt-click
        self.offset: tuple[int, int] | None = None  # (down, right) in pixels, from the last stroke to its source
        workspace.closing.connect(lambda: self.set(None))
        workspace.resized.connect(lambda: self.set(None))

    def set(self, point: Point | None) -> None:
        """Set or clear the source point, and forget the offset."""
        self.point, self.offset = point, None


@dataclass(frozen=True)
class ToolContext:
    """The controllers through which tools change the document."""

    workspace: Workspace
    remover: Remover
    retoucher: Retoucher
    masking: Masking
    clone_source: CloneSource
    pointing: Pointing
    finder: Finder
    fetcher: ModelFetcher
