"""The table of tools, from which the Tools menu, the tool bar and the status bar's hints are built."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

from app.document.model import AVOID, PROTECT, SOURCE
from app.document.retouch import Kind
from app.ui.tools.base import Tool
from app.ui.tools.brushes import Brush, Eraser, MaskBrush, PinBrush
from app.ui.tools.context import ToolContext
from app.ui.tools.copy_brush import CopyBrush
from app.ui.tools.crop import CropTool
from app.ui.tools.dragging import AreaDragger, MaskMover
from app.ui.tools.guide import GuidePen
from app.ui.tools.hand_brushes import EvenOutBrush, ExposureBrush, HandBrush
from app.ui.tools.object_select import ObjectSelect
from app.ui.tools.outlines import Lasso, Polygon, Rectangle
from app.ui.tools.pickers import Chooser, MagicWand, SourceFinder
from app.ui.tools.plane import PlaneTool
from app.ui.tools.thing_picker import ThingPicker

DEFAULT_TOOL = "brush"


class ToolGroup(Enum):
    """The part of the window that lists a tool."""

    MASKING = auto()
    BY_HAND = auto()
    TONES = auto()  # these share a button
    STEERING = auto()
    ON_FILL = auto()  # these work on the candidates or the sources of a fill, and are in the Fills panel
    MENU_ONLY = auto()


@dataclass(frozen=True)
class ToolEntry:
    """The declaration of a tool."""

    name: str  # the name of its action
    text: str  # its label in menus
    key: str  # its keyboard shortcut
    icon: str  # a Material Design icon
    group: ToolGroup
    make: Callable[[ToolContext], Tool]
    tip: str
    hint: str  # for the status bar, while the tool is active
    enabled: Callable[[ToolContext], object] = lambda context: True


_SUBTRACT = "Alt or the right button takes away from the mask."
_DRAG = "Draw around it or mask it, then drag it to"
_STEER_AGAIN = "Alt erases. Shift+T fills the chosen removal again."

TOOLS = (
    ToolEntry(
        "brush",
        "Brush",
        "B",
        "brush",
        ToolGroup.MASKING,
        MaskBrush,
        tip="Paint over what should go",
        hint="Paint over what should go, then press Enter. Shift-click draws a straight line; Alt erases.",
    ),
    ToolEntry(
        "eraser",
        "Eraser",
        "E",
        "eraser",
        ToolGroup.MASKING,
        Eraser,
        tip="Erase the mask and the steering areas",
        hint="Paint to erase the mask and the steering areas. Alt with a brush erases only what that brush paints.",
    ),
    ToolEntry(
        "lasso",
        "Lasso",
        "L",
        "lasso",
        ToolGroup.MASKING,
        Lasso,
        tip="Draw around what should go",
        hint=f"Draw around the object. {_SUBTRACT}",
    ),
    ToolEntry(
        "polygon",
        "Polygon",
        "P",
        "vector-polygon",
        ToolGroup.MASKING,
        Polygon,
        tip="Click around what should go",
        hint="Click the corners. Click the first again, double-click or press Enter to close.",
    ),
    ToolEntry(
        "rectangle",
        "Rectangle",
        "R",
        "selection",
        ToolGroup.MASKING,
        Rectangle,
        tip="Mask a rectangle",
        hint=f"Drag over the object. {_SUBTRACT}",
    ),
    ToolEntry(
        "wand",
        "Magic wand",
        "W",
        "auto-fix",
        ToolGroup.MASKING,
        MagicWand,
        tip="Mask an area of even colour",
        hint=f"Click an area of even colour. {_SUBTRACT}",
    ),
    ToolEntry(
        "object",
        "Select object",
        "S",
        "selection-search",
        ToolGroup.MASKING,
        ObjectSelect,
        tip="Mask a whole object by a click, a box, a loop or a scribble",
        hint="Box or circle the object, or scribble along it. A click adds a wire or a part; Alt-click takes one away.",
    ),
    ToolEntry(
        "people",
        "Find people",
        "N",
        "account-search",
        ToolGroup.MASKING,
        partial(ThingPicker, all_kinds=False),
        tip="Outline everyone, and mask the bystanders",
        hint="A click switches someone over, and Alt-click keeps only them. Enter removes who is masked.",
    ),
    ToolEntry(
        "things",
        "Find things",
        "Shift+N",
        "shape-outline",
        ToolGroup.MASKING,
        partial(ThingPicker, all_kinds=True),
        tip="Outline the cars, bicycles, animals and other things that can be recognised",
        hint="A click masks a thing, and Shift-click all of its kind. Enter removes what is masked.",
    ),
    ToolEntry(
        "choose",
        "Choose a retouch",
        "Q",
        "cursor-default",
        ToolGroup.BY_HAND,
        Chooser,
        tip="Click a retouch to change it; or Ctrl-click with any tool",
        hint="Click a retouch: H hides it, Del deletes it, Shift+E changes its mask. Alt-click takes one spot out.",
    ),
    ToolEntry(
        "clone",
        "Clone",
        "Shift+S",
        "stamper",
        ToolGroup.BY_HAND,
        partial(CopyBrush, kind=Kind.CLONE),
        tip="Paint a copy of another place",
        hint="Alt-click the place to copy from, then paint. Shift-click draws a straight line.",
    ),
    ToolEntry(
        "heal",
        "Heal",
        "J",
        "bandage",
        ToolGroup.BY_HAND,
        partial(CopyBrush, kind=Kind.HEAL),
        tip="Click a blemish away, or paint a copy that takes the tones around it",
        hint="Click or paint over a blemish. Drag its source, or press / for another. Alt-click sets a source first.",
    ),
    ToolEntry(
        "patch",
        "Patch",
        "Shift+J",
        "select-drag",
        ToolGroup.BY_HAND,
        partial(AreaDragger, kind=Kind.PATCH),
        tip="Drag the masked area to the place to copy from",
        hint=f"{_DRAG} the place to copy from.",
    ),
    ToolEntry(
        "move",
        "Move",
        "Shift+M",
        "cursor-move",
        ToolGroup.BY_HAND,
        partial(AreaDragger, kind=Kind.MOVE),
        tip="Drag the masked object elsewhere",
        hint=f"{_DRAG} its new place. Shift keeps it in line.",
    ),
    ToolEntry(
        "even_out_brush",
        "Even out brush",
        "Shift+B",
        "blur",
        ToolGroup.TONES,
        EvenOutBrush,
        tip="Paint over a shadow, stain or shine to lift it, and keep the texture",
        hint="Paint over all of a shadow, stain or shine in one stroke. Digits set the amount.",
    ),
    ToolEntry(
        "dodge",
        "Dodge",
        "Z",
        "white-balance-sunny",
        ToolGroup.TONES,
        partial(ExposureBrush, kind=Kind.DODGE),
        tip="Paint lighter",
        hint="Paint what should be lighter. Digits set the amount.",
    ),
    ToolEntry(
        "burn",
        "Burn",
        "Shift+Z",
        "weather-night",
        ToolGroup.TONES,
        partial(ExposureBrush, kind=Kind.BURN),
        tip="Paint darker",
        hint="Paint what should be darker. Digits set the amount.",
    ),
    ToolEntry(
        "restore",
        "Restore",
        "Shift+Y",
        "history",
        ToolGroup.TONES,
        partial(HandBrush, kind=Kind.RESTORE),
        tip="Paint the original back",
        hint="Paint where the original should come back.",
    ),
    ToolEntry(
        "protect",
        "Protect",
        "Shift+K",
        "shield-outline",
        ToolGroup.STEERING,
        partial(Brush, title="Protected area", layers=[PROTECT]),
        tip="Paint what a fill must neither change nor copy",
        hint=f"Paint what must stay as it is, even under the mask. {_STEER_AGAIN}",
    ),
    ToolEntry(
        "avoid",
        "Never copy from here",
        "A",
        "cancel",
        ToolGroup.STEERING,
        partial(Brush, title="Avoid area", layers=[AVOID]),
        tip="Paint what the fill must not use",
        hint=f"Paint what the fill must never copy. {_STEER_AGAIN}",
    ),
    ToolEntry(
        "source",
        "Only copy from here",
        "Shift+A",
        "target",
        ToolGroup.STEERING,
        partial(Brush, title="Source area", layers=[SOURCE]),
        tip="Paint the only area that the fill may use",
        hint=f"Paint the only area that the fill may copy. {_STEER_AGAIN}",
    ),
    ToolEntry(
        "guide",
        "Guide line",
        "G",
        "vector-line",
        ToolGroup.STEERING,
        GuidePen,
        tip="Draw where two areas meet behind the object",
        hint="Draw along a border, across the hole. Shift keeps it straight; a handle bends it; Alt-click deletes.",
    ),
    ToolEntry(
        "plane",
        "Plane",
        "Shift+P",
        "perspective-less",
        ToolGroup.STEERING,
        PlaneTool,
        tip="Mark a rectangle on the wall or floor behind the object",
        hint="Click a rectangle's corners on a wall or floor, or drag a box. Shift adds another; Alt-click deletes.",
    ),
    ToolEntry(
        "pin",
        "Paint candidate",
        "K",
        "brush-variant",
        ToolGroup.ON_FILL,
        PinBrush,
        tip="Paint the chosen candidate where it is right",
        hint="Click a candidate, then paint where it is right. Alt or the right button frees a part again.",
        enabled=lambda context: context.remover.can_pin,
    ),
    ToolEntry(
        "show_source",
        "Show the source",
        "I",
        "ray-start-arrow",
        ToolGroup.ON_FILL,
        SourceFinder,
        tip="See where a part of the fill came from",
        hint="Point at the fill to see where it was copied from. Click to avoid that place and fill again.",
        enabled=lambda context: context.remover.fills,
    ),
    ToolEntry(
        "crop",
        "Crop and straighten",
        "Shift+R",
        "crop",
        ToolGroup.MENU_ONLY,
        CropTool,
        tip="Crop and straighten the photo. Nothing is lost, and it can be changed later",
        hint="Drag an edge or a corner. Alt-drag along the horizon to level it. Enter ends.",
    ),
    ToolEntry(
        "move_mask",
        "Move the mask",
        "Shift+V",
        "arrow-all",
        ToolGroup.MENU_ONLY,
        MaskMover,
        tip="Drag the mask, and leave the photo as it is",
        hint="Drag to move the mask. Shift keeps it in line, and Ctrl with an arrow key moves it by a pixel.",
    ),
)


def tools_in(group: ToolGroup) -> list[ToolEntry]:
    """Return the tools of one group, in the table's order."""
    return [entry for entry in TOOLS if entry.group is group]
