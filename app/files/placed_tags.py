"""Moves the tags that name places in the picture: face regions, a panorama's sizes, paths, and the picture's size."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple
from xml.dom import minidom

import numpy as np

from app.engine.pictures.orientation import QUARTER_TURNS, to_upright
from app.engine.pictures.views import project
from app.files import exif, photoshop, xmp
from app.files.captions import xmp_orientation
from app.files.photo import Metadata, Photo

PANORAMA_LOST = "The photo is no longer a part of its sphere, so its 360° tags are left out."
REGIONS_LOST = "A tagged face or region is outside the picture now, and is left out."
_PANORAMA = "http://ns.google.com/photos/1.0/panorama/"
_AREA = re.compile(r"(?:/sType/Area#|acdsee\.com/sType/Area#)([xywhd])$")  # of MWG 2.0: a centre and a size
_DIMENSION = re.compile(r"/sType/Dimensions#([wh])$")
_BOUNDARY = re.compile(r"/Iptc4xmpExt/2008-02-29/rb(X|Y|W|H|Rx|Unit)$")  # of IPTC: a corner and a size, or a circle
_RECTANGLE = re.compile(r"microsoft\.com/photo/1\.2/t/Region#Rectangle$")  # "left, top, width, height"
_SIZES = re.compile(r"/exif/1\.0/Pixel([XY])Dimension$|/tiff/1\.0/Image(Width|Length)$")
_RESOLUTIONS = re.compile(r"/tiff/1\.0/([XY])Resolution$")
_COPIED_FROM_EXIF = re.compile(r"/exif/1\.0/Subject(Area|Location)$")  # EXIF's own are moved
_REGION_LISTS = re.compile(r"/regions/Regions$|/ImageRegion$|/RegionInfo$")

Fields = dict[str, xmp.Field]  # of one structure, by the group of a pattern


class Move(NamedTuple):
    """How the stored pixels that the tags describe become those that are written. Sizes are (width, height)."""

    matrix: np.ndarray  # 3×3, on (x, y) from a picture's corner
    old_size: np.ndarray
    new_size: np.ndarray

    @classmethod
    def of(cls, photo: Photo, written_orientation: int, read_orientation: int | None = None) -> "Move":
        """Return the move for a photo that is stored with an orientation. By default the tags state the old one."""
        origin, metadata, shape = photo.origin, photo.metadata, photo.pixels.shape[:2]
        stated = exif.orientation(metadata.exif) or xmp_orientation(metadata.xmp)
        old = read_orientation or (stated if photo.orientation == 1 else photo.orientation)
        matrix = np.linalg.solve(to_upright(written_orientation, shape), origin.matrix @ to_upright(old, origin.shape))
        return cls(matrix, _stored_size(origin.shape, old), _stored_size(shape, written_orientation))

    @property
    def on_shares(self) -> np.ndarray:
        """The matrix for points that are given as shares of the width and the height."""
        return np.diag([*1 / self.new_size, 1]) @ self.matrix @ np.diag([*self.old_size, 1])

    @property
    def swaps_axes(self) -> bool:
        return bool(abs(self.matrix[0, 1]) > abs(self.matrix[0, 0]))

    def box(self, centre: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """Return a box's new centre and size, clipped to the picture, or None if it is outside. All are shares."""
        corners = project(self.on_shares, centre + size / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]))
        low, high = corners.min(axis=0), corners.max(axis=0)
        if (high < 0).any() or (low > 1).any():
            return None
        low, high = low.clip(0, 1), high.clip(0, 1)
        return (low + high) / 2, high - low


