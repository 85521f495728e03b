"""The fills that `auto` uses for damage that is too thin to need candidates: lost pixels and scratches."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..damage.crossing_lines import continue_lines
from ..pictures.box import Box
from ..pictures.fill import Fill
from ..pictures.grain import restore_grain
from ..pictures.masks import blur, copy_where, pull_push
from ..pictures.roi import Roi
from ..pictures.scene import Scene
from ..request import FusionChoice
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool
from ..solvers.kriging import SEARCH_RADIUS, interpolate
from ..solvers.patches.matching import SearchParameters
from ..solvers.patches.sources import find_sources
from ..solvers.patches.voting import Voting
from ..solvers.seamless import blend_boundary
from ..steering.periodicity import continue_patterns
from ..steering.tuning import EFFORTS
from .base import Method

TILE_SIDE = 1024  # pixels; lost pixels are interpolated a tile at a time, to bound the memory

# For scratches, fitted by an evolution strategy for LPIPS and PSNR on 32 photos with generated lines.
PATCH_SIZE, STRIDE = 6, 2  # pixels
WINDOW_SIGMA = 0.29  # the standard deviation of a patch's voting window, in patch sides
ERROR_POWER = 0.75  # a patch's vote falls with this power of its error
HOLE_WEIGHT = 4  # of a hole pixel in matching; a known pixel has 16
SEARCH = SearchParameters(reach=21, locality=0.053, bias_tolerance=0.6, max_colour_shift=40.0)
LINE_MARGIN = 24  # pixels more around the hole, in which the lines that cross it are traced
SHARPENING, SHARPENING_SIGMA = 0.55, 0.7  # the amount of the unsharp mask, and its blur in pixels


def _smooth_guess(scene: Scene, box: Box) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a box of the scene as an RGBA array with its gaps filled by pull-push, and its known and hole masks."""
    rgba, known = scene.tones.to_rgba(box.cut(scene.pixels)), box.cut(scene.known)
    return copy_where(rgba, known, pull_push(rgba, known)), known, box.cut(scene.hole)


class LostPixels(Method):
    """Fills scattered pixels by two passes of kriging, each steered by the edges of the estimate before it."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return SEARCH_RADIUS

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        scene, bounds = self.scene, self.scene.bounds
        pixels, tiles = scene.pixels[bounds.slices].copy(), list(bounds.tiles(TILE_SIDE))
        for done, tile in enumerate(tiles):
            yield Progress(done / len(tiles))
            box = tile.grown(2 * SEARCH_RADIUS).clipped(Box.of(scene.hole))
            box = box if scene.known[box.slices].any() else Box.of(scene.hole)
            guess, known, hole = _smooth_guess(scene, box)
            first = interpolate(guess, known, hole, 0, pool)
            rgba = (first + interpolate(first, known, hole, 1, pool)) / 2  # the two block grids are offset
            pixels[tile.within(bounds).slices] = self.colours(rgba[tile.within(box).slices].copy())
        return Fill(bounds.moved(scene.box.top, scene.box.left), scene.hole[bounds.slices], pixels)


class Scratch(Method):
    """Fills a thin line: kriging or a periodic pattern gives the tones, and patch voting the texture."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return 40

    def finish(self, choice: FusionChoice, pool: Pool) -> Steps[Fill]:
        level = self.scene.level(pool)
        roi = Roi.around_hole(level, 12)
        wider = roi.box.grown(LINE_MARGIN)
        smooth, known, hole = _smooth_guess(self.scene, wider)
        smooth = interpolate(smooth, known, hole, 0, pool)
        continue_lines(smooth, hole)
        smooth, known, hole = (roi.box.within(wider).cut(plane) for plane in (smooth, known, hole))
        continue_patterns(smooth, known, hole)
        rgba = smooth
        voting = Voting(roi, find_sources(level.pixels, level.copyable, PATCH_SIZE, 16), STRIDE, None, ERROR_POWER)
        seeds = self.random().integers(1 << 30, size=EFFORTS[self.settings["effort"]].scratch_rounds).tolist()
        for done, seed in enumerate(seeds):
            yield Progress(done / len(seeds))
            voting.match(rgba, HOLE_WEIGHT, SEARCH._replace(seed=seed), pool)
            rgba = voting.vote(level.pixels, WINDOW_SIGMA, pool)
        blend_boundary(roi, rgba, SEARCH.max_colour_shift)
        texture = copy_where(rgba - smooth, hole, np.zeros_like(rgba))
        texture[..., 3] = 0  # the interpolated alpha is exact on an opaque photo
        rgba = smooth + (1 + SHARPENING) * texture - SHARPENING * blur(texture, SHARPENING_SIGMA)
        restore_grain(rgba, smooth, known, hole)
        return self.scene.to_fill(roi.box, rgba, voting.per_pixel(voting.grid.offsets))
