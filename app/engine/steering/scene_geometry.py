"""A scene's geometry: the repeats and views that a fill may copy from, and the lines that cross the hole."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import area_of, coords_of
from ..pictures.pyramid import Level
from ..pictures.scene import Scene
from ..pictures.views import NO_HOMOGRAPHIES, View, at_scale, shifts, warp
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Deferred, Pool, parallel_map
from ..solvers.repeats import find_repeats
from .appearance import Appearance
from .drawn_planes import DrawnPlanes
from .layouts import MIN_RADIUS, FoundLines, Layout
from .lines import drawn_lines, offsets_along
from .planes import find_planes, in_plane_shifts
from .rotated_views import rotated_views
from .segments import find_segments
from .self_similarity import match_boundary_patches
from .tuning import Tuning
from .view_fitting import Boundary, Fits

FINER_LEVELS = 2  # pyramid levels finer than the searched one, on which the views are refined
FINER_ROUNDS = 3  # alignment iterations on those levels, where the views are nearly right already
PRODUCT_ROUNDS = 3  # alignment iterations for products of fitted views, also nearly right; 5 score no better
MAX_ROTATED_VIEWS = 24
PRODUCT_FACTORS = 4  # views whose products are tried; 6 score no better
SHIFTS_PER_PLANE = 22
DRAWN_SHIFTS, DRAWN_VIEWS = 88, 12  # for each of the user's planes: the shifts that are tried, and the most views


class SceneGeometry(NamedTuple):
    """The sources and lines found for one hole."""

    repeats: np.ndarray  # N×2 offsets (down, right) on the coarsest level, at which the surroundings repeat
    views: list[View]
    layouts: list[Layout]  # the first is the default
    appearance: Appearance

    @property
    def kinds_of_source(self) -> set[str]:
        """The kinds of the views that were found, and "repeats" if there are any."""
        return {view.kind for view in self.views} | ({"repeats"} if len(self.repeats) else set())


def analyse_geometry(scene: Scene, levels: Sequence[Level], tuning: Tuning, pool: Pool) -> Steps[SceneGeometry]:
    """Find the repeats, views and lines of a scene. `levels` is its pyramid, from full size to coarsest.

    Initial views come from repeat offsets, matches of boundary patches, and shifts within detected planes. Each is
    aligned to the hole's boundary, and the best are kept. The user's planes add views of their own, and a border
    wherever two meet.
    """
    coarsest, is_large = levels[-1], scene.radius >= MIN_RADIUS
    searched, *finer = _down_to_search_size(levels, tuning)[::-1][: 1 + FINER_LEVELS]
    detailed, centre = finer[0] if finer else searched, coarsest.to_scene(coords_of(coarsest.hole).mean(axis=0)[::-1])
    boundary, guides, views = Boundary(searched, coarsest, scene.radius), list(scene.steering.guides), []
    if scene.steering.planes:
        planes = DrawnPlanes(scene.steering.planes, detailed, centre, scene.radius)
        guides += planes.meetings()
        for index in range(len(planes)):
            yield Progress(0)
            views += _drawn_views(planes, index, [coarsest, searched, *finer], scene.radius, tuning)
    drawn = drawn_lines(guides, levels)
    # Test both levels: a fine weave can look flat on the searched level and still show on the coarsest.
    may_repeat = tuning.repeats and not (boundary.is_flat and boundary.on(coarsest).is_flat)
    repeats = Deferred(pool, find_repeats, coarsest, tuning.repeats if may_repeat else 0)
    found = Deferred(pool, FoundLines, levels, tuning.lines * is_large)
    appearance = Deferred(pool, Appearance, levels)
    if tuning.views and is_large and may_repeat and not boundary.has_too_few_cells:
        matched = Deferred(pool, match_boundary_patches, boundary, tuning.boundary_patches)
        found_planes = find_planes(find_segments(detailed), centre, scene.radius)
        in_planes = parallel_map(pool, lambda plane: in_plane_shifts(searched, plane, SHIFTS_PER_PLANE), found_planes)
        plane_fits = boundary.fit(np.vstack([NO_HOMOGRAPHIES, *in_planes]))
        yield Progress(0)
        offsets = np.vstack([repeats.result(), offsets_along(drawn, coarsest)])
        initial_fits = boundary.fit(shifts(offsets * coarsest.scale)).joined(matched.result()).joined(plane_fits)
        yield Progress(0)
        views += _best_views(boundary, initial_fits, finer, tuning)
    layouts = found.result().layouts(drawn, views, tuning.other_layouts)
    ridges = (line for line in layouts[0].lines if line.is_ridge)
    views += [view for line in ridges for view in rotated_views(line, coarsest)][:MAX_ROTATED_VIEWS]
    return SceneGeometry(repeats.result(), views, layouts, appearance.result())


def _best_views(boundary: Boundary, initial_fits: Fits, finer_levels: Sequence[Level], tuning: Tuning) -> list[View]:
    """Add products to the initial fits, refine the best on each finer level in turn, and return the final choice."""
    fits = _with_products(boundary, initial_fits, tuning.product_rounds)
    for level in finer_levels:
        if not len((fits := boundary.choose(fits, 3 * tuning.views // 2)).homographies):
            break
        if not (finer_boundary := boundary.on(level)).has_too_few_cells:
            boundary, fits = finer_boundary, finer_boundary.fit(fits.homographies, rounds=FINER_ROUNDS)
    return boundary.views(boundary.choose(fits, tuning.views))


def _down_to_search_size(levels: Sequence[Level], tuning: Tuning) -> list[Level]:
    """Return the levels from full size down to the first that is small enough for an exhaustive search.

    A large hole is allowed up to four times the usual area. The pyramid is extended if it is too short.
    """
    area, found = np.clip(2 * area_of(levels[0].hole), tuning.search_area, 4 * tuning.search_area), [levels[0]]
    while found[-1].known.size > area and found[-1].hole.any():
        found.append(levels[len(found)] if len(found) < len(levels) else found[-1].halved())
    return found


def _with_products(boundary: Boundary, fits: Fits, product_rounds: int) -> Fits:
    """Return `fits` together with the fitted inverses and pairwise products of the best of them.

    A short repeat fits best, but maps much of the hole onto the hole itself. Its products reach known pixels further
    away.
    """
    previous = NO_HOMOGRAPHIES
    for _ in range(product_rounds):
        factors = boundary.choose(fits, PRODUCT_FACTORS, must_cover=False).homographies
        if not len(factors) or np.array_equal(factors, previous):
            break
        previous = factors
        inverses = np.linalg.inv(factors)
        factors = np.concatenate([factors, inverses])
        products = np.concatenate([inverses, (factors[:, None] @ factors)[np.triu_indices(len(factors))]])
        products = products[boundary.coverage(products).mean(axis=1) > 0.1]
        fits = fits.joined(boundary.fit(products, rounds=PRODUCT_ROUNDS))
    return fits


def _drawn_views(planes: DrawnPlanes, index: int, levels: Sequence[Level], radius: float, tuning: Tuning) -> list[View]:
    """Return views that shift within one of the user's planes, and that fit only in its own region.

    `levels` are the coarsest, the searched one, and the finer ones on which views are refined.
    """
    coarsest, searched, *finer = (planes.restricted(index, level) for level in levels)
    boundary, plane = Boundary(searched, coarsest, radius), planes.plane(index)
    if plane is None or not (searched.hole.any() and coarsest.hole.any()) or boundary.has_too_few_cells:
        return []
    fits = boundary.fit(in_plane_shifts(searched, plane, DRAWN_SHIFTS))
    views = _best_views(boundary, fits, finer, replace(tuning, views=DRAWN_VIEWS))
    region = planes.region(index, coarsest)
    for view in views:
        source_region = warp(region, at_scale(view.homography, coarsest.scale), Box.of(region), cv2.INTER_NEAREST)
        view.residual[~(region & source_region)] = 1
    return views
