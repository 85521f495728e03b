"""The base classes of the papers' methods: automatic reduction and search window, and the choice of an upscaler."""

from collections.abc import Mapping
from typing import Any

from ..catalogue import METHODS
from ..pictures.fill import Fill
from ..pictures.masks import area_of
from ..pictures.pyramid import Level, build_pyramid
from ..pictures.regions import Region
from ..pictures.roi import Estimate
from ..pictures.texture import textured_pyramid
from ..request import Request
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Pool
from ..settings import AUTOMATIC
from .base import Method
from .ensemble import Ensemble

SMALLEST_PATCH = 3  # pixels; a level must have a copyable patch of this side, or the photo is reduced no further
LARGEST_REDUCTION = 64  # as in the settings
WIDEST_WINDOW = 160  # reduced pixels, for an automatic window; it takes four times as long to search as Le Meur's 80
LEVEL_TEXTURE_SHARE = 0.3  # of a reduced level's texture channel is measured on that level; 0.8 costs 0.01 in LPIPS
LARGEST_FULL_SIZE_AREA = 20_000  # pixels of hole: 13% of 480×320, the scale of the papers' own pictures
SMALLEST_REDUCED_RADIUS = 2.0  # a hole's inner radius, in reduced pixels; a thinner stroke would break up


class Paper(Method):
    """A method that fills a reduced picture, and then upscales the fill."""

    published_reduction = 1
    largest_reduced_area = 0  # pixels of hole; a larger one is reduced more than the paper says
    slow_reduced_area = 20_000.0  # pixels of reduced hole that take several seconds
    smallest_window = 0  # the least side of an automatic search window, in reduced pixels
    window_in_radii = 0.0  # its side in inner radii of the hole

    @classmethod
    def settings_for(cls, request: Request, region: Region) -> Mapping[str, Any]:
        reduction = cls.reduction_for(request.settings, region)
        settings = {**request.settings, "reduction": reduction}
        if settings.get("window") == AUTOMATIC:
            settings["window"] = cls.window_for(region, reduction)
        return settings

    @classmethod
    def window_for(cls, region: Region, reduction: int) -> int:
        """Return a search window's side, in reduced pixels, that reaches sources on both sides of the hole."""
        return min(max(round(cls.window_in_radii * region.radius / reduction), cls.smallest_window), WIDEST_WINDOW)

    @classmethod
    def reduction_for(cls, settings: Mapping[str, Any], region: Region) -> int:
        """Return the reduction factor that the user set, or else an automatic one.

        That is the published factor, doubled while the hole is too large and then halved while it is too thin.
        """
        if settings["reduction"] != AUTOMATIC:
            return int(settings["reduction"])
        reduction, area = cls.published_reduction, area_of(region.hole)
        while area / reduction**2 > cls.largest_reduced_area and reduction < LARGEST_REDUCTION:
            reduction *= 2
        while region.radius / reduction < SMALLEST_REDUCED_RADIUS and reduction > 1:
            reduction //= 2
        return reduction

    @classmethod
    def is_slow(cls, settings: Mapping[str, Any], area: int) -> bool:
        return bool(area / settings["reduction"] ** 2 > cls.slow_reduced_area)

    @property
    def sizes(self) -> dict[str, int]:
        return {name: self.settings[name] for name in ("reduction", "window") if name in self.settings}

    def make_candidates(self, pool: Pool) -> Steps[None]:
        """Build `levels`, finest first. A small picture may allow less reduction than was asked for."""

        def should_halve(level: Level) -> bool:
            return level.scale < self.settings["reduction"]

        full_size = self.scene.level(pool)
        yield Progress(0)
        if self.settings.get("texture") and should_halve(full_size):
            _, *reduced = yield from textured_pyramid(
                self.scene, should_halve, SMALLEST_PATCH, LEVEL_TEXTURE_SHARE, pool
            )
            self.levels, self.has_texture_channel = [full_size, *reduced], bool(reduced)  # full size keeps its alpha
        else:
            self.levels = build_pyramid(full_size, should_halve, SMALLEST_PATCH, pool)
        self.settings = {**self.settings, "reduction": self.levels[-1].scale}

    def upscale(self, estimate: Estimate, pool: Pool) -> Steps[Fill]:
        if self.settings["upscaler"] == "ensemble" and len(self.levels) > 1:
            # Views and lines are off, since they would change the structure of the paper's fill.
            settings = METHODS["ensemble"].resolve({"warping": False, "lines": False})
            return (yield from Ensemble(self.scene, settings, self.seed, self.region).upscale_other(estimate, pool))
        estimate = yield from self.paper_upscaling(estimate, pool)
        return self.scene.to_fill(estimate.roi.box, estimate.rgba, estimate.offsets)

    def paper_upscaling(self, estimate: Estimate, pool: Pool) -> Steps[Estimate]:
        """Return the estimate at full size, upscaled as the paper describes. By default it is returned unchanged."""
        yield from ()
        return estimate


class FullSizePaper(Paper):
    """A method whose paper fills at full size. It works on a reduced picture only with the ensemble's upscaler."""

    largest_reduced_area = 6000  # a radius of 15 to 30, as in the ensemble

    @classmethod
    def reduction_for(cls, settings: Mapping[str, Any], region: Region) -> int:
        if settings["upscaler"] == "paper" or (settings["reduction"] == AUTOMATIC and cls.suits_full_size(region)):
            return 1
        return super().reduction_for(settings, region)

    @classmethod
    def suits_full_size(cls, region: Region) -> bool:
        """Return whether the automatic reduction leaves this region at full size."""
        return area_of(region.hole) <= LARGEST_FULL_SIZE_AREA


def upscaling_span(coarse: Level, fine: Level) -> tuple[float, float]:
    """Return the progress fractions at the start and the end of the upscaling step between two levels."""
    return 1 / coarse.scale, 1 / fine.scale
