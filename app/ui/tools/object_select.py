"""The tool that finds an object from a box, a loop or a scribble, and corrects it by clicks."""

import math
from enum import Enum, auto

import cv2
import numpy as np

from app.document import rasterise
from app.document.rasterise import Point
from app.ui.tools.base import SNAP, Pointer
from app.ui.tools.context import ToolContext
from app.ui.tools.outlines import Lasso, box_corners

STRAIGHT = 1.5  # a drag's length, over the distance between its ends
THINNEST_BOX = 1 / 6  # a drag that is nearer to level or upright runs along its object
WIDEST_GAP, LEAST_ENCLOSED = 0.35, 0.3  # of a loop's length, and of the box around it
SCRIBBLE_WIDTH = 0.01  # of its extent


class Gesture(Enum):
    BOX = auto()
    LOOP = auto()
    SCRIBBLE = auto()


def gesture_of(points: list[Point]) -> Gesture:
    length, gap = np.linalg.norm(np.diff(points, axis=0), axis=1).sum(), math.dist(points[0], points[-1])
    if length <= STRAIGHT * gap:
        short, long = sorted(np.abs(np.subtract(points[0], points[-1])))
        return Gesture.BOX if short >= THINNEST_BOX * long else Gesture.SCRIBBLE
    encloses = cv2.contourArea(np.array(points, np.float32)) > LEAST_ENCLOSED * np.ptp(points, axis=0).prod()
    return Gesture.LOOP if encloses and gap < WIDEST_GAP * length else Gesture.SCRIBBLE


class ObjectSelect(Lasso):
    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._masking, self._scribbles = context.masking, False

    def drag(self, pointer: Pointer) -> None:
        self._scribbles = pointer.shift
        super().drag(pointer)

    def release(self, pointer: Pointer) -> None:
        if self.points and np.ptp(self.points, axis=0).max() * pointer.scale < SNAP / 2:
            self.cancel()
            if self.is_available() and self.workspace.document.box.holds(*pointer.pixel):
                self._masking.select_part(*pointer.pixel, self.value)
        else:
            super().release(pointer)

    def corners(self, points: list[Point]) -> list[Point]:
        gesture = self._gesture(points)
        if gesture is Gesture.BOX:
            return box_corners(points)
        return super().corners(points) if gesture is Gesture.LOOP else points

    def act(self, points: list[Point]) -> None:
        is_scribble = self._gesture(points) is Gesture.SCRIBBLE
        width = SCRIBBLE_WIDTH * np.ptp(points, axis=0).max()
        marked = rasterise.line(points, width, self.workspace.document.box) if is_scribble else self.shape(points)
        if marked.mask.any():
            self._masking.select_object(marked.trimmed(), is_scribble, self.value)

    def _gesture(self, points: list[Point]) -> Gesture:
        return Gesture.SCRIBBLE if self._scribbles else gesture_of(points)
