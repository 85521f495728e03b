"""What the window calls each setting and choice, and under which stage of the method it lists the setting."""

from collections.abc import Collection
from enum import Enum
from typing import NamedTuple

from app.document.recipe import Recipe
from app.engine.catalogue import METHODS, SEED
from app.engine.settings import AUTOMATIC, Setting, Value, parse_table

PLAIN_METHOD = "auto"  # the method whose labels avoid the papers' terms


class Group(Enum):
    """The stage of a method that a setting belongs to. The values are the headings."""

    FILL = "Fill"
    FUSION = "Combining"
    UPSCALING = "Upscaling"


class Wording(NamedTuple):
    """A setting's label and place."""

    label: str
    group: Group
    is_rare: bool = True  # folded away until the user asks for more


WORDINGS = {
    "preset": Wording("Preset", Group.FILL, False),
    "effort": Wording("Effort", Group.FILL, False),
    "seed": Wording("Variation", Group.FILL, False),
    "table": Wording("Rows", Group.FILL, False),
    "reduction": Wording("Reduce by", Group.FILL, False),
    "levels": Wording("Pyramid levels", Group.FILL, False),
    "window": Wording("Search window", Group.FILL, False),
    "patch": Wording("Patch size", Group.FILL, False),
    "priority": Wording("Fill order", Group.FILL, False),
    "adaptation": Wording("Match colours", Group.FILL, False),
    "locality": Wording("Prefer nearby", Group.FILL, False),
    "warping": Wording("Use perspective", Group.FILL, False),
    "lines": Wording("Continue edges", Group.FILL, False),
    "variance_threshold": Wording("Split above", Group.FILL, False),
    "block": Wording("Smallest block", Group.FILL, False),
    "interpolation_threshold": Wording("Interpolate below", Group.FILL),
    "mean_threshold": Wording("Use the mean above", Group.FILL),
    "second_pass": Wording("Second pass", Group.FILL),
    "texture": Wording("Match texture", Group.FILL),
    "distance": Wording("Patch distance", Group.FILL),
    "colour": Wording("Match by", Group.FILL),
    "neighbours": Wording("Patches mixed", Group.FILL),
    "weights": Wording("Mixing weights", Group.FILL),
    "tolerance": Wording("Mixing tolerance", Group.FILL),
    "decay": Wording("Weight decay", Group.FILL),
    "coherence": Wording("Coherence", Group.FILL),
    "k_coherence": Wording("Follow neighbours", Group.FILL),
    "confidence": Wording("Use confidence", Group.FILL),
    "poisson": Wording("Poisson blending", Group.FILL),
    "blending": Wording("Overlap blending", Group.FILL),
    "chroma_limit": Wording("Colour limit", Group.FILL),
    "exemplars": Wording("Exemplars", Group.FILL),
    "fusion": Wording("Combine by", Group.FUSION, False),
    "iterations": Wording("Iterations", Group.FUSION, False),
    "smoothness": Wording("Seam cost", Group.FUSION),
    "smoothness_weight": Wording("Seam weight", Group.FUSION),
    "reference_guide": Wording("Guide for references", Group.FUSION),
    "pick": Wording("Always take fill", Group.FUSION),
    "upscaler": Wording("Upscaler", Group.UPSCALING, False),
    "stitching": Wording("Join patches by", Group.UPSCALING, False),
    "seam_blending": Wording("Blend seams", Group.UPSCALING, False),
    "doubled": Wording("Twice the size", Group.UPSCALING),
    "learnt_detail": Wording("Learnt detail", Group.UPSCALING),
    "dictionary_size": Wording("Dictionary size", Group.UPSCALING),
    "low_patch": Wording("Coarse patch size", Group.UPSCALING),
    "high_patch": Wording("Fine patch size", Group.UPSCALING),
    "continuity": Wording("Continue sources", Group.UPSCALING),
    "back_projection": Wording("Back-projection", Group.UPSCALING),
    "boundary_cut": Wording("Cut at the boundary", Group.UPSCALING),
    "feather": Wording("Feather", Group.UPSCALING),
    "shift_range": Wording("Shift range", Group.UPSCALING),
    "colour_weight": Wording("Colour weight", Group.UPSCALING),
    "gradient_weight": Wording("Gradient weight", Group.UPSCALING),
    "cycles": Wording("Graph-cut cycles", Group.UPSCALING),
}
PLAIN_CHOICE_LABELS: dict[tuple[str, Value], str] = {
    ("fusion", "belief"): "The best parts",
    ("fusion", "mean"): "Average",
    ("fusion", "median"): "Majority",
    ("fusion", "best"): "The best one",
}
CHOICE_LABELS: dict[tuple[str, Value], str] = {
    ("fusion", "belief"): "Belief propagation",
    ("preset", "published"): "As published",
    ("preset", "half"): "As published, half size",
    ("upscaler", "paper"): "The paper's",
    ("upscaler", "ensemble"): "The ensemble's",
    ("stitching", "cut"): "Cut",
    ("seam_blending", "on"): "On",
    ("seam_blending", "off"): "Off",
}


def wording(setting: Setting) -> Wording:
    """Return a setting's label and place. One that is not listed gets its own name, among the fill's rare ones."""
    return WORDINGS.get(setting.name) or Wording(setting.label, Group.FILL)


def value_label(setting: Setting, value: Value, method: str = "") -> str:
    """Return the label of one value of a setting, as shown for `method`."""
    if method == PLAIN_METHOD and (setting.name, value) in PLAIN_CHOICE_LABELS:
        return PLAIN_CHOICE_LABELS[setting.name, value]
    if isinstance(value, bool):
        return "On" if value else "Off"
    if setting.can_be_automatic and value == AUTOMATIC:
        return automatic_label()
    if not isinstance(value, str):
        return f"{value:.10g}"
    if setting.name == "table":
        return ", ".join(str(number) for number, row in enumerate(parse_table(value), 1) if row.enabled)
    return CHOICE_LABELS.get((setting.name, value), value.upper() if len(value) <= 3 else value.capitalize())


def automatic_label(chosen: int | None = None) -> str:
    """Return the label of an automatic setting, with the value chosen for it if that is known."""
    return "Automatic" if chosen is None else f"Automatic ({chosen})"


def phrases(recipe: Recipe) -> dict[str, str]:
    """Return a phrase for the method and for each of its settings and the seed, such as "Effort: Fast", by name."""
    info = METHODS[recipe.method]
    values = {info.setting(name): value for name, value in info.resolve(recipe.settings).items()} | {SEED: recipe.seed}
    texts = {s.name: f"{wording(s).label}: {value_label(s, value, info.name)}" for s, value in values.items()}
    return {"method": info.title} | texts


def described(recipe: Recipe) -> list[str]:
    """Return the phrases for a recipe's method, and for what the user changed in it."""
    changed = {"method", *recipe.settings, *[SEED.name] * bool(recipe.seed)}
    return [text for name, text in phrases(recipe).items() if name in changed]


def differences(recipe: Recipe, among: Collection[Recipe]) -> list[str]:
    """Return the phrases for what sets a recipe apart among others. Settings are compared within one method."""
    alike = [phrases(other) for other in among if other.method == recipe.method]
    differing = [text for name, text in phrases(recipe).items() if any(other[name] != text for other in alike)]
    return [METHODS[recipe.method].title] * (len(alike) < len(among)) + differing
