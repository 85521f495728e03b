"""The papers' formulas, written out slowly and with nothing of the engine."""

import numpy as np
from skimage import data

from tests.support import disc, noise

# Noise leaves no two patches at one distance.
PHOTO = (data.chelsea()[60:188:2, 120:264:2] * 0.9 + noise((64, 72, 3)) / 12).astype(np.uint8)
HOLE = disc(PHOTO.shape, 30, 38, 9)


def square(picture, corner, size):
    return picture[corner[0] : corner[0] + size, corner[1] : corner[1] + size].astype(float)


def whole_corners(copyable, size):
    rows, columns = (range(side - size + 1) for side in copyable.shape)
    return [(row, column) for row in rows for column in columns if square(copyable, (row, column), size).all()]


def in_window(corners, centre, side):
    return [c for c in corners if all(-(side // 2) <= c[axis] - centre[axis] < side - side // 2 for axis in range(2))]


def ssd(first, second, known):
    """Per sample."""
    return np.square(first[known][:, :3].astype(float) - second[known][:, :3]).mean()


def weighted_bhattacharyya(first, second, known):
    """Le Meur 2012, eq. 3, with 16 bins for each colour."""
    p1, p2 = (
        np.concatenate([np.histogram(patch[known][:, colour], 16, (0, 256))[0] for colour in range(3)])
        / known.sum()
        / 3
        for patch in (first, second)
    )
    return ssd(first, second, known) * (1 + np.sqrt(max(1 - np.sqrt(p1 * p2).sum(), 0)))


def ranked(picture, corners, target, known, distance):
    """Distances and corners, nearest first."""
    return sorted((distance(square(picture, corner, len(target)), target, known), corner) for corner in corners)


def sparsity(pixels, filled, y, x, size):
    """Le Meur 2013, eq. 4, among 5×5 patches half a patch apart, with a decay of 25."""
    radius = size // 2
    known, target = (square(plane, (y - radius, x - radius), size) for plane in (filled, pixels))
    steps = range(-2 * radius, 2 * radius + 1, radius)
    corners = [(y - radius + down, x - radius + right) for down in steps for right in steps]
    distances = np.array(
        [ssd(square(pixels, c, size), target, known > 0) for c in corners if square(filled, c, size).all()]
    )
    if not len(distances):
        return 1e-3
    weights = np.exp((distances.min() - distances) / 25)
    return np.linalg.norm(weights / weights.sum()) * np.sqrt(len(distances) / len(corners))


def front_of(stroke):
    """The unfilled pixels with a filled neighbour."""
    filled = stroke.filled
    beside = np.roll(filled, 1, 0) | np.roll(filled, -1, 0) | np.roll(filled, 1, 1) | np.roll(filled, -1, 1)
    return np.argwhere(stroke.greedy_fill.roi.hole & ~filled & beside)


def low_neighbours(stroke, low_picture, low_copyable, size, distance):
    """For a patch of an upscaling: the distance of each low patch from its own, and where that one's partner lies."""
    zoom, high_size = round(len(stroke.level.pixels) / len(low_copyable)), len(stroke.patch)
    own = [(edge + high_size // 2) // zoom - size // 2 for edge in stroke.target_patch.corner]
    lead = zoom * (size // 2) - high_size // 2
    partners = set(whole_corners(stroke.level.copyable, high_size + zoom - 1))
    corners = [c for c in whole_corners(low_copyable, size) if (zoom * c[0] + lead, zoom * c[1] + lead) in partners]
    found = ranked(low_picture, corners, square(low_picture, own, size), np.ones((size, size), bool), distance)
    return [(d, tuple(np.add(stroke.target_patch.corner, zoom * np.subtract(corner, own)))) for d, corner in found]
