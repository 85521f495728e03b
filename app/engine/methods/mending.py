"""What `auto` does for damage that is too thin to need candidates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.engine.methods.base import Method
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import blur, copy_where, dilate, spread
from app.engine.pictures.scene import Scene
from app.engine.pictures.site import Site
from app.engine.request import Choice
from app.engine.runtime.steps import Progress, Steps
from app.engine.runtime.workers import Pool
from app.engine.solvers.kriging import REACH, interpolate
from app.engine.solvers.patches.matching import Search
from app.engine.solvers.patches.sources import find_sources
from app.engine.solvers.patches.voting import Voting
from app.engine.solvers.seamless import mend_rim
from app.engine.steering.tuning import EFFORTS

TILE = 1024  # pixels; lost pixels are interpolated a tile at a time, to bound the memory

# For scratches, fitted by an evolution strategy for LPIPS and PSNR on 32 photos with generated lines.
SIZE, STRIDE, WIDTH, STRICTNESS = 6, 2, 0.29, 0.75
HOLE_TRUST = 4  # against 16 for a known pixel
SEARCH = Search(reach=21, locality=0.053, forgiveness=0.6, largest_shift=40.0)
SHARPENING, SHARPENING_SIGMA = 0.55, 0.7
GRAIN_SIGMA, MOST_GRAIN_GAIN, GRAIN_LIMIT = 1.5, 2.0, 3.0  # the limit is in median grains: more is an edge


def _smooth_guess(scene: Scene, box: Box) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lanes in a box of the scene with their gaps filled smoothly, and its known pixels and hole."""
    lanes, known = scene.tones.to_lanes(box.cut(scene.pixels)), box.cut(scene.known)
    return copy_where(lanes, known, spread(lanes, known)), known, box.cut(scene.hole)


def _restore_grain(lanes: np.ndarray, smooth: np.ndarray, known: np.ndarray, hole: np.ndarray) -> None:
    """Voting averages grain away. Medians measure it, so that edges do not count."""
    picture = copy_where(smooth, known, lanes.copy())
    fine = picture - blur(picture, GRAIN_SIGMA)
    strength, around = np.abs(fine[..., :3]).sum(axis=2), dilate(hole, 6) & known
    if around.any():
        grain = np.median(strength[around])
        gain = np.clip(grain / (np.median(strength[hole]) + 1e-3), 1, MOST_GRAIN_GAIN)
        limit = GRAIN_LIMIT * grain / 3
        lanes[..., :3] += np.float32(gain - 1) * fine[..., :3].clip(-limit, limit)


class LostPixels(Method):
    """Scattered pixels are interpolated twice, along the edges that the pass before found."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return REACH

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        scene, bounds = self.scene, self.scene.bounds
        pixels, tiles = scene.pixels[bounds.slices].copy(), list(bounds.tiles(TILE))
        for done, tile in enumerate(tiles):
            yield Progress(done / len(tiles))
            box = tile.grown(2 * REACH).clipped(Box.of(scene.hole))
            box = box if scene.known[box.slices].any() else Box.of(scene.hole)
            guess, known, hole = _smooth_guess(scene, box)
            first = interpolate(guess, known, hole, 0, pool)
            lanes = (first + interpolate(first, known, hole, 1, pool)) / 2  # each hides the other's blocks
            pixels[tile.within(bounds).slices] = self.colours(lanes[tile.within(box).slices].copy())
        return Fill(bounds.moved(scene.box.top, scene.box.left), scene.hole[bounds.slices], pixels)


class Scratch(Method):
    """Interpolation gives a thin line its tones, and patches from nearby give it their texture."""

    has_stages = False

    @staticmethod
    def margin(radius: float, settings: Mapping[str, Any]) -> int:
        return 40

    def finish(self, choice: Choice, pool: Pool) -> Steps[Fill]:
        level = self.scene.level(pool)
        site = Site.around_hole(level, 12)
        smooth, known, hole = _smooth_guess(self.scene, site.box)
        lanes = smooth = interpolate(smooth, known, hole, 0, pool)
        voting = Voting(site, find_sources(level.pixels, level.usable, SIZE, 16), STRIDE, None, STRICTNESS)
        seeds = self.random().integers(1 << 30, size=EFFORTS[self.settings["effort"]].scratch_rounds).tolist()
        for done, seed in enumerate(seeds):
            yield Progress(done / len(seeds))
            voting.match(lanes, HOLE_TRUST, SEARCH._replace(seed=seed), pool)
            lanes = voting.vote(level.pixels, WIDTH, pool)
        mend_rim(site, lanes, SEARCH.largest_shift)
        texture = copy_where(lanes - smooth, hole, np.zeros_like(lanes))
        texture[..., 3] = 0  # the interpolated alpha is exact on an opaque photo
        lanes = smooth + (1 + SHARPENING) * texture - SHARPENING * blur(texture, SHARPENING_SIGMA)
        _restore_grain(lanes, smooth, known, hole)
        return self.scene.to_fill(site.box, lanes, voting.per_pixel(voting.grid.offsets))
