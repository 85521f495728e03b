"""Operations on boolean masks, and on pictures that are known only in part."""

import functools

import cv2
import numpy as np

RELAXATION_SWEEPS = 8  # per level of a `membrane` pull-push; enough to reproduce a ramp within half a grey level


def as_bytes(mask: np.ndarray) -> np.ndarray:
    """Return a boolean mask as the 0/1 bytes that OpenCV takes. A contiguous mask is not copied."""
    return np.ascontiguousarray(mask).view(np.uint8)


def area_of(mask: np.ndarray) -> int:
    """Return the number of set pixels."""
    return int(np.count_nonzero(mask))


def coords_of(mask: np.ndarray) -> np.ndarray:
    """Return the N×2 (row, column) of the set pixels, in raster order. Several times faster than `np.argwhere`."""
    return np.column_stack(np.divmod(np.flatnonzero(mask), mask.shape[1]))


def sample_coords(mask: np.ndarray, count: int) -> np.ndarray:
    """Return the (row, column) of about `count` set pixels, or of all if there are fewer.

    The stride is odd, so that it rarely aliases with a regular pattern.
    """
    return coords_of(mask)[:: area_of(mask) // count | 1]


def evenly_spaced_coords(mask: np.ndarray, count: int) -> np.ndarray:
    """Return N×2 int32 (row, column) of at most `count` evenly spread set pixels; at least one if any is set."""
    stride = max(int(np.sqrt(area_of(mask) / count)), 1)
    coords = coords_of(mask[::stride, ::stride]) * stride
    if not len(coords):
        coords = coords_of(mask)
    kept = np.linspace(0, len(coords) - 1, min(count, len(coords))).astype(np.intp)
    return np.ascontiguousarray(coords[kept], np.int32)


def largest_magnitude(rgba: np.ndarray) -> np.ndarray:
    """Return each pixel's largest absolute channel value. Faster than `max` along so short an axis."""
    return functools.reduce(np.maximum, np.moveaxis(np.abs(rgba), -1, 0))


def channel_sum(rgba: np.ndarray) -> np.ndarray:
    """Return the sum of each pixel's channels. Faster than `sum` along so short an axis."""
    return functools.reduce(np.add, np.moveaxis(rgba, -1, 0))


def copy_where(values: np.ndarray, where: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Copy `values` into `target` in place where the mask is set, and return `target`. Much faster than NumPy."""
    if target.size:
        as_numbers = np.uint8 if target.dtype == bool else target.dtype
        cv2.copyTo(values.view(as_numbers), as_bytes(where), target.view(as_numbers))
    return target


def distance_transform(mask: np.ndarray) -> np.ndarray:
    """Return each set pixel's approximate Euclidean distance to the nearest unset one.

    Pixels beyond the border do not count as unset. Distances are capped at the mask's longer side.
    """
    distance = cv2.distanceTransform(as_bytes(mask), cv2.DIST_L2, cv2.DIST_MASK_5)
    return np.minimum(distance, max(mask.shape), out=distance)


def inner_radius(mask: np.ndarray) -> float:
    """Return the radius of the largest disc that fits in the mask, and at least 1. A large mask is subsampled."""
    stride = max(int(np.sqrt(np.count_nonzero(mask)) // 256), 1)
    # The last row and column are always sampled, since they may hold the only unset pixels.
    rows, columns = (np.r_[0 : side - 1 : stride, side - 1] for side in mask.shape)
    sampled = float(distance_transform(mask[rows][:, columns]).max()) * stride
    return max(sampled if stride == 1 or sampled > 16 * stride else float(distance_transform(mask).max()), 1.0)


def connected_components(mask: np.ndarray) -> tuple[int, np.ndarray]:
    """Return the number of labels, including the background's 0, and the label image of the 8-connected components."""
    return cv2.connectedComponents(as_bytes(mask))


def components_touching(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Return the connected components of `mask` that contain a set pixel of `seeds`."""
    count, labels = connected_components(mask)
    if count == 2:
        return np.logical_and(mask, (seeds & mask).any())
    return (np.bincount(labels[seeds & mask], minlength=count) > 0).take(labels)


def fill_holes(mask: np.ndarray) -> np.ndarray:
    """Return the mask with every area that it encloses set."""
    outside = np.pad(as_bytes(mask), 1)
    cv2.floodFill(outside, None, (0, 0), 2)
    return outside[1:-1, 1:-1] != 2


def nearest_set_pixel(mask: np.ndarray) -> np.ndarray:
    """Return, for each pixel, the flat index of the nearest set pixel. At least one must be set."""
    _, labels = cv2.distanceTransformWithLabels(as_bytes(~mask), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL)
    return np.flatnonzero(mask)[np.maximum(labels, 1) - 1]


def dilate(mask: np.ndarray, radius: int) -> np.ndarray:
    """Dilate by a square of side 2 × `radius` + 1. Faster than `grow`, for when the exact outline does not matter."""
    return cv2.dilate(as_bytes(mask), np.ones((2 * radius + 1,) * 2, np.uint8)).view(bool)


def erode(mask: np.ndarray, radius: int) -> np.ndarray:
    """Erode by a square of side 2 × `radius` + 1. Nothing is eroded from the picture's border."""
    return cv2.erode(as_bytes(mask), np.ones((2 * radius + 1,) * 2, np.uint8)).view(bool)


def grow(mask: np.ndarray, pixels: int) -> np.ndarray:
    """Dilate by a disc of radius `pixels`, or erode if `pixels` is negative."""
    if pixels < 0:
        return ~grow(~mask, -pixels)
    if pixels == 0 or not mask.any():
        return mask.copy()
    radius = pixels + 0.42  # includes the diagonal neighbours of a single pixel
    if pixels > 8:  # for larger discs, a distance transform is faster
        return cv2.distanceTransform(as_bytes(~mask), cv2.DIST_L2, cv2.DIST_MASK_PRECISE) <= radius
    disc = np.hypot(*np.mgrid[-pixels : pixels + 1, -pixels : pixels + 1]) <= radius
    return cv2.dilate(as_bytes(mask), as_bytes(disc)).view(bool)


def blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    """Return a Gaussian blur of the picture, in the same shape. `sigma` is in pixels."""
    return cv2.GaussianBlur(picture, (0, 0), sigma).reshape(picture.shape)


def wide_blur(picture: np.ndarray, sigma: float) -> np.ndarray:
    """Approximate `blur` on a reduced copy, at a cost that does not grow with `sigma`."""
    step = int(sigma / 3)
    if step < 2:
        return blur(picture, sigma)
    small = resize(picture, tuple(-(-side // step) for side in picture.shape[:2]), cv2.INTER_AREA)
    return resize(blur(small, sigma / step), picture.shape, cv2.INTER_LINEAR)


def local_mean(grey: np.ndarray, where: np.ndarray, sigma: float) -> np.ndarray:
    """Return the Gaussian mean of an H×W picture over the mask `where` alone (normalised convolution)."""
    weight = where.astype(np.float32)
    return wide_blur(grey * weight, sigma) / (wide_blur(weight, sigma) + 1e-6)


def resize(picture: np.ndarray, shape: tuple[int, ...], interpolation: int | None = None) -> np.ndarray:
    """Resize to `shape` (rows, columns). By default, shrink by area averaging and enlarge bicubically."""
    if interpolation is None:
        interpolation = cv2.INTER_AREA if shape[0] < picture.shape[0] else cv2.INTER_CUBIC
    resized = cv2.resize(picture, (shape[1], shape[0]), interpolation=interpolation)
    return resized.reshape(shape[:2] + picture.shape[2:])


def downscale_mean(picture: np.ndarray, factor: int) -> np.ndarray:
    """Return the mean of each factor×factor block. Incomplete blocks at the bottom and right are dropped.

    It halves repeatedly where it can, since that is several times faster than any other ratio.
    """
    rows, columns = len(picture) // factor, picture.shape[1] // factor
    picture = picture[: factor * rows, : factor * columns]
    while factor > 2 and factor % 2 == 0:
        factor //= 2
        picture = resize(picture, (factor * rows, factor * columns), cv2.INTER_AREA)
    return resize(picture, (rows, columns), cv2.INTER_AREA)


def downscale_any(mask: np.ndarray, factor: int) -> np.ndarray:
    """Return a boolean mask at 1/`factor` size, set wherever over 1/510 of its factor×factor block is set."""
    return downscale_mean(as_bytes(mask) * np.uint8(255), factor) > 0


def zoomed_shape(shape: tuple[int, ...], zoom: float) -> tuple[int, ...]:
    """Return (rows, columns) of `shape` multiplied by `zoom`, rounded and at least 1."""
    return tuple(max(round(side * zoom), 1) for side in shape[:2])


def shrink_to_fit(picture: np.ndarray, longest_side: int) -> np.ndarray:
    """Return the picture reduced so that no side exceeds `longest_side`. It is never enlarged."""
    zoom = min(longest_side / max(picture.shape[:2]), 1)
    return resize(picture, zoomed_shape(picture.shape, zoom), cv2.INTER_AREA)


def pull_push(picture: np.ndarray, known: np.ndarray, fade: float = 1.0, membrane: bool = False) -> np.ndarray:
    """Return an H×W×C float picture with its unknown pixels smoothly interpolated by the pull-push algorithm.

    A `fade` under 1 multiplies the interpolated values by that factor each time the distance from the known pixels
    doubles. With `membrane`, each pyramid level is also relaxed, so that the result is close to a membrane (harmonic)
    interpolation.
    """

    def pull_and_push(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
        confidence = np.minimum(weight * 4, 1)[..., None]
        known_part = weighted * (confidence / np.maximum(weight, 1e-12)[..., None])
        if max(weight.shape) <= 2:
            return known_part + (1 - confidence) * (weighted.sum((0, 1)) / max(weight.sum(), 1e-12))
        halved = cv2.pyrDown(weighted)
        coarse = pull_and_push(halved.reshape(*halved.shape[:2], -1), cv2.pyrDown(weight))
        upsampled = cv2.pyrUp(coarse, dstsize=weight.shape[::-1]).reshape(known_part.shape)
        extended = known_part + upsampled * (fade * (1 - confidence))
        if membrane:
            # Repeated over the channels, since broadcasting would cost more than the blur.
            unknown = np.repeat(1 - confidence, known_part.shape[2], axis=2)
            for _ in range(RELAXATION_SWEEPS):
                extended = known_part + cv2.blur(extended, (3, 3)).reshape(known_part.shape) * unknown
        return extended

    return pull_and_push(np.where(known[..., None], picture, 0).astype(np.float32), known.astype(np.float32))


def valid_patch_corners(copyable: np.ndarray, size: int) -> np.ndarray:
    """Return a mask that is true at the top left corner of each size×size patch that is entirely copyable."""
    square = np.ones((size, size), np.uint8)
    eroded = cv2.erode(as_bytes(copyable), square, anchor=(0, 0), borderType=cv2.BORDER_CONSTANT, borderValue=0)
    return eroded.view(bool)


def has_valid_patch(copyable: np.ndarray, size: int) -> bool:
    """Return whether any size×size patch is entirely copyable."""
    return bool(valid_patch_corners(copyable, size).any())


def is_set_at(mask: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the mask's values at …×2 (x, y) points, rounded to the nearest pixel. Points outside it give False."""
    columns, rows = np.rint(points[..., 0]), np.rint(points[..., 1])
    inside = (rows >= 0) & (rows < mask.shape[0]) & (columns >= 0) & (columns < mask.shape[1])
    return inside & mask[(rows * inside).astype(np.intp), (columns * inside).astype(np.intp)]


def runs_of(flags: np.ndarray) -> list[list[int]]:
    """Return the start and the stop of each run of True in a row of booleans."""
    return list(np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist())
