"""The catalogue of methods and their settings. Importing it does not load numba."""

from ..settings import Setting
from .info import FUSION, PICK, MethodInfo
from .papers import PAPERS

SEED = Setting("seed", 0, "Seed of the random numbers. A different seed gives a different fill.", limits=(0, 2**32 - 1))
EFFORT = Setting(
    "effort",
    "balanced",
    "Trades speed for quality. Fast suits small spots; best takes a few times longer.",
    ("fast", "balanced", "best"),
)
WRAP = Setting(
    "wrap", "none", "Which opposite edges join: x for a 360° photo, xy for a tile.", ("none", "x", "y", "xy")
)
SENSITIVITY = Setting(
    "sensitivity", 50, "Higher values find fainter damage, but also mark more undamaged detail.", limits=(0, 100)
)

_ENSEMBLE_SETTINGS = (
    EFFORT,
    Setting(
        "adaptation",
        1.0,
        "How far the colours of copied patches may shift to fit. 0 copies them unchanged.",
        limits=(0, 1),
    ),
    Setting("locality", 1.0, "How strongly nearby sources are preferred.", limits=(0, 10)),
    Setting("warping", True, "Also copy from mirrored, scaled or perspective views of the photo, where they fit."),
    Setting("lines", True, "Continue straight edges that enter the hole and leave it again."),
    FUSION,
    PICK,
)


_ALL_METHODS = (
    MethodInfo(
        "auto",
        "Automatic",
        "Chooses how to fill each hole, from a scratch to a large object.",
        _ENSEMBLE_SETTINGS,
        takes_pictures=True,
        takes_plane=True,
    ),
    MethodInfo(
        "ensemble",
        "Ensemble",
        "Makes many varied fills, fuses them, and upscales the result by patch voting.",
        _ENSEMBLE_SETTINGS,
        takes_pictures=True,
        takes_plane=True,
    ),
    *PAPERS,
)
METHODS = {method.name: method for method in _ALL_METHODS}
TEXTURE_METHOD = Setting(
    "method",
    "hierarchical",
    "The synthesis method: hierarchical (Le Meur 2013) or super-resolution (Le Meur 2012).",
    ("hierarchical", "super-resolution"),
)
METHOD = Setting("method", "auto", "The method that fills the holes.", tuple(METHODS))


def later_seed(seed: int, steps: int) -> int:
    """Return the seed `steps` after `seed`, wrapping round at the largest allowed seed."""
    return (seed + steps) % int(SEED.limits[1] + 1)


def compile_group(method: str) -> str:
    """Return the group of kernels that a method needs: "default", which is compiled first, or "papers"."""
    return "default" if method in ("auto", "ensemble") else "papers"
