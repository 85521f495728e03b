"""The entry point for writing pictures. It fits pixels and metadata to the format, and reports what is lost."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from app.engine.pictures.orientation import stored_copy
from app.engine.pictures.tones import convert_depth, full_scale, has_alpha
from app.files import captions, exif, png_chunks
from app.files.disk import FileError, writing
from app.files.encoders import ENCODERS, jpeg_with_metadata
from app.files.formats import format_to_write
from app.files.jpeg_blocks import BlocksUnavailable
from app.files.photo import Metadata, Photo
from app.files.placed_tags import REGIONS_LOST, moved_tags

MAX_SEGMENT_BYTES = 65_500  # payload limit of a JPEG segment in bytes, leaving room for its identifier
_METADATA_NAMES = {
    "icc": "colour profile",
    "exif": "EXIF data",
    "xmp": "XMP data",
    "iptc": "IPTC data",
    "text": "text notes",
    "paths": "paths",
}


@dataclass(frozen=True)
class Capacity:
    """What a format can store: bits per channel, size in pixels, `Metadata` fields, alpha and grey."""

    bits: int
    longest_side: int
    metadata: tuple[str, ...]
    alpha: bool = True
    grey: bool = True


CAPACITIES = {
    "JPEG": Capacity(8, 65_500, tuple(_METADATA_NAMES), alpha=False),
    "PNG": Capacity(16, 2**31 - 1, tuple(_METADATA_NAMES)),
    "TIFF": Capacity(32, 2**31 - 1, ("icc", "exif", "xmp", "iptc", "paths")),
    "PSD": Capacity(16, 30_000, ("icc", "exif", "xmp", "iptc", "paths")),
    "WebP": Capacity(8, 16_383, ("icc", "exif", "xmp"), grey=False),
    "AVIF": Capacity(12, 16_384, ("icc", "exif", "xmp"), grey=False),
    "BMP": Capacity(8, 2**31 - 1, ()),
}


@dataclass(frozen=True)
class EncodedPhoto:
    """A picture file's content, with messages about what it lacks."""

    data: bytes
    losses: list[str]

    def write(self, path: Path) -> None:
        """Write the file, atomically."""
        with writing(path) as file:
            file.write(self.data)


def write_photo(
    path: Path, photo: Photo, quality: int | None = None, strip: bool = False, keep_orientation: bool = False
) -> list[str]:
    """Write atomically, in the format that the suffix selects, and return messages about what was lost.

    `quality` is from 1 to 100; with None, a JPEG keeps its untouched blocks, or else its quantisation tables.
    `strip` removes location, camera data and people's names. With `keep_orientation`, kept blocks lie as they were
    stored, with the photo's orientation tag; otherwise the pixels are always written upright.
    """
    encoded = encode_photo(path, photo, quality, strip, keep_orientation)
    encoded.write(path)
    return encoded.losses


def encode_photo(
    path: Path, photo: Photo, quality: int | None = None, strip: bool = False, keep_orientation: bool = False
) -> EncodedPhoto:
    """Return the content of the file that `write_photo` would write."""
    kind = format_to_write(path)
    losses = losses_on_saving(path, photo, strip)
    pixels = _fit_pixels(photo.pixels, kind)
    try:
        try:
            if (
                kind == "JPEG"
                and quality is None
                and (data := _with_kept_blocks(photo, pixels, strip, keep_orientation))
            ):
                return EncodedPhoto(data, losses)
        except BlocksUnavailable as error:
            losses.append(f"The whole JPEG is compressed again, and not only the retouched blocks: {error}.")
        return EncodedPhoto(ENCODERS[kind](pixels, fitted_metadata(photo, kind, strip)[0], quality), losses)
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own
        raise FileError(path, f"cannot be encoded as {kind} ({error})") from error


def _with_kept_blocks(photo: Photo, pixels: np.ndarray, strip: bool, keep_orientation: bool) -> bytes | None:
    """Return a JPEG with the untouched blocks of the photo's own, or None if it has none. Raise BlocksUnavailable."""
    if not (photo.jpeg and photo.is_in_place):
        return None
    has_seam = photo.metadata.halved_chroma and captions.default_wrap(photo.metadata.xmp, pixels.shape) != "none"
    applied, stated = (1, photo.orientation) if keep_orientation else (photo.orientation, 1)
    blocks = photo.jpeg.with_pixels(stored_copy(pixels, photo.orientation), not has_seam, applied)
    return blocks and jpeg_with_metadata(blocks, fitted_metadata(photo, "JPEG", strip, stated)[0])


