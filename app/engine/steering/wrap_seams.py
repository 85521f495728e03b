"""Removal of the seam in a hole that goes all the way round a wrapping picture.

Such a hole is first filled as if it were cut open. A band across that cut is then filled again.
"""

from dataclasses import replace

import numpy as np

from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.masks import copy_where
from ..pictures.scene import Scene
from ..pictures.steering import Steering
from ..pictures.wrap import Wrap
from ..request import Request

MIN_HALF_WIDTH = 8  # pixels of the band on each side of the cut: one patch at full size
MAX_HALF_WIDTH = 96  # one patch at 1/12 size


def seam_request(request: Request, scene: Scene, fill: Fill, axis: int) -> tuple[Request, Box] | None:
    """Return the request that refills the band where `fill` meets itself, and the box of the photo that it covers.

    `axis` is 0 for a vertical wrap and 1 for a horizontal one. Return None if the fill does not meet itself along it.
    """
    photo, wrap, hole = Box.of(request.image), request.steering.wrap, fill.hole.swapaxes(0, axis)
    half_width = min(max(int(scene.radius / 2), MIN_HALF_WIDTH), MAX_HALF_WIDTH, len(hole) // 4)
    if not (wrap[axis] and len(hole) == photo.shape[axis] and half_width and (hole[0] & hole[-1]).any()):
        return None
    band = hole.copy()
    band[half_width:-half_width] = False
    # Along an axis on which the fill goes all the way round, take exactly one turn. Otherwise take the whole scene.
    rows, columns = (
        fill.box if wrap[each] and fill.box.shape[each] == photo.shape[each] else scene.box for each in range(2)
    )
    box = Box(rows.top, columns.left, rows.bottom, columns.right)
    part, in_fill = scene.cropped(box.within(scene.box)), box.within(fill.box)
    filled = in_fill.cut(fill.hole)
    steering = Steering(
        avoid=~(part.known | filled),
        source=part.copyable | filled if scene.has_source_area else None,
        guides=tuple(guide + np.subtract(scene.box[1::-1], box[1::-1]) for guide in scene.steering.guides),
        # Axis 0 is handled last. Its band may itself go round horizontally, and that seam is removed in the same way.
        wrap=Wrap(down=axis == 0, across=wrap.across and box.width == photo.width),
    )
    band_request = replace(
        request,
        image=copy_where(in_fill.cut(fill.pixels), filled, part.pixels.copy()),
        mask=in_fill.cut(band.swapaxes(0, axis)),
        settings=request.settings | ({"pick": 0} if "pick" in request.settings else {}),
        steering=steering,
        model=None,
    )
    return band_request, box
