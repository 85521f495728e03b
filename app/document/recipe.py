"""The parameters that a retouch stores so that it can be recomputed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from app.document.run_lengths import RunLengths
from app.document.source_transform import SourceTransform
from app.document.steering import StoredSteering
from app.engine.pictures.margins import Margins

NORMAL, LIGHTEN, DARKEN = BLEND_MODES = "normal", "lighten", "darken"


@dataclass(frozen=True)
class Recipe:
    """Everything needed to compute a retouch's pixels, apart from its mask and the photo below it."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    picks: dict[int, int] = field(default_factory=dict)  # the chosen candidate, by region
    excluded: dict[int, list[int]] = field(default_factory=dict)  # candidates left out of the fusion, by region
    markings: dict[str, RunLengths] = field(default_factory=dict)  # pins, shade, spared and holdout, unless empty
    steering: StoredSteering = field(default_factory=StoredSteering)
    model: str = ""  # a file name; never opened, only compared with that of the model that the user chose
    growth: int = 0  # pixels that the mask grows by
    feather: float = 0.0  # pixels, inside the grown mask, over which a copy fades in
    offset: tuple[int, int] = (0, 0)  # (down, right) from a copy to its source; for a move, from old to new position
    transform: SourceTransform | None = None  # of a copy that is not only shifted
    blend: str = NORMAL  # one of BLEND_MODES: whether a copy may only lighten, or only darken, each channel

    def extended(self, margins: Margins) -> Recipe:
        """Return the recipe in the coordinates of a canvas with these margins added."""
        return replace(
            self,
            markings={name: marking.extended(margins) for name, marking in self.markings.items()},
            steering=self.steering.extended(margins),
            transform=self.transform and self.transform.extended(margins),
        )
