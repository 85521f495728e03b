"""Finds the borders through a hole, for the user to take as guides."""

import numpy as np

from .pictures.box import Box
from .pictures.polylines import resampled
from .pictures.pyramid import build_pyramid
from .pictures.regions import Region, find_regions
from .pictures.scene import Scene
from .pictures.selection import Selection
from .pictures.tones import valid_pixels
from .recognition.loading import Networks
from .recognition.surfaces import with_plain_surfaces
from .runtime.steps import Progress, Steps
from .steering.borders import find_borders
from .steering.edge_ends import MARGIN, BoundaryEdges
from .steering.layouts import MIN_RADIUS
from .steering.lines import clear_of, found_borders
from .steering.rectified_strips import Line
from .steering.tuning import BALANCED

MAX_REGIONS = 4  # only the largest are searched


def find_guides(pixels: np.ndarray, hole: Selection, networks: Networks | None = None) -> Steps[list[np.ndarray]]:
    """Return N×2 polylines (x, y) in the photo. With `networks`, the borders between SAM's surfaces are added."""
    guides = []
    for region in find_regions(hole.mask)[:MAX_REGIONS]:
        if region.radius >= MIN_RADIUS:
            guides += yield from _guides_in(
                pixels, hole, Region(region.box.moved(*hole.box[:2]), region.hole), networks
            )
    return guides


def _guides_in(
    pixels: np.ndarray, holes: Selection, region: Region, networks: Networks | None
) -> Steps[list[np.ndarray]]:
    max_scale = region.radius / BALANCED.reduced_radius(region.radius)
    box = region.box.grown(int(MARGIN * max(2 * max_scale, 1))).clipped(Box.of(pixels))
    known = ~holes.within(box) & valid_pixels(pixels[box.slices])
    if not known.any():
        return []
    scene = Scene(box, pixels[box.slices], box.within(region.box).cut(region.hole), known, known)
    levels = build_pyramid(scene.level(), lambda level: level.scale < max_scale, 1, None)
    searched = [coarsest := levels[-1]]
    if networks:
        searched.append((yield from with_plain_surfaces(levels[-3:][0], coarsest, networks)))
    lines: list[Line] = []
    for level in searched:
        yield Progress(0)
        edges = BoundaryEdges(level)
        found = (found_borders(border.points + edges.box[1::-1], levels) for border in find_borders(edges))
        lines += clear_of([stretches[0] for stretches in found if stretches], lines, coarsest)
    return [resampled(line.points, coarsest.scale) + box[1::-1] for line in lines]
