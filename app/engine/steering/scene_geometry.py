"""What a scene's geometry says about its hole: the views that may be copied from, and the lines that cross it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.pictures.masks import area_of, coords_of
from app.engine.pictures.pyramid import Level
from app.engine.pictures.scene import Scene
from app.engine.pictures.views import NO_HOMOGRAPHIES, View, shifts
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Deferred, Pool, parallel_map
from app.engine.solvers.repeats import find_repeats
from app.engine.steering.lines import drawn_lines, find_lines, offsets_along
from app.engine.steering.planes import find_planes, plane_of, slides
from app.engine.steering.rectified_strips import Line
from app.engine.steering.rotated_views import rotated_views
from app.engine.steering.segments import find_segments
from app.engine.steering.self_similarity import match_boundary_patches
from app.engine.steering.tuning import Tuning
from app.engine.steering.view_fitting import Boundary, Fits

SMALLEST_RADIUS = 9  # pixels; across a smaller hole, plain patches carry anything
FINER_LEVELS = 2  # on which the views are fitted again
FINER_ROUNDS = 3  # they are nearly right already
CHILD_ROUNDS = 3  # likewise the products of fitted views; 5 score no better
MOST_TURNED_VIEWS = 24
PARENTS = 4  # views whose products are tried; 6 score no better
SLIDES = 22  # for each plane
DRAWN_VIEWS, DRAWN_RESIDUAL = 12, 0.5  # the user's plane is trusted this far, even where nothing on it repeats


class SceneGeometry(NamedTuple):
    repeats: np.ndarray  # offsets on the coarsest level
    along_lines: np.ndarray  # likewise
    views: list[View]
    lines: list[Line]
    follows_plane: bool  # the user's

    @property
    def kinds_of_source(self) -> set[str]:
        """The kinds of the views that were found, and "repeats" if there are any."""
        return {view.kind for view in self.views} | ({"repeats"} if len(self.repeats) else set())


def analyse_geometry(scene: Scene, levels: Sequence[Level], tuning: Tuning, pool: Pool) -> Steps[SceneGeometry]:
    coarsest, is_large = levels[-1], scene.radius >= SMALLEST_RADIUS
    *finer, searched = _down_to_search_size(levels, tuning)
    boundary, drawn = Boundary(searched, coarsest, scene.radius), drawn_lines(scene.steering.guides, levels)
    views = (
        []
        if scene.steering.plane is None or boundary.is_too_thin
        else _drawn_views(boundary, plane_of(scene.steering.plane))
    )
    follows_plane = bool(views)
    # A fine weave is flat on the searched level alone.
    may_repeat = tuning.repeats and not (boundary.is_flat and boundary.on(coarsest).is_flat)
    repeats = Deferred(pool, find_repeats, coarsest, tuning.repeats if may_repeat else 0)
    found = Deferred(pool, find_lines, levels, drawn, tuning.lines if is_large else 0)
    if tuning.views and is_large and may_repeat and not (boundary.is_too_thin or follows_plane):
        matched = Deferred(pool, match_boundary_patches, boundary, tuning.boundary_patches)
        slid = boundary.fit(
            _slides_in_found_planes(finer[-1] if finer else searched, searched, coarsest, scene.radius, pool)
        )
        yield Progress(0)
        offsets = np.vstack([repeats.result(), offsets_along(drawn, coarsest)])
        guesses = boundary.fit(shifts(offsets * coarsest.scale)).joined(matched.result()).joined(slid)
        yield Progress(0)
        views = _best_views(boundary, guesses, finer[::-1][:FINER_LEVELS], tuning)
    views += [view for line in drawn for view in rotated_views(line, coarsest)][:MOST_TURNED_VIEWS]
    lines = drawn + found.result()
    return SceneGeometry(repeats.result(), offsets_along(lines, coarsest), views, lines, follows_plane)


def _slides_in_found_planes(detailed: Level, searched: Level, coarsest: Level, radius: float, pool: Pool) -> np.ndarray:
    """Return N×3×3 homographies that slide the planes which the `detailed` level's line segments suggest."""
    centre = coarsest.to_scene(coords_of(coarsest.hole).mean(axis=0)[::-1])
    planes = find_planes(find_segments(detailed), centre, radius)
    return np.vstack([NO_HOMOGRAPHIES, *parallel_map(pool, lambda plane: slides(searched, plane, SLIDES), planes)])


def _best_views(boundary: Boundary, guesses: Fits, finer_levels: Sequence[Level], tuning: Tuning) -> list[View]:
    fits = _with_children(boundary, guesses, tuning.generations)
    for level in finer_levels:
        if not len((fits := boundary.choose(fits, 3 * tuning.views // 2)).homographies):
            break
        if not (finer_boundary := boundary.on(level)).is_too_thin:
            boundary, fits = finer_boundary, finer_boundary.fit(fits.homographies, rounds=FINER_ROUNDS)
    return boundary.views(boundary.choose(fits, tuning.views))


def _down_to_search_size(levels: Sequence[Level], tuning: Tuning) -> list[Level]:
    """The levels from full size to the first that is small enough to search all over. A large hole is worth more."""
    area, found = np.clip(2 * area_of(levels[0].hole), tuning.search_area, 4 * tuning.search_area), [levels[0]]
    while found[-1].known.size > area and found[-1].hole.any():
        found.append(levels[len(found)] if len(found) < len(levels) else found[-1].halved())
    return found


def _with_children(boundary: Boundary, fits: Fits, generations: int) -> Fits:
    """Near repeats fit best, but show little of the hole. Their products reach further."""
    earlier = NO_HOMOGRAPHIES
    for _ in range(generations):
        parents = boundary.choose(fits, PARENTS, must_cover=False).homographies
        if not len(parents) or np.array_equal(parents, earlier):
            break
        earlier = parents
        inverses = np.linalg.inv(parents)
        parents = np.concatenate([parents, inverses])
        children = np.concatenate([inverses, (parents[:, None] @ parents)[np.triu_indices(len(parents))]])
        children = children[boundary.coverage(children).mean(axis=1) > 0.1]
        fits = fits.joined(boundary.fit(children, rounds=CHILD_ROUNDS))
    return fits


def _drawn_views(boundary: Boundary, plane: np.ndarray) -> list[View]:
    """Slides along the user's plane. Fitting takes up the error of a hand, where there is a pattern to fit to."""
    as_drawn = boundary.fit(slides(boundary.level, plane, 4 * SLIDES), rounds=0)
    fitted = boundary.fit(as_drawn.homographies)
    fits = as_drawn._replace(residuals=as_drawn.residuals * DRAWN_RESIDUAL).joined(fitted)
    return boundary.views(boundary.choose(fits, DRAWN_VIEWS))
