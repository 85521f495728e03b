"""The methods and their settings. Importing this compiles nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from app.engine.settings import Case, Row, Setting, TableSetting, Value, format_table

SEED = Setting("seed", 0, "Another seed gives another fill.", limits=(0, 2**32 - 1))
EFFORT = Setting(
    "effort",
    "balanced",
    "Fast is for spotting; best takes a few times longer.",
    ("fast", "balanced", "best"),
    everyday=True,
)
WRAP = Setting("wrap", "none", "The edges that join: x in a 360° photo, xy in a tile.", ("none", "x", "y", "xy"))
SENSITIVITY = Setting("sensitivity", 50, "Higher finds fainter damage, and more that is none.", limits=(0, 100))

_PICKED, _ONE_NEIGHBOUR, _FULL_SIZE = Case("pick", 0, holds=False), Case("neighbours", 1), Case("reduction", 1)
_NO_BELIEF = (_PICKED,), (Case("fusion", "belief", holds=False),)
_NO_BLEND, _NO_UPSCALING, _NO_SHIFT = ((_ONE_NEIGHBOUR,),), ((_FULL_SIZE,),), ((Case("shift_range", 0),),)

_FUSION = Setting(
    "fusion",
    "belief",
    "Belief propagation, the mean, the median, or the most coherent candidate.",
    ("belief", "mean", "median", "best"),
    idle_when=((_PICKED,),),
)
_PICK = Setting("pick", 0, "Upscale this candidate, counted from 1. With 0 they are fused.", limits=(0, 99))
_WINDOW = Setting("window", 80, "Side of the search window, in reduced pixels.", limits=(8, 400))
_DICTIONARY = Setting("dictionary_size", 6000, "Patch pairs for super-resolution.", limits=(1, 100_000))
_DISTANCE = Setting(
    "distance", "bhattacharyya", "SSD, or SSD weighted by the histograms' distance.", ("bhattacharyya", "ssd")
)
_PATCH = Setting("patch", 7, "Side of a patch.", limits=(3, 21), odd=True)
_LOW_PATCH = Setting("low_patch", 3, "Side of the dictionary's low-resolution patches.", limits=(3, 15), odd=True)
_HIGH_PATCH = Setting("high_patch", 15, "Side of the dictionary's high-resolution patches.", limits=(5, 25), odd=True)
_DECAY = Setting(
    "decay",
    20.0,
    "The h of the non-local-means weights, in squared grey levels.",
    limits=(0.1, 10_000),
    idle_when=_NO_BLEND,
)
_TOLERANCE = Setting(
    "tolerance", 0.75, "Neighbours may be this share further off than the nearest.", limits=(0, 10), idle_when=_NO_BLEND
)

_TABLE_I = [
    *(Row(patch, "sparsity", rotation) for patch in (5, 7, 11, 9) for rotation in (0, 180)),
    *(Row(patch, "tensor") for patch in (9, 7, 5, 11)),
    Row(9, "tensor", 180),
]
_ENSEMBLE = (
    EFFORT,
    Setting(
        "adaptation", 1.0, "How freely copied patches are tinted to fit. 0 copies colours as they are.", limits=(0, 1)
    ),
    Setting("locality", 1.0, "How strongly nearby sources are preferred.", limits=(0, 10)),
    Setting("warping", True, "Also copy from the photo mirrored, scaled or in perspective, where that fits."),
    Setting("lines", True, "Carry on the edges that enter the hole and leave it again."),
    _FUSION,
    _PICK,
)


@dataclass(frozen=True)
class MethodInfo:
    name: str
    title: str
    summary: str
    settings: tuple[Setting, ...]
    takes_pictures: bool = False  # references and candidates
    takes_plane: bool = False
    has_chance: bool = True  # another seed gives another fill

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Value]:
        """Every setting's checked value."""
        values = {name: self.setting(name).check(value) for name, value in given.items()}
        return {setting.name: setting.default for setting in self.settings} | values

    def setting(self, name: str) -> Setting:
        for setting in self.settings:
            if setting.name == name:
                return setting
        names = ", ".join(setting.name for setting in self.settings)
        raise ValueError(f"{name} is not a setting of the method {self.name!r}, which has: {names}")


