"""What the detectors return, and the choice among it. Importing this compiles no kernels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.polylines import resampled
from ..pictures.selection import Selection
from ..pictures.tones import valid_pixels

ODDS_PER_SENSITIVITY = 0.08  # log odds by which the threshold falls for each step of sensitivity; it is 0 at 50
LOWEST_SCORE = -50 * ODDS_PER_SENSITIVITY
SUBPIXEL_BITS = 3  # with which OpenCV draws


class DamageKind(Enum):
    """A kind of damage. The value is its name in the window."""

    SPECKS = "Specks"
    HOT_PIXELS = "Hot pixels"
    FIBRES = "Fibres"
    SCRATCHES = "Scratches"
    SENSOR_DUST = "Sensor dust"  # it only darkens, so it is evened out and not filled
    WIRES = "Wires"


SHARP_KINDS = DamageKind.SPECKS, DamageKind.HOT_PIXELS, DamageKind.FIBRES, DamageKind.SCRATCHES
DAMAGE_KINDS = *SHARP_KINDS, DamageKind.SENSOR_DUST  # all but the wires, which were really there
KIND_GROUPS = {
    "sharp": SHARP_KINDS,
    "soft": (DamageKind.SENSOR_DUST,),
    "wires": (DamageKind.WIRES,),
}  # as `--only` names them


@dataclass(frozen=True, eq=False)
class Find:
    """One mark: all that lies within `radius` of its paths."""

    scores: Mapping[DamageKind, float]  # log odds; a long straight line may be a scratch as well as a wire
    paths: tuple[np.ndarray, ...]  # each N×2 (x, y); a wire has several if it passes behind something
    radius: float

    @cached_property
    def box(self) -> Box:
        """The bounding box, which may reach beyond the photo."""
        return Box.around_coords(np.rint(np.vstack(self.paths)[:, ::-1])).grown(int(self.radius) + 2)

    @property
    def middle(self) -> np.ndarray:
        """An (x, y) point halfway along the longest path."""
        path = max(self.paths, key=len)
        return np.asarray((path[len(path) // 2] + path[(len(path) - 1) // 2]) / 2)

    def kind_at(self, sensitivities: Mapping[DamageKind, int]) -> DamageKind | None:
        """Return the kind that it passes for best, among those that have a sensitivity, or None if there is none."""
        margins = {
            kind: score + ODDS_PER_SENSITIVITY * (sensitivities[kind] - 50)
            for kind, score in self.scores.items()
            if kind in sensitivities
        }
        return max((kind for kind, margin in margins.items() if margin > 0), key=margins.__getitem__, default=None)

    def distance_to(self, x: float, y: float) -> float:
        """Return the distance from a point to its outline, which is negative inside."""
        return min(float(np.hypot(*(resampled(path, 1) - (x, y)).T).min()) for path in self.paths) - self.radius

    def draw(self, canvas: np.ndarray, box: Box, value: int = 1) -> None:
        """Draw it into a uint8 picture that covers `box` of the photo."""
        paths = [np.rint((path - (box.left, box.top)) * 2**SUBPIXEL_BITS).astype(np.int32) for path in self.paths]
        cv2.polylines(canvas, paths, False, value, max(round(2 * self.radius), 2), shift=SUBPIXEL_BITS)


def selection_of(finds: Iterable[Find], photo: Box) -> Selection:
    """Return the pixels of the photo that the finds cover."""
    finds = list(finds)
    box = Box.around_all(find.box.clipped(photo) for find in finds)
    canvas = np.zeros(box.shape, np.uint8)
    for find in finds if box.area else ():
        find.draw(canvas, box)
    return Selection(box, canvas.view(bool))


Accepted = dict[Find, DamageKind]  # finds, each with the kind that it is taken for


def accepted(finds: Iterable[Find], kinds: Iterable[DamageKind], sensitivity: int) -> Accepted:
    """Return the finds that pass for one of the kinds, at the same sensitivity for each."""
    return accepted_at(finds, dict.fromkeys(kinds, sensitivity))


def accepted_at(finds: Iterable[Find], sensitivities: Mapping[DamageKind, int]) -> Accepted:
    """Return the finds that pass for one of the kinds that have a sensitivity."""
    return {find: kind for find in finds if (kind := find.kind_at(sensitivities))}


class Repair(NamedTuple):
    """What to fill, and the part of that which is only darkened and may keep its texture."""

    hole: Selection
    shade: Selection

    @classmethod
    def of(cls, finds: Accepted, pixels: np.ndarray) -> Repair:
        """Return the repair of finds in a photo. Its transparent pixels are left out."""
        photo = Box.of(pixels)
        soft = selection_of((find for find, kind in finds.items() if kind is DamageKind.SENSOR_DUST), photo)
        sharp = selection_of((find for find, kind in finds.items() if kind is not DamageKind.SENSOR_DUST), photo)
        box, mask = Selection.joined([soft, sharp])
        hole = Selection(box, mask & valid_pixels(pixels[box.slices])).trimmed()
        return cls(hole, soft.intersection(hole).without(sharp))
