"""What the window remembers between runs."""

from dataclasses import dataclass, field

from app.document.model import Options

RECENT = 10


@dataclass
class Preferences:
    options: Options = field(default_factory=Options)
    theme: str = "dark"
    geometry: str = ""  # Qt's own record, in base64
    side_panel: bool = True
    filmstrip: bool = True
    navigator: bool = True
    side_width: int = 0  # as dragged, as are the next two; 0 follows the window's size
    tabs_height: int = 0
    filmstrip_height: int = 0
    side_tab: int = 0
    method_settings: bool = False
    recent: list[str] = field(default_factory=list)
    brush_size: int = 40
    hardness: int = 50  # per cent, as is the next; both are for the hand tools
    hand_opacity: int = 100
    aligned: bool = True
    tolerance: int = 24
    overlay_colour: str = "#ff3b6b"
    overlay_opacity: int = 50
    remove_on_release: bool = False
    complete_mask: bool = True
    spots_strength: int = 50
    model: str = ""  # the path of the ONNX file that the user chose
    live: bool = False
    let_me_pick: bool = False
    strip_metadata: bool = False
    quality: int = 0  # 0 keeps the photo's own

    @property
    def softness(self) -> float:
        return 1 - min(self.hardness, 100) / 100
