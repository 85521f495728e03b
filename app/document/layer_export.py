"""Export retouches for other programs: alone on a transparent background, or as layers."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from app.document.framing import NO_FRAMING
from app.document.retouch import Retouch
from app.document.stack import Stack
from app.document.tile import FULL
from app.engine.pictures.masks import copy_where
from app.engine.pictures.tones import colour_count, full_scale, has_alpha
from app.files.layers import Layer
from app.files.openraster import write_openraster
from app.files.photo import Photo
from app.files.psd import write_psd
from app.files.writer import write_photo

CLEAR_LOSS = "Where a retouch is partly transparent, the original will show through it in another program."
FRAMING_LOSS = "It lies on the original, and so is not cropped, straightened or turned."


def write_retouches(path: Path, stack: Stack, original: Photo, strip: bool) -> list[str]:
    """Write the retouched pixels on a transparent background, and return messages about what was lost.

    Soft edges are already blended, so compositing the file over the original gives the photo in any program.
    """
    alone = _with_alpha(stack.render(stack.box), stack.covered(stack.box) * np.uint8(FULL))
    return write_photo(path, stack.on_canvas(original, alone), strip=strip) + _losses(stack)


def write_layers(path: Path, stack: Stack, original: Photo, strip: bool = False) -> list[str]:
    """Write the original and one layer per retouch as PSD or OpenRaster, and return messages about what was lost."""
    write = write_psd if path.suffix.lower() == ".psd" else write_openraster
    return write(path, _layers(stack), stack.on_canvas(original, stack.render(stack.box)), strip) + _losses(stack)


def _layers(stack: Stack) -> Iterator[Layer]:
    yield Layer("Original", *stack.corner, stack.original)
    for retouch in stack.retouches:
        if (box := retouch.raster.box).area:
            pixels = _with_alpha(_pixels_of(retouch), retouch.shown.alpha_of(box))
            yield Layer(retouch.title, box.top, box.left, pixels, retouch.opacity / 100, not retouch.hidden)


def _pixels_of(retouch: Retouch) -> np.ndarray:
    """Assemble a retouch's tiles into one array that covers its raster's box."""
    box, first = retouch.raster.box, retouch.raster.tiles[0].pixels
    pixels = np.zeros(box.shape + first.shape[2:], first.dtype)
    for tile in retouch.raster.tiles:
        copy_where(tile.pixels, tile.alpha > 0, pixels[tile.box.within(box).slices])
    return pixels


def _with_alpha(pixels: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """Return the pixels with their own alpha multiplied by the uint8 `alpha`, and all zero where `alpha` is zero."""
    own = pixels[..., -1] if has_alpha(pixels) else np.float32(full_scale(pixels.dtype))
    product = alpha / np.float32(FULL) * own
    product = product if pixels.dtype.kind == "f" else np.rint(product).astype(pixels.dtype)
    layer = np.dstack([pixels[..., : colour_count(pixels)], product])
    return copy_where(layer, alpha > 0, np.zeros_like(layer))


def _losses(stack: Stack) -> list[str]:
    """Return warnings of the framing, and of transparent pixels, which replace what is below as no layer can."""
    tiles = (tile for retouch in stack.retouches if retouch.strength for tile in retouch.raster.tiles)
    opaque = full_scale(stack.original.dtype)
    has_transparency = has_alpha(stack.original) and any((t.pixels[..., -1][t.alpha > 0] < opaque).any() for t in tiles)
    return [CLEAR_LOSS] * has_transparency + [FRAMING_LOSS] * (stack.framing != NO_FRAMING)
