"""What the window remembers between runs."""

import contextlib
import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

import platformdirs

from app.document.model import Options
from app.document.project_reader import read_options
from app.files.disk import FileError, make_folder, writing

VERSION = 1


@dataclass
class Preferences:
    options: Options = field(default_factory=Options)
    theme: str = "dark"
    geometry: str = ""  # Qt's own record, in base64
    side_panel: bool = True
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
    let_me_pick: bool = False
    strip_metadata: bool = False
    quality: int = 0  # 0 keeps the photo's own

    @property
    def softness(self) -> float:
        return 1 - min(self.hardness, 100) / 100


def _path() -> Path:
    return Path(platformdirs.user_config_dir("lacuna", appauthor=False)) / "preferences.json"


def load_preferences() -> Preferences:
    """Whatever can be read. A damaged entry falls back to its default, and never keeps the window shut."""
    preferences, stored = Preferences(), {}
    with contextlib.suppress(OSError, ValueError, TypeError):
        stored = dict(json.loads(_path().read_bytes()))
    for entry in fields(preferences):
        value = stored.get(entry.name)
        if type(value) is type(getattr(preferences, entry.name)) and not (
            type(value) is int and not 0 <= value < 10**4
        ):
            setattr(preferences, entry.name, value)
    preferences.recent = [path for path in preferences.recent if isinstance(path, str)]
    with contextlib.suppress(ValueError, TypeError, LookupError, AttributeError):
        preferences.options = read_options(stored["options"])
    return preferences


def save_preferences(preferences: Preferences) -> None:
    with contextlib.suppress(FileError):  # without a writable home, the window still works
        make_folder(_path().parent)
        with writing(_path()) as file:
            file.write(json.dumps({"version": VERSION, **asdict(preferences)}, indent=1).encode())
