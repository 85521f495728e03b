"""The offsets at which the hole's surroundings repeat, in the spirit of He and Sun 2012."""

from collections.abc import Iterator

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import area_of, dilate, is_set_at, places_of
from app.engine.pictures.pyramid import Level
from app.engine.pictures.site import Site
from app.engine.solvers.patches.sources import evenly_spread

RING = 6  # pixels of the hole's surroundings that must repeat
# Brightness and texture, about mid-grey to keep their squares small. Hue is not worth its transforms.
PLANES = np.array([[1, 1, 1, 0, -384], [0, 0, 0, 3**0.5, -222]], np.float32)
SIDE_STEP = 8  # of a transform; OpenCV's own choice may be odd, and 243 takes over twice as long as 256
LEAST_OVERLAP = 0.3  # of the ring; smaller overlaps match by luck
LEAST_COVER, PROBES = 0.25, 64  # the share of the hole for which an offset must have a source, judged at so many points
TRIED_PER_KEPT = 8  # the best offsets of a smooth picture are short, and lead into the hole


def find_repeats(level: Level, count: int) -> np.ndarray:
    """Up to `count` offsets (down, right), best first, that carry the ring around the hole onto its like."""
    if not count:
        return np.zeros((0, 2), int)
    site = Site.around_hole(level, RING)
    errors, overhang = _ring_errors(site), np.floor_divide(site.box.shape, 2)
    places = places_of((errors <= cv2.erode(errors, np.ones((3, 3), np.uint8))) & np.isfinite(errors))
    corners = places[np.argsort(errors[*places.T], kind="stable")[: TRIED_PER_KEPT * count]] - overhang
    probes = evenly_spread(site.hole, PROBES)
    covered = is_set_at(level.usable, (corners[:, None] + probes)[..., ::-1]).sum(axis=1)
    return corners[covered > LEAST_COVER * len(probes)][:count] - site.box[:2]


def _ring_errors(site: Site) -> np.ndarray:
    """The mean of (a − b)² over the pixels that both have, with the site's centre on each pixel of the level."""
    level, ring = site.level, dilate(site.hole, RING) & site.known
    overhang = np.floor_divide(ring.shape, 2)
    # The correlation wraps around, so what hangs over one edge has the other edge's room too.
    sides = np.maximum(level.usable.shape + overhang + 1, ring.shape)
    shape = [SIDE_STEP * cv2.getOptimalDFTSize(-(-side // SIDE_STEP)) for side in sides.tolist()]

    def spectra(pixels: np.ndarray, where: np.ndarray, corner: np.ndarray) -> Iterator[np.ndarray]:
        """Of the mask, the two planes, and the sum of their squares."""
        mask, box = where.astype(np.float32), Box.of(where).moved(*corner)
        brightness, texture = (plane * mask for plane in cv2.split(cv2.transform(pixels.astype(np.float32), PLANES)))
        padded = np.zeros(shape, np.float32)
        for plane in (mask, brightness, texture, np.square(brightness) + np.square(texture)):
            padded[box.slices] = plane
            yield cv2.dft(padded, nonzeroRows=box.bottom)

    def product(picture: np.ndarray, template: np.ndarray) -> np.ndarray:
        return cv2.mulSpectrums(picture, template, 0, conjB=True)

    def correlation(products: np.ndarray) -> np.ndarray:
        return cv2.idft(products, flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)[Box.of(level.usable).slices]

    usable, *planes, squares = spectra(level.pixels, level.usable, overhang)
    in_ring, *ring_planes, ring_squares = spectra(site.pixels, ring, np.zeros(2, int))
    products = product(squares, in_ring) + product(usable, ring_squares)
    for plane, ring_plane in zip(planes, ring_planes, strict=True):
        products -= 2 * product(plane, ring_plane)
    overlap = correlation(product(usable, in_ring))
    errors = correlation(products) / np.maximum(overlap, 1)
    errors[overlap < LEAST_OVERLAP * area_of(ring) + 0.5] = np.inf
    return errors