def moved_tags(photo: Photo, orientation: int) -> tuple[Metadata, list[str]]:
    """Return a photo's metadata for its pixels when stored with an orientation, and messages about what cannot stay."""
    move, metadata, losses = Move.of(photo, orientation), photo.metadata, []
    has_moved = not (np.allclose(move.matrix, np.eye(3)) and np.array_equal(move.old_size, move.new_size))
    if has_moved and (document := xmp.parsed(metadata.xmp)):
        # Some programs give the regions on the upright picture, and say so by its size.
        upright = Move.of(photo, orientation, 1)
        is_upright = _applied_aspect(document) == np.sign(np.diff(upright.old_size)) != np.sign(np.diff(move.old_size))
        losses += [REGIONS_LOST] * (not _move_regions(document, upright if is_upright else move))
        losses += [PANORAMA_LOST] * (not _move_panorama(document, move))
        _update_sizes(document, move)
        xmp.prune(document, _COPIED_FROM_EXIF.search)
        metadata = replace(metadata, xmp=xmp.serialised(document))
    # The resolution and the tables were turned upright on reading.
    if Move.of(photo, orientation, 1).swaps_axes:
        metadata = metadata.transposed()
    camera = exif.moved(metadata.exif, move.matrix, move.new_size.tolist(), move.swaps_axes)
    return replace(metadata, exif=camera, paths=photoshop.moved_paths(metadata.paths, move.on_shares)), losses


def without_placed_tags(metadata: Metadata) -> Metadata:
    """Return the metadata for another picture that was made from this one, in which nothing has its old place."""
    if document := xmp.parsed(metadata.xmp):
        xmp.prune(document, lambda name: name.startswith(_PANORAMA) or _REGION_LISTS.search(name))
    return replace(metadata, xmp=xmp.serialised(document) if document else b"", paths=b"", geo=b"")


def _stored_size(shape: tuple[int, ...], orientation: int) -> np.ndarray:
    return np.array(shape if orientation in QUARTER_TURNS else shape[::-1])


def _structures(parent: minidom.Document | minidom.Element, pattern: re.Pattern[str]) -> list[Fields]:
    """Return the fields whose names match, grouped by the element that holds them."""
    groups = defaultdict[minidom.Element | None, Fields](dict)
    for field in xmp.fields_in(parent):
        if found := pattern.search(field.name):
            groups[next(field.ancestors, None)][found[found.lastindex or 0]] = field
    return list(groups.values())


def _numbers(fields: Fields, *names: str) -> np.ndarray:
    """Return some fields' numbers. One that is absent counts as 0, and one that is no number as NaN."""
    return np.array([_number(fields[name].text) if name in fields else 0 for name in names])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _write(fields: Fields, names: tuple[str, ...], numbers: np.ndarray) -> None:
    for name, number in zip(names, numbers.tolist(), strict=True):
        if name in fields:
            fields[name].set(f"{number:.6f}".rstrip("0").rstrip("."))


def _applied_aspect(document: minidom.Document) -> np.ndarray | None:
    """Return the sign of the height less the width that the regions were applied to, if they say."""
    return next((np.sign(np.diff(_numbers(each, "w", "h"))) for each in _structures(document, _DIMENSION)), None)


def _move_regions(document: minidom.Document, move: Move) -> bool:
    """Move the regions, and remove those that are outside the picture. Return whether all are kept."""
    kinds: list[tuple[re.Pattern[str], Callable[[Fields, Move], bool]]]
    kinds = [(_AREA, _move_area), (_BOUNDARY, _move_boundary), (_RECTANGLE, _move_rectangle)]
    lost = [each for pattern, mover in kinds for each in _structures(document, pattern) if not mover(each, move)]
    for field in (next(iter(fields.values())) for fields in lost):
        xmp.remove(next((each for each in field.ancestors if each.localName == "li"), field.node))
    for fields in _structures(document, _DIMENSION):
        if any(_REGION_LISTS.search(xmp.name_of(each)) for each in next(iter(fields.values())).ancestors):
            _write(fields, ("w", "h"), move.new_size)
    return not lost


def _move_area(fields: Fields, move: Move) -> bool:
    if box := move.box(_numbers(fields, "x", "y"), _numbers(fields, "w", "h")):
        zoom = np.hypot(*move.matrix[0, :2]) * move.old_size.min() / move.new_size.min()
        _write(fields, ("x", "y", "w", "h", "d"), np.r_[*box, zoom * _numbers(fields, "d")])
    return box is not None


