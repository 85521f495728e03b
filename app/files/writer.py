"""The one way out for pictures."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from app.engine.pictures.tones import convert_depth, full_scale, has_alpha
from app.files import captions, exif, png_chunks
from app.files.disk import FileError, writing
from app.files.encoders import ENCODERS
from app.files.formats import format_to_write
from app.files.photo import Metadata, Photo

JPEG_SEGMENT = 65_500  # bytes, less the segment's own name
_NAMES = {"icc": "colour profile", "exif": "EXIF data", "xmp": "XMP data", "iptc": "IPTC data", "text": "text notes"}


@dataclass(frozen=True)
class Capacity:
    """What a format can hold."""

    bits: int
    longest_side: int
    metadata: tuple[str, ...]
    alpha: bool = True
    grey: bool = True


CAPACITIES = {
    "JPEG": Capacity(8, 65_500, tuple(_NAMES), alpha=False),
    "PNG": Capacity(16, 2**31 - 1, tuple(_NAMES)),
    "TIFF": Capacity(32, 2**31 - 1, ("icc", "exif", "xmp", "iptc")),
    "WebP": Capacity(8, 16_383, ("icc", "exif", "xmp"), grey=False),
    "AVIF": Capacity(12, 16_384, ("icc", "exif", "xmp"), grey=False),
    "BMP": Capacity(8, 2**31 - 1, ()),
}


def write_photo(path: Path, photo: Photo, quality: int | None = None, strip: bool = False) -> list[str]:
    """Write atomically, in the format that the suffix names. Returns what that format lost."""
    kind = format_to_write(path)
    losses = losses_on_saving(path, photo, strip)
    pixels = _fit_pixels(photo.pixels, kind)
    try:
        data = ENCODERS[kind](pixels, _fit_metadata(photo, kind, strip)[0], quality)
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own
        raise FileError(path, f"cannot be encoded as {kind} ({error})") from error
    with writing(path) as file:
        file.write(data)
    return losses


def losses_on_saving(path: Path, photo: Photo, strip: bool = False) -> list[str]:
    """What saving under this name would lose, in sentences. Raises FileError if it cannot work at all."""
    kind, pixels = format_to_write(path), photo.pixels
    capacity = CAPACITIES[kind]
    if max(pixels.shape[:2]) > capacity.longest_side:
        raise FileError(path, f"{kind} holds no side over {capacity.longest_side} pixels; use PNG or TIFF")
    losses = _fit_metadata(photo, kind, strip)[1]
    if (bits := 8 * pixels.itemsize) > capacity.bits:
        losses.append(f"{kind} holds {capacity.bits} bits per channel, not {bits}.")
    if has_alpha(pixels) and not capacity.alpha and pixels[..., -1].min() < full_scale(pixels.dtype):
        losses.append(f"{kind} holds no transparency: it is laid over white.")
    if _widens_grey(pixels, kind):
        losses.append(f"{kind} stores this grey photo as RGB.")
    return losses


def _widens_grey(pixels: np.ndarray, kind: str) -> bool:
    return pixels.shape[2] < 3 and (not CAPACITIES[kind].grey or (kind == "BMP" and has_alpha(pixels)))


def _fit_pixels(pixels: np.ndarray, kind: str) -> np.ndarray:
    capacity = CAPACITIES[kind]
    if 8 * pixels.itemsize > capacity.bits:
        pixels = convert_depth(pixels, np.dtype(np.uint8 if capacity.bits == 8 else np.uint16))
    if has_alpha(pixels) and not capacity.alpha:
        shade = (255 - pixels[..., :-1]).astype(np.uint16) * pixels[..., -1:]
        pixels = (255 - (shade + 127) // 255).astype(np.uint8)
    if _widens_grey(pixels, kind):
        pixels = pixels[..., [0, 0, *range(pixels.shape[2])]]
    return np.ascontiguousarray(pixels)


def _fit_metadata(photo: Photo, kind: str, strip: bool) -> tuple[Metadata, list[str]]:
    height, width = photo.pixels.shape[:2]
    old, losses = photo.metadata, []
    xmp = captions.renewed_xmp(old.xmp, strip)
    if xmp is None:
        losses.append("The XMP data is damaged and is left out.")
    camera = exif.credits_only(old.exif) if strip else exif.renewed(old.exif, width, height)
    if kind in ("JPEG", "AVIF") and len(camera) > JPEG_SEGMENT:
        camera = exif.without_maker_note(camera)
        losses.append(f"The camera's maker note is too long for {kind} and is left out.")
    text = tuple(note for note in old.text if not (strip and note[0].lower().startswith(("exif:", "source"))))
    geo, is_resized = old.geo, old.geo and exif.geo_shape(old.geo) != (height, width)
    if geo and (strip or is_resized):
        geo = exif.without_place(geo)
    if old.geo and not strip and (is_resized or kind != "TIFF"):
        losses.append(f"The geo tags are left out: {'the size has changed' if is_resized else 'only TIFF holds them'}.")
    if kind != "PNG" and not old.icc and png_chunks.changes_colours(old.png_colour):
        losses.append(f"{kind} cannot hold this PNG's gamma or colour tags, so its colours will look different.")
    new = replace(old, geo=geo, exif=camera, xmp=xmp or b"", iptc=captions.renewed_iptc(old.iptc, strip), text=text)

    if captions.natural_wrap(old.xmp, (height, width)) != "none":
        new = replace(new, halved_chroma=False)  # halved, it is not interpolated round the back, and leaves a step

    dropped = [name for name in _NAMES if getattr(new, name) and name not in CAPACITIES[kind].metadata]
    if kind == "JPEG":
        dropped += [name for name in ("exif", "xmp", "iptc") if len(getattr(new, name)) > JPEG_SEGMENT]
        if any(key != "Comment" or len(note.encode()) > JPEG_SEGMENT for key, note in new.text):
            dropped.append("text")
    if new.icc[16:20] == b"GRAY" and _widens_grey(photo.pixels, kind) and "icc" not in dropped:
        dropped.append("icc")
    if dropped:
        losses.append(f"{kind} cannot hold this photo's {', '.join(_NAMES[name] for name in dropped)}.")
    return replace(new, **{name: getattr(Metadata, name) for name in dropped}), losses
