"""Display names of settings, choices and stages: plain words for `auto`, technical terms for the other methods."""

from collections.abc import Mapping

from app.engine.events import MODEL, Candidate, Fused, LabelMap, Preview
from app.engine.settings import AUTOMATIC, Setting, Value

PLAIN_METHOD = "auto"  # the method whose labels are written for photographers
MAX_LISTED = 4  # items in a written list, counting the closing "N more"
PLAIN_SETTING_LABELS = {
    "adaptation": "Match colours",
    "locality": "Prefer nearby",
    "warping": "Use perspective",
    "lines": "Continue edges",
    "fusion": "Combine",
    "pick": "Always take fill",
    "seed": "Variation",
}
PLAIN_CHOICE_LABELS: dict[tuple[str, Value], str] = {
    ("fusion", "belief"): "The best parts",
    ("fusion", "mean"): "Average",
    ("fusion", "median"): "Majority",
    ("fusion", "best"): "The best one",
}
CHOICE_LABELS: dict[tuple[str, Value], str] = {
    ("preset", "published"): "As published",
    ("preset", "half"): "As published, half size",
    ("upscaler", "paper"): "The paper's",
    ("upscaler", "ensemble"): "The ensemble's",
    ("stitching", "cut"): "Cut",
    ("seam_blending", "on"): "On",
    ("seam_blending", "off"): "Off",
}


HOLE_KINDS = {  # what `auto` did, for each row of its table of hole kinds
    "added pictures": "This hole was filled with the help of the added pictures.",
    "model": "This hole was filled with the help of the model.",
    "source or pick": "This hole was filled with patches, as you directed.",
    "scattered pixels": "This hole was treated as scattered lost pixels.",
    "flat background": "This hole was filled with the flat colour around it.",
    "smooth background": "This hole was filled with the gradient and grain around it.",
    "single pixels": "This hole was treated as single lost pixels.",
    "scratch": "This hole was treated as a scratch or a spot.",
    "object": "This hole was treated as an object, and filled with patches.",
}


def stage_title(preview: Preview, method: str) -> str:
    """Return the title of a preview's card. Candidates are numbered from 1."""
    if isinstance(preview, Candidate) and preview.title == MODEL and method == PLAIN_METHOD:
        return "The model's fill"
    if isinstance(preview, Candidate):
        return f"Fill {preview.index + 1}" if method == PLAIN_METHOD else f"{preview.index + 1}: {preview.title}"
    if method == PLAIN_METHOD and isinstance(preview, LabelMap | Fused):
        return "Fills used" if isinstance(preview, LabelMap) else "Combined"
    return preview.title


def setting_label(setting: Setting, method: str) -> str:
    """Return a setting's label as shown for `method`."""
    return PLAIN_SETTING_LABELS.get(setting.name, setting.label) if method == PLAIN_METHOD else setting.label


def choice_label(setting: Setting, choice: Value, method: str = "") -> str:
    """Return the label of one value of a setting, as shown for `method`."""
    if method == PLAIN_METHOD and (setting.name, choice) in PLAIN_CHOICE_LABELS:
        return PLAIN_CHOICE_LABELS[setting.name, choice]
    if setting.can_be_automatic and choice == AUTOMATIC:
        return automatic_label()
    text = str(choice)
    return CHOICE_LABELS.get((setting.name, choice), text.upper() if len(text) <= 3 else text.capitalize())


def automatic_label(chosen: int | None = None) -> str:
    """Return the label of an automatic setting, with the value chosen for it if that is known."""
    return "Automatic" if chosen is None else f"Automatic ({chosen})"


def chosen_sizes(sizes: Mapping[str, int]) -> str:
    """Return a sentence listing the sizes chosen automatically for a hole, or "" if there are none."""
    return f"Chosen for this hole: {', '.join(f'{name} {value}' for name, value in sizes.items())}." if sizes else ""


def listed(names: list[str]) -> str:
    """Join one or more names as "a, b and c". A long list ends in "and N more"."""
    if len(names) > MAX_LISTED:
        names = [*names[: MAX_LISTED - 1], f"{len(names) - MAX_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def byte_count(size: int) -> str:
    """Return a size in kB, MB or GB."""
    if size < 10**6:
        return f"{-(-size // 1000)} kB"
    return f"{size / 10**6:.1f} MB" if size < 10**9 else f"{size / 10**9:.1f} GB"
