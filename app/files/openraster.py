"""Writes layers as OpenRaster 0.0.5, which Krita and GIMP open."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from app.engine.pictures.masks import resize
from app.engine.pictures.tones import convert_depth
from app.files.disk import writing
from app.files.encoders import ENCODERS
from app.files.photo import Metadata, Photo

LARGEST_THUMBNAIL = 256  # pixels, as the format asks


class Layer(NamedTuple):
    name: str
    top: int
    left: int
    pixels: np.ndarray
    opacity: float = 1.0
    visible: bool = True


def write_openraster(path: Path, layers: Iterable[Layer], merged: Photo) -> list[str]:
    """The layers come from the bottom up. Returns what the format lost."""
    (height, width), metadata = merged.pixels.shape[:2], merged.metadata
    image = ElementTree.Element("image", version="0.0.5", w=str(width), h=str(height))
    if metadata.resolution:
        image.attrib |= {
            name: str(round(value)) for name, value in zip(("xres", "yres"), metadata.resolution, strict=True)
        }
    stack, colours = ElementTree.SubElement(image, "stack"), Metadata(icc=metadata.icc, png_colour=metadata.png_colour)

    def as_png(pixels: np.ndarray) -> bytes:
        deep = convert_depth(pixels, np.dtype(np.uint16)) if pixels.dtype.kind == "f" else pixels
        return ENCODERS["PNG"](np.ascontiguousarray(deep), colours, None)

    with writing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "image/openraster")  # first, and not compressed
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
            archive.writestr(attributes["src"], as_png(layer.pixels))
            stack.insert(0, ElementTree.Element("layer", attributes))
        zoom = min(LARGEST_THUMBNAIL / max(height, width), 1)
        small = resize(merged.pixels, (max(round(height * zoom), 1), max(round(width * zoom), 1)))
        archive.writestr("stack.xml", ElementTree.tostring(image, "UTF-8", xml_declaration=True))
        archive.writestr("mergedimage.png", as_png(merged.pixels))
        archive.writestr("Thumbnails/thumbnail.png", as_png(convert_depth(small, np.dtype(np.uint8))))
    return ["OpenRaster holds 16 bits per channel, not 32."] if merged.pixels.dtype.kind == "f" else []
