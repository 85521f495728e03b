"""`lacuna fill`: fill the masked part of one photo."""

import importlib
import itertools
import re
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from app import Diagram, Preview, Result
from app.commands.console import follow, tell
from app.commands.masks import Masks
from app.engine.catalogue import METHODS
from app.engine.pictures.margins import NO_MARGINS, Margins, transparent_area
from app.engine.pictures.masks import grow
from app.engine.pictures.steering import Steering
from app.engine.pictures.views import translation
from app.engine.pictures.wrap import Wrap
from app.engine.recognition.planning import Plan
from app.engine.request import steered_request
from app.engine.retouching.even_out import even_out_picture
from app.engine.runtime.steps import Steps
from app.engine.runtime.workers import Pool, core_count
from app.files.conversion import converted
from app.files.disk import check_size, check_writable, make_folder
from app.files.formats import edited_name, format_to_write
from app.files.photo import Metadata, Photo
from app.files.reader import read_photo
from app.files.writer import write_photo

NOTHING_FOUND = "Nothing to remove was found, so the photo is unchanged."
EMPTY_MASK = "The mask is empty, so the photo is unchanged."


def run(options: Namespace) -> None:
    """Check the combination of flags, then read, fill and write the photo."""
    if not (options.mask or options.remove or options.detect or options.transparent or options.extend):
        raise ValueError("say what to fill: a MASK, --remove KINDS, --detect, --transparent or --extend L,T,R,B")
    if options.recognize and not (options.mask or options.remove):
        raise ValueError("--recognize needs a MASK")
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
    with ThreadPoolExecutor(core_count()) as pool:
        masks, photo = Masks(options), pool.submit(read_photo, options.photo)
        mask_futures = [pool.submit(masks.stored, options.mask)] if options.mask else []
        load_engine()
        wait(mask_futures)
        _fill(photo.result(), masks, options, settings, pool)


def _fill(photo: Photo, masks: Masks, options: Namespace, settings: dict[str, Any], pool: Pool) -> None:
    output = options.output or edited_name(options.photo)
    for path in filter(None, (output, options.upscaled)):
        format_to_write(path)
        check_writable(path)

    if pool and photo.jpeg and options.quality is None and format_to_write(output) == "JPEG" and not options.extend:
        pool.submit(photo.jpeg.prepare)
    provide_models(options)
    plan = follow(masks.plan_for(photo, options.mask, pool), "Masking")
    pixels, mask = photo.pixels, plan.hole
    if options.transparent:
        mask = mask | grow(transparent_area(pixels), options.grow)
    references, candidates = (
        {str(path): read_photo(path).pixels for path in paths} for paths in (options.reference, options.candidate)
    )
    steering = masks.steering_for(
        photo, plan, guides=options.guide, planes=options.plane, references=references, candidates=candidates
    )
    margins = Margins(*options.extend) if options.extend else NO_MARGINS
    if options.extend:
        check_size(output, *margins.frame(pixels).shape[::-1])
        pixels, mask = margins.around(pixels), margins.around_mask(mask)
        steering, plan = steering.extended(margins), plan._replace(shade=plan.shade.moved(margins.top, margins.left))
        if options.wrap:  # an explicit --wrap applies to the extended picture
            steering = replace(steering, wrap=Wrap.named(options.wrap))
    if not mask.any():
        tell(NOTHING_FOUND if options.remove or options.detect else EMPTY_MASK)

    events = fill_steps(pixels, plan._replace(hole=mask), steering, options, settings, pool)
    result = follow(events, "Filling", options.stages and _stage_writer(options.stages, photo))
    tell(*photo.losses)
    filled = photo.edited(result.image, translation(margins.left, margins.top))
    tell(*write_result(output, filled, options, options.long_edge))
    if result.doubled is not None and options.upscaled:
        tell(*write_result(options.upscaled, filled.edited(result.doubled), options, None))
    if not options.output:
        print(output)


def write_result(path: Path, photo: Photo, options: Namespace, long_edge: int | None) -> list[str]:
    """Convert and write a result as the options say, and return messages about what was lost."""
    photo = converted(photo, long_edge, options.srgb)
    return [*photo.losses, *write_photo(path, photo, options.quality, options.strip, options.keep_orientation)]


def chosen_settings(options: Namespace) -> dict[str, Any]:
    """Parse the method's settings from the command line, and warn about those that have no effect."""
    given = {name.removeprefix("setting_"): text for name, text in vars(options).items() if name.startswith("setting_")}
    info = METHODS[options.method]
    settings = {name: info.setting(name).parse(text) for name, text in given.items()}
    for setting in map(info.setting, settings):
        if cause := setting.why_inactive(info.resolve(settings)):
            tell(f"{setting.flag} has no effect while {cause}.")
    return settings


def provide_models(options: Namespace) -> None:
    """Fetch any models that the flags need."""
    if options.recognize or options.remove or options.model is not None:
        from app.commands.models import provide_for  # its imports would slow a plain fill

        provide_for(options)


def load_engine() -> None:
    """Import the engine while other threads decode files. The import takes about as long as decoding a large photo."""
    importlib.import_module("app.engine.removal")


def fill_steps(
    pixels: np.ndarray, plan: Plan, steering: Steering, options: Namespace, settings: dict[str, Any], pool: Pool
) -> Steps[Result]:
    """Fill the hole, or even it out, as the options ask; yield events and return the result. May overwrite `pixels`."""
    from app.engine.removal import remove

    request = steered_request(pixels, plan.hole, options.method, options.seed, settings, steering, options.model)
    result = yield from remove(request, pixels.shape, pool, in_place=not (options.even_out or plan.shade.box.area))
    if options.even_out:
        return Result(even_out_picture(pixels, result.image, plan.hole, steering.protect))
    return replace(result, image=plan.with_shade_lifted(pixels, result.image, steering.protect))


def _stage_writer(folder: Path, photo: Photo) -> Callable[[Preview], None]:
    """Create the folder, and return a callback that writes each preview into it as a numbered PNG."""
    make_folder(folder)
    numbers = itertools.count(1)

    def write(preview: Preview) -> None:
        slug = re.sub(r"\W+", "-", f"{type(preview).__name__} {preview.title}".replace("×", "x")).strip("-").lower()
        metadata = Metadata() if isinstance(preview, Diagram) else Metadata(icc=photo.metadata.icc)
        write_photo(
            folder / f"{next(numbers):03}-hole{preview.region + 1}-{slug[:60]}.png", Photo(preview.image, metadata)
        )

    return write
