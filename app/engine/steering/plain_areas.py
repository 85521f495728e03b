"""The outlines of plain areas beside a hole, such as a clear sky.

Along a skyline of rock and snow the gradient changes its sign every few pixels, so it cannot be traced. The sky's side
of it is always the same. Points and lengths are as in `edge_tracing`.
"""

import cv2
import numpy as np

from ..pictures.masks import as_bytes, dilate, erode, is_set_at, runs_of
from ..pictures.polylines import resampled
from .edge_ends import BoundaryEdges
from .edge_tracing import MAX_STEPS, MIN_CURVED_STEPS, STEP, TracedEdge, measured_edge
from .rectified_strips import sample

# Chosen by eye on dabs along mountain ridges, and so that no soft cloud has an outline.
MAX_GRADIENT = 2.5  # grey levels per pixel, in a plain area
MIN_OUTLINE_GRADIENT = 8.0  # the median along its outline
MIN_CONTACT = 24  # pixels of a plain area next to the hole
CLEARANCE = 2  # pixels from the unknown, within which an outline is only that of the hole or the frame


def plain_outlines(edges: BoundaryEdges) -> list[TracedEdge]:
    """Return the outlines of plain areas where they enter the hole."""
    count, labels = cv2.connectedComponents(as_bytes(edges.valid & (edges.energy < MAX_GRADIENT**2)), connectivity=4)
    contacts = np.bincount(labels[*edges.points.T[::-1]], minlength=count)
    is_visible, near_hole, outlines = erode(edges.known, CLEARANCE), dilate(edges.hole, CLEARANCE + 2), []
    is_visible[[0, -1]] = is_visible[:, [0, -1]] = False
    for label in (np.flatnonzero(contacts[1:] >= MIN_CONTACT) + 1).tolist():
        # Grown, since the gradient of an edge reaches a pixel into the area.
        for contour in cv2.findContours(as_bytes(dilate(labels == label, 1)), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]:
            for run in _visible_runs(contour[:, 0], is_visible):
                for side, points in ((1, run), (-1, run[::-1])):
                    trace = resampled(points.astype(float), STEP)[:MAX_STEPS]
                    if len(trace) >= MIN_CURVED_STEPS and is_set_at(near_hole, trace[0]) and _is_sharp(edges, trace):
                        outlines.append(measured_edge(edges, trace)._replace(plain_area=side * label))
    return outlines


def _visible_runs(contour: np.ndarray, is_visible: np.ndarray) -> list[np.ndarray]:
    """Return the parts of a closed N×2 contour that lie in a mask, or none if all of it does."""
    is_shown = is_set_at(is_visible, contour)
    if is_shown.all():
        return []
    contour, is_shown = (np.roll(each, -is_shown.argmin(), axis=0) for each in (contour, is_shown))
    return [contour[start:stop] for start, stop in runs_of(is_shown) if stop - start >= MIN_CURVED_STEPS]


def _is_sharp(edges: BoundaryEdges, trace: np.ndarray) -> bool:
    beside = (trace[:, None] + np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])).astype(np.float32)
    return bool(np.median(sample(edges.energy, beside).max(axis=1)) > MIN_OUTLINE_GRADIENT**2)
