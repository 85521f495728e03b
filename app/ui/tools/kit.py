"""All the tools, by the name of their action."""

from app.document.model import AVOID, MASK, SOURCE
from app.ui.control.masking import Masking
from app.ui.control.remover import Remover
from app.ui.control.workspace import Workspace
from app.ui.tools.base import Tool
from app.ui.tools.brushes import Brush, PinBrush
from app.ui.tools.outlines import GuidePen, Lasso, ObjectSelect, Polygon, Rectangle
from app.ui.tools.pickers import MagicWand, SourceFinder
from app.ui.tools.plane import PlaneTool


def make_tools(workspace: Workspace, remover: Remover, masking: Masking) -> dict[str, Tool]:
    def spot() -> None:
        if workspace.preferences.remove_on_release and workspace.document.extent(MASK).area:
            remover.remove()

    painting = "Paint over what should go, then press Enter. Shift-click draws a straight line; Alt erases."
    again = "Alt erases. Shift+T fills the last hole again."
    return {
        "brush": Brush(workspace, "Brush", MASK, painting, on_stroke=spot),
        "eraser": Brush(workspace, "Erase", MASK, "Paint to erase the mask.", value=0),
        "lasso": Lasso(workspace),
        "polygon": Polygon(workspace),
        "rectangle": Rectangle(workspace),
        "wand": MagicWand(workspace, masking),
        "object": ObjectSelect(workspace, masking),
        "avoid": Brush(workspace, "Avoid area", AVOID, f"Paint what the fill must never copy. {again}"),
        "source": Brush(workspace, "Source area", SOURCE, f"Paint the only area that the fill may copy. {again}"),
        "guide": GuidePen(workspace),
        "plane": PlaneTool(workspace),
        "pin": PinBrush(workspace, remover),
        "show_source": SourceFinder(workspace, remover),
    }