def losses_on_saving(path: Path, photo: Photo, strip: bool = False) -> list[str]:
    """Return messages about what saving to `path` would lose. Raise FileError if the format cannot be used at all."""
    kind, pixels = format_to_write(path), photo.pixels
    capacity = CAPACITIES[kind]
    if max(pixels.shape[:2]) > capacity.longest_side:
        raise FileError(path, f"{kind} holds no side over {capacity.longest_side} pixels; use PNG or TIFF")
    losses = fitted_metadata(photo, kind, strip)[1]
    if (bits := 8 * pixels.itemsize) > capacity.bits:
        losses.append(f"{kind} holds {capacity.bits} bits per channel, not {bits}.")
    if has_alpha(pixels) and not capacity.alpha and pixels[..., -1].min() < full_scale(pixels.dtype):
        losses.append(f"{kind} holds no transparency: it is laid over white.")
    if _stores_grey_as_rgb(pixels, kind):
        losses.append(f"{kind} stores this grey photo as RGB.")
    return losses


def _stores_grey_as_rgb(pixels: np.ndarray, kind: str) -> bool:
    """Return whether the pixels are grey and the format must store them as RGB."""
    return pixels.shape[2] < 3 and (not CAPACITIES[kind].grey or (kind == "BMP" and has_alpha(pixels)))


def _fit_pixels(pixels: np.ndarray, kind: str) -> np.ndarray:
    """Reduce the bit depth, composite over white and expand grey to RGB, as far as the format requires."""
    capacity = CAPACITIES[kind]
    if 8 * pixels.itemsize > capacity.bits:
        pixels = convert_depth(pixels, np.dtype(np.uint8 if capacity.bits == 8 else np.uint16))
    if has_alpha(pixels) and not capacity.alpha:
        darkness = (255 - pixels[..., :-1]).astype(np.uint16) * pixels[..., -1:]
        pixels = (255 - (darkness + 127) // 255).astype(np.uint8)
    if _stores_grey_as_rgb(pixels, kind):
        pixels = pixels[..., [0, 0, *range(pixels.shape[2])]]
    return np.ascontiguousarray(pixels)


def fitted_metadata(photo: Photo, kind: str, strip: bool, orientation: int = 1) -> tuple[Metadata, list[str]]:
    """Return the metadata updated for the edited photo and limited to the format, and messages about what was lost.

    The pixels are to be stored with this orientation.
    """
    (height, width), (old, losses) = photo.pixels.shape[:2], moved_tags(photo, orientation)
    losses = [loss for loss in losses if not (strip and loss == REGIONS_LOST)]
    old = replace(old, icc=photo.profile)
    xmp, iptc = captions.cleaned(old.xmp, old.iptc, strip)
    if xmp is None:
        losses.append("The XMP data is damaged and is left out.")
    camera = exif.with_orientation(
        exif.credits_only(old.exif) if strip else exif.without_previews(old.exif), orientation
    )
    if kind in ("JPEG", "AVIF") and len(camera) > MAX_SEGMENT_BYTES:
        camera = exif.without_maker_note(camera)
        losses.append(f"The camera's maker note is too long for {kind} and is left out.")
    text = tuple(note for note in old.text if not (strip and note[0].lower().startswith(("exif:", "source"))))
    geo, is_moved = old.geo, old.geo and (exif.geo_shape(old.geo) != (height, width) or not photo.is_in_place)
    if geo and (strip or is_moved):
        geo = exif.without_place(geo)
    if old.geo and not strip and (is_moved or kind != "TIFF"):
        cause = "the size has changed, or the picture has turned" if is_moved else "only TIFF holds them"
        losses.append(f"The geo tags are left out: {cause}.")
    if kind != "PNG" and not old.icc and png_chunks.changes_colours(old.png_colour):
        losses.append(f"{kind} cannot hold this PNG's gamma or colour tags, so its colours will look different.")
    new = replace(old, geo=geo, exif=camera, xmp=xmp or b"", iptc=iptc, text=text)

    if captions.default_wrap(old.xmp, (height, width)) != "none":
        # Subsampled chroma is not interpolated across a panorama's wrap-around, and would leave a seam there.
        new = replace(new, halved_chroma=False)

    dropped = [name for name in _METADATA_NAMES if getattr(new, name) and name not in CAPACITIES[kind].metadata]
    if kind == "JPEG":
        dropped += [name for name in ("exif", "xmp") if len(getattr(new, name)) > MAX_SEGMENT_BYTES]
        if any(key != "Comment" or len(note.encode()) > MAX_SEGMENT_BYTES for key, note in new.text):
            dropped.append("text")
    if new.icc[16:20] == b"GRAY" and _stores_grey_as_rgb(photo.pixels, kind) and "icc" not in dropped:
        dropped.append("icc")
    if dropped:
        losses.append(f"{kind} cannot hold this photo's {', '.join(_METADATA_NAMES[name] for name in dropped)}.")
    return replace(new, **{name: getattr(Metadata, name) for name in dropped}), losses
