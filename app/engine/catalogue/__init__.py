"""The methods and their settings. Importing this compiles nothing."""

from app.engine.catalogue.info import FUSION, PICK, MethodInfo
from app.engine.catalogue.papers import PAPERS
from app.engine.settings import Setting

SEED = Setting("seed", 0, "Another seed gives another fill.", limits=(0, 2**32 - 1))
EFFORT = Setting(
    "effort",
    "balanced",
    "Fast is for spotting; best takes a few times longer.",
    ("fast", "balanced", "best"),
    basic=True,
)
WRAP = Setting("wrap", "none", "The edges that join: x in a 360° photo, xy in a tile.", ("none", "x", "y", "xy"))
SENSITIVITY = Setting("sensitivity", 50, "Higher finds fainter damage, and more that is none.", limits=(0, 100))

_ENSEMBLE = (
    EFFORT,
    Setting(
        "adaptation", 1.0, "How freely copied patches are tinted to fit. 0 copies colours as they are.", limits=(0, 1)
    ),
    Setting("locality", 1.0, "How strongly nearby sources are preferred.", limits=(0, 10)),
    Setting("warping", True, "Also copy from the photo mirrored, scaled or in perspective, where that fits."),
    Setting("lines", True, "Carry on the edges that enter the hole and leave it again."),
    FUSION,
    PICK,
)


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
    *PAPERS,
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
    return "default" if method in ("auto", "ensemble") else "papers"
