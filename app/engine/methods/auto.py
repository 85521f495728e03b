"""The `auto` method: an ordered table of the kinds of hole, and the method that fills each."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..pictures.masks import area_of
from ..pictures.regions import Region
from ..request import Request
from ..surroundings import cut_scene
from .base import Method
from .ensemble import Ensemble
from .flat_background import FlatBackground
from .registry import named_method
from .smooth_background import SmoothBackground
from .specks import Specks, are_specks
from .thin_holes import LostPixels, Scratch

SCRATCH_RADIUS = 6.0  # pixels; two 6 px scratches that cross stay under it
SPECK_RADIUS = 7.5  # pixels, as a disc that was drawn with a radius of 6 measures
SCATTERED_RADIUS = 12.0  # pixels; the widest gap in a photo with 90% of its pixels lost is about 8
SCATTERED_EDGES = 0.08  # mask edges per pixel along a row: 0.095 with 5% of the pixels lost, 0.18 with 90%
SCATTERED_SIDE = 24  # pixels; a smaller box has that many edges around a single spot
SHORTEST_ON_SMOOTH = 20  # pixels; across a shorter hole a gradient does not show


class HoleKind(NamedTuple):
    """One row of `HOLE_KINDS`: a test for a kind of hole, and the method that fills it."""

    name: str  # as `MethodChosen` reports it
    method: type[Method]
    matches: Callable[[Request, Region], bool]  # tests the mask and the arguments, not the photo
    tests_scene: bool = False  # the method's `suits_scene` must accept the photo too
    snaps_to_palette: bool = True  # in a drawing of few colours, the fill's blends are replaced by those colours


def _has_added_pictures(request: Request, region: Region) -> bool:
    return bool(request.steering.references or request.steering.candidates)


def _suits_model(request: Request, region: Region) -> bool:
    return request.model is not None and not (_is_thin(request, region) or _is_scattered(request, region))


def _has_source_or_pick(request: Request, region: Region) -> bool:
    return request.steering.source is not None or bool(request.settings["pick"])


def _is_scattered(request: Request, region: Region) -> bool:
    """Return whether the region is many small gaps: a small inner radius, and dense mask edges along both axes."""
    hole = region.hole
    if region.radius > SCATTERED_RADIUS or min(hole.shape) <= SCATTERED_SIDE:
        return False
    return min(area_of(hole[1:] != hole[:-1]), area_of(hole[:, 1:] != hole[:, :-1])) / hole.size > SCATTERED_EDGES


def _has_no_guides(request: Request, region: Region) -> bool:
    return not request.steering.guides


def _is_long_and_unguided(request: Request, region: Region) -> bool:
    return _has_no_guides(request, region) and max(region.box.shape) >= SHORTEST_ON_SMOOTH and region.radius > 1


def _is_one_pixel_wide(request: Request, region: Region) -> bool:
    return region.radius <= 1


def _is_speckled(request: Request, region: Region) -> bool:
    return region.radius <= SPECK_RADIUS and _has_no_guides(request, region) and are_specks(region.hole)


def _is_thin(request: Request, region: Region) -> bool:
    return region.radius <= SCRATCH_RADIUS


def _is_any_hole(request: Request, region: Region) -> bool:
    return True


# The first row that fits a hole fills it. Only the ensemble can follow what the first three rows test for.
HOLE_KINDS = (
    HoleKind("added pictures", Ensemble, _has_added_pictures, snaps_to_palette=False),
    HoleKind("model", Ensemble, _suits_model, snaps_to_palette=False),
    HoleKind("source or pick", Ensemble, _has_source_or_pick),
    HoleKind("scattered pixels", LostPixels, _is_scattered),
    HoleKind("flat background", FlatBackground, _has_no_guides, tests_scene=True, snaps_to_palette=False),
    HoleKind("smooth background", SmoothBackground, _is_long_and_unguided, tests_scene=True),
    HoleKind("single pixels", LostPixels, _is_one_pixel_wide),
    HoleKind("specks", Specks, _is_speckled, tests_scene=True),
    HoleKind("scratch", Scratch, _is_thin),
    HoleKind("object", Ensemble, _is_any_hole),
)


def has_stages(request: Request, region: Region) -> bool:
    """Return whether a region's method has previews, unless its background is flat or smooth. Reads no pixel."""
    kinds = (kind for kind in _matching_kinds(request, region) if kind.method is Specks or not kind.tests_scene)
    return next(kinds).method.has_stages


def choose_method(request: Request, region: Region, region_number: int) -> tuple[HoleKind, Method]:
    """Return the first kind that fits a region, and its method, set up on the region's scene."""
    for kind in _matching_kinds(request, region):
        settings = kind.method.settings_for(request, region)
        scene = cut_scene(request, region, kind.method.margin(region.radius, settings))
        method = kind.method(scene, settings, request.seed, region_number)
        if not kind.tests_scene or method.suits_scene():
            return kind, method
    raise AssertionError("the last row fits any hole")


def _matching_kinds(request: Request, region: Region) -> Iterator[HoleKind]:
    """Yield the rows that match, in order. A method that the user named is a table of one row."""
    if request.method == "auto":
        yield from (kind for kind in HOLE_KINDS if kind.matches(request, region))
    else:
        yield HoleKind(request.method, named_method(request.method), _is_any_hole, snaps_to_palette=False)
