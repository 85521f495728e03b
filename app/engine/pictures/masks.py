"""Operations on boolean masks, and on pictures that are known only in part."""

import functools

import cv2
import numpy as np

SWEEPS = 8  # a ramp is then met within half a grey level


def as_bytes(mask: np.ndarray) -> np.ndarray:
    """A boolean mask as the 0/1 bytes that OpenCV takes."""
    return np.ascontiguousarray(mask).view(np.uint8)


def area_of(mask: np.ndarray) -> int:
    return int(np.count_nonzero(mask))


def coords_of(mask: np.ndarray) -> np.ndarray:
    """N×2: the row and column of each set pixel, in reading order. Several times faster than `np.argwhere`."""
    return np.column_stack(np.divmod(np.flatnonzero(mask), mask.shape[1]))


def sample_coords(mask: np.ndarray, count: int) -> np.ndarray:
    """About `count` set places, or all. The step between them is odd, so that it keeps in time with few patterns."""
    return coords_of(mask)[:: area_of(mask) // count | 1]


def evenly_spaced_coords(mask: np.ndarray, count: int) -> np.ndarray:
    """At most `count` set places of `mask`, as rows and columns; at least one if there is any."""
    stride = max(int(np.sqrt(area_of(mask) / count)), 1)
    places = coords_of(mask[::stride, ::stride]) * stride
    if not len(places):
        places = coords_of(mask)
    kept = np.linspace(0, len(places) - 1, min(count, len(places))).astype(np.intp)
    return np.ascontiguousarray(places[kept], np.int32)


def largest_magnitude(rgba: np.ndarray) -> np.ndarray:
    """Of each pixel, the size of its largest lane. `max` is slow along so short an axis."""
    return functools.reduce(np.maximum, np.moveaxis(np.abs(rgba), -1, 0))


def channel_sum(rgba: np.ndarray) -> np.ndarray:
    """For each pixel. `sum` is slow along so short an axis."""
    return functools.reduce(np.add, np.moveaxis(rgba, -1, 0))


def copy_where(values: np.ndarray, where: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Write `values` into `target` where the mask is set, and return it. Many times faster than NumPy's."""
    if target.size:
        as_numbers = np.uint8 if target.dtype == bool else target.dtype
        cv2.copyTo(values.view(as_numbers), as_bytes(where), target.view(as_numbers))
    return target


def distance_transform(mask: np.ndarray) -> np.ndarray:
    """Each set pixel's distance to the nearest clear one. The picture's border is no edge."""
    distance = cv2.distanceTransform(as_bytes(mask), cv2.DIST_L2, cv2.DIST_MASK_5)
    return np.minimum(distance, max(mask.shape), out=distance)


def inner_radius(mask: np.ndarray) -> float:
    """Of the largest disc that fits in the mask. A large mask is measured on a sample."""
    stride = max(int(np.sqrt(np.count_nonzero(mask)) // 256), 1)
    rows, columns = (
        np.r_[0 : side - 1 : stride, side - 1] for side in mask.shape
    )  # the last may be the only clear one
    sampled = float(distance_transform(mask[rows][:, columns]).max()) * stride
    return max(sampled if stride == 1 or sampled > 16 * stride else float(distance_transform(mask).max()), 1.0)


def connected_components(mask: np.ndarray) -> tuple[int, np.ndarray]:
    """The connected pieces, numbered from 1, and one more than the last number."""
    return cv2.connectedComponents(as_bytes(mask))


def components_touching(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The pieces of the mask that hold a seed."""
    count, pieces = connected_components(mask)
    return (np.bincount(pieces[seeds & mask], minlength=count) > 0)[pieces]


def fill_holes(mask: np.ndarray) -> np.ndarray:
    """The mask and all that it surrounds."""
    outside = np.pad(as_bytes(mask), 1)
    cv2.floodFill(outside, None, (0, 0), 2)
    return outside[1:-1, 1:-1] != 2


def nearest_set_pixel(mask: np.ndarray) -> np.ndarray:
    """For each pixel, the flat index of the nearest set one. At least one must be set."""
    _, labels = cv2.distanceTransformWithLabels(as_bytes(~mask), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)
    return np.flatnonzero(mask)[np.maximum(labels, 1) - 1]


def dilate(mask: np.ndarray, reach: int) -> np.ndarray:
    """Grow by a square: fast, for when the exact outline does not matter."""
    return cv2.dilate(as_bytes(mask), np.ones((2 * reach + 1,) * 2, np.uint8)).view(bool)


def erode(mask: np.ndarray, reach: int) -> np.ndarray:
    """Shrink by a square. The picture's border is no edge."""
    return cv2.erode(as_bytes(mask), np.ones((2 * reach + 1,) * 2, np.uint8)).view(bool)


def grow(mask: np.ndarray, pixels: int) -> np.ndarray:
    """Grow by a disc, or shrink if `pixels` is negative."""
    if pixels < 0:
        return ~grow(~mask, -pixels)
    if pixels == 0 or not mask.any():
        return mask.copy()
    radius = pixels + 0.42  # takes in the diagonal neighbours of a single pixel
    if pixels > 8:  # from here on a distance transform is the faster
        return cv2.distanceTransform(as_bytes(~mask), cv2.DIST_L2, cv2.DIST_MASK_PRECISE) <= radius
    disc = np.hypot(*np.mgrid[-pixels : pixels + 1, -pixels : pixels + 1]) <= radius
    return cv2.dilate(as_bytes(mask), as_bytes(disc)).view(bool)


def blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(picture, (0, 0), sigma).reshape(picture.shape)


def wide_blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    """Like `blur`, at a cost that does not grow with sigma."""
    step = int(sigma / 3)
    if step < 2:
        return blur(picture, sigma)
    small = resize(picture, tuple(-(-side // step) for side in picture.shape[:2]), cv2.INTER_AREA)
    return resize(blur(small, sigma / step), picture.shape, cv2.INTER_LINEAR)


def resize(picture: np.ndarray, shape: tuple[int, ...], interpolation: int | None = None) -> np.ndarray:
    """Resize to `shape` (rows, columns): by area when shrinking and bicubic when enlarging, unless told."""
    if interpolation is None:
        interpolation = cv2.INTER_AREA if shape[0] < picture.shape[0] else cv2.INTER_CUBIC
    resized = cv2.resize(picture, (shape[1], shape[0]), interpolation=interpolation)
    return resized.reshape(shape[:2] + picture.shape[2:])


def downscale_mean(picture: np.ndarray, factor: int) -> np.ndarray:
    """The mean of each whole square of this side. Halving is several times faster than any other ratio."""
    rows, columns = len(picture) // factor, picture.shape[1] // factor
    picture = picture[: factor * rows, : factor * columns]
    while factor > 2 and factor % 2 == 0:
        factor //= 2
        picture = resize(picture, (factor * rows, factor * columns), cv2.INTER_AREA)
    return resize(picture, (rows, columns), cv2.INTER_AREA)


def downscale_any(mask: np.ndarray, factor: int) -> np.ndarray:
    """Return a boolean mask at 1/`factor` size, set wherever its square of the larger one has a set pixel."""
    return downscale_mean(as_bytes(mask) * np.uint8(255), factor) > 0


def zoomed_shape(shape: tuple[int, ...], zoom: float) -> tuple[int, ...]:
    """Rows and columns, and at least one of each."""
    return tuple(max(round(side * zoom), 1) for side in shape[:2])


def shrink_to_fit(picture: np.ndarray, longest_side: int) -> np.ndarray:
    """Never enlarged."""
    zoom = min(longest_side / max(picture.shape[:2]), 1)
    return resize(picture, zoomed_shape(picture.shape, zoom), cv2.INTER_AREA)


def pull_push(picture: np.ndarray, known: np.ndarray, fade: float = 1.0, taut: bool = False) -> np.ndarray:
    """Extend an H×W×C float picture smoothly over its unknown pixels, by pull and push.

    With `fade` under 1 the extension loses that factor at each doubling of its reach. A `taut` one is relaxed at
    each octave, until it is close to a membrane.
    """

    def pull_and_push(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
        trust = np.minimum(weight * 4, 1)[..., None]
        own = weighted * (trust / np.maximum(weight, 1e-12)[..., None])
        if max(weight.shape) <= 2:
            return own + (1 - trust) * (weighted.sum((0, 1)) / max(weight.sum(), 1e-12))
        halved = cv2.pyrDown(weighted)
        coarse = pull_and_push(halved.reshape(*halved.shape[:2], -1), cv2.pyrDown(weight))
        wider = cv2.pyrUp(coarse, dstsize=weight.shape[::-1]).reshape(own.shape)
        extended = own + wider * (fade * (1 - trust))
        if taut:
            free = np.repeat(1 - trust, own.shape[2], axis=2)  # broadcasting would cost more than the blur
            for _ in range(SWEEPS):
                extended = own + cv2.blur(extended, (3, 3)).reshape(own.shape) * free
        return extended

    return pull_and_push(np.where(known[..., None], picture, 0).astype(np.float32), known.astype(np.float32))


def valid_patch_corners(copyable: np.ndarray, size: int) -> np.ndarray:
    """True at the top left corner of each size×size patch that is usable throughout."""
    square = np.ones((size, size), np.uint8)
    eroded = cv2.erode(as_bytes(copyable), square, anchor=(0, 0), borderType=cv2.BORDER_CONSTANT, borderValue=0)
    return eroded.view(bool)


def has_valid_patch(copyable: np.ndarray, size: int) -> bool:
    return bool(valid_patch_corners(copyable, size).any())


def is_set_at(mask: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The mask at (x, y) points of any shape; clear outside it."""
    columns, rows = np.rint(points[..., 0]), np.rint(points[..., 1])
    inside = (rows >= 0) & (rows < mask.shape[0]) & (columns >= 0) & (columns < mask.shape[1])
    return inside & mask[(rows * inside).astype(np.intp), (columns * inside).astype(np.intp)]
