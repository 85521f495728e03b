"""A scene's geometry: the repeats and views that a fill may copy from, and the lines that cross the hole."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..pictures.masks import area_of, coords_of
from ..pictures.pyramid import Level
from ..pictures.scene import Scene
from ..pictures.views import NO_HOMOGRAPHIES, View, shifts
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Deferred, Pool, parallel_map
from ..solvers.repeats import find_repeats
from .lines import drawn_lines, find_lines, offsets_along
from .planes import find_planes, in_plane_shifts, plane_of
from .rectified_strips import Line
from .rotated_views import rotated_views
from .segments import find_segments
from .self_similarity import match_boundary_patches
from .tuning import Tuning
from .view_fitting import Boundary, Fits

MIN_RADIUS = 9  # pixels; plain patches can carry any structure across a smaller hole
FINER_LEVELS = 2  # pyramid levels finer than the searched one, on which the views are refined
FINER_ROUNDS = 3  # alignment iterations on those levels, where the views are nearly right already
PRODUCT_ROUNDS = 3  # alignment iterations for products of fitted views, also nearly right; 5 score no better
MAX_ROTATED_VIEWS = 24
PRODUCT_FACTORS = 4  # views whose products are tried; 6 score no better
SHIFTS_PER_PLANE = 22
DRAWN_VIEWS = 12  # views taken from the user's plane, at most
DRAWN_RESIDUAL = 0.5  # scales their residuals, so that the plane is used even where nothing on it repeats


class SceneGeometry(NamedTuple):
    """The sources and lines found for one hole."""

    repeats: np.ndarray  # N×2 offsets (down, right) on the coarsest level, at which the surroundings repeat
    line_offsets: np.ndarray  # N×2 offsets in the same form, parallel to the lines
    views: list[View]
    lines: list[Line]
    follows_plane: bool  # whether the views come from a plane that the user drew

    @property
    def kinds_of_source(self) -> set[str]:
        """The kinds of the views that were found, and "repeats" if there are any."""
        return {view.kind for view in self.views} | ({"repeats"} if len(self.repeats) else set())


def analyse_geometry(scene: Scene, levels: Sequence[Level], tuning: Tuning, pool: Pool) -> Steps[SceneGeometry]:
    """Find the repeats, views and lines of a scene. `levels` is its pyramid, from full size to coarsest.

    Initial views come from repeat offsets, matches of boundary patches, and shifts within detected planes. Each is
    aligned to the hole's boundary, and the best are kept. A plane drawn by the user replaces this search.
    """
    coarsest, is_large = levels[-1], scene.radius >= MIN_RADIUS
    *finer, searched = _down_to_search_size(levels, tuning)
    boundary, drawn = Boundary(searched, coarsest, scene.radius), drawn_lines(scene.steering.guides, levels)
    views = (
        []
        if scene.steering.plane is None or boundary.has_too_few_cells
        else _drawn_views(boundary, plane_of(scene.steering.plane))
    )
    follows_plane = bool(views)
    # Test both levels: a fine weave can look flat on the searched level and still show on the coarsest.
    may_repeat = tuning.repeats and not (boundary.is_flat and boundary.on(coarsest).is_flat)
    repeats = Deferred(pool, find_repeats, coarsest, tuning.repeats if may_repeat else 0)
    found = Deferred(pool, find_lines, levels, drawn, tuning.lines if is_large else 0)
    if tuning.views and is_large and may_repeat and not (boundary.has_too_few_cells or follows_plane):
        matched = Deferred(pool, match_boundary_patches, boundary, tuning.boundary_patches)
        plane_fits = boundary.fit(
            _shifts_in_found_planes(finer[-1] if finer else searched, searched, coarsest, scene.radius, pool)
        )
        yield Progress(0)
        offsets = np.vstack([repeats.result(), offsets_along(drawn, coarsest)])
        initial_fits = boundary.fit(shifts(offsets * coarsest.scale)).joined(matched.result()).joined(plane_fits)
        yield Progress(0)
        views = _best_views(boundary, initial_fits, finer[::-1][:FINER_LEVELS], tuning)
    views += [view for line in drawn for view in rotated_views(line, coarsest)][:MAX_ROTATED_VIEWS]
    lines = drawn + found.result()
    return SceneGeometry(repeats.result(), offsets_along(lines, coarsest), views, lines, follows_plane)


def _shifts_in_found_planes(detailed: Level, searched: Level, coarsest: Level, radius: float, pool: Pool) -> np.ndarray:
    """Return N×3×3 homographies that shift within the planes detected from the `detailed` level's line segments."""
    centre = coarsest.to_scene(coords_of(coarsest.hole).mean(axis=0)[::-1])
    planes = find_planes(find_segments(detailed), centre, radius)
    return np.vstack(
        [NO_HOMOGRAPHIES, *parallel_map(pool, lambda plane: in_plane_shifts(searched, plane, SHIFTS_PER_PLANE), planes)]
    )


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


def _drawn_views(boundary: Boundary, plane: np.ndarray) -> list[View]:
    """Return views that shift within the user's plane.

    Each competes both as drawn and after alignment, which corrects imprecise corners where there is a pattern to align
    to.
    """
    as_drawn = boundary.fit(in_plane_shifts(boundary.level, plane, 4 * SHIFTS_PER_PLANE), rounds=0)
    fitted = boundary.fit(as_drawn.homographies)
    fits = as_drawn._replace(residuals=as_drawn.residuals * DRAWN_RESIDUAL).joined(fitted)
    return boundary.views(boundary.choose(fits, DRAWN_VIEWS))