def _move_boundary(fields: Fields, move: Move) -> bool:
    if "X" not in fields:  # a polygon, whose vertices are structures of their own
        return True
    around = (each for element in fields["X"].ancestors for each in _structures(element, _BOUNDARY) if "Unit" in each)
    in_pixels = next((each["Unit"].text == "pixel" for each in around), False)
    old, new = (move.old_size, move.new_size) if in_pixels else (np.ones(2), np.ones(2))
    corner, size = _numbers(fields, "X", "Y") / old, _numbers(fields, "W", "H") / old
    if not ("W" in fields or "Rx" in fields):  # a vertex
        _write(fields, ("X", "Y"), project(move.on_shares, corner[None])[0] * new)
        return True
    if box := move.box(corner + size / 2, size):
        zoom = np.hypot(*move.matrix[0, :2]) * move.old_size[0] / old[0] * new[0] / move.new_size[0]
        _write(
            fields,
            ("X", "Y", "W", "H", "Rx"),
            np.r_[(box[0] - box[1] / 2) * new, box[1] * new, zoom * _numbers(fields, "Rx")],
        )
    return box is not None


def _move_rectangle(fields: Fields, move: Move) -> bool:
    [field] = fields.values()
    if len(numbers := np.array([_number(part) for part in field.text.split(",")])) != 4:
        return True
    if box := move.box(numbers[:2] + numbers[2:] / 2, numbers[2:]):
        field.set(", ".join(f"{number:.6f}" for number in (*box[0] - box[1] / 2, *box[1])))
    return box is not None


def _move_panorama(document: minidom.Document, move: Move) -> bool:
    """Update the Photo Sphere tags, or remove them if it has turned or outgrown its sphere. Return if they stay."""
    fields = {
        field.name.removeprefix(_PANORAMA): field
        for field in xmp.fields_in(document)
        if field.name.startswith(_PANORAMA)
    }
    full_names = "FullPanoWidthPixels", "FullPanoHeightPixels"
    size_names = "CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels"
    corner_names = "CroppedAreaLeftPixels", "CroppedAreaTopPixels"
    zooms, shift = np.diag(move.matrix)[:2], move.matrix[:2, 2]
    stays = not fields or np.allclose(move.on_shares, np.eye(3))
    if {*full_names, *size_names} <= fields.keys() and (zooms > 0).all() and np.allclose(move.matrix[0, 1], 0):
        with np.errstate(all="ignore"):  # the stated size may be that from before a resizing
            scale = zooms * move.old_size / _numbers(fields, *size_names)
        full, corner = (
            np.rint(_numbers(fields, *full_names) * scale),
            np.rint(_numbers(fields, *corner_names) * scale - shift),
        )
        is_stated = all(name in fields or number == 0 for name, number in zip(corner_names, corner, strict=True))
        if stays := bool(
            is_stated and move.new_size[0] <= full[0] and 0 <= corner[1] <= full[1] - move.new_size[1] + 1
        ):
            _write(
                fields,
                (*full_names, *size_names, *corner_names),
                np.r_[full, move.new_size, corner[0] % full[0], corner[1]],
            )
    elif stays:
        for names in (full_names, size_names):
            _write(fields, names, np.rint(_numbers(fields, *names) * zooms))
    if not stays:
        xmp.prune(document, lambda name: name.startswith(_PANORAMA))
    return stays


def _update_sizes(document: minidom.Document, move: Move) -> None:
    for fields in _structures(document, _SIZES):
        _write(fields, ("X", "Y", "Width", "Length"), np.tile(move.new_size, 2))
    for fields in _structures(document, _RESOLUTIONS) if move.swaps_axes else ():
        if len(fields) == 2:
            across, down = fields["X"].text, fields["Y"].text
            fields["X"].set(down)
            fields["Y"].set(across)
