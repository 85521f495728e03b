"""The papers' methods and their settings. The preset `published` restores a paper's values and steps."""

from dataclasses import replace

from ..settings import AUTOMATIC, Condition, Row, Setting, TableSetting, Value, format_table
from .info import FUSION, PICK, PICKED, PRESET, MethodInfo

# Conditions, and groups of them for `inactive_when`. Each _NO_… is met when that stage does not run.
_ONE_NEIGHBOUR, _BY_ENSEMBLE = Condition("neighbours", 1), Condition("upscaler", "ensemble")
_NO_BELIEF = (PICKED,), (Condition("fusion", "belief", holds=False),)
_NO_BLEND, _NO_UPSCALING = ((_ONE_NEIGHBOUR,),), ((Condition("reduction", 1),),)
_NO_DICTIONARY, _NO_GRAPH_CUT = (*_NO_UPSCALING, (_BY_ENSEMBLE,)), ((Condition("shift_range", 0),), (_BY_ENSEMBLE,))

_UPSCALER = Setting(
    "upscaler",
    "paper",
    "How the reduced fill is brought to full size: by the paper's upscaler, or by the ensemble's.",
    ("paper", "ensemble"),
    inactive_when=_NO_UPSCALING,
)
_REDUCTION = Setting(
    "reduction",
    AUTOMATIC,
    "Factor by which the picture is reduced before it is filled. 0 chooses by the size of the hole.",
    (AUTOMATIC, 1, 2, 4, 8, 16, 32, 64),
    can_be_automatic=True,
)
# For a paper that fills at full size, and so has no upscaler of its own.
_OPTIONAL_UPSCALER = replace(
    _UPSCALER,
    default="ensemble",
    help="The paper fills at full size. With the ensemble's upscaler, a large hole is filled at a reduced size.",
)
_OPTIONAL_REDUCTION = replace(_REDUCTION, inactive_when=((Condition("upscaler", "paper"),),))
_WINDOW = Setting(
    "window",
    AUTOMATIC,
    "Side of the search window, in reduced pixels. 0 chooses by the size of the hole.",
    limits=(8, 400),
    can_be_automatic=True,
)
_TEXTURE = Setting(
    "texture",
    True,
    "Also match reduced patches on how much texture they have at full size.",
    inactive_when=_NO_UPSCALING,
)
_BACK_PROJECTION = Setting(
    "back_projection",
    True,
    "Correct each upscaled level until, when reduced, it matches the coarser level.",
    inactive_when=_NO_DICTIONARY,
)
_CONTINUITY = Setting(
    "continuity",
    True,
    "When upscaling, prefer the sources that the coarser level used, and patches that fit those already pasted.",
    inactive_when=_NO_DICTIONARY,
)
_DICTIONARY = Setting(
    "dictionary_size", 6000, "Number of low- and high-resolution patch pairs in the dictionary.", limits=(1, 100_000)
)
_DISTANCE = Setting(
    "distance",
    "bhattacharyya",
    "Compare patches by the sum of squared differences (SSD), or by SSD weighted by their Bhattacharyya distance.",
    ("bhattacharyya", "ssd"),
)
_PATCH = Setting("patch", 7, "Side of a patch, in pixels.", limits=(3, 21), odd=True)
_LOW_PATCH = Setting("low_patch", 3, "Side of the dictionary's low-resolution patches.", limits=(3, 15), odd=True)
_HIGH_PATCH = Setting("high_patch", 15, "Side of the dictionary's high-resolution patches.", limits=(5, 25), odd=True)
_DECAY = Setting(
    "decay",
    20.0,
    "Decay h of the non-local-means weights, in squared grey levels.",
    limits=(0.1, 10_000),
    inactive_when=_NO_BLEND,
)
_TOLERANCE = Setting(
    "tolerance",
    0.75,
    "Combine only patches whose distance exceeds the nearest one's by at most this fraction.",
    limits=(0, 10),
    inactive_when=_NO_BLEND,
)

# The thirteen candidates of Le Meur 2013, Table I.
_TABLE_I = [
    *(Row(patch, "sparsity", rotation) for patch in (5, 7, 11, 9) for rotation in (0, 180)),
    *(Row(patch, "tensor") for patch in (9, 7, 5, 11)),
    Row(9, "tensor", 180),
]
# The presets' values: those that both of Le Meur's papers share, and those of the 2012 paper.
_LE_MEUR: dict[str, Value] = {"reduction": 4, "texture": False, "continuity": False, "back_projection": False}
_LE_MEUR_2012: dict[str, Value] = _LE_MEUR | {"window": 32, "confidence": False, "stitching": "cut"}

