import contextlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import RunLengths
from app.engine.catalogue import METHODS
from app.engine.pictures.fill import Fill
from app.files.mask_files import MaskFile
from app.files.photo import Photo

ROOT = Path(__file__).parent.parent
ALL_METHODS = list(METHODS)
PATCH_METHODS = [name for name in METHODS if name != "subdivision"]


def disc(shape, row=70, column=100, radius=22):
    rows, columns = np.indices(shape[:2])
    return np.hypot(rows - row, columns - column) <= radius


def error_in(mask, first, second):
    return np.abs(first[mask].astype(float) - second[mask]).mean()


def noise(shape, dtype=np.uint8, seed=0):
    values = np.random.default_rng(seed).random(shape)
    return (values * (1 if dtype == np.float32 else np.iinfo(dtype).max + 1)).astype(dtype)


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True, timeout=300, **options
    )


def flat(number, box, value):
    """A removal that filled a box of an 8-bit RGB photo with one grey."""
    hole = np.ones(box.shape, bool)
    raster = Raster.of_fill(Fill(box, hole, np.full((*box.shape, 3), value, np.uint8)))
    return Retouch(number, Kind.REMOVAL, RunLengths.of(box, hole), Recipe(), raster)


PANORAMA = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/" xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" '
    b'GPano:ProjectionType="equirectangular"/>'
)


def read_mask(path, shape, scale=False, orientation=1):
    """For a blank photo of this shape."""
    return MaskFile.read(path).fitted(Photo(np.zeros((*shape[:2], 1), np.uint8), orientation=orientation), scale)[0]


def xmp(attributes="", elements=""):
    description = f"<rdf:Description {attributes}>{elements}</rdf:Description>"
    rdf = f'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">{description}</rdf:RDF>'
    return f'<x:xmpmeta xmlns:x="adobe:ns:meta/">{rdf}</x:xmpmeta>'.encode()


def make_link(link, target):
    """Makes a symbolic link, or skips the test: Windows needs a privilege for one, and Wine makes none."""
    with contextlib.suppress(OSError):
        link.symlink_to(target)
    if not link.is_symlink():
        pytest.skip("no symbolic links")
