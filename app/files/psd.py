"""Write layers as a Photoshop document, of 8 or 16 bits."""

from collections.abc import Iterable
from pathlib import Path

from app.engine.pictures.tones import colour_count, has_alpha
from app.files import photoshop, png_chunks
from app.files.disk import FileError, writing
from app.files.layers import Layer, as_integers, with_profile
from app.files.photo import Metadata, Photo
from app.files.writer import CAPACITIES, fitted_metadata

MAX_BYTES = 2**31 - 1  # of a file that Photoshop opens
RESOLUTION, ICC, EXIF, XMP = 1005, 1039, 1058, 1060  # the numbers of image resources
MAX_NAME_LENGTH = 255


def write_psd(path: Path, layers: Iterable[Layer], merged: Photo, strip: bool = False) -> list[str]:
    """Write the layers, given bottom first, and the merged photo. Return messages about what was lost."""
    from psd_tools import PSDImage  # slow to import, and seldom needed
    from psd_tools.api.layers import PixelLayer
    from psd_tools.psd.image_resources import ImageResource

    if max(merged.pixels.shape[:2]) > (longest := CAPACITIES["PSD"].longest_side):
        raise FileError(path, f"PSD holds no side over {longest} pixels; use OpenRaster")
    is_rgb = colour_count(merged.pixels) == 3
    has_png_colours = is_rgb and png_chunks.changes_colours(merged.metadata.png_colour)
    metadata, losses = fitted_metadata(with_profile(merged) if has_png_colours else merged, "PSD", strip)
    mode = ("RGB" if is_rgb else "L") + "A" * has_alpha(merged.pixels)
    document = PSDImage.fromarray(as_integers(merged.pixels), mode)
    for layer in layers:
        pixels, name = as_integers(layer.pixels), layer.name[:MAX_NAME_LENGTH]
        added = PixelLayer.fromarray(pixels, document, name, layer.top, layer.left)
        added.opacity, added.visible = round(255 * layer.opacity), layer.visible
    for resource in _resources_of(metadata):
        name = resource.name.decode("macroman")
        document.image_resources[resource.number] = ImageResource(key=resource.number, name=name, data=resource.data)
    with writing(path) as file:
        document.low_level.write(file)  # `save` would composite the layers again, in place of our merged picture
        if file.tell() > MAX_BYTES:
            raise FileError(path, "PSD holds no more than 2 GB; use OpenRaster")
    return losses + ["PSD is written with 16 bits per channel, not 32."] * (merged.pixels.dtype.kind == "f")


def _resources_of(metadata: Metadata) -> list[photoshop.Resource]:
    # Each is in 16.16 fixed point, followed by the units in which it is shown: inches.
    resolution = b"".join(
        min(round(65536 * each), 2**31 - 1).to_bytes(4) + b"\0\1\0\1" for each in metadata.resolution or ()
    )
    blocks = {
        RESOLUTION: resolution,
        ICC: metadata.icc,
        EXIF: metadata.exif,
        XMP: metadata.xmp,
        photoshop.IPTC: metadata.iptc,
    }
    resources = [photoshop.Resource(number, b"", data) for number, data in blocks.items() if data]
    return [*resources, *photoshop.resources_in(metadata.paths)]
