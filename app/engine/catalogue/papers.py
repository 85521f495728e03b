"""The papers' methods and their settings. The preset `published` restores a paper's values and steps."""

from dataclasses import replace

from app.engine.catalogue.info import FUSION, PICK, PICKED, PRESET, MethodInfo
from app.engine.settings import AUTOMATIC, Condition, Row, Setting, TableSetting, Value, format_table

_ONE_NEIGHBOUR, _BY_ENSEMBLE = Condition("neighbours", 1), Condition("upscaler", "ensemble")
_NO_BELIEF = (PICKED,), (Condition("fusion", "belief", holds=False),)
_NO_BLEND, _NO_UPSCALING = ((_ONE_NEIGHBOUR,),), ((Condition("reduction", 1),),)
_NO_DICTIONARY, _NO_GRAPH_CUT = (*_NO_UPSCALING, (_BY_ENSEMBLE,)), ((Condition("shift_range", 0),), (_BY_ENSEMBLE,))

_UPSCALER = Setting(
    "upscaler",
    "paper",
    "What brings the reduced fill to full size: the paper's own way, or the ensemble's.",
    ("paper", "ensemble"),
    basic=True,
    inactive_when=_NO_UPSCALING,
)
_REDUCTION = Setting(
    "reduction",
    AUTOMATIC,
    "How many times smaller the picture is filled. 0 chooses by the size of the hole.",
    (AUTOMATIC, 1, 2, 4, 8, 16, 32, 64),
    can_be_automatic=True,
)
# For a paper that fills at full size, and so has no upscaler of its own.
_OPTIONAL_UPSCALER = replace(
    _UPSCALER, default="ensemble", help="The paper fills at full size. With the ensemble's, a large hole is reduced."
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
    "Match reduced patches on the roughness that they have at full size, too.",
    inactive_when=_NO_UPSCALING,
)
_BACK_PROJECTION = Setting(
    "back_projection",
    True,
    "Correct each octave until it reduces to the one below.",
    inactive_when=_NO_DICTIONARY,
)
_CONTINUITY = Setting(
    "continuity",
    True,
    "In upscaling, prefer the sources of the octave below, and patches that fit those already pasted.",
    inactive_when=_NO_DICTIONARY,
)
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
    inactive_when=_NO_BLEND,
)
_TOLERANCE = Setting(
    "tolerance",
    0.75,
    "Neighbours may be this share further off than the nearest.",
    limits=(0, 10),
    inactive_when=_NO_BLEND,
)

_TABLE_I = [
    *(Row(patch, "sparsity", rotation) for patch in (5, 7, 11, 9) for rotation in (0, 180)),
    *(Row(patch, "tensor") for patch in (9, 7, 5, 11)),
    Row(9, "tensor", 180),
]
_LE_MEUR: dict[str, Value] = {"reduction": 4, "texture": False, "continuity": False, "back_projection": False}
_LE_MEUR_2012: dict[str, Value] = _LE_MEUR | {"window": 32, "confidence": False, "stitching": "cut"}

