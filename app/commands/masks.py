"""Loading of the masks for `fill` and `batch`, and the flags that modify them."""

import functools
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from app import complete_mask, select_object
from app.commands.console import tell
from app.engine.pictures.box import Box
from app.engine.pictures.selection import Selection
from app.engine.pictures.steering import AREAS, Steering
from app.files.captions import default_wrap
from app.files.mask_files import INVERT_HINT, MaskSizeError, covers_most, fit_mask, stored_mask
from app.files.photo import Photo

CACHED_FILES = 4  # a mask, an avoided area and a source area that all photos share, and one more


class Masks:
    """Reads and caches mask files, and fits them to each photo as the command's flags ask."""

    def __init__(self, options: Namespace) -> None:
        self._options = options
        self.stored = functools.lru_cache(CACHED_FILES)(stored_mask)

    def hole_for(self, photo: Photo, path: Path | None) -> np.ndarray:
        """Return the photo's H×W boolean hole after applying the mask flags; an empty one if `path` is None.

        The array may be shared with other photos, and must not be written to.
        """
        if path is None:
            return np.zeros(photo.pixels.shape[:2], bool)
        options, mask = self._options, self._fitted(photo, path)
        mask = ~mask if options.invert_mask else mask
        if covers_most(mask) and not options.select_object:
            tell(f"{path}: {INVERT_HINT} ({'Leave out' if options.invert_mask else 'Use'} --invert-mask.)")
        if options.select_object:
            mask = select_object(photo.pixels, mask)
        if options.complete_mask:
            mask = complete_mask(photo.pixels, mask)
        return Selection.of(mask).grown(options.grow, whole := Box.of(mask)).within(whole) if options.grow else mask

    def steering_for(self, photo: Photo, **arguments: Any) -> Steering:
        """Return a photo's steering, from the flags that `fill` and `batch` share and any `arguments` of `inpaint`."""
        paths = {name: getattr(self._options, name) for name in AREAS}
        areas = {name: self._fitted(photo, path) for name, path in paths.items() if path}
        wrap = self._options.wrap or default_wrap(photo.metadata.xmp, photo.pixels.shape)
        return Steering.checked(photo.pixels, wrap=wrap, **areas, **arguments).restricted(avoid=photo.no_data())

    def _fitted(self, photo: Photo, path: Path) -> np.ndarray:
        try:
            return fit_mask(path, self.stored(path), photo.pixels.shape, self._options.scale_mask, photo.orientation)
        except MaskSizeError as error:
            raise ValueError(f"{error}; use --scale-mask to scale it") from None