PAPERS = (
    MethodInfo(
        "hierarchical",
        "Hierarchical (Le Meur 2013)",
        "Makes thirteen greedy fills, fuses them by belief propagation, and upscales from a dictionary.",
        (
            PRESET,
            _UPSCALER,
            Setting(
                "stitching",
                "vote",
                "How overlapping patches are joined when upscaling: by a vote, by the paper's Poisson fusion and "
                "α-blending, or by a minimum-error cut.",
                ("vote", "blend", "cut"),
                inactive_when=_NO_DICTIONARY,
            ),
            TableSetting("table", format_table(_TABLE_I), "Each row gives the settings of one candidate fill."),
            _REDUCTION,
            _WINDOW,
            _DISTANCE,
            Setting("colour", "rgb", "Compare patches in RGB, or by luminance alone.", ("rgb", "luminance")),
            Setting("neighbours", 1, "Largest number K of nearest patches that are combined.", limits=(1, 32)),
            Setting(
                "weights",
                "nlm",
                "Weight the nearest patches by non-local means, or by non-negative matrix factorisation.",
                ("nlm", "nmf"),
                inactive_when=_NO_BLEND,
            ),
            _TOLERANCE,
            replace(_DECAY, inactive_when=(*_NO_BLEND, (Condition("weights", "nmf"),))),
            Setting(
                "coherence",
                12.0,
                "Postpone a patch that is over this many grey levels from any patch of the photo. 0 turns this off.",
                limits=(0, 255),
                inactive_when=((Condition("poisson", False), _ONE_NEIGHBOUR),),
            ),
            Setting("poisson", True, "Hide each patch's seam by Poisson fusion."),
            Setting(
                "blending",
                0.75,
                "Weight α that filled pixels keep when a new patch overlaps them. 1 turns blending off.",
                limits=(0, 1),
            ),
            Setting(
                "chroma_limit",
                20.0,
                "Largest change, in grey levels, that Poisson fusion and α-blending may make to a copied pixel's "
                "chroma. 255 turns the limit off.",
                limits=(0, 255),
            ),
            FUSION,
            PICK,
            Setting(
                "smoothness",
                "labels",
                "Cost of switching candidates between neighbouring pixels: the distance between their labels, or the "
                "colour difference at the seam.",
                ("labels", "seam"),
                inactive_when=(*_NO_BELIEF, (Condition("smoothness_weight", 0),)),
            ),
            Setting(
                "smoothness_weight",
                100.0,
                "Weight λ of the smoothness cost.",
                limits=(0, 100_000),
                inactive_when=_NO_BELIEF,
            ),
            Setting(
                "iterations", 4, "Number of belief propagation iterations.", limits=(1, 50), inactive_when=_NO_BELIEF
            ),
            replace(_DICTIONARY, inactive_when=_NO_DICTIONARY),
            replace(_LOW_PATCH, default=7, inactive_when=_NO_DICTIONARY),
            replace(_HIGH_PATCH, default=13, inactive_when=_NO_DICTIONARY),
            _TEXTURE,
            _CONTINUITY,
            _BACK_PROJECTION,
            Setting(
                "reference_guide",
                "exemplar",
                "Method of the preliminary fill that guides the choice among reference photos.",
                ("exemplar", "navier-stokes", "none"),
            ),
        ),
        takes_pictures=True,
        presets={"published": _LE_MEUR | {"window": 80, "chroma_limit": 255.0, "stitching": "blend"}},
    ),
    MethodInfo(
        "super-resolution",
        "Super-resolution (Le Meur 2012)",
        "Makes one K-NN fill at low resolution, and upscales it from a dictionary.",
        (
            replace(
                PRESET,
                help=f"{PRESET.help} The paper has two versions: at quarter size, and at half size.",
                choices=(*PRESET.choices, "half"),
                aliases=(("quarter", "published"),),
            ),
            _UPSCALER,
            _REDUCTION,
            replace(_PATCH, default=5),
            Setting(
                "priority",
                "sparsity",
                "The priority term that decides which patch is filled first.",
                ("sparsity", "tensor", "gradient"),
            ),
            Setting("confidence", True, "Multiply the priority by Criminisi's confidence term. The paper does not."),
            _WINDOW,
            _DISTANCE,
            Setting("neighbours", 32, "Largest number K of nearest patches that are combined.", limits=(1, 32)),
            _TOLERANCE,
            _DECAY,
            Setting("k_coherence", True, "Also try the sources of the pixels around each patch."),
            *(replace(setting, inactive_when=_NO_DICTIONARY) for setting in (_DICTIONARY, _LOW_PATCH, _HIGH_PATCH)),
            Setting(
                "boundary_cut",
                True,
                "Stitch overlapping patches when upscaling. Otherwise each fills only the pixels that are missing.",
                inactive_when=_NO_DICTIONARY,
            ),
            Setting(
                "stitching",
                "vote",
                "How overlapping patches are joined when upscaling: by a vote, or by the paper's minimum-error cut.",
                ("vote", "cut"),
                inactive_when=(*_NO_DICTIONARY, (Condition("boundary_cut", False),)),
            ),
            Setting(
                "feather",
                0.6,
                "Standard deviation, in pixels, of the blur just inside the mask's edge. 0 turns it off.",
                limits=(0, 5),
            ),
            _TEXTURE,
            _CONTINUITY,
            _BACK_PROJECTION,
        ),
        presets={"published": _LE_MEUR_2012, "half": _LE_MEUR_2012 | {"reduction": 2, "patch": 7}},
    ),
    MethodInfo(
        "shift-map",
        "Shift-map (Dang 2013)",
        "Makes a greedy fill at the coarsest pyramid level, and refines it level by level with graph cuts.",
        (
            PRESET,
            replace(_UPSCALER, inactive_when=()),
            Setting(
                "levels",
                AUTOMATIC,
                "Number of times that the picture is halved. 0 chooses by the size of the hole.",
                limits=(0, 8),
                can_be_automatic=True,
            ),
            _PATCH,
            _WINDOW,
            replace(_TEXTURE, help=f"{_TEXTURE.help} This is skipped in flat graphics.", inactive_when=()),
            Setting(
                "shift_range",
                1,
                "Range a, in pixels, within which a shift may change at each level.",
                limits=(0, 4),
                inactive_when=((_BY_ENSEMBLE,),),
            ),
            Setting(
                "colour_weight",
                1.0,
                "Weight β of the colour difference at a seam.",
                limits=(0, 100),
                inactive_when=_NO_GRAPH_CUT,
            ),
            Setting(
                "gradient_weight",
                2.0,
                "Weight γ of the gradient difference at a seam.",
                limits=(0, 100),
                inactive_when=_NO_GRAPH_CUT,
            ),
            Setting(
                "cycles",
                1,
                "Number of graph-cut passes over all labels at each level.",
                limits=(1, 10),
                inactive_when=_NO_GRAPH_CUT,
            ),
            Setting(
                "seam_blending",
                "auto",
                "Blend the copied pieces where they meet. Auto blends except in flat graphics; off keeps every pixel "
                "an exact copy.",
                ("auto", "on", "off"),
                inactive_when=((_BY_ENSEMBLE,),),
            ),
        ),
        presets={"published": {"window": 40, "texture": False, "seam_blending": "off"}},
    ),
    MethodInfo(
        "self-learning",
        "Self-learning (Padalkar 2015)",
        "Chooses exemplars at double resolution. It can also give the picture at twice the size.",
        (
            PRESET,
            _OPTIONAL_UPSCALER,
            _OPTIONAL_REDUCTION,
            replace(_PATCH, limits=(3, 11)),
            replace(_TEXTURE, inactive_when=(*_NO_UPSCALING, *_OPTIONAL_REDUCTION.inactive_when)),
            Setting("exemplars", 5, "Number K of exemplars that are compared at double resolution.", limits=(1, 16)),
            replace(_DICTIONARY, default=1000, limits=(1, 20_000)),
            Setting(
                "doubled",
                "none",
                "Also make the picture at twice the size, using this method to enlarge the known area and any fill "
                "that was made at a reduced size.",
                ("none", "bicubic", "self-learnt"),
            ),
            Setting(
                "learnt_detail",
                0.5,
                "Fraction of the self-learnt detail in the enlarged known area. More is sharper, but less accurate.",
                limits=(0, 1),
                inactive_when=((Condition("doubled", "self-learnt", holds=False),),),
            ),
        ),
        presets={"published": {"reduction": 1, "texture": False, "learnt_detail": 1.0}},
    ),
    MethodInfo(
        "subdivision",
        "Subdivision (Shih 2005)",
        "Fills by block means and interpolation. It suits pictures with many scattered pixels lost.",
        (
            PRESET,
            _OPTIONAL_UPSCALER,
            _OPTIONAL_REDUCTION,
            Setting(
                "variance_threshold",
                80.0,
                "An image block is subdivided if its variance exceeds this threshold α.",
                limits=(0, 100),
            ),
            Setting(
                "interpolation_threshold",
                85.0,
                "A pixel block with over this percentage β1 lost is filled with its own mean, not interpolated.",
                limits=(0, 100),
            ),
            Setting(
                "mean_threshold",
                95.0,
                "A pixel block with over this percentage β2 lost is filled with its image block's mean.",
                limits=(0, 100),
            ),
            Setting("block", 4, "Side of a pixel block, in pixels.", limits=(2, 32)),
            Setting("second_pass", True, "Fill the blocks' borders again, to hide them."),
        ),
        is_random=False,
        presets={"published": {"reduction": 1}},
    ),
)
