"""Lacuna removes things from photos.

The names in `__all__` and the `lacuna` command are the public surface, and keep working in every later
release. All modules below this package are private.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .engine.events import Candidate, Diagram, Fused, LabelMap, MethodChosen, Notice, Preview, Result, Upscaled
from .engine.pictures.box import Box
from .engine.pictures.checks import check_mask, check_picture
from .engine.pictures.selection import Selection
from .engine.recognition.recognizer import ColourCues, Recognizer
from .engine.recognition.thing import Thing
from .engine.request import make_request
from .engine.runtime.steps import Event, Progress, run_to_end

__version__ = "0.1.0"
__all__ = [
    "Candidate",
    "Diagram",
    "Event",
    "Fused",
    "LabelMap",
    "MethodChosen",
    "Notice",
    "Preview",
    "Progress",
    "Result",
    "Thing",
    "Upscaled",
    "complete_mask",
    "even_out",
    "find_objects",
    "inpaint",
    "inpaint_steps",
    "remove_object",
    "select_object",
    "synthesize_texture",
]


def inpaint(image: np.ndarray, mask: np.ndarray, method: str = "auto", seed: int = 0, **settings: Any) -> np.ndarray:
    """Fill the masked part of a picture from the rest of it.

    Args:
        image: H×W, or H×W×C with C of 1 to 4 (grey, grey and alpha, RGB, RGBA); uint8, uint16 or float32.
        mask: H×W, non-zero where to fill.
        method: "auto", "ensemble", "hierarchical", "super-resolution", "shift-map", "self-learning"
            or "subdivision".
        seed: the same input, settings and seed give the same pixels.
        **settings: the method's settings (see docs/settings.md), and any of these.
            avoid: H×W, non-zero where nothing may be copied from.
            source: H×W, non-zero where alone things may be copied from.
            protect: H×W, non-zero on what must stay. It leaves the mask and is never copied. Only its outermost two
                pixels may change, to lose the old background.
            guides: lines for structures to follow, each a list of (x, y) points.
            plane: the four (x, y) corners, in order, of a rectangle on the wall or floor that the hole is in.
            planes: a list of such rectangles, one for each wall or floor. The hole is split where they meet.
            wrap: "x" if the left and right edges join, as in a 360° photo; "y" or "xy" likewise.
            references: a list of other photos of the same scene.
            candidates: a list of fills of this picture from other tools, at any size.
            model: "migan" or "lama", which is downloaded on first use, or the path of its ONNX file. Its fill is a
                candidate, and the one that is upscaled unless `pick` or `fusion` is given, or steering that it cannot
                heed.

    Returns:
        A new array of the image's shape and type. Pixels outside the mask are unchanged.

    Raises:
        ValueError: an argument is wrong, or there is nothing to copy from.
    """
    return _result_of(inpaint_steps(image, mask, method, seed, **settings))


def inpaint_steps(
    image: np.ndarray, mask: np.ndarray, method: str = "auto", seed: int = 0, **settings: Any
) -> Iterator[Event]:
    """Like `inpaint`, as a generator of events that ends in a `Result`. Close it to cancel."""
    from .engine.removal import run  # numba loads only when there is work for it

    if isinstance(settings.get("model"), str):
        from .models.folder import path_of
        from .models.using import fill_model_named, provide

        if named := fill_model_named(settings["model"]):
            provide([named])
            settings["model"] = path_of(named)
    return run(make_request(image, mask, method, seed, **settings), image.shape)


def even_out(image: np.ndarray, mask: np.ndarray, method: str = "auto", seed: int = 0, **settings: Any) -> np.ndarray:
    """Lift a shadow, stain, flare or soft dust: keep the texture under the mask, in the tones of a fill.

    The arguments, the result and the errors are those of `inpaint`, which makes the fill. The mask should follow
    the shadow's shape, and take in its soft edge.
    """
    from .engine.retouching.even_out import even_out_picture

    return even_out_picture(image, inpaint(image, mask, method, seed, **settings), mask, settings.get("protect"))


def remove_object(
    image: np.ndarray, mask: np.ndarray, method: str = "auto", seed: int = 0, **settings: Any
) -> np.ndarray:
    """Remove what a rough mask is meant for, as Enter does in the window.

    A thing that is mostly masked goes whole, with its belongings and its shadow, so pixels outside the mask can change.
    People whom the mask only grazes are spared, and nobody is copied. The arguments, the result and the errors are
    those of `inpaint`. The recognition models are downloaded on first use.
    """
    from .engine.recognition.planning import Plan

    pixels, masked = _checked(image, "mask", mask)
    given = None if settings.get("protect") is None else check_mask("protect", settings["protect"], pixels)
    plan = Plan.of(masked.within(Box.of(pixels)), run_to_end(_recognizer(pixels).missed_parts(masked)))
    filled = inpaint(pixels, plan.hole, method, seed, **settings | {"protect": (protect := plan.protected(given))})
    return plan.with_shade_lifted(pixels, filled, protect).reshape(image.shape)


def find_objects(image: np.ndarray) -> list[Thing]:
    """Return the people and other things that the detector knows in a picture, the largest first.

    `image` is as for `inpaint`. The recognition models are downloaded on first use.

    Raises:
        ValueError: the picture is wrong, or the models cannot be fetched.
    """
    return run_to_end(_recognizer(check_picture("image", image)).find())


def select_object(image: np.ndarray, area: np.ndarray, recognize: bool = False) -> np.ndarray:
    """Find the object that was marked loosely. What is in doubt is taken, since a missed part spoils a removal.

    Args:
        image: a picture as `inpaint` takes.
        area: H×W, non-zero over a box or loop around the object, or on a scribble along it. What is over 20 times as
            long as it is wide, and encloses nothing, is a scribble. A few pixels on a wire, or a stroke along one, give
            the whole wire.
        recognize: use the recognition models, which are downloaded on first use. An area of a few pixels is then a
            click on the object.

    Returns:
        H×W booleans, true on the object. If nothing stands out, the area itself.

    Raises:
        ValueError: an argument is wrong, the area is empty, or it is the whole of a flat picture.
    """
    pixels, marked = _checked(image, "area", area)
    return (_recognizer(pixels) if recognize else ColourCues(pixels)).select(marked).within(Box.of(pixels))


def complete_mask(image: np.ndarray, mask: np.ndarray, recognize: bool = False) -> np.ndarray:
    """Add what a mask missed of its object: slivers, soft edges, a halo, parts, and the shadow or reflection.

    The arguments are as for `inpaint`, and `recognize` as for `select_object`. The result is H×W booleans, and holds
    all of `mask`.
    """
    pixels, masked = _checked(image, "mask", mask)
    missed = run_to_end((_recognizer(pixels) if recognize else ColourCues(pixels)).missed_parts(masked))
    return Selection.joined([masked, missed.selection]).within(Box.of(pixels))


def synthesize_texture(
    swatch: np.ndarray, size: tuple[int, int], *, tile: bool = False, method: str = "hierarchical"
) -> np.ndarray:
    """Grow a swatch to `size`, which is (width, height), by "hierarchical" or "super-resolution".

    The swatch is a picture as `inpaint` takes, and stays in the top left corner of the result. With `tile`, the
    result joins with copies of itself; a swatch that reaches its right or bottom edge gives way there.
    """
    from .engine.synthesis import grow_texture

    return run_to_end(grow_texture(swatch, size, tile, method))


def _recognizer(pixels: np.ndarray) -> Recognizer:
    from .models.using import provided_networks

    return Recognizer(pixels, provided_networks())


def _checked(image: np.ndarray, name: str, mask: np.ndarray) -> tuple[np.ndarray, Selection]:
    pixels = check_picture("image", image)
    return pixels, Selection.of(check_mask(name, mask, pixels))


def _result_of(events: Iterator[Event]) -> np.ndarray:
    for event in events:
        if isinstance(event, Notice):
            warnings.warn(event.text, stacklevel=3)
    assert isinstance(event, Result)
    return event.image
