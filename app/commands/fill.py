"""`lacuna fill`."""

import itertools
import re
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from app import Diagram, Preview, complete_mask, inpaint_steps, select_object
from app.commands.console import follow, tell
from app.engine.catalogue import METHODS
from app.engine.masking.framing import Margins, transparent_area
from app.engine.pictures.masks import grow
from app.engine.retouching.evening import evened_picture
from app.files.captions import natural_wrap
from app.files.disk import check_size, check_writable, make_folder
from app.files.formats import edited_name, format_to_write
from app.files.mask_files import INVERT_HINT, MaskSizeError, covers_most, read_mask
from app.files.photo import Metadata, Photo
from app.files.reader import read_photo
from app.files.writer import write_photo


def run(options: Namespace) -> None:
    if not (options.mask or options.transparent or options.extend):
        raise ValueError("say what to fill: a MASK, --transparent or --extend L,T,R,B")
    if (options.select_object or options.complete_mask) and not options.mask:
        raise ValueError("--select-object and --complete-mask need a MASK")
    settings = chosen_settings(options)
    if options.even_out and (options.transparent or options.extend or options.upscaled):
        raise ValueError(
            "--even-out keeps the photo's texture, so it goes with none of --transparent, --extend and --upscaled"
        )
    if options.upscaled:
        if options.method != "self-learning":
            raise ValueError("--upscaled needs --method self-learning")
        settings["doubled"] = settings.get("doubled", "none").replace("none", "bicubic")
    output = options.output or edited_name(options.photo)
    photo = read_photo(options.photo)
    for path in filter(None, (output, options.upscaled)):
        format_to_write(path)
        check_writable(path)

    pixels, mask, limits = photo.pixels, hole_for(photo, options.mask, options), limits_for(photo, options)
    if options.transparent:
        mask |= transparent_area(pixels)
    guides, plane, wrap = options.guide, options.plane, wrap_for(photo, options)
    candidates = {str(path): read_photo(path).pixels for path in options.candidate}
    if options.extend:
        margins = Margins(*options.extend)
        check_size(output, *margins.frame(pixels).shape[::-1])
        pixels, mask = margins.around(pixels), margins.around_mask(mask)
        limits = {name: margins.around(limit) for name, limit in limits.items()}
        guides, plane = list(map(margins.moved, guides)), plane and margins.moved(plane)
        wrap = options.wrap or margins.kept_wrap(wrap)
    if not mask.any():
        tell("The mask is empty, so the photo is unchanged.")

    references = {str(path): read_photo(path).pixels for path in options.reference}
    steering = {"guides": guides, "plane": plane, "references": references, "candidates": candidates, **limits}
    events = inpaint_steps(pixels, mask, options.method, options.seed, wrap=wrap, **steering, **settings)
    result = follow(events, "Filling", options.stages and _stage_writer(options.stages, photo))
    tell(*photo.losses)
    image = evened_picture(pixels, result.image, mask) if options.even_out else result.image
    for path, picture in ((output, image), (options.upscaled, result.doubled)):
        if picture is not None and path:
            tell(*write_photo(path, Photo(picture, photo.metadata), options.quality, options.strip))
    if not options.output:
        print(output)


def chosen_settings(options: Namespace) -> dict[str, Any]:
    typed = {name.removeprefix("setting_"): text for name, text in vars(options).items() if name.startswith("setting_")}
    info = METHODS[options.method]
    settings = {name: info.setting(name).parse(text) for name, text in typed.items()}
    for setting in map(info.setting, settings):
        if cause := setting.why_idle(info.resolve(settings)):
            tell(f"{setting.flag} has no effect while {cause}.")
    return settings


def hole_for(photo: Photo, path: Path | None, options: Namespace) -> np.ndarray:
    if path is None:
        return np.zeros(photo.pixels.shape[:2], bool)
    mask = _mask(photo, path, options) ^ options.invert_mask
    if covers_most(mask) and not options.select_object:
        tell(f"{INVERT_HINT} ({'Leave out' if options.invert_mask else 'Use'} --invert-mask.)")
    if options.select_object:
        mask = select_object(photo.pixels, mask)
    if options.complete_mask:
        mask = complete_mask(photo.pixels, mask)
    return grow(mask, options.grow) if options.grow else mask


def wrap_for(photo: Photo, options: Namespace) -> str:
    return options.wrap or natural_wrap(photo.metadata.xmp, photo.pixels.shape)


def limits_for(photo: Photo, options: Namespace) -> dict[str, np.ndarray]:
    limits = {name: _mask(photo, path, options) for name in ("avoid", "source") if (path := getattr(options, name))}
    if (no_data := photo.no_data()) is not None:
        limits["avoid"] = no_data | limits.get("avoid", False)
    return limits


def _mask(photo: Photo, path: Path, options: Namespace) -> np.ndarray:
    try:
        return read_mask(path, photo.pixels.shape, options.scale_mask, photo.orientation)
    except MaskSizeError as error:
        raise ValueError(f"{error}; use --scale-mask to scale it") from None


def _stage_writer(folder: Path, photo: Photo) -> Callable[[Preview], None]:
    make_folder(folder)
    numbers = itertools.count(1)

    def write(preview: Preview) -> None:
        words = re.sub(r"\W+", "-", f"{type(preview).__name__} {preview.title}".replace("×", "x")).strip("-").lower()
        metadata = Metadata() if isinstance(preview, Diagram) else Metadata(icc=photo.metadata.icc)
        write_photo(
            folder / f"{next(numbers):03}-hole{preview.region + 1}-{words[:60]}.png", Photo(preview.image, metadata)
        )

    return write