PAPERS = (
    MethodInfo(
        "hierarchical",
        "Hierarchical (Le Meur 2013)",
        "Thirteen greedy fills, fused by belief propagation, upscaled from a dictionary.",
        (
            PRESET,
            _UPSCALER,
            Setting(
                "stitching",
                "vote",
                "In upscaling: a vote of all overlapping patches, the paper's Poisson fusion and α-blending, or a cut.",
                ("vote", "blend", "cut"),
                inactive_when=_NO_DICTIONARY,
            ),
            TableSetting("table", format_table(_TABLE_I), "One candidate per row."),
            _REDUCTION,
            _WINDOW,
            _DISTANCE,
            Setting("colour", "rgb", "What patches are compared in.", ("rgb", "luminance")),
            Setting("neighbours", 1, "How many of the nearest patches are combined, at most.", limits=(1, 32)),
            Setting(
                "weights",
                "nlm",
                "Combine them by non-local means or non-negative factorisation.",
                ("nlm", "nmf"),
                inactive_when=_NO_BLEND,
            ),
            _TOLERANCE,
            replace(_DECAY, inactive_when=(*_NO_BLEND, (Condition("weights", "nmf"),))),
            Setting(
                "coherence",
                12.0,
                "Put off a patch this many grey levels from any in the photo. 0 is off.",
                limits=(0, 255),
                inactive_when=((Condition("poisson", False), _ONE_NEIGHBOUR),),
            ),
            Setting("poisson", True, "Hide each patch's seam by Poisson fusion."),
            Setting("blending", 0.75, "The α that filled pixels keep under a new patch. 1 is off.", limits=(0, 1)),
            Setting(
                "chroma_limit",
                20.0,
                "Grey levels by which Poisson fusion and α-blending may change a copied pixel's chroma. 255 is off.",
                limits=(0, 255),
            ),
            FUSION,
            PICK,
            Setting(
                "smoothness",
                "labels",
                "A change of label costs the labels' distance, or the seam's.",
                ("labels", "seam"),
                inactive_when=(*_NO_BELIEF, (Condition("smoothness_weight", 0),)),
            ),
            Setting("smoothness_weight", 100.0, "The λ of that cost.", limits=(0, 100_000), inactive_when=_NO_BELIEF),
            Setting("iterations", 4, "Of belief propagation.", limits=(1, 50), inactive_when=_NO_BELIEF),
            replace(_DICTIONARY, inactive_when=_NO_DICTIONARY),
            replace(_LOW_PATCH, default=7, inactive_when=_NO_DICTIONARY),
            replace(_HIGH_PATCH, default=13, inactive_when=_NO_DICTIONARY),
            _TEXTURE,
            _CONTINUITY,
            _BACK_PROJECTION,
            Setting(
                "reference_guide",
                "exemplar",
                "What steers the choice among reference photos.",
                ("exemplar", "navier-stokes", "none"),
            ),
        ),
        takes_pictures=True,
        presets={"published": _LE_MEUR | {"window": 80, "chroma_limit": 255.0, "stitching": "blend"}},
    ),
    MethodInfo(
        "super-resolution",
        "Super-resolution (Le Meur 2012)",
        "One K-NN fill at low resolution, upscaled from a dictionary.",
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
            Setting("priority", "sparsity", "What is filled first.", ("sparsity", "tensor", "gradient")),
            Setting("confidence", True, "Multiply the priority by Criminisi's confidence, as the paper does not."),
            _WINDOW,
            _DISTANCE,
            Setting("neighbours", 32, "How many of the nearest patches are combined, at most.", limits=(1, 32)),
            _TOLERANCE,
            _DECAY,
            Setting("k_coherence", True, "Also try the sources of the pixels around each patch."),
            *(replace(setting, inactive_when=_NO_DICTIONARY) for setting in (_DICTIONARY, _LOW_PATCH, _HIGH_PATCH)),
            Setting(
                "boundary_cut",
                True,
                "Stitch the patches in upscaling. If not, each fills only the pixels that are missing.",
                inactive_when=_NO_DICTIONARY,
            ),
            Setting(
                "stitching",
                "vote",
                "Stitch them by a vote of all overlapping patches, or by the paper's cut of least error.",
                ("vote", "cut"),
                inactive_when=(*_NO_DICTIONARY, (Condition("boundary_cut", False),)),
            ),
            Setting("feather", 0.6, "Deviation of the blur just inside the mask's edge. 0 is off.", limits=(0, 5)),
            _TEXTURE,
            _CONTINUITY,
            _BACK_PROJECTION,
        ),
        presets={"published": _LE_MEUR_2012, "half": _LE_MEUR_2012 | {"reduction": 2, "patch": 7}},
    ),
    MethodInfo(
        "shift-map",
        "Shift-map (Dang 2013)",
        "A greedy fill at the top of a pyramid, refined downwards by graph cuts.",
        (
            PRESET,
            replace(_UPSCALER, inactive_when=()),
            Setting(
                "levels",
                AUTOMATIC,
                "Octaves above the photo. 0 chooses by the size of the hole.",
                limits=(0, 8),
                can_be_automatic=True,
            ),
            _PATCH,
            _WINDOW,
            replace(_TEXTURE, help=f"{_TEXTURE.help} Not in flat graphics.", inactive_when=()),
            Setting(
                "shift_range",
                1,
                "The a by which a shift may change at each level.",
                limits=(0, 4),
                inactive_when=((_BY_ENSEMBLE,),),
            ),
            Setting(
                "colour_weight",
                1.0,
                "The β of a seam's colour difference.",
                limits=(0, 100),
                inactive_when=_NO_GRAPH_CUT,
            ),
            Setting(
                "gradient_weight",
                2.0,
                "The γ of a seam's gradient difference.",
                limits=(0, 100),
                inactive_when=_NO_GRAPH_CUT,
            ),
            Setting("cycles", 1, "Passes over all labels at each level.", limits=(1, 10), inactive_when=_NO_GRAPH_CUT),
            Setting(
                "seam_blending",
                "auto",
                "Blend the copies where they meet; auto does, except in flat graphics. Off, each pixel is a copy.",
                ("auto", "on", "off"),
                inactive_when=((_BY_ENSEMBLE,),),
            ),
        ),
        presets={"published": {"window": 40, "texture": False, "seam_blending": "off"}},
    ),
    MethodInfo(
        "self-learning",
        "Self-learning (Padalkar 2015)",
        "Exemplars chosen at double resolution. Also gives the picture at twice the size.",
        (
            PRESET,
            _OPTIONAL_UPSCALER,
            _OPTIONAL_REDUCTION,
            replace(_PATCH, limits=(3, 11)),
            replace(_TEXTURE, inactive_when=(*_NO_UPSCALING, *_OPTIONAL_REDUCTION.inactive_when)),
            Setting("exemplars", 5, "The K candidates compared at double resolution.", limits=(1, 16)),
            replace(_DICTIONARY, default=1000, limits=(1, 20_000)),
            Setting(
                "doubled",
                "none",
                "Also make the picture at twice the size: its known area, and a fill that was reduced, in this way.",
                ("none", "bicubic", "self-learnt"),
            ),
            Setting(
                "learnt_detail",
                0.5,
                "The share of the self-learnt detail in that known area. More looks sharper, and is less true.",
                limits=(0, 1),
                inactive_when=((Condition("doubled", "self-learnt", holds=False),),),
            ),
        ),
        presets={"published": {"reduction": 1, "texture": False, "learnt_detail": 1.0}},
    ),
    MethodInfo(
        "subdivision",
        "Subdivision (Shih 2005)",
        "Block means and interpolation, for pictures with many pixels lost.",
        (
            PRESET,
            _OPTIONAL_UPSCALER,
            _OPTIONAL_REDUCTION,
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
        is_random=False,
        presets={"published": {"reduction": 1}},
    ),
)
