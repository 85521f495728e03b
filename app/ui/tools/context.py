"""What every tool is made with."""

from dataclasses import dataclass

from app.document.rasterise import Point
from app.ui.control.editing.masking import Masking
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.filling.remover import Remover
from app.ui.control.workspace import Workspace


class CloneSource:
    """Where Clone and Heal copy from. They share it, as in Photoshop."""

    def __init__(self, workspace: Workspace) -> None:
        self.point: Point | None = None
        self.offset: tuple[int, int] | None = None  # down and right, from the last stroke to its source
        workspace.closing.connect(lambda: self.set(None))
        workspace.resized.connect(lambda: self.set(None))

    def set(self, point: Point | None) -> None:
        self.point, self.offset = point, None


@dataclass(frozen=True)
class ToolContext:
    """The controls that tools act through."""

    workspace: Workspace
    remover: Remover
    retoucher: Retoucher
    masking: Masking
    clone_source: CloneSource
