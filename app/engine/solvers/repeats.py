"""The offsets at which the hole's surroundings repeat, in the spirit of He and Sun 2012."""

import cv2
import numpy as np

from app.engine.pictures.masks import dilate, places_of
from app.engine.pictures.pyramid import Level
from app.engine.pictures.site import Site

RING = 6  # pixels of the hole's surroundings that must repeat
PLANES = np.array(
    [[1, 1, 1, 0], [0, 0, 0, 3**0.5]], np.float32
)  # brightness and texture; hue is not worth its transforms
SIDE_STEP = 8  # of a transform; OpenCV's own choice may be odd, and 243 takes over twice as long as 256
LEAST_OVERLAP = 0.3  # of the ring; smaller overlaps match by luck


def find_repeats(level: Level, count: int) -> np.ndarray:
    """Up to `count` offsets (down, right), best first, that carry the ring around the hole onto its like."""
    if not count:
        return np.zeros((0, 2), int)
    site = Site.around_hole(level, RING)
    ring = (dilate(site.hole, RING) & site.known).astype(np.float32)
    usable = level.usable.astype(np.float32)
    shape = [
        SIDE_STEP * cv2.getOptimalDFTSize(-(-(a + b) // SIDE_STEP))
        for a, b in zip(usable.shape, ring.shape, strict=True)
    ]

    def spectrum(plane: np.ndarray) -> np.ndarray:
        padded = np.zeros(shape, np.float32)
        padded[: plane.shape[0], : plane.shape[1]] = plane
        return cv2.dft(padded, nonzeroRows=len(plane))

    def product(picture: np.ndarray, template: np.ndarray) -> np.ndarray:
        return cv2.mulSpectrums(picture, template, 0, conjB=True)

    def correlation(products: np.ndarray) -> np.ndarray:
        return cv2.idft(products, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)

    # Σ (a − b)² over the pixels that both have, for every offset at once.
    picture, template = _planes(level.pixels, usable), _planes(site.pixels, ring)
    usable_spectrum, ring_spectrum = spectrum(usable), spectrum(ring)
    squares = product(spectrum(np.square(picture).sum(axis=0)), ring_spectrum)
    squares += product(usable_spectrum, spectrum(np.square(template).sum(axis=0)))
    for plane, template_plane in zip(picture, template, strict=True):
        squares -= 2 * product(spectrum(plane), spectrum(template_plane))
    overlap = correlation(product(usable_spectrum, ring_spectrum))
    covered = correlation(product(usable_spectrum, spectrum(site.hole))) / max(site.hole.sum(), 1)
    error = correlation(squares) / np.maximum(overlap, 1)
    error[(overlap < LEAST_OVERLAP * ring.sum() + 0.5) | (covered < 0.25)] = np.inf

    places = places_of((error <= cv2.erode(error, np.ones((3, 3), np.uint8))) & np.isfinite(error))
    places = places[np.argsort(error[tuple(places.T)], kind="stable")[:count]]
    corners = np.where(places >= usable.shape, places - shape, places)  # the correlation wraps around
    return corners - (site.box.top, site.box.left)


def _planes(pixels: np.ndarray, where: np.ndarray) -> np.ndarray:
    return np.array(cv2.split(cv2.transform(pixels - np.float32(128), PLANES))) * where
