"""The engine's door: arguments are checked and put in one form here, and nowhere else."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from app.engine.catalogue import METHOD, METHODS, SEED, WRAP, MethodInfo
from app.engine.pictures.box import Box
from app.engine.pictures.wrap import Wrap
from app.engine.settings import Value

FUSED = -1  # as a pick
ASPECT_TOLERANCE = 0.02  # other tools round their sizes to multiples of 8
FURTHEST_POINT = 1e6  # pixels; a guide is sampled along its whole length


@dataclass(frozen=True)
class Request:
    image: np.ndarray  # H×W×C
    mask: np.ndarray  # boolean, as are avoid and source
    method: str
    seed: int
    settings: dict[str, Value]
    avoid: np.ndarray | None
    source: np.ndarray | None
    guides: list[np.ndarray]  # N×2: x and y
    plane: np.ndarray | None  # 4×2
    references: dict[str, np.ndarray]  # H×W×C, by name
    candidates: dict[str, np.ndarray]
    wrap: Wrap
    model: Path | None
    favours_model: bool  # its fill is taken, since nothing was asked for that it cannot heed

    def around(self, box: Box, margin: int) -> Box:
        """As much of a box and its margin as the photo has."""
        return self.wrap.around(box, margin, Box.of(self.image))


def make_request(
    image: Any,
    mask: Any,
    method: Any = "auto",
    seed: Any = 0,
    *,
    avoid: Any = None,
    source: Any = None,
    guides: Any = None,
    plane: Any = None,
    references: Any = None,
    candidates: Any = None,
    wrap: Any = None,
    model: Any = None,
    **settings: Any,
) -> Request:
    image = check_picture("image", image)
    info = METHODS[str(METHOD.check(method))]
    guide_lines = [_check_guide(guide) for guide in _items("guides", guides)]
    request = Request(
        image,
        check_mask("mask", mask, image),
        info.name,
        int(SEED.check(seed)),
        info.resolve(settings),
        None if avoid is None else check_mask("avoid", avoid, image),
        None if source is None else check_mask("source", source, image),
        guide_lines,
        None if plane is None else check_plane(plane),
        _check_pictures("reference", references),
        _check_pictures("candidate", candidates),
        Wrap.named(str(WRAP.check(WRAP.default if wrap is None or wrap is False else wrap))),
        None if model is None else _check_model(model),
        source is None and plane is None and not guide_lines and not {"fusion", "pick"} & set(settings),
    )
    _check_taken(info, "takes_pictures", "references or candidates", bool(request.references or request.candidates))
    _check_taken(info, "takes_pictures", "model", model is not None)
    _check_taken(info, "takes_plane", "plane", plane is not None)
    for name, picture in request.candidates.items():
        zoom = picture.shape[0] / image.shape[0]
        if abs(picture.shape[1] - zoom * image.shape[1]) > ASPECT_TOLERANCE * picture.shape[1] + 1:
            raise ValueError(f"{name} is {_size(picture)}, not the shape of the {_size(image)} photo at any size")
    return request


def _check_taken(info: MethodInfo, ability: str, what: str, is_given: bool) -> None:
    if is_given and not getattr(info, ability):
        able = ", ".join(name for name, other in METHODS.items() if getattr(other, ability))
        raise ValueError(f"method={info.name!r} takes no {what}; these do: {able}")


def check_picture(name: str, picture: Any) -> np.ndarray:
    """The picture as H×W×C."""
    if not isinstance(picture, np.ndarray):
        raise ValueError(f"{name} is a {type(picture).__name__}: must be a NumPy array")
    if picture.dtype not in (np.uint8, np.uint16, np.float32):
        raise ValueError(f"{name} has type {picture.dtype}: must be uint8, uint16 or float32")
    if picture.ndim not in (2, 3) or not picture.size or np.atleast_3d(picture).shape[2] > 4:
        raise ValueError(f"{name} has shape {picture.shape}: must be H×W, or H×W×C with 1 to 4 channels")
    return np.atleast_3d(np.asarray(picture))


def _size(picture: np.ndarray) -> str:
    return f"{picture.shape[1]}×{picture.shape[0]}"


def check_mask(name: str, mask: Any, image: np.ndarray) -> np.ndarray:
    mask = np.asarray(mask)
    mask = mask[..., 0] if mask.ndim == 3 and mask.shape[2] == 1 else mask
    if mask.ndim != 2 or mask.dtype.kind not in "biuf":
        raise ValueError(f"{name} has shape {mask.shape} and type {mask.dtype}: must be H×W numbers or booleans")
    if mask.shape != image.shape[:2]:
        raise ValueError(f"{name} is {_size(mask)} but the image is {_size(image)}: they must be of one size")
    return mask if mask.dtype == bool else mask != 0


def _items(name: str, items: Any) -> list[Any]:
    if items is not None and (isinstance(items, str) or not isinstance(items, Iterable)):
        raise ValueError(f"{name}={items!r}: must be a list")
    return [] if items is None else list(items)


def _check_pictures(kind: str, pictures: Any) -> dict[str, np.ndarray]:
    if isinstance(pictures, np.ndarray) and pictures.ndim < 4:
        raise ValueError(f"{kind}s is one array: must be a list of pictures")
    if not isinstance(pictures, Mapping):
        pictures = {f"{kind} {number}": picture for number, picture in enumerate(_items(f"{kind}s", pictures), 1)}
    return {str(name): check_picture(name, picture) for name, picture in pictures.items()}


def _check_model(model: Any) -> Path:
    if not isinstance(model, str | os.PathLike):
        raise ValueError(f"model={model!r:.40}: must be the path of an ONNX file")
    return Path(model)


def _as_points(points: Any) -> np.ndarray:
    try:
        return np.array(points, float)
    except (TypeError, ValueError):
        return np.empty(0)


def check_plane(plane: Any) -> np.ndarray:
    corners = _as_points(plane)
    if corners.shape != (4, 2) or not np.abs(corners).max() < FURTHEST_POINT:
        raise ValueError(f"plane={plane!r}: must be four (x, y) points")
    across, down = (np.roll(corners, -1, axis=0) - corners).T
    turns = across * np.roll(down, -1) - down * np.roll(across, -1)
    if not ((turns > 0).all() or (turns < 0).all()):
        raise ValueError(f"plane={plane!r}: the corners must go round a rectangle in order, with no three in a line")
    return corners


def _check_guide(guide: Any) -> np.ndarray:
    points = _as_points(guide)
    is_line = points.ndim == 2 and points.shape[1] == 2 and len(points) >= 2
    if not (is_line and np.abs(points).max() < FURTHEST_POINT and np.ptp(points, axis=0).any()):
        raise ValueError(f"guides holds {guide!r}: each must be a list of two or more different (x, y) points")
    return points


@dataclass(frozen=True)
class Choice:
    """The user's say in a fusion."""

    pick: int | None = None  # this candidate, or FUSED, wherever nothing is pinned; None leaves it to the method
    excluded: frozenset[int] = frozenset()
    pins: np.ndarray | None = None  # of the photo's size: 0, or 1 + the candidate to take there
