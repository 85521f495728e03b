"""Views for a guide that bends: its ends turned to each direction that it takes in the hole."""

import numpy as np

from app.engine.pictures.pyramid import Level
from app.engine.pictures.views import View, translation
from app.engine.steering.rectified_strips import Line, normals

STEP = np.radians(10)  # a patch strays by under half a pixel at half this angle
MOST_VIEWS = 12
BEYOND = 8  # coarse pixels outside the hole, where a whole patch of the line lies
REACH = 8.0  # coarse pixels from its stretch, within which a view is as cheap as the photo itself


def rotated_views(line: Line, level: Level) -> list[View]:
    points = line.on(level, BEYOND)
    across = normals(points)
    angles, inside = np.unwrap(np.arctan2(across[:, 1], across[:, 0])), np.arange(BEYOND, len(points) - BEYOND)
    turned = np.cumsum(np.abs(np.diff(angles[inside], prepend=angles[BEYOND])))
    stretches = turned // max(STEP, turned[-1] / MOST_VIEWS)
    places, views = np.moveaxis(np.indices(level.known.shape)[::-1], 0, -1), []
    for number in np.unique(stretches):
        here = int(np.median(inside[stretches == number]))
        end = 0 if here < len(points) / 2 else -1
        if abs(turn := angles[end] - angles[here]) > STEP / 2:
            rotation = np.array([[np.cos(turn), -np.sin(turn), 0], [np.sin(turn), np.cos(turn), 0], [0, 0, 1]])
            homography = (
                translation(*level.to_scene(points[end])) @ rotation @ translation(*-level.to_scene(points[here]))
            )
            distances = np.linalg.norm(places - points[here], axis=2)
            views.append(View(homography, np.interp(distances, (REACH, 2 * REACH), (0.5, 1)).astype(np.float32)))
    return views
