"""Cuts the scene for a region out of the photo."""

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.external_fill import ExternalFill
from app.engine.pictures.masks import area_of, dilate, has_valid_patch
from app.engine.pictures.regions import Region
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import has_alpha, valid_pixels
from app.engine.request import Request

SMALLEST_SOURCE = 12  # pixels square: one patch of the ensemble's last octave


def cut_scene(request: Request, region: Region, margin: int) -> Scene:
    """The region with `margin` around it, or more if that holds too little to copy from."""
    photo, steering, source = Box.of(request.image), request.steering, request.steering.source
    wanted = min(area_of(region.hole), margin**2)
    if source is not None:
        wanted = 4 * max(wanted, SMALLEST_SOURCE**2)  # reach well into it, not just its nearest edge
    while True:
        box = request.around(region.box, margin)
        known = known_in(request, box)
        copyable = known if source is None else known & steering.wrap.cut(source, box)
        is_enough = area_of(copyable) >= wanted and (source is None or holds_a_source(copyable))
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
        given={
            name: ExternalFill.cut(fill, request.image, box, steering.wrap)
            for name, fill in steering.candidates.items()
        },
    )


def borders_on_transparency(request: Request, region: Region) -> bool:
    """With a source area, the user has said what is to be there."""
    if not has_alpha(request.image) or request.steering.source is not None:
        return False
    box, cut = request.around(region.box, 1), request.steering.wrap.cut
    boundary = dilate(box.within(region.box).cut(region.hole), 1) & ~cut(request.mask, box)
    boundary = boundary if request.steering.avoid is None else boundary & ~cut(request.steering.avoid, box)
    return bool((cut(request.image, box)[boundary, -1] == 0).any())


def known_in(request: Request, box: Box) -> np.ndarray:
    cut = request.steering.wrap.cut
    known = ~cut(request.mask, box) & valid_pixels(cut(request.image, box))
    return known if request.steering.avoid is None else known & ~cut(request.steering.avoid, box)


def holds_a_source(copyable: np.ndarray) -> bool:
    return has_valid_patch(copyable, min(SMALLEST_SOURCE, *copyable.shape))


def _check_copyable(request: Request, copyable: np.ndarray) -> None:
    if request.steering.source is not None and not holds_a_source(copyable):
        raise ValueError(
            f"The source area is too small to copy from: it needs a square of {SMALLEST_SOURCE}×{SMALLEST_SOURCE} "
            "pixels outside the mask and the avoided area."
        )
    if not copyable.any() and request.mask.all():
        raise ValueError("The mask covers the whole photo, so there is nothing to copy from.")
    if not copyable.any():
        raise ValueError("There is nothing to copy from: all outside the mask is avoided, transparent or not a number.")
