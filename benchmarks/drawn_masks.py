"""Objects with known outlines, and the areas and masks that a hurried hand would draw for them."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, grow

Dice = np.random.Generator


class Subject(NamedTuple):
    kind: str
    photo: np.ndarray
    outline: np.ndarray
    others: np.ndarray  # things that are no background either

    @property
    def size(self) -> float:
        return float(np.sqrt(self.outline.sum()))


def photos(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix in (".jpg", ".png") and len(path.suffixes) == 1)


def read(path: Path) -> np.ndarray:
    return cv2.imread(str(path))[..., ::-1].copy()


def subjects(people: Path, scenes: Path, dice: Dice) -> Iterator[Subject]:
    """Each photo's largest person where they stand, and pasted upright and lying; and as many rounded slabs."""
    backdrops = photos(scenes)
    for path in photos(people):
        photo, numbers = read(path), cv2.imread(str(path.with_suffix(".people.png")), 0)
        person = numbers == 1 + np.bincount(numbers.ravel())[1:].argmax()
        yield Subject("real", photo, person, (numbers > 0) & ~person)
        upright, lying, behind, face = (read(backdrops[number]) for number in dice.choice(len(backdrops), 4, False))
        yield _pasted("upright", photo, person, upright, 0, dice)
        yield _pasted("lying", photo, person, lying, dice.uniform(50, 130), dice)
        yield _pasted("slab", face, _slab(face.shape[:2], dice), behind, dice.uniform(-15, 15), dice)


def _slab(shape: tuple[int, ...], dice: Dice) -> np.ndarray:
    """Between an ellipse and a rectangle, as vehicles and signs are; with a post or a tail."""
    middle, (height, width) = np.divide(shape, 2), dice.uniform(25, 70, 2)
    rows, columns = np.abs(np.indices(shape) - middle[:, None, None])
    power, angle, size = dice.uniform(2, 6), dice.uniform(0, 2 * np.pi), 2 * np.sqrt(height * width)
    slab = (rows / height) ** power + (columns / width) ** power < 1
    tip = middle + (np.array([height, width]) + dice.uniform(0.1, 0.55) * size) * (np.sin(angle), np.cos(angle))
    ends = (np.rint(end[::-1]).astype(int).tolist() for end in (middle, tip))
    return cv2.line(slab.astype(np.uint8), *ends, 1, round(dice.uniform(0.08, 0.2) * size)) > 0


def _pasted(kind: str, source: np.ndarray, outline: np.ndarray, scene: np.ndarray, angle: float, dice: Dice) -> Subject:
    bounds, size = Box.around(outline), scene.shape[1::-1]
    middle = np.array([bounds.left + bounds.right, bounds.top + bounds.bottom]) / 2
    move = cv2.getRotationMatrix2D(tuple(middle), angle, dice.uniform(0.35, 0.6) * min(size) / max(bounds.shape))
    move[:, 2] += dice.uniform(0.35, 0.65, 2) * size - middle
    cover = blur(cv2.warpAffine(grow(outline, -1).astype(np.float32), move, size), 0.6)[..., None]
    photo = np.rint(scene + cover * (cv2.warpAffine(source, move, size) - scene.astype(np.float32))).astype(np.uint8)
    return Subject(kind, photo, cover[..., 0] > 0.2, np.zeros(scene.shape[:2], bool))


def box(subject: Subject, dice: Dice) -> np.ndarray:
    bounds, area = Box.around(subject.outline), np.zeros_like(subject.outline)
    margins = dice.uniform(0.02, dice.choice([0.07, 0.16]), 4) * max(bounds.shape) * (-1, -1, 1, 1)
    area[Box(*np.add(bounds, margins).astype(int)).clipped(Box.of(area)).slices] = True
    return area


def loop(subject: Subject, dice: Dice) -> np.ndarray:
    points, length = np.argwhere(subject.outline)[::20, ::-1], max(Box.around(subject.outline).shape)
    corners = cv2.convexHull(dice.normal(points, 0.015 * length).astype(np.int32))
    hull = cv2.fillConvexPoly(np.zeros(subject.outline.shape, np.uint8), corners, 1).view(bool)
    return grow(hull, round(length * dice.uniform(0.02, 0.07)))


def scribble(subject: Subject, dice: Dice) -> np.ndarray:
    """From end to end of the object, through some of its deeper pixels."""
    points = np.argwhere(grow(subject.outline, -round(0.04 * subject.size)))[:, ::-1]
    axis = np.linalg.eigh(np.cov(points.T))[1][:, 1]
    stretches = np.array_split(points[np.argsort(points @ axis)], 24)
    stops = [dice.choice(stretches[number]) for number in (0, 4, 9, 14, 19, 23)]
    return cv2.polylines(np.zeros(subject.outline.shape, np.uint8), [np.array(stops, np.int32)], False, 1, 2) > 0


def right(subject: Subject, dice: Dice) -> np.ndarray:
    return grow(subject.outline, round(subject.size * dice.uniform(0.04, 0.16)))


def snug(subject: Subject, dice: Dice) -> np.ndarray:
    """A selection tool's, which is a little off."""
    shift = np.rint(dice.uniform(-0.06, 0.06, 2) * subject.size).astype(int)
    return np.roll(grow(subject.outline, int(dice.integers(-2, 2))), shift, (0, 1))


def short(subject: Subject, dice: Dice) -> np.ndarray:
    """A brush that never reached one end."""
    if subject.kind == "slab":
        thickness = round(0.13 * subject.size)
        return grow(grow(subject.outline, -thickness), thickness + round(subject.size * dice.uniform(0.05, 0.12)))
    points, painted = np.argwhere(subject.outline), np.zeros_like(subject.outline)
    along = points / points.std(axis=0) @ dice.normal(size=2)
    painted[tuple(points[along < np.quantile(along, dice.uniform(0.74, 0.94))].T)] = True
    return grow(painted, round(subject.size * dice.uniform(0.04, 0.1)))


def nicked(subject: Subject, dice: Dice) -> np.ndarray:
    """A brush that swerved into the object."""
    place = dice.choice(np.argwhere(subject.outline & ~grow(subject.outline, -1)))
    swerve = np.hypot(*(np.indices(subject.outline.shape) - place[:, None, None])) < subject.size * dice.uniform(
        0.08, 0.2
    )
    return right(subject, dice) & ~swerve


def with_shadow(subject: Subject, dice: Dice) -> tuple[Subject, np.ndarray]:
    """The subject in a low sun, and where its shadow shows."""
    foot, lean = Box.around(subject.outline).bottom - 2, dice.choice([-1, 1]) * dice.uniform(0.25, 0.9)
    squash = dice.choice([-1, 1]) * dice.uniform(0.08, 0.3)
    laying = np.array([[1, -lean, lean * foot], [0, squash, foot - squash * foot]])
    laid = cv2.warpAffine(subject.outline.astype(np.float32), laying, subject.outline.shape[::-1])
    shade = blur(laid, subject.size * dice.uniform(0.01, 0.05)) * dice.uniform(0.25, 0.65) * ~subject.outline
    return subject._replace(photo=np.rint(subject.photo * (1 - shade[..., None])).astype(np.uint8)), shade > 0.1


Drawing = Callable[[Subject, Dice], np.ndarray]
AREAS: tuple[Drawing, ...] = (box, loop)
BRUSHED: tuple[Drawing, ...] = (right, short, nicked)
