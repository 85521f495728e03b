"""Write layers as OpenRaster 0.0.5, which Krita and GIMP open."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from PIL import ImageCms

from app.engine.pictures.masks import resize
from app.engine.pictures.tones import convert_depth
from app.files.disk import writing
from app.files.encoders import ENCODERS
from app.files.photo import Metadata, Photo

LARGEST_THUMBNAIL = 256  # longest side in pixels, as the format requires


class Layer(NamedTuple):
    """One layer, with the canvas position of its top left corner and an opacity from 0 to 1."""

    name: str
    top: int
    left: int
    pixels: np.ndarray
    opacity: float = 1.0
    visible: bool = True


def write_openraster(path: Path, layers: Iterable[Layer], merged: Photo) -> list[str]:
    """Write the layers, given bottom first, and the merged photo. Return messages about what was lost."""
    (height, width), metadata = merged.pixels.shape[:2], merged.metadata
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
        archive.writestr("mergedimage.png", _as_png(merged.pixels, metadata))
        archive.writestr("Thumbnails/thumbnail.png", _as_png(convert_depth(small, np.dtype(np.uint8)), metadata))
    return ["OpenRaster holds 16 bits per channel, not 32."] if merged.pixels.dtype.kind == "f" else []


def _as_png(pixels: np.ndarray, metadata: Metadata) -> bytes:
    pixels, icc = convert_depth(pixels, np.dtype(np.uint16)) if pixels.dtype.kind == "f" else pixels, metadata.icc
    if pixels.dtype == np.uint16 and not icc:  # Krita would stop to ask for each layer's profile
        icc = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
        pixels = pixels if pixels.shape[2] >= 3 else pixels[..., [0, 0, *range(pixels.shape[2])]]
    return ENCODERS["PNG"](np.ascontiguousarray(pixels), Metadata(icc=icc, png_colour=metadata.png_colour), None)
