"""One region of the mask and the part of the photo around it: all that a method sees."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from app.engine.pictures.box import Box
from app.engine.pictures.external_fill import ExternalFill
from app.engine.pictures.fill import Fill
from app.engine.pictures.masks import area_of, as_bytes, copy_where, inner_radius
from app.engine.pictures.pyramid import BAND_PIXELS, WHOLE, Level
from app.engine.pictures.roi import Roi
from app.engine.pictures.steering import Steering
from app.engine.pictures.tones import CHANNELS, ToneMap
from app.engine.runtime.workers import Pool, cached_property, parallel_ranges


@dataclass(frozen=True)
class Scene:
    """Other regions, transparent pixels and avoided ones are neither known nor hole."""

    box: Box  # in the photo
    pixels: np.ndarray  # H×W×C in the photo's type; meaningless where not known
    hole: np.ndarray
    known: np.ndarray  # may be matched against
    copyable: np.ndarray  # may be copied, too
    steering: Steering = field(default_factory=Steering)  # in the scene's pixels
    given: dict[str, ExternalFill] = field(default_factory=dict)  # the user's own candidates, by name
    favoured: str = ""  # the one of those that is taken unless the user chooses otherwise

    @property
    def confined(self) -> bool:
        """Whether the user chose a source area, so that no colour may come in from outside it."""
        return self.steering.source is not None

    @cached_property
    def tones(self) -> ToneMap:
        return ToneMap.measure(self.pixels, self.known)

    @cached_property
    def bounds(self) -> Box:
        return Box.around(self.hole)

    @cached_property
    def radius(self) -> float:
        """Of the largest disc that fits in the hole."""
        return inner_radius(self.hole[self.bounds.grown(1).clipped(Box.of(self.hole)).slices])

    def cropped(self, box: Box) -> Scene:
        """The pixels and masks of a part."""
        planes = (plane[box.slices] for plane in (self.pixels, self.hole, self.known, self.copyable))
        return Scene(box.moved(self.box.top, self.box.left), *planes)  # type: ignore[arg-type]

    def level(self, pool: Pool = None) -> Level:
        """The scene at full size, as bytes."""
        pixels, tones = np.zeros((*self.box.shape, CHANNELS), np.uint8), self.tones

        def convert_rows(start: int, stop: int) -> None:
            copy_where(tones.to_rgba_bytes(self.pixels[start:stop]), self.known[start:stop], pixels[start:stop])

        parallel_ranges(pool, convert_rows, self.box.height, BAND_PIXELS // self.box.width)
        share = as_bytes(self.known) * np.uint8(WHOLE)
        barred = self.known ^ self.copyable if area_of(self.copyable) < area_of(self.known) else None
        return Level(1, pixels, self.known, self.copyable, self.hole, self.bounds, share, self.hole, barred)

    def to_fill(self, box: Box, rgba: np.ndarray, offsets: np.ndarray | None = None) -> Fill:
        """The finished fill, from full-size lanes that cover `box` of the scene."""
        part = self.bounds.within(box).slices
        return Fill(
            self.bounds.moved(self.box.top, self.box.left),
            self.hole[self.bounds.slices].copy(),
            self.tones.from_rgba(np.ascontiguousarray(rgba[part])),
            None if offsets is None else offsets[part],
        )

    def visible_part(self, roi: Roi) -> tuple[tuple[slice, slice], Box]:
        """The part of a site that lies in the scene, and its place in the photo."""
        inside = roi.box.clipped(Box.of(roi.level.pixels))
        place = inside.scaled(roi.level.scale).moved(self.box.top, self.box.left)
        return inside.within(roi.box).slices, place
