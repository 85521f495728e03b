"""Estimation of how much of a pixel an object covers, from the colours on either side of its outline."""

from typing import NamedTuple

import numpy as np

from .masks import blur, channel_sum, pull_push

NOISE = 4.0  # grey levels: the least deviation that a side is taken to have


class Side(NamedTuple):
    """What one side of an outline looks like, continued over a whole picture."""

    colour: np.ndarray  # …×C float32
    variance: np.ndarray  # …, summed over the channels

    @classmethod
    def of(cls, colours: np.ndarray, known: np.ndarray, sigma: float) -> "Side":
        """Interpolate the `known` pixels of H×W×C floats, and their variance within about `sigma` pixels."""
        colour = pull_push(colours, known)
        deviations = channel_sum(np.square(colour - blur(colour, sigma)))
        return cls(colour, blur(pull_push(deviations[..., None], known), sigma)[..., 0] + NOISE**2 * colours.shape[2])

    def at(self, indices: np.ndarray) -> "Side":
        """Return the values at some pixels, which are numbered row by row."""
        return Side(self.colour.reshape(self.variance.size, -1).take(indices, 0), self.variance.take(indices))


def coverage(colours: np.ndarray, foreground: Side, background: Side) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's alpha, and the confidence in it, both from 0 to 1.

    Alpha is the projection of the colour onto the line between the sides' colours (Wang and Cohen 2007, eq. 2). The
    confidence is low where those are alike or vary, and where the colour lies far from the line.
    """
    step, offset = foreground.colour - background.colour, colours - background.colour
    contrast = channel_sum(np.square(step)) + 1e-6
    alpha = (channel_sum(offset * step) / contrast).clip(0, 1)
    residual = channel_sum(np.square(offset - alpha[..., None] * step))
    return alpha, contrast / (contrast + 2 * (foreground.variance + background.variance) + 8 * residual)
