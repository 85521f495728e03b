"""Which class fills a region."""

import importlib

import numpy as np

from app.engine.methods.base import Method, Shortcut
from app.engine.methods.ensemble import Ensemble
from app.engine.methods.mending import LostPixels, Scratch
from app.engine.methods.plain import Plain
from app.engine.methods.ruled import Ruled
from app.engine.pictures.masks import area_of
from app.engine.pictures.regions import Region
from app.engine.request import Request
from app.engine.surroundings import cut_scene

# Each is in the module of its name, which is imported only if it is wanted.
CLASS_NAMES = {
    "ensemble": "Ensemble",
    "hierarchical": "Hierarchical",
    "super-resolution": "SuperResolution",
    "shift-map": "ShiftMap",
    "self-learning": "SelfLearning",
    "subdivision": "Subdivision",
}
SCRATCH_RADIUS = 6.0  # pixels; two 6 px scratches that cross stay under it
SCATTERED_RADIUS = 12.0  # the widest gap in a photo with 90% of its pixels lost is about 8
SCATTERED_EDGES = 0.08  # edges per pixel along a row: 0.095 with 5% of the pixels lost, 0.18 with 90%


def named_method(request: Request) -> type[Method]:
    """The class that the request names. For `auto`, the one for objects."""
    name = request.method.replace("auto", "ensemble")
    return getattr(importlib.import_module(f"app.engine.methods.{name.replace('-', '_')}"), CLASS_NAMES[name])


def method_for(request: Request, region: Region) -> type[Method]:
    """Unless a shortcut suits."""
    if not _is_free_to_choose(request):
        return named_method(request)
    if region.radius <= 1 or _is_scattered(region):
        return LostPixels
    return Scratch if region.radius <= SCRATCH_RADIUS else Ensemble


def shortcut_for(request: Request, region: Region, number: int) -> Shortcut | None:
    if not _is_free_to_choose(request) or request.guides or _is_scattered(region):
        return None
    if request.model and region.radius > SCRATCH_RADIUS:
        return None
    for kind in (Ruled, Plain):
        if kind.may_suit(region):
            scene = cut_scene(request, region, kind.margin(region.radius, request.settings))
            if (method := kind(scene, request.settings, request.seed, number)).suits():
                return method
    return None


def _is_free_to_choose(request: Request) -> bool:
    if request.method != "auto":
        return False
    return request.source is None and not (request.references or request.candidates or request.settings["pick"])


def _is_scattered(region: Region) -> bool:
    is_thin = region.radius <= SCATTERED_RADIUS and min(region.box.shape) > 24
    return is_thin and _edge_density(region.hole) > SCATTERED_EDGES


def _edge_density(hole: np.ndarray) -> float:
    return min(area_of(hole[1:] != hole[:-1]), area_of(hole[:, 1:] != hole[:, :-1])) / hole.size
