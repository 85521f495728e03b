"""A neural network's fill, from an ONNX file that the user chose: MI-GAN's pipeline, or LaMa."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.external_fill import ExternalFill
from ..pictures.masks import dilate, resize, zoomed_shape
from ..pictures.regions import Region
from ..pictures.views import resizing, translation
from ..request import Request
from ..runtime.onnx_runtime import QUIET, onnx_runtime, open_session, session_options
from ..runtime.steps import Progress, Steps
from ..runtime.workers import POLL_INTERVAL
from ..surroundings import cut_scene

Value = TypeVar("Value")

INPUT_SIDE = 512  # pixels; both networks were trained at this size
CONTEXT_RATIO = 2  # the ratio of the crop's side to the hole's
FEATHER = 4  # pixels inside its mask over which MI-GAN's pipeline fades to its input
BYTES, FLOATS = "tensor(uint8)", "tensor(float)"
SUPPORTED_MODELS = "Lacuna takes migan_pipeline_v2.onnx and inpainting_lama_2025jan.onnx"
_loading = threading.Lock()


class Network:
    """An ONNX Runtime session for MI-GAN's pipeline (uint8 inputs) or LaMa (float inputs)."""

    def __init__(self, path: Path) -> None:
        self._path, options = path, session_options()
        try:
            self._session = open_session(os.fspath(path), options)
        except Exception as error:  # ONNX Runtime has a separate class for each cause
            raise ValueError(f"{path}: this is no ONNX model, or a damaged one. {SUPPORTED_MODELS}.") from error
        inputs = {each.name: (each.type, each.shape) for each in self._session.get_inputs()}
        self._takes_bytes = _has_inputs_of_type(BYTES, inputs)
        if not (self._takes_bytes or _has_inputs_of_type(FLOATS, inputs)):
            found = ", ".join(f"{name} as {kind} {shape}" for name, (kind, shape) in inputs.items()) or "nothing"
            raise ValueError(
                f"{path}: this model takes {found}. {SUPPORTED_MODELS}, whose inputs are an image and a mask."
            )

    def fill(self, rgb: np.ndarray, hole: np.ndarray) -> Steps[np.ndarray]:
        """Inpaint a square uint8 RGB image of `INPUT_SIDE` pixels, which must be zero where `hole` is true.

        Returns float32 RGB from 0 to 255. Raises ValueError if the model fails or its output is invalid.
        """
        image, options = np.ascontiguousarray(rgb.transpose(2, 0, 1))[None], onnx_runtime().RunOptions()
        options.log_severity_level = QUIET
        if self._takes_bytes:
            feeds = {"image": image, "mask": ~dilate(hole, FEATHER)[None, None] * np.uint8(255)}
        else:
            feeds = {"image": image / np.float32(255), "mask": hole[None, None].astype(np.float32)}
        try:
            output = (yield from _in_background(lambda: self._session.run(None, feeds, options)))[0]
        except MemoryError:
            raise
        except Exception as error:
            raise ValueError(f"{self._path}: the model failed ({str(error).strip().splitlines()[-1]})") from error
        finally:
            options.terminate = True  # stops the inference if this generator was closed early
        if np.shape(output) != image.shape:
            raise ValueError(f"{self._path}: the model gave {np.shape(output)}, not a picture of {image.shape}.")
        if not np.isfinite(output).all():
            raise ValueError(f"{self._path}: the model gave values that are not numbers (NaN or infinite).")
        return output[0].transpose(1, 2, 0).astype(np.float32).clip(0, 255)


def load_network(path: Path) -> Steps[Network]:
    """Load a model in the background, or reuse the last one. Raises ValueError unless it is MI-GAN or LaMa."""

    def load() -> Network:
        try:
            status = path.stat()
        except OSError as error:
            raise ValueError(f"{path}: the model cannot be read ({error.strerror})") from error
        with _loading:
            return _cached_network(path.absolute(), status.st_mtime_ns, status.st_size)

    return _in_background(load)


def network_fill(network: Network, request: Request, region: Region, scene: Box) -> Steps[ExternalFill]:
    """Return the network's fill of a square around the region, placed relative to `scene`, a box in the photo.

    Every pixel that is not known, such as an avoided one, is blanked and counts as hole.
    """
    side = max(INPUT_SIDE, CONTEXT_RATIO * max(region.box.shape))
    around = cut_scene(request, region, side)
    crop = around.cropped(_square_around(around.bounds, side, Box.of(around.hole)))
    zoom = INPUT_SIDE / max(crop.box.shape)
    shape = zoomed_shape(crop.box.shape, zoom)
    interpolation = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR  # neither rings, so the hole leaks no further
    hole = resize((~crop.known).astype(np.float32), shape, interpolation) > 0
    rgb = resize(np.ascontiguousarray(crop.level().pixels[..., :3]), shape, interpolation) * ~hole[..., None]
    padding = (0, INPUT_SIDE - shape[0]), (0, INPUT_SIDE - shape[1])
    filled = yield from network.fill(np.pad(rgb, (*padding, (0, 0)), "symmetric"), np.pad(hole, padding, "symmetric"))
    filled = np.where(hole[..., None], filled[: shape[0], : shape[1]], rgb)

    # The network has 8 bits, so a deeper photo must supply the finest level itself.
    if crop.pixels.dtype != np.uint8 and zoom > 0.5:
        filled = resize(filled, zoomed_shape(crop.box.shape, 0.5))
    pixels = crop.tones.from_rgba(np.dstack([filled, np.full(filled.shape[:2], 255, np.float32)]))
    corner = scene.within(crop.box)
    return ExternalFill(pixels, resizing(crop.box.shape, filled.shape) @ translation(corner.left, corner.top))


def _square_around(hole: Box, side: int, limits: Box) -> Box:
    """Return a square centred on `hole` and moved inside `limits`. It is clipped only where they are narrower."""
    top, left = (
        max(min((start + stop - side) // 2, limit - side), 0)
        for start, stop, limit in zip(hole[:2], hole[2:], limits.shape, strict=True)
    )
    return Box(top, left, top + side, left + side).clipped(limits)


def _has_inputs_of_type(tensor_type: str, inputs: dict[str, tuple[str, list[Any]]]) -> bool:
    """Return whether the inputs are an image and a mask of this tensor type. A dynamic dimension is a name or None."""
    wanted = {"image": (1, 3, INPUT_SIDE, INPUT_SIDE), "mask": (1, 1, INPUT_SIDE, INPUT_SIDE)}
    return set(inputs) == set(wanted) and all(
        actual_type == tensor_type
        and len(shape) == 4
        and all(
            size == expected or not isinstance(size, int) for size, expected in zip(shape, wanted[name], strict=True)
        )
        for name, (actual_type, shape) in inputs.items()
    )


@functools.lru_cache(1)
def _cached_network(path: Path, *version: int) -> Network:
    """Return the network, cached. `version` only serves as a cache key, so that a changed file is loaded again."""
    return Network(path)


def _in_background(work: Callable[[], Value]) -> Steps[Value]:
    """Run `work` on its own thread and yield while waiting, so that cancelling takes effect at once."""
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run).start()
    while not wait([future], POLL_INTERVAL).done:
        yield Progress(0)
    return future.result()
