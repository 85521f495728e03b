"""The Select object tool, which finds an object from a click, a box, a loop or a scribble."""

import math
from enum import Enum, auto

import cv2
import numpy as np
from PySide6.QtGui import QPainter, QPainterPath, QTransform

from app.document import rasterise
from app.document.rasterise import Point
from app.engine.pictures.selection import NO_SELECTION
from app.ui.screen.outlines import polygons_path
from app.ui.tools.base import HIT_RADIUS, Pointer, light_up
from app.ui.tools.context import ToolContext
from app.ui.tools.outlines import Lasso, box_corners

MAX_STRAIGHT_RATIO = 1.5  # a drag is straight if its length is at most this times the distance between its ends
MIN_BOX_ASPECT = 1 / 6  # short side over long; a straight drag that spans a thinner box is a scribble
MAX_LOOP_GAP = 0.35  # between a loop's ends, as a fraction of its length
MIN_LOOP_AREA = 0.3  # enclosed by a loop, as a fraction of its bounding box
SCRIBBLE_WIDTH = 0.01  # as a fraction of the longer side of its bounding box
WIRE_SLACK = 3  # logical pixels by which a click may miss a wire
POINTING_HINT = "Click what lights up, or a wire, or box it. [ and ] step between part and whole. Alt-click takes away."


class Gesture(Enum):
    """The ways in which a drag can indicate an object."""

    BOX = auto()
    LOOP = auto()
    SCRIBBLE = auto()


def gesture_of(points: list[Point]) -> Gesture:
    """Classify a drag: a straight diagonal is a box, a nearly closed curve a loop, and all else a scribble."""
    length, gap = np.linalg.norm(np.diff(points, axis=0), axis=1).sum(), math.dist(points[0], points[-1])
    if length <= MAX_STRAIGHT_RATIO * gap:
        short, long = sorted(np.abs(np.subtract(points[0], points[-1])))
        return Gesture.BOX if short >= MIN_BOX_ASPECT * long else Gesture.SCRIBBLE
    encloses = cv2.contourArea(np.array(points, np.float32)) > MIN_LOOP_AREA * np.ptp(points, axis=0).prod()
    return Gesture.LOOP if encloses and gap < MAX_LOOP_GAP * length else Gesture.SCRIBBLE


class ObjectSelect(Lasso):
    """Masks the object that a drag indicates. Shift makes any drag a scribble.

    With the models, the thing under the pointer lights up and a click takes it. Without them a click takes a part.
    """

    def __init__(self, context: ToolContext) -> None:
        super().__init__(context)
        self._masking, self._pointing, self._fetcher = context.masking, context.pointing, context.fetcher
        self._forces_scribble, self._lit = False, QPainterPath()
        self._pointing.changed.connect(self._light)

    @property
    def hint(self) -> str:
        return POINTING_HINT if self._pointing.is_active else ""

    def is_available(self) -> bool:
        return super().is_available() or self._pointing.is_selecting

    def take_up(self) -> None:
        self._pointing.set_in_hand(True)
        self._fetcher.offer_recognition()

    def put_down(self) -> None:
        self._pointing.set_in_hand(False)

    def resize(self, direction: int) -> bool:
        self._pointing.step(direction)
        return self._pointing.is_active

    def hover(self, pointer: Pointer | None) -> None:
        self._pointing.point_at(pointer.point[::-1] if pointer and not self._is_dragging(pointer) else None)

    def draw(self, painter: QPainter, transform: QTransform) -> None:
        light_up(painter, transform.map(self._lit))
        super().draw(painter, transform)

    def drag(self, pointer: Pointer) -> None:
        self._forces_scribble = pointer.shift
        super().drag(pointer)

    def release(self, pointer: Pointer) -> None:
        if not self.points or self._is_dragging(pointer):
            super().release(pointer)
            return
        self.cancel()
        if self.is_available() and self.workspace.document.box.contains(*pointer.pixel):
            slack = WIRE_SLACK / pointer.scale
            if self._pointing.is_active:
                self._pointing.select(pointer.point[::-1], slack, self.value)
            else:
                self._masking.select_part(*pointer.pixel, slack, self.value)

    def corners(self, points: list[Point]) -> list[Point]:
        gesture = self._gesture(points)
        if gesture is Gesture.BOX:
            return box_corners(points)
        return super().corners(points) if gesture is Gesture.LOOP else points

    def apply(self, points: list[Point]) -> None:
        gesture, photo = self._gesture(points), self.workspace.document.box
        line = rasterise.line(points, SCRIBBLE_WIDTH * np.ptp(points, axis=0).max(), photo).trimmed()
        marked = line if gesture is Gesture.SCRIBBLE else self.selection(points).trimmed()
        if marked.mask.any():  # a straight drag along a slanting wire looks like that of a box
            stroke = NO_SELECTION if gesture is Gesture.LOOP else line
            self._masking.select_object(marked, stroke, gesture is Gesture.SCRIBBLE, self.value)

    def _is_dragging(self, pointer: Pointer) -> bool:
        return bool(self.points) and np.ptp(self.points, axis=0).max() * pointer.scale >= HIT_RADIUS / 2

    def _light(self) -> None:
        before, self._lit = self._lit.boundingRect(), polygons_path(self._pointing.contours)
        self.repaint(before.united(self._lit.boundingRect()))

    def _gesture(self, points: list[Point]) -> Gesture:
        return Gesture.SCRIBBLE if self._forces_scribble else gesture_of(points)
