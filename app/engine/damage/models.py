"""Which fitted model scores which candidates, and as what kind of damage."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import curves
from .candidates import HOT_SPOT, LINE, SPOT, TRAMLINE, Candidates
from .finds import DamageKind
from .scoring import Features, log_odds

MAX_ALONG_FRAME = 0.7  # of a line; more is the border of a print or a scan
MIN_WIRE_SPAN = 0.12  # of the photo's width or height
MIN_TRAMLINE_SPAN = 0.3
MIN_HANGING_SPAN, MIN_HANGING_SAG = 0.45, 0.95  # as the features have them; the second is a sag of 3% of the length


class Model(NamedTuple):
    name: str  # of its curves
    kind: DamageKind
    shape: str  # of the candidates that it scores
    condition: Callable[[Features], np.ndarray] | None = None

    def applies_to(self, found: Candidates) -> np.ndarray:
        """Return which of some candidates of its shape it scores."""
        is_inside = found.features.get("along_frame", np.zeros(len(found.paths))) < MAX_ALONG_FRAME
        return is_inside if self.condition is None else is_inside & self.condition(found.features)

    def scores(self, found: Candidates) -> np.ndarray:
        """Return the log odds of some candidates of its shape: -inf for those that it does not apply to."""
        return np.where(self.applies_to(found), log_odds(found.features, getattr(curves, self.name)), -np.inf)


def _is_long_and_stiff(features: Features, min_span: float = MIN_WIRE_SPAN) -> np.ndarray:
    return (features["stiff"] > 0) & (features["span"] > np.log(min_span))


def hangs(features: Features) -> np.ndarray:
    """Return which lines are long, and sag as a cable does."""
    return _is_long_and_stiff(features, MIN_HANGING_SPAN) & (features["sag"] > MIN_HANGING_SAG)


def _may_be_scratch(features: Features) -> np.ndarray:
    return (features["stiff"] > 0) & ~(hangs(features) & (features["dark"] > 0))


MODELS = (
    Model("SPECK", DamageKind.SPECKS, SPOT),
    Model("HOT_PIXEL", DamageKind.HOT_PIXELS, HOT_SPOT),
    Model("FIBRE", DamageKind.FIBRES, LINE, lambda features: features["stiff"] == 0),
    Model("SCRATCH", DamageKind.SCRATCHES, LINE, _may_be_scratch),
    Model("WIRE", DamageKind.WIRES, LINE, _is_long_and_stiff),
    Model("TRAMLINE", DamageKind.SCRATCHES, TRAMLINE, lambda features: _is_long_and_stiff(features, MIN_TRAMLINE_SPAN)),
)
