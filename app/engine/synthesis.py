"""Texture synthesis: a swatch in the corner of an empty picture, which is then filled."""

from typing import Any

import numpy as np

from app.engine.catalogue import METHODS
from app.engine.events import Result
from app.engine.methods.hierarchical import Texture
from app.engine.pictures.box import Box
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import readable
from app.engine.request import check_picture
from app.engine.runtime.steps import Progress, Steps
from app.engine.settings import Setting

SIDE = Setting("size", 512, "Width or height of the texture.", limits=(1, 8192))
SMALLEST_REDUCED = 24  # pixels: a 9×9 patch needs room to choose


def grow_texture(swatch: Any, size: Any) -> Steps[None]:
    picture = check_picture("swatch", swatch)
    if not isinstance(size, tuple | list) or len(size) != 2:
        raise ValueError(f"size={size!r}: must be (width, height)")
    width, height = (int(SIDE.check(side)) for side in size)
    wanted = Box(0, 0, height, width)
    box = wanted.joined(Box.of(picture))
    image, known = box.cut(picture), box.cut(readable(picture))
    if not known.any():
        raise ValueError("swatch has no pixel to copy: all are transparent or not a number")
    hole = box.cut(np.ones(wanted.shape, bool)) & ~box.cut(np.ones(picture.shape[:2], bool))
    if hole.any():
        reduction = next((factor for factor in (4, 2) if min(picture.shape[:2]) >= factor * SMALLEST_REDUCED), 1)
        settings = METHODS["hierarchical"].resolve({"reduction": reduction, "poisson": False})
        fill = yield from Texture(Scene(box, image, hole, known, known), settings, 0, 0).run(None)
        fill.paste_into(image)
    yield Progress(1.0)
    yield Result(image[wanted.slices].reshape(wanted.shape + swatch.shape[2:]).copy())
