"""Writes an edited JPEG in which every block that the edit did not touch keeps its coefficients."""

import contextlib
import copy
import functools
import locale
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import pyvips

from app.engine.pictures.orientation import QUARTER_TURNS, as_stored, upright
from app.files import jpeg_segments

BLOCK = 8  # pixels
MAX_CHANGED_SHARE = 0.95  # of the blocks; with more, nothing is worth keeping and the usual encoder is faster
BLOCKS_AT_A_TIME = 4096  # which bounds the memory
# JFIF 1.02: RGB to Y, Cb and Cr, before the level shift.
_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
_DCT = cv2.dct(np.eye(BLOCK, dtype=np.float32), flags=cv2.DCT_ROWS).T  # ITU T.81, A.3.3
_HASH_FACTORS = np.random.default_rng(0).integers(1 << 63, size=(BLOCK, 3), dtype=np.uint64) * 2 + 1
_HUFFMAN_FRAMES = {0xC0, 0xC1, 0xC2}  # the markers of baseline, extended and progressive pictures


class BlocksUnavailable(Exception):
    """The blocks cannot be read or written. The message says why, for the user."""


class _Blocks(NamedTuple):
    image: Any  # jpeglib's, for its size, tables and sampling
    components: list[np.ndarray]  # each rows×columns×8×8 quantised coefficients
    hashes: np.ndarray  # of the decoded pixels of each block


class StoredJpeg:
    """A grey or YCbCr JPEG file's content. Any thread may use it."""

    def __init__(self, data: bytes) -> None:
        self._data, self._lock = data, threading.Lock()
        self._blocks: _Blocks | None = None

    @staticmethod
    def can_keep(data: bytes) -> bool:
        """Return whether a JPEG is coded in a way whose blocks can be read."""
        return any(marker in _HUFFMAN_FRAMES for marker, _, _ in jpeg_segments.segments(data))

    def prepare(self) -> None:
        """Read the blocks now, which is over half of the work of writing. They take up to 6 bytes for each pixel."""
        with self._lock, contextlib.suppress(BlocksUnavailable):
            self._read()

    def with_pixels(self, pixels: np.ndarray, may_change_sides: bool = True, orientation: int = 1) -> bytes | None:
        """Return a JPEG without metadata of H×W×C pixels that lie as the stored ones do. Raise BlocksUnavailable.

        The orientation is then applied to the blocks. Return None if nearly all blocks differ, or if
        `may_change_sides` is false and one at the left or right does.
        """
        with self._lock:
            image, components, hashes = self._read()
            changed = _hashes_of(pixels) != hashes
            if changed.mean() > MAX_CHANGED_SHARE or (not may_change_sides and changed[:, [0, -1]].any()):
                return None
            replaced = []
            try:
                for number, component in enumerate(components):
                    factors = image.samp_factor.max(axis=0) // image.samp_factor[number]
                    places = _blocks_over(changed, factors)
                    replaced.append((component, places, component[places]))
                    component[places] = _quantised(
                        pixels, places, factors, number, image.qt[image.quant_tbl_no[number]]
                    )
                return _written(image if orientation == 1 else _turned(image, orientation))
            finally:
                for component, places, coefficients in replaced:
                    component[places] = coefficients

    def _read(self) -> _Blocks:
        if self._blocks is None:
            image, decoded = (
                _read_coefficients(self._data),
                pyvips.Image.jpegload_buffer(self._data, access="sequential"),
            )
            components = [image.Y, image.Cb, image.Cr][: image.num_components]
            self._blocks = _Blocks(image, components, _hashes_of(np.atleast_3d(decoded.numpy())))
        return self._blocks


@functools.cache
def _library() -> Any:
    try:
        import jpeglib
    except ImportError:
        raise BlocksUnavailable("that needs the package jpeglib, which `pip install jpeglib` adds") from None
    if sys.platform == "win32" and not tempfile.gettempdir().isascii():
        locale.setlocale(locale.LC_CTYPE, ".UTF-8")  # jpeglib gives the C library its file names in UTF-8
    jpeglib.version.set("turbo210" if "turbo210" in jpeglib.version.versions() else "6b")
    return jpeglib


def _read_coefficients(data: bytes) -> Any:
    # jpeglib has room for only a few segments, so it gets none of the metadata.
    bare = jpeg_segments.with_metadata_of(jpeg_segments.START, data)
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "stored.jpg")).write_bytes(bare)
            image = _library().read_dct(str(path))
            image.load()
    except OSError as error:
        raise BlocksUnavailable(f"they cannot be read ({error})") from error
    image.content = None  # or each writing would decode the file again
    return image


