"""Views for a curved ridge, which rotate the photo at the ridge's ends to each direction that it takes in the hole."""

import numpy as np

from ..pictures.polylines import normals
from ..pictures.pyramid import Level
from ..pictures.views import View, translation
from .rectified_strips import Line

ANGLE_STEP = np.radians(10)  # between views; at half this angle, a patch's pixels are off by under half a pixel
MAX_VIEWS = 12  # the step is widened to give about this many per line at most
SOURCE_OVERHANG = 8  # coarse pixels beyond the hole, where a whole patch of the line is known
CHEAP_RADIUS = 8.0  # coarse pixels around its part of the line, within which a view costs the same as the photo


def rotated_views(line: Line, level: Level) -> list[View]:
    """Split a line by how far it has turned, and return a view that maps each part onto the line's nearer end.

    `level` is the coarsest. A part that is already nearly parallel to that end gets no view.
    """
    points = line.on(level, SOURCE_OVERHANG)
    line_normals = normals(points)
    angles, inside = (
        np.unwrap(np.arctan2(line_normals[:, 1], line_normals[:, 0])),
        np.arange(SOURCE_OVERHANG, len(points) - SOURCE_OVERHANG),
    )
    turned = np.cumsum(np.abs(np.diff(angles[inside], prepend=angles[SOURCE_OVERHANG])))
    parts = turned // max(ANGLE_STEP, turned[-1] / MAX_VIEWS)
    coords, views = np.moveaxis(np.indices(level.known.shape)[::-1], 0, -1), []
    for number in np.unique(parts):
        middle = int(np.median(inside[parts == number]))
        end = 0 if middle < len(points) / 2 else -1
        if abs(turn := angles[end] - angles[middle]) > ANGLE_STEP / 2:
            rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
            homography = (
                translation(*level.to_scene(points[end])) @ rotation @ translation(*-level.to_scene(points[middle]))
            )
            distances = np.linalg.norm(coords - points[middle], axis=2)
            views.append(
                View(homography, np.interp(distances, (CHEAP_RADIUS, 2 * CHEAP_RADIUS), (0.5, 1)).astype(np.float32))
            )
    return views
