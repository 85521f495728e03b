"""Compiles the kernels ahead of their first use. Run as a module, it fills the cache for other processes."""

import gc
import os
import sys

import numpy as np

from app.engine.candidates.quick import Underdrawing, quick_fill
from app.engine.candidates.variants import Variant
from app.engine.catalogue import METHODS, compile_group
from app.engine.events import quietly
from app.engine.fusion.costs import seam_tables
from app.engine.masking.leftovers import leftover_steps
from app.engine.pictures.box import Box
from app.engine.pictures.scene import Scene
from app.engine.pictures.shape import Shape
from app.engine.pictures.site import Site
from app.engine.removal import Removal
from app.engine.request import make_request
from app.engine.runtime.compiler import marker
from app.engine.runtime.steps import Steps, answer_of
from app.engine.solvers.belief import Field, grid_neighbours, propagate
from app.engine.solvers.greedy.front import Priority
from app.engine.solvers.patches.atlas import Page
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.sources import NO_TOLLS
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import level_steps, mend_rim
from app.engine.steering.ribbons import Line, resampled
from app.engine.steering.tracks import Tracks
from app.engine.upscale.guided import MARGIN, SIZE


def exercise(group: str) -> Steps[None]:
    """Small jobs that call every kernel of a group."""
    picture, (blob, line) = _picture(), _masks()
    if group == "everyday":
        yield from quietly(leftover_steps(picture, Shape.of(blob)))
    for method in (name for name in METHODS if compile_group(name) == group):
        image = picture.astype(np.uint16) if method == "ensemble" else picture  # deep pixels vote as floats
        yield from quietly(Removal(make_request(image, blob | line, method)).steps(None))


def exercise_greedy() -> None:
    """The ensemble's greedy fill, which is nearly half of all that it compiles, and so gets a core."""
    site, page = _site()
    underdrawing, variant = Underdrawing.of(site, site.lanes, np.zeros(site.box.shape)), Variant(7, Priority.TENSOR)
    random, no_offsets = np.random.default_rng(0), np.zeros((0, 2), int)
    answer_of(quick_fill(site, underdrawing, page.sources(7), variant, no_offsets, 0, Search(), random))


def exercise_last_stages() -> None:
    """What is needed last, for the core that has compiled the greedy fill."""
    site, _ = _site()
    tables = seam_tables([site.lanes], site.hole, 1.0)
    next(propagate(Field(grid_neighbours(site.hole), tables[:, 0].copy(), tables), 1))
    line = Line(resampled(np.array([[0.0, 28], [60, 28]]), 1), 8, 48, drawn=True)
    Tracks([line], site, np.ones(site.box.shape, np.float32)).enforced(site.lanes.copy())
    mend_rim(site, site.lanes.copy(), 1.0)


def exercise_later_stages() -> None:
    """What else comes after the greedy fill, to be compiled while that is."""
    site, page = _site()
    voting, lanes = Voting(site, page.sources(SIZE), 4, None), site.lanes.copy()
    voting.match(lanes, 1, Search(), None)
    voting.vote(page.pixels, 1.0, None)
    level_steps(voting, lanes, page, 1.0, 1.0)


def _site() -> tuple[Site, Page]:
    hole = _masks()[0]
    level = Scene(Box.of(hole), _picture(), hole, ~hole, ~hole).level()
    return Site.around_hole(level, MARGIN), Page(level.pixels, level.usable, NO_TOLLS)


def _picture() -> np.ndarray:
    return np.random.default_rng(0).integers(0, 256, (96, 96, 3), np.uint8)


def _masks() -> np.ndarray:
    blob, line = masks = np.zeros((2, 96, 96), bool)
    blob[8:48, 8:48], line[70:73, 20:60] = True, True
    return masks


if __name__ == "__main__":
    gc.disable()  # collecting takes a tenth of the time, and this process is short-lived
    if (group := sys.argv[1]) == "papers" and hasattr(os, "nice"):
        os.nice(10)
    if group == "greedy":
        exercise_greedy()
    else:
        exercise_later_stages()
        answer_of(exercise(group))
    if done := marker(group):
        done.touch()
    if group == "greedy":  # after the marker, since this process is stopped when the other one ends
        exercise_last_stages()
