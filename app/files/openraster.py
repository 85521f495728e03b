"""Write layers as OpenRaster 0.0.5, which Krita and GIMP open."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from app.engine.pictures.masks import resize
from app.engine.pictures.tones import convert_depth
from app.files.disk import writing
from app.files.encoders import ENCODERS
from app.files.layers import Layer, as_integers, with_profile
from app.files.photo import Metadata, Photo
from app.files.writer import fitted_metadata

LARGEST_THUMBNAIL = 256  # longest side in pixels, as the format requires
TAGS_HIDDEN = "OpenRaster has no place for EXIF, XMP, IPTC or paths: only its merged picture holds them."


def write_openraster(path: Path, layers: Iterable[Layer], merged: Photo, strip: bool = False) -> list[str]:
    """Write the layers, given bottom first, and the merged photo. Return messages about what was lost."""
    # Without a profile, Krita would stop to ask for that of each layer of 16 bits.
    needs_profile = merged.pixels.dtype != np.uint8 and not merged.profile
    height, width = merged.pixels.shape[:2]
    tags, losses = fitted_metadata(with_profile(merged) if needs_profile else merged, "PNG", strip)
    metadata = Metadata(icc=tags.icc, resolution=tags.resolution, png_colour=tags.png_colour)
    image = ElementTree.Element("image", version="0.0.5", w=str(width), h=str(height))
    if metadata.resolution:
        image.attrib |= {
            name: str(round(value)) for name, value in zip(("xres", "yres"), metadata.resolution, strict=True)
        }
    stack = ElementTree.SubElement(image, "stack")

    with writing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "image/openraster")  # must be first, and not compressed
        for number, layer in enumerate(layers):
            attributes = {
                "name": layer.name,
                "src": f"data/{number}.png",
                "x": str(layer.left),
                "y": str(layer.top),
                "opacity": f"{layer.opacity:.2f}",
                "visibility": "visible" if layer.visible else "hidden",
                "composite-op": "svg:src-over",
            }
            archive.writestr(attributes["src"], _as_png(layer.pixels, metadata))
            stack.insert(0, ElementTree.Element("layer", attributes))
        zoom = min(LARGEST_THUMBNAIL / max(height, width), 1)
        small = resize(merged.pixels, (max(round(height * zoom), 1), max(round(width * zoom), 1)))
        archive.writestr("stack.xml", ElementTree.tostring(image, "UTF-8", xml_declaration=True))
        archive.writestr("mergedimage.png", _as_png(merged.pixels, tags))
        archive.writestr("Thumbnails/thumbnail.png", _as_png(convert_depth(small, np.dtype(np.uint8)), metadata))
    losses += [TAGS_HIDDEN] * any((tags.exif, tags.xmp, tags.iptc, tags.paths))
    return losses + ["OpenRaster holds 16 bits per channel, not 32."] * (merged.pixels.dtype.kind == "f")


def _as_png(pixels: np.ndarray, metadata: Metadata) -> bytes:
    pixels = as_integers(pixels)
    if pixels.shape[2] < 3 and metadata.icc[16:20] == b"RGB ":
        pixels = pixels[..., [0, 0, *range(pixels.shape[2])]]
    return ENCODERS["PNG"](np.ascontiguousarray(pixels), metadata, None)
