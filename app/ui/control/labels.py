"""The window's words for stages, kinds of hole, lists and sizes. `setting_words` has those for settings."""

from collections.abc import Mapping

from app.engine.events import MODEL, Candidate, Fused, LabelMap, Preview
from app.ui.control.setting_words import PLAIN_METHOD

FUSED_TITLE = "Combined"
MAX_LISTED = 4  # items in a written list, counting the closing "N more"
HOLE_KINDS = {  # what `auto` did, for each row of its table of hole kinds
    "added pictures": "This hole was filled with the help of the added pictures.",
    "model": "This hole was filled with the help of the model.",
    "source or pick": "This hole was filled with patches, as you directed.",
    "scattered pixels": "This hole was treated as scattered lost pixels.",
    "flat background": "This hole was filled with the flat colour around it.",
    "smooth background": "This hole was filled with the gradient and grain around it.",
    "single pixels": "This hole was treated as single lost pixels.",
    "specks": "This hole was treated as a speck, and cloned from nearby.",
    "scratch": "This hole was treated as a scratch.",
    "object": "This hole was treated as an object, and filled with patches.",
}


def stage_title(preview: Preview, method: str) -> str:
    """Return the title of a preview, the same on its card, its pane and the label map."""
    if isinstance(preview, Candidate) and preview.title == MODEL and method == PLAIN_METHOD:
        return "The model's fill"
    if isinstance(preview, Candidate):
        return f"Fill {preview.number}" if method == PLAIN_METHOD else f"{preview.number}: {preview.title}"
    if isinstance(preview, LabelMap) and method == PLAIN_METHOD:
        return "Fills used"
    if isinstance(preview, Fused):
        return FUSED_TITLE if preview.title == "Fused" else "Picked"
    return preview.title


def chosen_sizes(sizes: Mapping[str, int]) -> str:
    """Return a sentence listing the sizes chosen automatically for a hole, or "" if there are none."""
    return f"Chosen for this hole: {', '.join(f'{name} {value}' for name, value in sizes.items())}." if sizes else ""


def listed(names: list[str]) -> str:
    """Join one or more names as "a, b and c". A long list ends in "and N more"."""
    if len(names) > MAX_LISTED:
        names = [*names[: MAX_LISTED - 1], f"{len(names) - MAX_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def left_out(names: Mapping[str, list[str]]) -> list[str]:
    """Return a sentence for each reason why photos were left out, from their names by the reason."""
    return [f"Left out {listed(each)}: {reason.rstrip('.')}." for reason, each in names.items() if each]


def byte_count(size: int) -> str:
    """Return a size in kB, MB or GB."""
    if size < 10**6:
        return f"{-(-size // 1000)} kB"
    return f"{size / 10**6:.1f} MB" if size < 10**9 else f"{size / 10**9:.1f} GB"
