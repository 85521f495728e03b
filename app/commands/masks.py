"""Loading of the masks for `fill` and `batch`, and the flags that modify them."""

import functools
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from app import complete_mask, select_object
from app.commands.console import tell
from app.engine.catalogue import SENSITIVITY
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS, Steering
from app.engine.recognition.planning import Plan, things_of_kinds
from app.engine.recognition.recognizer import Recognizer
from app.engine.runtime.steps import Steps
from app.engine.runtime.workers import Pool
from app.files.captions import default_wrap
from app.files.mask_files import INVERT_HINT, MaskFile, MaskSizeError, covers_most
from app.files.photo import Photo
from app.models.folder import installed_networks

CACHED_FILES = 5  # a mask and three steering areas that all photos share, and one more


class Masks:
    """Reads and caches mask files, and fits them to each photo as the command's flags ask."""

    def __init__(self, options: Namespace, is_batch: bool = False) -> None:
        """In a batch, a mask that all photos share is not stretched to one of another shape."""
        if not options.detect and (options.only or options.sensitivity != SENSITIVITY.default):
            raise ValueError("--only and --sensitivity need --detect")
        self._options, self._is_batch = options, is_batch
        self.stored = functools.lru_cache(CACHED_FILES)(MaskFile.read)

    def plan_for(self, photo: Photo, path: Path | None, pool: Pool) -> Steps[Plan]:
        """Return what to fill in a photo, from its mask file if it has one, and the flags.

        The plan's hole may be shared with other photos, and must not be written to.
        """
        options, plan = self._options, Plan(self._mask_for(photo, path))
        if options.remove:
            plan = Plan.of(plan.hole, (yield from things_of_kinds(_recognizer(photo), options.remove)))
        elif options.recognize and not (options.select_object or options.complete_mask):
            plan = Plan.of(plan.hole, (yield from _recognizer(photo).missed_parts(Selection.of(plan.hole))))
        if options.detect:
            from app.commands.damage import with_damage  # its imports would slow a plain fill

            plan = yield from with_damage(plan, photo, options, pool)
        if not options.grow:
            return plan
        whole = Box.of(plan.hole)
        return plan._replace(hole=Selection.of(plan.hole).grown(options.grow, whole).within(whole))

    def steering_for(self, photo: Photo, plan: Plan, **arguments: Any) -> Steering:
        """Return a photo's steering, from the flags that `fill` and `batch` share and any `arguments` of `inpaint`."""
        paths = {name: getattr(self._options, name) for name in AREAS}
        areas: dict[str, Any] = {name: self._fitted(photo, path) for name, path in paths.items() if path}
        areas["protect"] = plan.protected(areas.get("protect"))
        wrap = self._options.wrap or default_wrap(photo.metadata.xmp, photo.pixels.shape)
        return Steering.checked(photo.pixels, wrap=wrap, **areas, **arguments).restricted(avoid=photo.no_data())

    def _mask_for(self, photo: Photo, path: Path | None) -> np.ndarray:
        if path is None:
            return np.zeros(photo.pixels.shape[:2], bool)
        options, mask = self._options, self._fitted(photo, path)
        mask = ~mask if options.invert_mask else mask
        if covers_most(mask) and not options.select_object:
            tell(f"{path}: {INVERT_HINT} ({'Leave out' if options.invert_mask else 'Use'} --invert-mask.)")
        if options.select_object:
            mask = select_object(photo.pixels, mask, options.recognize)
        return complete_mask(photo.pixels, mask, options.recognize) if options.complete_mask else mask

    def _fitted(self, photo: Photo, path: Path) -> np.ndarray:
        options = self._options
        is_shared = self._is_batch and path in (options.mask, *(getattr(options, name) for name in AREAS))
        try:
            mask, notices = self.stored(path).fitted(photo, options.scale_mask, may_stretch=not is_shared)
        except MaskSizeError as error:
            raise ValueError(f"{error}; use --scale-mask to scale it") from None
        tell(*notices)
        return mask


def _recognizer(photo: Photo) -> Recognizer:
    return Recognizer(photo.pixels, installed_networks())
