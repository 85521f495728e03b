"""Cuts the scene for a region out of the photo."""

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.given import Given
from app.engine.pictures.masks import area_of, dilate, has_whole_patch
from app.engine.pictures.regions import Region
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import has_alpha, readable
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
        usable = known if source is None else known & steering.wrap.cut(source, box)
        is_enough = area_of(usable) >= wanted and (source is None or holds_a_source(usable))
        if is_enough or box == request.around(region.box, 2 * margin):
            break
        margin *= 2
    _check_usable(request, usable)

    return Scene(
        box,
        steering.wrap.cut(request.image, box),
        box.within(region.box).cut(region.hole),
        known,
        usable,
        steering.cropped(box, photo, region.box),
        given={name: Given.cut(fill, request.image, box, steering.wrap) for name, fill in steering.candidates.items()},
    )


def borders_on_transparency(request: Request, region: Region) -> bool:
    """With a source area, the user has said what is to be there."""
    if not has_alpha(request.image) or request.steering.source is not None:
        return False
    box, cut = request.around(region.box, 1), request.steering.wrap.cut
    rim = dilate(box.within(region.box).cut(region.hole), 1) & ~cut(request.mask, box)
    rim = rim if request.steering.avoid is None else rim & ~cut(request.steering.avoid, box)
    return bool((cut(request.image, box)[rim, -1] == 0).any())


def known_in(request: Request, box: Box) -> np.ndarray:
    cut = request.steering.wrap.cut
    known = ~cut(request.mask, box) & readable(cut(request.image, box))
    return known if request.steering.avoid is None else known & ~cut(request.steering.avoid, box)


def holds_a_source(usable: np.ndarray) -> bool:
    return has_whole_patch(usable, min(SMALLEST_SOURCE, *usable.shape))


def _check_usable(request: Request, usable: np.ndarray) -> None:
    if request.steering.source is not None and not holds_a_source(usable):
        raise ValueError(
            f"The source area is too small to copy from: it needs a square of {SMALLEST_SOURCE}×{SMALLEST_SOURCE} "
            "pixels outside the mask and the avoided area."
        )
    if not usable.any() and request.mask.all():
        raise ValueError("The mask covers the whole photo, so there is nothing to copy from.")
    if not usable.any():
        raise ValueError("There is nothing to copy from: all outside the mask is avoided, transparent or not a number.")
