"""The offsets at which the hole's surroundings repeat, in the spirit of He and Sun 2012."""

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import coords_of, dilate, is_set_at, sample_coords
from ..pictures.pyramid import Level
from ..pictures.roi import Roi

RING_WIDTH = 6  # pixels around the hole that must repeat
DFT_SIZE_STEP = 8  # OpenCV's own choice of size may be odd, and 243 is over twice as slow as 256
MIN_OVERLAP = 0.3  # the share of the ring that must be compared; smaller overlaps match by chance
MAX_OVERHANG = 0.75  # the share of the ring's box that may lie outside the picture; more covers too little of the hole
MIN_COVERAGE = 0.25  # the share of the hole that an offset must map to copyable pixels
COVERAGE_SAMPLES = 32  # hole pixels at which that share is estimated
SHORTLIST_FACTOR = 8  # offsets tested for coverage, per offset requested
ONES, BRIGHTNESS, TEXTURE, SQUARES = range(4)  # indices into the result of `_terms`


def find_repeats(level: Level, count: int) -> np.ndarray:
    """Return up to `count` offsets (down, right) at which the ring around the hole repeats, best first.

    They are local minima of the ring's mean squared difference, which are too narrow for a random search to find often.
    """
    if not count:
        return np.zeros((0, 2), int)
    roi = Roi.around_hole(level, RING_WIDTH)
    ring = dilate(roi.hole, RING_WIDTH) & roi.known
    overhang = (MAX_OVERHANG * np.array(ring.shape)).astype(int)
    errors = _error_map(_terms(level.pixels, level.copyable), _terms(roi.pixels, ring), *overhang.tolist())
    minima = coords_of((errors <= cv2.erode(errors, np.ones((3, 3), np.uint8))) & np.isfinite(errors))
    corners = minima[np.argsort(errors[*minima.T], kind="stable")[: SHORTLIST_FACTOR * count]] - overhang
    offsets = corners - roi.box[:2]
    sources = offsets[:, None] + sample_coords(level.hole, COVERAGE_SAMPLES)
    return offsets[is_set_at(level.copyable, sources[..., ::-1]).mean(axis=1) >= MIN_COVERAGE][:count]


def _terms(pixels: np.ndarray, where: np.ndarray) -> list[np.ndarray]:
    """Return the planes to correlate: ones, brightness, texture energy, and the sum of the last two's squares.

    All are zero outside the mask `where`. Hue is left out, since it is not worth the time.
    """
    ones, (red, green, blue, texture) = where.astype(np.float32), cv2.split(pixels)
    # Centring on mid-grey keeps the most precision in the squares.
    brightness = (red.astype(np.int16) + green + blue - 3 * 128) * ones
    texture = (texture - np.float32(128)) * np.float32(3**0.5) * ones
    return [ones, brightness, texture, np.square(brightness) + np.square(texture)]


def _error_map(picture: list[np.ndarray], ring: list[np.ndarray], pad_top: int, pad_left: int) -> np.ndarray:
    """Return the masked mean squared difference for each position of the ring's top left corner, by FFT.

    It expands (a − b)² = a² − 2ab + b² into correlations, and is infinite where the masks overlap too little. The first
    position is `pad_top` above and `pad_left` left of the picture, and the last overhangs the opposite corner as far.
    """
    picture_box, ring_box = Box.of(picture[ONES]).moved(pad_top, pad_left), Box.of(ring[ONES])
    rows, columns = (
        picture_box.bottom + pad_top - ring_box.height + 1,
        picture_box.right + pad_left - ring_box.width + 1,
    )
    shape = [  # the correlation wraps around, so one margin serves both sides
        DFT_SIZE_STEP * cv2.getOptimalDFTSize(-(-side // DFT_SIZE_STEP)) for side in picture_box.joined(ring_box).shape
    ]

    def spectrum(term: np.ndarray, box: Box) -> np.ndarray:
        padded = np.zeros(shape, np.float32)
        padded[box.slices] = term
        return cv2.dft(padded, nonzeroRows=box.bottom)

    def product(of_picture: int, of_ring: int) -> np.ndarray:
        return cv2.mulSpectrums(picture_spectra[of_picture], ring_spectra[of_ring], 0, conjB=True)

    def correlation(products: np.ndarray) -> np.ndarray:
        return cv2.idft(products, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT, nonzeroRows=rows)[:rows, :columns]

    picture_spectra, ring_spectra = (
        [spectrum(term, picture_box) for term in picture],
        [spectrum(term, ring_box) for term in ring],
    )
    cross_terms = product(BRIGHTNESS, BRIGHTNESS) + product(TEXTURE, TEXTURE)
    squares = correlation(product(SQUARES, ONES) - 2 * cross_terms + product(ONES, SQUARES))
    overlaps = correlation(product(ONES, ONES))
    is_valid = overlaps > MIN_OVERLAP * ring[ONES].sum() + 0.5
    return np.divide(squares, overlaps, out=np.full_like(squares, np.inf), where=is_valid)
