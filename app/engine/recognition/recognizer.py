"""The one interface to selecting and completing, and its two back ends: colour cues, and the networks."""

from collections.abc import Collection

import numpy as np

from ..masking.halos import with_halo
from ..masking.missed_parts import MissedParts
from ..pictures.masks import fill_holes
from ..pictures.selection import NO_SELECTION, Selection
from ..runtime.steps import Steps
from . import selecting
from .crop import Crops
from .detecting import detections_in
from .finding import find_things
from .loading import Networks
from .thing import Thing

MAX_CLICK_SIDE = 5  # pixels; a marked area no longer than this, or than the next share of the photo, is a click
MAX_CLICK_SHARE = 0.003
MIN_VIEW_SIDE = 1200  # pixels; a click in a photo of over twice this side is also looked at from closer
CLICK_VIEW_SHARE = 0.25  # of the photo's longer side
MIN_LINE_ASPECT_RATIO = 5  # of a rough stroke along a wire
MIN_STROKE_ASPECT_RATIO = 10  # a loop around a standing person has about 3; anything this slim lies on its thing


class ColourCues:
    """Selects and completes by colours alone, in one photo. Its methods import numba, and so run off the GUI thread."""

    def __init__(self, pixels: np.ndarray) -> None:
        self.pixels = pixels
        self.found: list[Thing] = []  # by the last search for things, which only the networks can make

    def select(self, marked: Selection) -> Selection:
        """Return the object in an area or its outline, or along a scribble. Raise ValueError if nothing is marked.

        A click on a wire, or a stroke along one, gives that wire.
        """
        from ..masking.objects import is_scribble

        if not marked.mask.any():
            raise ValueError("the area is empty: mark the object that is to be selected")
        area = marked._replace(mask=fill_holes(marked.mask))
        may_mark_line = self._is_click(marked) or is_scribble(area, MIN_LINE_ASPECT_RATIO)
        if may_mark_line and (line := self.line_under(marked)).box.area:
            return line
        if self._is_click(marked) and (clicked := self._object_at(marked)).box.area:
            return clicked
        return self.object_along(marked) if is_scribble(area) else self.object_within(area)

    def line_under(self, marked: Selection, slack: float = 0) -> Selection:
        """Return the wire or fibre at a click or along a stroke, if there is one. It may be `slack` pixels off."""
        from ..damage.line_picking import line_under

        return line_under(self.pixels, marked, slack)

    def object_within(self, area: Selection) -> Selection:
        """Return the object in a box or a filled loop, or the area itself if nothing stands out."""
        from ..masking.objects import object_within

        return object_within(self.pixels, area)

    def object_along(self, scribble: Selection) -> Selection:
        """Return the object that a scribble runs along."""
        from ..masking.objects import object_along

        return object_along(self.pixels, scribble)

    def missed_parts(self, mask: Selection) -> Steps[MissedParts]:
        """Return what a mask missed of the objects under it, and their halo in a sharpened photo."""
        return with_halo(self.pixels, mask, (yield from self._missed_parts(mask)))

    def _missed_parts(self, mask: Selection) -> Steps[MissedParts]:
        from ..masking.completion import missed_part_steps

        return missed_part_steps(self.pixels, mask)

    def _is_click(self, marked: Selection) -> bool:
        return max(marked.box.shape) <= max(MAX_CLICK_SIDE, MAX_CLICK_SHARE * max(self.pixels.shape[:2]))

    def _object_at(self, click: Selection) -> Selection:
        """Return the object under a click. Colours alone tell none."""
        return NO_SELECTION


class Recognizer(ColourCues):
    """Selects and completes by the networks, and finds things unasked. It keeps what they have computed.

    Where they see only background, it falls back on colours.
    """

    def __init__(self, pixels: np.ndarray, networks: Networks) -> None:
        super().__init__(pixels)
        self.crops = Crops(pixels, networks)

    def _object_at(self, click: Selection) -> Selection:
        photo, point = self.crops.photo, click.box.centre
        views = [self.crops.whole]
        if max(photo.shape) > 2 * MIN_VIEW_SIDE:
            views.append(self.crops.around(click.box.grown(int(CLICK_VIEW_SHARE * max(photo.shape) / 2)), 0))
        detections = detections_in(views)
        choices = [selecting.choice_at(view, detections, point)[0] for view in views]
        is_seen_whole = not (choices[-1].detection or views[-1].cuts(choices[-1].outline.box))
        choice = next((each for each in choices if each.detection), choices[-1] if is_seen_whole else choices[0])
        return selecting.masks_of(self.crops, choice, detections, point).generous

    def object_within(self, area: Selection) -> Selection:
        from ..masking.objects import is_scribble

        if not area.mask.all() and is_scribble(area, MIN_STROKE_ASPECT_RATIO):
            return self.object_along(area)
        found = selecting.thing_within(self.crops, area)
        return found if found.box.area else super().object_within(area)

    def object_along(self, scribble: Selection) -> Selection:
        found = selecting.thing_along(self.crops, scribble)
        return found if found.box.area else super().object_along(scribble)

    def _missed_parts(self, mask: Selection) -> Steps[MissedParts]:
        from .completing import complete_with_things

        return complete_with_things(self.crops, mask, self.found)

    def find(self, kinds: Collection[str] | None = None) -> Steps[list[Thing]]:
        """Return all people and the things of these kinds, or with None of every kind, the largest first."""
        self.found = yield from find_things(self.crops, kinds)
        return self.found
