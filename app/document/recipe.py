"""What a retouch keeps so that it can be made again."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from app.document.run_lengths import RunLengths
from app.document.steering import StoredSteering
from app.engine.pictures.margins import Margins


@dataclass(frozen=True)
class Recipe:
    """With a retouch's mask and the photo below it, all that is needed to compute its pixels."""

    method: str = "auto"
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    picks: dict[int, int] = field(default_factory=dict)  # by region
    excluded: dict[int, list[int]] = field(default_factory=dict)
    markings: dict[str, RunLengths] = field(default_factory=dict)  # pins and shade, unless empty
    steering: StoredSteering = field(default_factory=StoredSteering)
    model: str = ""  # the name of its file, which is only ever compared with that of the one the user chose
    growth: int = 0  # pixels that the mask grows by
    feather: float = 0.0  # pixels, inside the grown mask, over which a copy fades in
    offset: tuple[int, int] = (0, 0)  # down and right: from a copy to its source, or from a moved object's old place

    def extended(self, margins: Margins) -> Recipe:
        return replace(
            self,
            markings={name: runs.extended(margins) for name, runs in self.markings.items()},
            steering=self.steering.extended(margins),
        )
