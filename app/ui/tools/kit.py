"""All the tools, by the name of their action."""

from app.document.model import AVOID, SOURCE
from app.document.retouch import Kind
from app.ui.control.masking import Masking
from app.ui.control.remover import Remover
from app.ui.control.retoucher import Retoucher
from app.ui.control.workspace import Workspace
from app.ui.tools.base import Tool
from app.ui.tools.brushes import Brush, Eraser, MaskBrush, PinBrush
from app.ui.tools.dragging import AreaDragger
from app.ui.tools.hand_brushes import CopyBrush, HandBrush, Source
from app.ui.tools.object_select import ObjectSelect
from app.ui.tools.outlines import GuidePen, Lasso, Polygon, Rectangle
from app.ui.tools.pickers import Chooser, MagicWand, SourceFinder
from app.ui.tools.plane import PlaneTool


def make_tools(workspace: Workspace, remover: Remover, retoucher: Retoucher, masking: Masking) -> dict[str, Tool]:
    again, source = "Alt erases. Shift+T fills the chosen removal again.", Source(workspace)
    copying, dragging = "Alt-click the place to copy from, then paint.", "Draw around it or mask it, then drag it to"
    return {
        "brush": MaskBrush(workspace, remover),
        "eraser": Eraser(workspace),
        "lasso": Lasso(workspace),
        "polygon": Polygon(workspace),
        "rectangle": Rectangle(workspace),
        "wand": MagicWand(workspace, masking),
        "object": ObjectSelect(workspace, masking),
        "choose": Chooser(workspace),
        "clone": CopyBrush(workspace, retoucher, Kind.CLONE, f"{copying} Shift-click draws a straight line.", source),
        "heal": CopyBrush(workspace, retoucher, Kind.HEAL, f"{copying} The copy takes the tones around it.", source),
        "patch": AreaDragger(workspace, retoucher, Kind.PATCH, f"{dragging} the place to copy from."),
        "move": AreaDragger(workspace, retoucher, Kind.MOVE, f"{dragging} its new place. Shift keeps it in line."),
        "restore": HandBrush(workspace, retoucher, Kind.RESTORE, "Paint where the original should come back."),
        "avoid": Brush(workspace, "Avoid area", AVOID, f"Paint what the fill must never copy. {again}"),
        "source": Brush(workspace, "Source area", SOURCE, f"Paint the only area that the fill may copy. {again}"),
        "guide": GuidePen(workspace),
        "plane": PlaneTool(workspace),
        "pin": PinBrush(workspace, remover),
        "show_source": SourceFinder(workspace, remover),
    }
