"""Validation and normalisation of a removal's arguments."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .catalogue import METHOD, METHODS, SEED
from .pictures.box import Box
from .pictures.checks import check_mask, check_picture
from .pictures.protection import unprotected, with_soft_edge
from .pictures.steering import ARGUMENTS, Steering, check_supported
from .settings import Value

FUSED = -1  # the value of a pick that means "fuse the candidates"


@dataclass(frozen=True)
class Request:
    """The checked arguments of one removal."""

    image: np.ndarray  # H×W×C
    mask: np.ndarray  # H×W boolean, true where to fill
    method: str
    seed: int
    settings: dict[str, Value]  # every setting of the method
    steering: Steering
    model: Path | None  # an ONNX file
    favours_model: bool  # upscale the model's fill; false if a source area, plane, guide, fusion or pick is given
    skips_unchanged_pictures: bool = False  # leave out references and candidates that still show what is masked

    def around(self, box: Box, margin: int) -> Box:
        """Return `box` grown by `margin`, and clipped at the photo's edges that do not wrap."""
        return self.steering.wrap.around(box, margin, Box.of(self.image))


def make_request(image: Any, mask: Any, method: Any = "auto", seed: Any = 0, **arguments: Any) -> Request:
    """Validate the arguments of `inpaint`, and return them as a `Request`. A ValueError names any wrong one."""
    image, model = check_picture("image", image), arguments.pop("model", None)
    steering = Steering.checked(image, **{name: arguments.pop(name) for name in ARGUMENTS & arguments.keys()})
    return steered_request(image, mask, method, seed, arguments, steering, model)


def steered_request(
    image: np.ndarray,
    mask: Any,
    method: Any,
    seed: Any,
    settings: Mapping[str, Any],
    steering: Steering,
    model: Any = None,
) -> Request:
    """Return a `Request` as `make_request` does, from an H×W×C image and a `Steering` that are already checked."""
    info = METHODS[str(METHOD.check(method))]
    mask, seed, values = check_mask("mask", mask, image), int(SEED.check(seed)), info.resolve(settings)
    steering.check_for(image, info)
    if steering.protect is not None and steering.protect.any() and mask.any():
        mask, steering = (
            unprotected(mask, steering.protect),
            steering.restricted(avoid=with_soft_edge(steering.protect)),
        )
    if model is not None:
        model = _check_model(model)
        check_supported(info, "takes_pictures", "model")
    is_steered = steering.source is not None or bool(steering.planes or steering.guides)
    favours_model = not (is_steered or {"fusion", "pick"} & set(settings))
    return Request(image, mask, info.name, seed, values, steering, model, favours_model)


def _check_model(model: Any) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise ValueError(f"model={model!r:.40}: must be the path of an ONNX file")
    return model if isinstance(model, Path) else Path(model)  # a subclass may be one for long paths


@dataclass(frozen=True)
class FusionChoice:
    """The user's choices of how a region's candidates are fused."""

    pick: int | None = None  # the candidate index, or FUSED; None takes the method's default
    excluded: frozenset[int] = frozenset()  # indices of the candidates to leave out of the fusion
    pins: np.ndarray | None = None  # H×W, the photo's size: 1 + the index of the candidate to use there, or 0 for none
