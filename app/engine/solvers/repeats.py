"""The offsets at which the hole's surroundings repeat, in the spirit of He and Sun 2012."""

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import coords_of, dilate, is_set_at, sample_coords
from app.engine.pictures.pyramid import Level
from app.engine.pictures.roi import Roi

RING = 6  # pixels of the hole's surroundings that must repeat
SIDE_STEP = 8  # of a transform; OpenCV's own choice may be odd, and 243 takes over twice as long as 256
LEAST_OVERLAP = 0.3  # of the ring; smaller overlaps match by luck
OVERHANG = 0.75  # of the ring's box may lie outside the picture; with more, too little of the hole is covered
LEAST_COVER, PROBES = 0.25, 32  # of the hole must find something to copy, as judged at this many places
SPARES = 8  # times as many as are wanted have their cover judged
ONES, BRIGHTNESS, TEXTURE, SQUARES = range(4)  # the order of `_terms`


def find_repeats(level: Level, count: int) -> np.ndarray:
    """Up to `count` offsets (down, right), best first. A random search seldom hits these narrow optima."""
    if not count:
        return np.zeros((0, 2), int)
    roi = Roi.around_hole(level, RING)
    ring = dilate(roi.hole, RING) & roi.known
    overhang = (OVERHANG * np.array(ring.shape)).astype(int)
    errors = _errors_all_over(_terms(level.pixels, level.copyable), _terms(roi.pixels, ring), *overhang.tolist())
    minima = coords_of((errors <= cv2.erode(errors, np.ones((3, 3), np.uint8))) & np.isfinite(errors))
    corners = minima[np.argsort(errors[*minima.T], kind="stable")[: SPARES * count]] - overhang
    offsets = corners - roi.box[:2]
    sources = offsets[:, None] + sample_coords(level.hole, PROBES)
    return offsets[is_set_at(level.copyable, sources[..., ::-1]).mean(axis=1) >= LEAST_COVER][:count]


def _terms(pixels: np.ndarray, where: np.ndarray) -> list[np.ndarray]:
    """1, brightness, texture and the sum of their squares; all zero outside the mask. Hue is not worth its time."""
    ones, (red, green, blue, texture) = where.astype(np.float32), cv2.split(pixels)
    # Taken about mid-grey, their squares keep most precision.
    brightness = (red.astype(np.int16) + green + blue - 3 * 128) * ones
    texture = (texture - np.float32(128)) * np.float32(3**0.5) * ones
    return [ones, brightness, texture, np.square(brightness) + np.square(texture)]


def _errors_all_over(picture: list[np.ndarray], ring: list[np.ndarray], above: int, before: int) -> np.ndarray:
    """The mean of (a − b)² = a² − 2ab + b² over what both have, for each place of the ring's top left corner.

    The first place lies `above` and `before` the picture's own corner, and the last as far beyond the opposite one.
    """
    placed, own = Box.of(picture[ONES]).moved(above, before), Box.of(ring[ONES])
    rows, columns = placed.bottom + above - own.height + 1, placed.right + before - own.width + 1
    shape = [  # the correlation wraps around, so one margin serves both sides
        SIDE_STEP * cv2.getOptimalDFTSize(-(-side // SIDE_STEP)) for side in placed.joined(own).shape
    ]

    def spectrum(term: np.ndarray, place: Box) -> np.ndarray:
        padded = np.zeros(shape, np.float32)
        padded[place.slices] = term
        return cv2.dft(padded, nonzeroRows=place.bottom)

    def product(of_picture: int, of_ring: int) -> np.ndarray:
        return cv2.mulSpectrums(picture_spectra[of_picture], ring_spectra[of_ring], 0, conjB=True)

    def correlation(products: np.ndarray) -> np.ndarray:
        return cv2.idft(products, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT, nonzeroRows=rows)[:rows, :columns]

    picture_spectra, ring_spectra = [spectrum(term, placed) for term in picture], [spectrum(term, own) for term in ring]
    mixed = product(BRIGHTNESS, BRIGHTNESS) + product(TEXTURE, TEXTURE)
    squares = correlation(product(SQUARES, ONES) - 2 * mixed + product(ONES, SQUARES))
    overlaps = correlation(product(ONES, ONES))
    is_judged = overlaps > LEAST_OVERLAP * ring[ONES].sum() + 0.5
    return np.divide(squares, overlaps, out=np.full_like(squares, np.inf), where=is_judged)
