"""Texture synthesis: a swatch in the corner of an empty picture, which is then filled."""

from typing import Any

import numpy as np

from app.engine.candidates.exemplar import WHOLE_PICTURE
from app.engine.catalogue import METHODS, TEXTURE_METHOD
from app.engine.events import without_previews
from app.engine.methods.base import Method
from app.engine.methods.hierarchical import Texture
from app.engine.methods.super_resolution import SuperResolution
from app.engine.pictures.box import Box
from app.engine.pictures.checks import check_picture
from app.engine.pictures.scene import Scene
from app.engine.pictures.tones import valid_pixels
from app.engine.removal import remove
from app.engine.request import make_request
from app.engine.runtime.steps import Steps, scale_progress
from app.engine.settings import Setting

SIDE = Setting("size", 512, "Width or height of the texture.", limits=(1, 8192))
BAND_SHARE, NARROWEST_BAND, WIDEST_BAND = 0.25, 12, 192  # of the swatch, and pixels: room for a pattern to adjust
SMALLEST_REDUCED = 24  # pixels: a 9×9 patch needs room to choose


def grow_texture(swatch: Any, size: Any, tile: bool = False, method: Any = TEXTURE_METHOD.default) -> Steps[np.ndarray]:
    picture = check_picture("swatch", swatch)
    method = TEXTURE_METHOD.check(method)
    if not isinstance(size, tuple | list) or len(size) != 2:
        raise ValueError(f"size={size!r}: must be (width, height)")
    width, height = (int(SIDE.check(side)) for side in size)
    wanted = Box(0, 0, height, width)
    box = wanted.joined(Box.of(picture))
    image, known = box.cut(picture), box.cut(valid_pixels(picture))
    if not known.any():
        raise ValueError("swatch has no pixel to copy: all are transparent or not a number")
    hole = box.cut(np.ones(wanted.shape, bool)) & ~box.cut(np.ones(picture.shape[:2], bool))
    growing_share = 0.8 if tile else 1
    if hole.any():
        growing = _grower(method, Scene(box, image, hole, known, known), min(picture.shape[:2])).run(None)
        (yield from scale_progress(growing, 0, growing_share)).paste_into(image)
    texture = image[wanted.slices].copy()
    if tile:
        request = make_request(texture, _joining_band(wanted, Box.of(picture)), wrap="xy")
        yield from scale_progress(
            without_previews(remove(request, texture.shape, None, in_place=True)), growing_share, 1
        )
    return texture.reshape(wanted.shape + swatch.shape[2:])


def _grower(method: str, scene: Scene, swatch_side: int) -> Method:
    if method == "super-resolution":  # its fig. 7. A window far from the swatch would hold nothing to copy.
        settings = METHODS[method].resolve({"reduction": 2, "patch": 7, "confidence": False})
        return SuperResolution(scene, settings | {"window": WHOLE_PICTURE}, 0, 0)
    reduction = next((factor for factor in (4, 2) if swatch_side >= factor * SMALLEST_REDUCED), 1)
    return Texture(scene, METHODS[method].resolve({"reduction": reduction, "poisson": False}), 0, 0)


def _joining_band(texture: Box, swatch: Box) -> np.ndarray:
    """Along the right and bottom edges, and clear of the swatch if that leaves room."""
    usual = min(BAND_SHARE * min(swatch.shape), WIDEST_BAND)
    rooms = np.subtract(texture.shape, swatch.shape)
    down, across = (
        int(min(min(room, usual) if room >= NARROWEST_BAND else usual, side / 3))
        for room, side in zip(rooms, texture.shape, strict=True)
    )
    return ~texture.cut(np.ones((texture.height - down, texture.width - across), bool))