def _turned(image: Any, orientation: int) -> Any:
    """Return jpeglib's image with an orientation applied, which loses nothing. Raise BlocksUnavailable."""
    # Only the last row and column of blocks may be incomplete, so they cannot be moved to the start.
    is_incomplete = np.mod((image.height, image.width), BLOCK * image.samp_factor.max(axis=0)) > 0
    first_corner = np.argwhere(as_stored(np.array([[1, 0], [0, 0]]), orientation))[0]
    if (is_incomplete & (first_corner > 0)).any():
        raise BlocksUnavailable("a photo of this size cannot be turned upright without loss; try --keep-orientation")
    turned = copy.copy(image)
    # Mirroring a block negates its odd frequencies.
    signs = np.outer(*((-1 if is_mirrored else 1) ** np.arange(BLOCK) for is_mirrored in first_corner)).astype(np.int16)
    for name in ("Y", "Cb", "Cr")[: image.num_components]:
        blocks = upright(getattr(image, name) * signs, orientation)
        setattr(turned, name, np.ascontiguousarray(blocks.swapaxes(2, 3) if orientation in QUARTER_TURNS else blocks))
    if orientation in QUARTER_TURNS:
        turned.height, turned.width = image.width, image.height
        turned.qt, turned.samp_factor, turned.block_dims = (
            np.ascontiguousarray(each)
            for each in (image.qt.swapaxes(1, 2), image.samp_factor[:, ::-1], image.block_dims[:, ::-1])
        )
    return turned


def _written(image: Any) -> bytes:
    try:
        with tempfile.TemporaryDirectory() as folder:
            image.write_dct(str(path := Path(folder, "edited.jpg")))
            data = path.read_bytes()
    except OSError as error:
        raise BlocksUnavailable(f"they cannot be written ({error})") from error
    if not data.endswith(jpeg_segments.END):
        raise BlocksUnavailable("the disk for temporary files is full")
    return data


def _hashes_of(pixels: np.ndarray) -> np.ndarray:
    """Return a 64-bit hash of each block of uint8 pixels. It stands in for a second copy of the photo."""
    height, width, channels = pixels.shape
    if height % BLOCK or width % BLOCK:
        pixels = cv2.copyMakeBorder(
            np.ascontiguousarray(pixels), 0, -height % BLOCK, 0, -width % BLOCK, cv2.BORDER_CONSTANT
        )
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1).view(np.uint64)
    words = rows.reshape(len(rows) // BLOCK, BLOCK, -1, channels)
    hashes = np.zeros(words.shape[::2], np.uint64)
    for row, word in np.ndindex(BLOCK, channels):
        hashes += words[:, row, :, word]
        hashes *= _HASH_FACTORS[row, word]
        hashes ^= hashes >> np.uint64(29)  # so that changes to high bits cannot cancel
    return hashes


def _blocks_over(changed: np.ndarray, factors: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the rows and columns of a subsampled component's blocks that hold a changed block of pixels."""
    return tuple(np.unique(np.argwhere(changed) // factors, axis=0).T)


def _quantised(
    pixels: np.ndarray, places: tuple[np.ndarray, ...], factors: np.ndarray, component: int, table: np.ndarray
) -> np.ndarray:
    """Return the N×8×8 coefficients of some of a component's blocks, each over `factors` blocks of pixels."""
    coefficients = np.empty((len(places[0]), BLOCK, BLOCK), np.int16)
    for start in range(0, len(coefficients), BLOCKS_AT_A_TIME):
        part = slice(start, start + BLOCKS_AT_A_TIME)
        rows, columns = (
            np.minimum(blocks[part, None] * side + np.arange(side), length - 1)
            for blocks, side, length in zip(places, BLOCK * factors, pixels.shape, strict=False)
        )
        colours = pixels[rows[:, :, None], columns[:, None, :]].astype(np.float32) - 128
        samples = colours[..., 0] if pixels.shape[2] == 1 else np.einsum("...c,c", colours, _TO_YCBCR[component])
        samples = samples.reshape(-1, BLOCK, factors[0], BLOCK, factors[1]).mean(axis=(2, 4))
        coefficients[part] = np.rint(_DCT @ samples @ _DCT.T / table)
    return coefficients
