"""Specks, fibres, scratches and wires, drawn over photos so that where they lie is known."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from drawn_masks import Dice

from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, distance_transform, resize
from app.engine.pictures.selection import Selection

SUPERSAMPLING = 4
VISIBLE = 30  # grey levels by which a mark must change the photo to count as clearly visible
BUNDLED_SHARE = 0.3  # of the wires run beside the one before
SMALL_SIDE = 900  # pixels; in a photo with a longer side, marks are longer and wider


class Shape(NamedTuple):
    points: np.ndarray  # N×2 (x, y)
    width: float
    colour: np.ndarray
    opacity: float


class Mark(NamedTuple):
    kind: str
    cover: Selection  # where it covers at least half as much as at its middle
    points: np.ndarray  # N×2 (x, y) along its middle, a pixel apart, where it is clearly visible


def _white_or_black(dice: Dice) -> np.ndarray:
    level = dice.uniform(0, 30) * dice.integers(2) + dice.uniform(0, 10, 3) * dice.integers(2)
    return 255 - level if dice.integers(2) else level


def _opacity(dice: Dice) -> float:
    return min(dice.uniform(0.6, 1.15), 1)


def _path(start: np.ndarray, headings: np.ndarray) -> np.ndarray:
    return start + np.cumsum(np.column_stack([np.cos(headings), np.sin(headings)]), axis=0)


def speck(size: np.ndarray, zoom: float, dice: Dice) -> Shape:
    """A round or ragged spot of 1 to 12 pixels."""
    start, width = dice.integers(8, size - 8), dice.choice([1, 2, 3, 4, 5, 7, 9, 12]) * dice.uniform(1, 1.15)
    spread = dice.normal(0, 0.3 * width * (dice.random() < 0.4), (3, 2))
    return Shape(start + spread, width / (1 + 0.4 * spread.any()), _white_or_black(dice), _opacity(dice))


def hot_pixel(size: np.ndarray, zoom: float, dice: Dice) -> Shape:
    """A point of 1 to 3 pixels, in a colour of one or two full channels."""
    colour = np.where(dice.permutation([True, False, dice.random() < 0.3]), 255, dice.uniform(0, 90))
    start = dice.integers(8, size - 8) + 0.5 * dice.integers(2)
    return Shape(np.array([start, start]), dice.uniform(1.1, 3), colour, _opacity(dice))


def scratch(size: np.ndarray, zoom: float, dice: Dice) -> Shape:
    """A straight or slightly bent line, now and then a very long one."""
    length, bend = (
        int(dice.uniform(40, 180 if dice.random() < 0.85 else 600) * zoom),
        dice.normal(0, 0.2) * dice.integers(2),
    )
    points = _path(dice.uniform(8, size - 8), dice.uniform(0, 2 * np.pi) + np.linspace(0, bend, length))
    return Shape(points, dice.uniform(1, 2) * zoom**0.4, _white_or_black(dice), _opacity(dice))


def fibre(size: np.ndarray, zoom: float, dice: Dice) -> Shape:
    """A curled line."""
    length = int(np.exp(dice.uniform(np.log(35), np.log(260))) * zoom**0.6)
    curvature = np.interp(
        np.arange(length), np.linspace(0, length, 4), dice.normal(0, 0.45 / length**0.5 / zoom**0.3, 4)
    )
    points = _path(dice.uniform(20, size - 20), dice.uniform(0, 2 * np.pi) + np.cumsum(curvature))
    return Shape(points, dice.uniform(1.1, 3.2) * zoom**0.4, _white_or_black(dice), _opacity(dice))


def wire(size: np.ndarray, zoom: float, dice: Dice) -> Shape:
    """A cable, most often dark, that sags across the photo or a part of it."""
    along, slope = np.linspace(0, 1, size[0]), dice.normal(0, 0.12 if dice.random() < 0.7 else 0.4)
    height = dice.uniform(0.05, 0.55) + slope * (along - 0.5) + 0.14 * dice.random() ** 2 * 4 * along * (1 - along)
    points = (np.column_stack([along, height]) * (size - 1))[:: dice.choice([1, -1])]
    colour = dice.uniform(10, 60) + dice.uniform(0, 10, 3) + 180 * (dice.random() < 0.15)
    return Shape(
        points[: int(size[0] * dice.uniform(0.25, 1.8))], dice.uniform(1, 3) * zoom**0.5, colour, _opacity(dice)
    )


def tramline(size: np.ndarray, zoom: float, dice: Dice) -> Shape:
    """A faint straight scratch from side to side, or from top to bottom."""
    axis = dice.integers(2)
    along, across = np.arange(size[axis]), dice.uniform(0.1, 0.9) * size[1 - axis]
    points = np.column_stack([along, across + dice.normal(0, dice.choice([0.006, 0.03])) * along])[:, :: 1 - 2 * axis]
    colour = _white_or_black(dice) + dice.normal(0, 60, 3) * (dice.random() < 0.4)  # as in a colour film's layers
    return Shape(points, dice.uniform(1, 2.4) * zoom**0.4, colour.clip(0, 255), dice.uniform(0.08, 0.3))


DRAWERS: dict[str, Callable[[np.ndarray, float, Dice], Shape]] = {
    drawer.__name__: drawer for drawer in (speck, hot_pixel, scratch, fibre, wire, tramline)
}


def _cover(shape: Shape, box: Box, softness: float) -> np.ndarray:
    large = np.zeros(box.scaled(SUPERSAMPLING).shape, np.uint8)
    points = (shape.points - (box.left, box.top) + 0.5) * SUPERSAMPLING - 0.5
    width = round(shape.width * SUPERSAMPLING)
    cv2.polylines(large, [np.rint(16 * points).astype(np.int32)], False, 255, width, shift=4)
    return blur(cv2.resize(large, box.shape[::-1], interpolation=cv2.INTER_AREA) / np.float32(255), softness)


def with_whiskers(photo: np.ndarray, dice: Dice) -> np.ndarray:
    """Return the photo with a fan of hairs that taper, as part of the scene."""
    picture, whole = photo.astype(np.float32), Box.of(photo)
    root, heading, bend = dice.uniform(0, whole.shape[::-1]), dice.uniform(0, 2 * np.pi), dice.normal(0, 0.4)
    colour = np.clip(_white_or_black(dice) * 0.8 + 25 + dice.normal(0, 10, 3), 0, 255)
    for turn in np.cumsum(dice.uniform(0.05, 0.25, dice.integers(4, 9))):
        length = int(dice.uniform(60, 200))
        points = _path(root + dice.normal(0, 8, 2), heading + turn + np.linspace(0, bend, length))
        if (box := Box.around_coords(points[:, ::-1]).grown(4).clipped(whole)).area:
            cover = _cover(Shape(points, dice.uniform(1, 2.2), colour, 1), box, 0.6)
            cover *= (1.1 - np.linalg.norm(box.coords()[..., ::-1] - root, axis=2) / (1.3 * length)).clip(0, 0.8)
            picture[box.slices] += cover[..., None] * (colour - picture[box.slices])
    return np.rint(picture).astype(np.uint8)


def _tramline_limit(photo: np.ndarray) -> np.ndarray:
    """Return the contrast from which a tramline is visible. It shows by its length, unless texture hides it."""
    return np.maximum(3 * blur(np.abs(photo - blur(photo, 2)).mean(axis=2), 4), 8)


def damaged(
    photo: np.ndarray, counts: dict[str, int], dice: Dice, faint_share: float = 0
) -> tuple[np.ndarray, list[Mark]]:
    """Return the photo with so many marks of each kind, all equally soft, and the marks."""
    picture, marks, whole, previous = photo.copy(), [], Box.of(photo), None
    zoom, softness = max(max(whole.shape) / SMALL_SIDE, 1), dice.uniform(0.2, 0.8)
    for kind in (kind for kind, count in counts.items() for _ in range(count)):
        shape = DRAWERS[kind](np.array(whole.shape[::-1]), zoom, dice)
        if kind == "wire" and marks and marks[-1].kind == kind and dice.random() < BUNDLED_SHARE:
            shape = previous._replace(points=np.add(previous.points, (0, dice.uniform(3, 15) * (previous.width + 1))))
        if kind != "tramline" and dice.random() < faint_share:
            shape = shape._replace(opacity=dice.uniform(0.15, 0.6))
        previous, coords = shape, np.rint(shape.points[:, ::-1]).astype(int)
        box = Box.around_coords(coords).grown(int(shape.width) + 3).clipped(whole)
        if not box.area:
            continue
        cover, before = _cover(shape, box, softness), picture[box.slices].astype(np.float32)
        change = (shape.opacity * cover)[..., None] * (shape.colour.astype(np.float32) - before)
        picture[box.slices] = np.rint(before + change)
        coords = coords[((coords >= 0) & (coords < whole.shape)).all(axis=1)]
        contrast = np.abs(change[*(coords - box[:2]).T])
        contrast = contrast.max(axis=1) if kind == "hot_pixel" else contrast.mean(axis=1)
        visible = coords[
            contrast >= (_tramline_limit(before)[*(coords - box[:2]).T] if kind == "tramline" else VISIBLE)
        ]
        marks.append(Mark(kind, Selection(box, cover > cover.max() / 2), visible[:, ::-1]))
    return picture, marks


def with_soft_dust(photo: np.ndarray, random: Dice) -> tuple[np.ndarray, list[np.ndarray]]:
    """Up to 12 discs of 15 to 80 pixels, 3 to 10% dark, where the upper half is smooth and bright; and their places."""
    grey = resize(photo, (photo.shape[0] // 4, photo.shape[1] // 4)).mean(axis=2, dtype=np.float32)
    sky = (blur(np.abs(grey - blur(grey, 2)), 6) < 1) & (grey > 70) & (grey < 245)
    sky[len(sky) // 2 :] = False
    picture, spots = photo.astype(np.float32), []
    for radius in random.uniform(7.5, 40, 12):
        if len(places := np.argwhere(4 * distance_transform(np.pad(sky, 1))[1:-1, 1:-1] > 1.5 * radius)):
            row, column = 4 * random.choice(places)
            box = Box(row, column, row + 1, column + 1).grown(int(2 * radius)).clipped(Box.of(photo))
            rows, columns = np.mgrid[box.slices]
            out = np.hypot(rows - row, columns - column) / radius
            picture[box.slices] *= 1 - random.uniform(0.03, 0.1) * (0.5 - 0.5 * np.tanh((out - 1) / 0.3))[..., None]
            sky[box.reduced(4).clipped(Box.of(sky)).slices] = False
            spots.append(np.ravel_multi_index((rows[out < 1], columns[out < 1]), photo.shape[:2]))
    return picture.round().astype(np.uint8), spots
