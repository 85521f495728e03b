"""A recognised thing. Importing this module loads no network."""

from dataclasses import dataclass, field

import numpy as np

from ..pictures.box import Box
from .outline import Masks


@dataclass(frozen=True, eq=False)
class Thing:
    """A person or an object in a photo. A person includes what they carry, push or ride."""

    kind: str  # one of COCO's names, such as "person" or "car"
    confidence: float  # 0 to 1
    # These three are private. The box is the detector's, and so leaves out belongings.
    masks: Masks = field(repr=False)
    own_box: Box = field(repr=False)
    photo: Box = field(repr=False)
    is_subject: bool = False  # a person whom the photo is of, as opposed to a bystander

    @property
    def mask(self) -> np.ndarray:
        """H×W booleans, true on the thing and on what may be its edge. Each call makes a new array."""
        return self.masks.generous.within(self.photo)
