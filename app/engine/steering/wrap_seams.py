"""A hole that goes all the way round a picture is filled cut open. A band over that cut is then filled again."""

from dataclasses import replace

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import copy_where
from app.engine.pictures.scene import Scene
from app.engine.pictures.steering import Steering
from app.engine.pictures.wrap import Wrap
from app.engine.request import Request

NARROWEST, WIDEST = 8, 96  # pixels on each side of the cut: a patch at full size, and one at 1/12


def seam_request(request: Request, scene: Scene, fill: Fill, axis: int) -> tuple[Request, Box] | None:
    """What fills the band where a fill meets itself along `axis`, and the box of the photo that its image shows."""
    photo, wrap, hole = Box.of(request.image), request.steering.wrap, fill.hole.swapaxes(0, axis)
    reach = min(max(int(scene.radius / 2), NARROWEST), WIDEST, len(hole) // 4)
    if not (wrap[axis] and len(hole) == photo.shape[axis] and reach and (hole[0] & hole[-1]).any()):
        return None
    band = hole.copy()
    band[reach:-reach] = False
    # Once round the picture; along the other axis, the whole scene, unless that goes round too.
    rows, columns = (
        fill.box if wrap[each] and fill.box.shape[each] == photo.shape[each] else scene.box for each in range(2)
    )
    box = Box(rows.top, columns.left, rows.bottom, columns.right)
    part, place = scene.cropped(box.within(scene.box)), box.within(fill.box)
    filled = place.cut(fill.hole)
    steering = Steering(
        avoid=~(part.known | filled),
        source=part.copyable | filled if scene.confined else None,
        guides=tuple(guide + np.subtract(scene.box[1::-1], box[1::-1]) for guide in scene.steering.guides),
        # The band along the second axis goes round the first itself, and is joined in the same way.
        wrap=Wrap(down=axis == 0, across=wrap.across and box.width == photo.width),
    )
    join = replace(
        request,
        image=copy_where(place.cut(fill.pixels), filled, part.pixels.copy()),
        mask=place.cut(band.swapaxes(0, axis)),
        settings=request.settings | ({"pick": 0} if "pick" in request.settings else {}),
        steering=steering,
        model=None,
    )
    return join, box
