"""Compiles the kernels ahead of their first use. Run as a module, it fills the cache for other processes."""

import gc
import os
import sys

import numpy as np

from .candidates.sampled_greedy import GuidanceImage, sampled_greedy_fill
from .candidates.variants import Variant
from .catalogue import METHODS, compile_group
from .damage.crossing_lines import continue_lines
from .damage.search import find_damage
from .events import without_previews
from .fusion.costs import seam_tables
from .masking.completion import missed_part_steps
from .pictures.box import Box
from .pictures.polylines import resampled
from .pictures.roi import Roi
from .pictures.scene import Scene
from .pictures.selection import Selection
from .removal import Removal
from .request import make_request
from .runtime.compiler import mark_compiled
from .runtime.steps import Steps, run_to_end
from .solvers.belief import MarkovField, grid_neighbours, propagate
from .solvers.greedy.front import Priority
from .solvers.patches.atlas import AtlasLevel
from .solvers.patches.matching import SearchParameters
from .solvers.patches.sources import NO_SOURCE_COSTS
from .solvers.patches.voting import Voting
from .solvers.seamless import blend_boundary, poisson_correction
from .steering.line_constraints import LineConstraints
from .steering.rectified_strips import Line
from .upscale.guided import PATCH_SIZE, ROI_MARGIN


def exercise(group: str) -> Steps[None]:
    """Run small jobs that call, and so compile, every kernel of a group (see `compile_group`)."""
    picture, (blob, line) = _sample_picture(), _sample_masks()
    if group == "default":
        yield from without_previews(missed_part_steps(picture, Selection.of(blob)))
    if group == "damage":
        yield from find_damage(picture, None)
    for method in (name for name in METHODS if compile_group(name) == group):
        image = picture.astype(np.uint16) if method == "ensemble" else picture  # 16-bit pixels vote as floats
        yield from without_previews(Removal(make_request(image, blob | line, method)).steps(None))


def exercise_greedy() -> None:
    """Compile the ensemble's greedy fill. It takes nearly half of the compile time, so it gets its own process."""
    roi, atlas_level = _sample_roi()
    guidance, variant = GuidanceImage.of(roi, roi.rgba, np.zeros(roi.box.shape)), Variant(7, Priority.TENSOR)
    random, no_offsets = np.random.default_rng(0), np.zeros((0, 2), int)
    run_to_end(
        sampled_greedy_fill(roi, guidance, atlas_level.sources(7), variant, no_offsets, 0, SearchParameters(), random)
    )


def exercise_last_stages() -> None:
    """Compile the kernels that a fill needs last. This runs in the process that compiled the greedy fill."""
    roi, _ = _sample_roi()
    continue_lines(roi.rgba.copy(), roi.hole)
    tables = seam_tables([roi.rgba], roi.hole, 1.0)
    next(propagate(MarkovField(grid_neighbours(roi.hole), tables[:, 0].copy(), tables), 1))
    line = Line(resampled(np.array([[0.0, 28], [60, 28]]), 1), 8, 48, is_painted=True)
    LineConstraints([line], roi, np.ones(roi.box.shape, np.float32)).enforced(roi.rgba.copy())
    blend_boundary(roi, roi.rgba.copy(), 1.0)


def exercise_later_stages() -> None:
    """Compile patch voting and Poisson correction, while another process compiles the greedy fill."""
    roi, atlas_level = _sample_roi()
    voting, rgba = Voting(roi, atlas_level.sources(PATCH_SIZE), 4, None), roi.rgba.copy()
    voting.match(rgba, 1, SearchParameters(), None)
    voting.vote(atlas_level.pixels, 1.0, None)
    poisson_correction(voting, rgba, atlas_level, 1.0, 1.0)


def exercise_all() -> None:
    """Compile every kernel for a bundle, with those that only unusual holes and settings need."""
    exercise_greedy()
    mark_compiled("greedy")
    for group in ("default", "damage", "papers"):
        run_to_end(exercise(group))
        mark_compiled(group)
    exercise_later_stages()
    exercise_last_stages()
    picture, blob = _sample_picture(), _sample_masks()[0]
    scattered = np.random.default_rng(0).random(blob.shape) < 0.3
    run_to_end(Removal(make_request(picture, scattered, "auto")).steps(None))
    run_to_end(Removal(make_request(picture, blob, "super-resolution", preset="published")).steps(None))


def _sample_roi() -> tuple[Roi, AtlasLevel]:
    hole = _sample_masks()[0]
    level = Scene(Box.of(hole), _sample_picture(), hole, ~hole, ~hole).level()
    return Roi.around_hole(level, ROI_MARGIN), AtlasLevel(level.pixels, level.copyable, NO_SOURCE_COSTS)


def _sample_picture() -> np.ndarray:
    return np.random.default_rng(0).integers(0, 256, (96, 96, 3), np.uint8)


def _sample_masks() -> np.ndarray:
    """Return two boolean masks, stacked: a square hole and a thin line with a speck far from it."""
    blob, line = masks = np.zeros((2, 96, 96), bool)
    blob[8:48, 8:48] = line[70:73, 10:50] = line[80:84, 84:88] = True
    return masks


if __name__ == "__main__":
    gc.disable()  # garbage collection takes a tenth of the time, and this process is short-lived
    if (group := sys.argv[1]) == "papers" and hasattr(os, "nice"):
        os.nice(10)
    if group == "greedy":
        exercise_greedy()
    else:
        if group != "damage":
            exercise_later_stages()
        run_to_end(exercise(group))
    mark_compiled(group)
    if group == "greedy":  # after the marker, since this process is stopped when the other one ends
        exercise_last_stages()
