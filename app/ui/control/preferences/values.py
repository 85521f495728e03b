"""The preferences that persist between runs."""

from dataclasses import dataclass, field
from typing import Any

from app.document.model import Options
from app.ui.control.preferences.export_choices import ExportChoices

MAX_RECENT = 10  # length of the list of recent files


@dataclass
class Preferences:
    """The user's preferences. The field names are the keys of the preferences file."""

    options: Options = field(default_factory=Options)
    theme: str = "dark"
    geometry: str = ""  # from `QWidget.saveGeometry`, in base64
    side_panel: bool = True
    filmstrip: bool = True
    navigator: bool = True
    # Three panel sizes as dragged, in logical pixels. 0 scales the panel with the window.
    side_width: int = 0
    tabs_height: int = 0
    filmstrip_height: int = 0
    side_tab: int = 0
    method_settings: bool = False  # whether the method's settings are expanded
    recent: list[str] = field(default_factory=list)
    brush_size: int = 40  # diameter, in photo pixels, of the tool in hand
    amount: int = 100  # per cent, of the tool in hand, if it changes tones
    by_tool: dict[str, dict[str, int]] = field(default_factory=dict)  # those two, as each tool last had them
    hardness: int = 50  # per cent, for the hand tools
    hand_opacity: int = 100  # per cent, for the hand tools
    aligned: bool = True  # whether the clone source keeps its offset between strokes
    tolerance: int = 24  # of the magic wand, 0-255
    overlay_colour: str = "#ff3b6b"
    overlay_opacity: int = 50  # per cent
    remove_on_release: bool = False
    complete_mask: bool = True
    recognize: bool = True  # whether the recognition models are used once they are installed, and offered until then
    spots_strength: int = 50
    model: str = ""  # the path of the ONNX file that the user chose
    live: bool = False
    let_me_pick: bool = False
    upscaled: bool = True  # whether candidates are shown upscaled, and not at the low resolution that they are made at
    fold_similar: bool = True
    outline_hole: bool = False  # in the compare view
    presets: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)  # settings, by method and name
    strip_metadata: bool = False
    quality: int = 0  # of saved photos; 0 keeps the photo's own
    export: ExportChoices = field(default_factory=ExportChoices)

    @property
    def softness(self) -> float:
        """The complement of `hardness`, from 0 to 1."""
        return 1 - min(self.hardness, 100) / 100
