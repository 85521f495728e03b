"""The scene: one region of the mask with the part of the photo around it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..runtime.workers import Pool, cached_property, parallel_ranges
from .box import Box
from .external_fill import ExternalFill
from .fill import Fill
from .masks import area_of, as_bytes, copy_where, dilate, inner_radius
from .pyramid import BAND_PIXELS, FULL_COVERAGE, Level
from .roi import Roi
from .steering import Steering
from .tones import CHANNELS, ToneMap

TONE_RIM = 8  # pixels around the hole whose tones the fill is likeliest to have


@dataclass(frozen=True)
class Scene:
    """All that a method sees of the photo. Its masks are H×W booleans over `box`.

    Other regions' holes, transparent pixels and avoided pixels are neither known nor hole.
    """

    box: Box  # in the photo
    pixels: np.ndarray  # H×W×C in the photo's type; meaningless where not known
    hole: np.ndarray
    known: np.ndarray  # may be matched against
    copyable: np.ndarray  # known, and may be copied as well
    steering: Steering = field(default_factory=Steering)  # in the scene's pixels
    external_fills: dict[str, ExternalFill] = field(default_factory=dict)  # external fills, by name
    favoured: str = ""  # the name of the external fill that is picked by default, if any

    @property
    def has_source_area(self) -> bool:
        """Whether the user chose a source area, so that no colour may come in from outside it."""
        return self.steering.source is not None

    @cached_property
    def tones(self) -> ToneMap:
        """The mapping between the photo's pixels and RGBA, measured on the known pixels and the hole's rim."""
        if self.pixels.dtype == np.uint8:
            return ToneMap.nominal(self.pixels)
        return ToneMap.measure(self.pixels, self.known, self.known & dilate(self.hole, TONE_RIM))

    @cached_property
    def bounds(self) -> Box:
        """The bounding box of the hole, in the scene's pixels."""
        return Box.around(self.hole)

    @cached_property
    def radius(self) -> float:
        """The radius of the largest disc that fits in the hole, in pixels."""
        return inner_radius(self.hole[self.bounds.grown(1).clipped(Box.of(self.hole)).slices])

    def cropped(self, box: Box) -> Scene:
        """Return the pixels and masks in `box` of the scene, as a scene with no steering or external fills."""
        planes = (plane[box.slices] for plane in (self.pixels, self.hole, self.known, self.copyable))
        return Scene(box.moved(self.box.top, self.box.left), *planes)  # type: ignore[arg-type]

    def level(self, pool: Pool = None) -> Level:
        """Return the full-size pyramid level, with the pixels as uint8 RGBA."""
        pixels, tones = np.zeros((*self.box.shape, CHANNELS), np.uint8), self.tones

        def convert_rows(start: int, stop: int) -> None:
            copy_where(tones.to_rgba_bytes(self.pixels[start:stop]), self.known[start:stop], pixels[start:stop])

        parallel_ranges(pool, convert_rows, self.box.height, BAND_PIXELS // self.box.width)
        coverage = as_bytes(self.known) * np.uint8(FULL_COVERAGE)
        uncopyable = self.known ^ self.copyable if area_of(self.copyable) < area_of(self.known) else None
        return Level(1, pixels, self.known, self.copyable, self.hole, self.bounds, coverage, self.hole, uncopyable)

    def to_fill(self, box: Box, rgba: np.ndarray, offsets: np.ndarray | None = None) -> Fill:
        """Return the fill in the photo's type, from full-size RGBA and offsets that cover `box` of the scene."""
        part = self.bounds.within(box).slices
        return Fill(
            self.bounds.moved(self.box.top, self.box.left),
            self.hole[self.bounds.slices].copy(),
            self.tones.from_rgba(np.ascontiguousarray(rgba[part])),
            None if offsets is None else offsets[part],
        )

    def visible_part(self, roi: Roi) -> tuple[tuple[slice, slice], Box]:
        """Return the slices of an ROI that lie inside the scene, and their box in the full-size photo."""
        inside = roi.box.clipped(Box.of(roi.level.pixels))
        photo_box = inside.scaled(roi.level.scale).moved(self.box.top, self.box.left)
        return inside.within(roi.box).slices, photo_box
