"""What things are called in the window. The automatic method speaks to photographers; the others keep their terms."""

from app.engine.events import Candidate, Fused, LabelMap, Preview
from app.engine.settings import Setting, Value

PLAIN_METHOD = "auto"
SETTINGS = {
    "adaptation": "Match colours",
    "locality": "Prefer nearby",
    "warping": "Use perspective",
    "lines": "Continue edges",
    "fusion": "Combine",
    "pick": "Always take fill",
    "seed": "Variation",
}
CHOICES: dict[tuple[str, Value], str] = {
    ("fusion", "belief"): "The best parts",
    ("fusion", "mean"): "Average",
    ("fusion", "median"): "Majority",
    ("fusion", "best"): "The best one",
}


def stage_title(preview: Preview, method: str) -> str:
    if isinstance(preview, Candidate):
        return f"Fill {preview.index + 1}" if method == PLAIN_METHOD else f"{preview.index + 1}: {preview.title}"
    if method == PLAIN_METHOD and isinstance(preview, LabelMap | Fused):
        return "Patchwork" if isinstance(preview, LabelMap) else "Sketch"
    return preview.title


def setting_label(setting: Setting, method: str) -> str:
    return SETTINGS.get(setting.name, setting.label) if method == PLAIN_METHOD else setting.label


def choice_label(setting: Setting, choice: Value, method: str = "") -> str:
    if method == PLAIN_METHOD and (setting.name, choice) in CHOICES:
        return CHOICES[setting.name, choice]
    text = str(choice)
    return text.upper() if len(text) <= 3 else text.capitalize()