_ALL = (
    MethodInfo(
        "auto",
        "Automatic",
        "Chooses how to fill each hole, from a scratch to a large object.",
        _ENSEMBLE,
        takes_pictures=True,
        takes_plane=True,
    ),
    MethodInfo(
        "ensemble",
        "Ensemble",
        "Many varied fills, fused, then upscaled by patch voting.",
        _ENSEMBLE,
        takes_pictures=True,
        takes_plane=True,
    ),
    MethodInfo(
        "hierarchical",
        "Hierarchical (Le Meur 2013)",
        "Thirteen greedy fills, fused by belief propagation, upscaled from a dictionary.",
        (
            Setting(
                "stitching",
                "blend",
                "In upscaling: Poisson fusion and α-blending as published, or a sharper boundary cut.",
                ("blend", "cut"),
                everyday=True,
                idle_when=_NO_UPSCALING,
            ),
            TableSetting("table", format_table(_TABLE_I), "One candidate per row."),
            Setting("reduction", 4, "How many times smaller the candidates are.", (1, 2, 4, 8, 16, 32)),
            _WINDOW,
            _DISTANCE,
            Setting("colour", "rgb", "What patches are compared in.", ("rgb", "luminance")),
            Setting("neighbours", 1, "How many of the nearest patches are combined, at most.", limits=(1, 32)),
            Setting(
                "weights",
                "nlm",
                "Combine them by non-local means or non-negative factorisation.",
                ("nlm", "nmf"),
                idle_when=_NO_BLEND,
            ),
            _TOLERANCE,
            replace(_DECAY, idle_when=(*_NO_BLEND, (Case("weights", "nmf"),))),
            Setting(
                "coherence",
                12.0,
                "Put off a patch this many grey levels from any in the photo. 0 is off.",
                limits=(0, 255),
                idle_when=((Case("poisson", False), _ONE_NEIGHBOUR),),
            ),
            Setting("poisson", True, "Hide each patch's seam by Poisson fusion."),
            Setting("blending", 0.75, "The α that filled pixels keep under a new patch. 1 is off.", limits=(0, 1)),
            _FUSION,
            _PICK,
            Setting(
                "smoothness",
                "labels",
                "A change of label costs the labels' distance, or the seam's.",
                ("labels", "seam"),
                idle_when=(*_NO_BELIEF, (Case("smoothness_weight", 0),)),
            ),
            Setting("smoothness_weight", 100.0, "The λ of that cost.", limits=(0, 100_000), idle_when=_NO_BELIEF),
            Setting("iterations", 4, "Of belief propagation.", limits=(1, 50), idle_when=_NO_BELIEF),
            replace(_DICTIONARY, idle_when=_NO_UPSCALING),
            replace(_LOW_PATCH, default=7, idle_when=_NO_UPSCALING),
            replace(_HIGH_PATCH, default=13, idle_when=_NO_UPSCALING),
            Setting(
                "reference_guide",
                "exemplar",
                "What steers the choice among reference photos.",
                ("exemplar", "navier-stokes", "none"),
            ),
        ),
        takes_pictures=True,
    ),
    MethodInfo(
        "super-resolution",
        "Super-resolution (Le Meur 2012)",
        "One K-NN fill at low resolution, upscaled from a dictionary.",
        (
            Setting("preset", "quarter", "Quarter size with 5×5 patches, or half size with 7×7.", ("quarter", "half")),
            Setting("priority", "sparsity", "What is filled first.", ("sparsity", "tensor", "gradient")),
            Setting("confidence", False, "Multiply the priority by Criminisi's confidence, as the paper does not."),
            replace(_WINDOW, default=32),
            _DISTANCE,
            Setting("neighbours", 32, "How many of the nearest patches are combined, at most.", limits=(1, 32)),
            _TOLERANCE,
            _DECAY,
            Setting("k_coherence", True, "Also try the sources of the pixels around each patch."),
            _DICTIONARY,
            _LOW_PATCH,
            _HIGH_PATCH,
            Setting("boundary_cut", True, "Stitch patches along the seam of least error."),
            Setting("feather", 0.6, "Deviation of the blur just inside the mask's edge. 0 is off.", limits=(0, 5)),
        ),
    ),
    MethodInfo(
        "shift-map",
        "Shift-map (Dang 2013)",
        "A greedy fill at the top of a pyramid, refined downwards by graph cuts.",
        (
            Setting("levels", 0, "Octaves above the photo. 0 chooses by the size of the hole.", limits=(0, 8)),
            _PATCH,
            replace(_WINDOW, default=40),
            Setting("shift_range", 1, "The a by which a shift may change at each level.", limits=(0, 4)),
            Setting("colour_weight", 1.0, "The β of a seam's colour difference.", limits=(0, 100), idle_when=_NO_SHIFT),
            Setting(
                "gradient_weight", 2.0, "The γ of a seam's gradient difference.", limits=(0, 100), idle_when=_NO_SHIFT
            ),
            Setting("cycles", 1, "Passes over all labels at each level.", limits=(1, 10), idle_when=_NO_SHIFT),
        ),
    ),
    MethodInfo(
        "self-learning",
        "Self-learning (Padalkar 2015)",
        "Exemplars chosen at double resolution. Also gives the picture at twice the size.",
        (
            replace(_PATCH, limits=(3, 11)),
            Setting("exemplars", 5, "The K candidates compared at double resolution.", limits=(1, 16)),
            replace(_DICTIONARY, default=4000, limits=(1, 20_000)),
            Setting(
                "doubled",
                "none",
                "Also make the picture at twice the size, its known area in this way.",
                ("none", "bicubic", "self-learnt"),
            ),
        ),
    ),
    MethodInfo(
        "subdivision",
        "Subdivision (Shih 2005)",
        "Block means and interpolation, for pictures with many pixels lost.",
        (
            Setting("variance_threshold", 80.0, "The α above which a block is divided.", limits=(0, 100)),
            Setting(
                "interpolation_threshold",
                85.0,
                "The β1: a pixel block with more % lost takes its own mean.",
                limits=(0, 100),
            ),
            Setting(
                "mean_threshold", 95.0, "The β2: one with more % lost takes its image block's mean.", limits=(0, 100)
            ),
            Setting("block", 4, "Side of a pixel block.", limits=(2, 32)),
            Setting("second_pass", True, "Fill the blocks' borders again, to hide them."),
        ),
        has_chance=False,
    ),
)
METHODS = {method.name: method for method in _ALL}
TEXTURE_METHOD = Setting(
    "method", "hierarchical", "Le Meur's paper of 2013, or of 2012.", ("hierarchical", "super-resolution")
)
METHOD = Setting("method", "auto", "How to fill.", tuple(METHODS))


def later_seed(seed: int, steps: int) -> int:
    return (seed + steps) % int(SEED.limits[1] + 1)


def compile_group(method: str) -> str:
    """The everyday methods' kernels are compiled first, and the papers' after them."""
    return "everyday" if method in ("auto", "ensemble") else "papers"
