"""Which class fills a region."""

import numpy as np

from app.engine.methods.base import Method
from app.engine.methods.ensemble import Ensemble
from app.engine.methods.hierarchical import Hierarchical
from app.engine.methods.mending import LostPixels, Scratch
from app.engine.methods.ruled import Ruled, ruled_fill
from app.engine.methods.self_learning import SelfLearning
from app.engine.methods.shift_map import ShiftMap
from app.engine.methods.subdivision import Subdivision
from app.engine.methods.super_resolution import SuperResolution
from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of
from app.engine.pictures.regions import Region
from app.engine.request import Request
from app.engine.surroundings import known_in

CLASSES: dict[str, type[Method]] = {
    "ensemble": Ensemble,
    "hierarchical": Hierarchical,
    "super-resolution": SuperResolution,
    "shift-map": ShiftMap,
    "self-learning": SelfLearning,
    "subdivision": Subdivision,
}
SCRATCH_RADIUS = 6.0  # pixels; two 6 px scratches that cross stay under it
SCATTERED_RADIUS = 12.0  # the widest gap in a photo with 90% of its pixels lost is about 8
SCATTERED_EDGES = 0.08  # edges per pixel along a row: 0.095 with 5% of the pixels lost, 0.18 with 90%


def named_method(request: Request) -> type[Method]:
    """The class that the request names. For `auto`, the one for objects."""
    return Ensemble if request.method == "auto" else CLASSES[request.method]


def method_for(request: Request, region: Region) -> type[Method]:
    if request.method != "auto":
        return named_method(request)
    steered = request.source is not None or request.references or request.candidates or request.settings["pick"]
    if steered:
        return Ensemble
    is_scattered = region.radius <= SCATTERED_RADIUS and min(region.box.shape) > 24
    if is_scattered and _edge_density(region.hole) > SCATTERED_EDGES:
        return LostPixels
    if not request.guides and _is_ruled(request, region):
        return Ruled
    return LostPixels if region.radius <= 1 else Scratch if region.radius <= SCRATCH_RADIUS else Ensemble


def _is_ruled(request: Request, region: Region) -> bool:
    box = region.box.grown(1).clipped(Box.of(request.image))
    hole = box.within(region.box).cut(region.hole)
    return ruled_fill(request.image[box.slices], hole, known_in(request, box)) is not None


def _edge_density(hole: np.ndarray) -> float:
    return min(area_of(hole[1:] != hole[:-1]), area_of(hole[:, 1:] != hole[:, :-1])) / hole.size
