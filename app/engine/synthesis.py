"""Texture synthesis by inpainting: a swatch is placed in the corner of an empty picture, and the rest is filled."""

from typing import Any

import numpy as np

from .candidates.exemplar import WHOLE_PICTURE
from .catalogue import METHODS, TEXTURE_METHOD
from .events import without_previews
from .methods.base import Method
from .methods.hierarchical import Texture
from .methods.super_resolution import SuperResolution
from .pictures.box import Box
from .pictures.checks import check_picture
from .pictures.scene import Scene
from .pictures.tones import valid_pixels
from .removal import remove
from .request import make_request
from .runtime.steps import Steps, scale_progress
from .settings import Setting

TEXTURE_SIDE = Setting("size", 512, "Width or height of the texture.", limits=(1, 8192))
# The band that is filled again for tiling must be wide enough for a pattern to adjust in it.
SEAM_BAND_FRACTION = 0.25  # its usual width, as a fraction of the swatch's shorter side
MIN_SEAM_BAND = 12  # pixels; with less room than this beside the swatch, the band overlaps the swatch
MAX_SEAM_BAND = 192  # pixels
MIN_REDUCED_SWATCH_SIDE = 24  # pixels; a smaller reduced swatch has too few 9×9 patches to choose from


def grow_texture(swatch: Any, size: Any, tile: bool = False, method: Any = TEXTURE_METHOD.default) -> Steps[np.ndarray]:
    """Return a texture of `size` (width, height) that has `swatch` in its top left corner.

    With `tile`, a band along the right and bottom edges is filled again so that the texture tiles without a seam.
    Raises ValueError for a wrong argument.
    """
    picture = check_picture("swatch", swatch)
    method = TEXTURE_METHOD.check(method)
    if not isinstance(size, tuple | list) or len(size) != 2:
        raise ValueError(f"size={size!r}: must be (width, height)")
    width, height = (int(TEXTURE_SIDE.check(side)) for side in size)
    output_box = Box(0, 0, height, width)
    box = output_box.joined(Box.of(picture))
    image, known = box.cut(picture), box.cut(valid_pixels(picture))
    if not known.any():
        raise ValueError("swatch has no pixel to copy: all are transparent or not a number")
    hole = box.cut(np.ones(output_box.shape, bool)) & ~box.cut(np.ones(picture.shape[:2], bool))
    growing_share = 0.8 if tile else 1
    if hole.any():
        growing = _synthesis_method(method, Scene(box, image, hole, known, known), min(picture.shape[:2])).run(None)
        (yield from scale_progress(growing, 0, growing_share)).paste_into(image)
    texture = image[output_box.slices].copy()
    if tile:
        request = make_request(texture, _seam_band(output_box, Box.of(picture)), wrap="xy")
        yield from scale_progress(
            without_previews(remove(request, texture.shape, None, in_place=True)), growing_share, 1
        )
    return texture.reshape(output_box.shape + swatch.shape[2:])


def _synthesis_method(method: str, scene: Scene, swatch_side: int) -> Method:
    """Return the named method, set up for texture synthesis."""
    if method == "super-resolution":  # Le Meur 2012, fig. 7. A search window far from the swatch would have no source.
        settings = METHODS[method].resolve({"reduction": 2, "patch": 7, "confidence": False})
        return SuperResolution(scene, settings | {"window": WHOLE_PICTURE}, 0, 0)
    reduction = next((factor for factor in (4, 2) if swatch_side >= factor * MIN_REDUCED_SWATCH_SIDE), 1)
    return Texture(scene, METHODS[method].resolve({"reduction": reduction, "poisson": False}), 0, 0)


def _seam_band(texture: Box, swatch: Box) -> np.ndarray:
    """Return the mask of a band along the right and bottom edges, which avoids the swatch if there is room."""
    usual_width = min(SEAM_BAND_FRACTION * min(swatch.shape), MAX_SEAM_BAND)
    spare_sizes = np.subtract(texture.shape, swatch.shape)
    band_height, band_width = (
        int(min(min(spare, usual_width) if spare >= MIN_SEAM_BAND else usual_width, side / 3))
        for spare, side in zip(spare_sizes, texture.shape, strict=True)
    )
    return ~texture.cut(np.ones((texture.height - band_height, texture.width - band_width), bool))
