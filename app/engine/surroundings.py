"""Crops the scene for a region out of the photo."""

import numpy as np

from .pictures.box import Box
from .pictures.external_fill import ExternalFill
from .pictures.masks import area_of, dilate, has_valid_patch
from .pictures.regions import Region
from .pictures.scene import Scene
from .pictures.tones import has_alpha, valid_pixels
from .request import Request

MIN_SOURCE_SIDE = 12  # pixels: the side of one patch at the ensemble's finest level


def cut_scene(request: Request, region: Region, margin: int) -> Scene:
    """Return the scene of a region with `margin` pixels around it.

    The margin is doubled until the scene has enough copyable pixels or can grow no further. Raises ValueError if there
    is nothing to copy from.
    """
    photo, steering, source = Box.of(request.image), request.steering, request.steering.source
    min_area = min(area_of(region.hole), margin**2)
    if source is not None:
        min_area = 4 * max(min_area, MIN_SOURCE_SIDE**2)  # include more than the source area's nearest edge
    while True:
        box = request.around(region.box, margin)
        known = known_in(request, box)
        copyable = known if source is None else known & steering.wrap.cut(source, box)
        is_enough = area_of(copyable) >= min_area and (source is None or has_source_patch(copyable))
        if is_enough or box == request.around(region.box, 2 * margin):
            break
        margin *= 2
    _check_copyable(request, copyable)

    return Scene(
        box,
        steering.wrap.cut(request.image, box),
        box.within(region.box).cut(region.hole),
        known,
        copyable,
        steering.cropped(box, photo, region.box),
        external_fills={
            name: ExternalFill.cut(fill, request.image, box, steering.wrap)
            for name, fill in steering.candidates.items()
        },
    )


def borders_on_transparency(request: Request, region: Region) -> bool:
    """Return whether a fully transparent pixel touches the hole, so that alpha needs a fill of its own.

    It never does with a source area, since the user has then chosen what the hole is filled with.
    """
    if not has_alpha(request.image) or request.steering.source is not None:
        return False
    box, cut = request.around(region.box, 1), request.steering.wrap.cut
    boundary = dilate(box.within(region.box).cut(region.hole), 1) & ~cut(request.mask, box)
    boundary = boundary if request.steering.avoid is None else boundary & ~cut(request.steering.avoid, box)
    return bool((cut(request.image, box)[boundary, -1] == 0).any())


def known_in(request: Request, box: Box) -> np.ndarray:
    """Return the mask of the pixels in `box` that are valid, and neither masked nor avoided."""
    cut = request.steering.wrap.cut
    known = ~cut(request.mask, box) & valid_pixels(cut(request.image, box))
    return known if request.steering.avoid is None else known & ~cut(request.steering.avoid, box)


def has_source_patch(copyable: np.ndarray) -> bool:
    """Return whether the mask contains a square large enough to copy a patch from."""
    return has_valid_patch(copyable, min(MIN_SOURCE_SIDE, *copyable.shape))


def _check_copyable(request: Request, copyable: np.ndarray) -> None:
    if request.steering.source is not None and not has_source_patch(copyable):
        raise ValueError(
            f"The source area is too small to copy from: it needs a square of {MIN_SOURCE_SIDE}×{MIN_SOURCE_SIDE} "
            "pixels outside the mask and the avoided area."
        )
    if not copyable.any() and request.mask.all():
        raise ValueError("The mask covers the whole photo, so there is nothing to copy from.")
    if not copyable.any():
        raise ValueError("There is nothing to copy from: all outside the mask is avoided, transparent or not a number.")
