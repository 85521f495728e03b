"""Tells the people whom a photo is of from its bystanders."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.masks import blur, erode, zoomed_shape
from ..pictures.tones import reduced_colours
from .kinds import PERSON
from .thing import Thing

# Chosen by eye. In doubt a person stays, since removing a friend is worse than leaving a stranger.
MIN_SUBJECT_SIZE = 0.22  # of the photo's shorter side; if nobody is that tall, it is a photo of a place
MIN_PROMINENCE = 0.78  # of the most prominent person's
CENTRE_WEIGHT = 0.3  # prominence that is lost from the middle of the photo to its side
CUT_OFF_WEIGHT = 0.75  # multiplies it for someone who is cut by the left or right edge
MIN_SHARPNESS_WEIGHT = 0.6  # multiplies it for someone who is far more blurred than the sharpest
SHARPNESS_SIDE = 1024  # pixels along the photo's longer side, at which sharpness is compared
# A companion stands this near to a subject, with feet this level, and is this large; all in the subject's heights.
COMPANION_GAP, COMPANION_FOOT_OFFSET, COMPANION_HEIGHT = 0.1, 0.07, 0.4


def with_subjects(pixels: np.ndarray, things: Sequence[Thing]) -> list[Thing]:
    """Return the things with `is_subject` set for people who are large, central and sharp, and those beside them."""
    photo = Box.of(pixels)
    people = [thing for thing in things if thing.kind == PERSON]
    large = [each for each in people if max(each.masks.tight.box.shape) >= MIN_SUBJECT_SIZE * min(photo.shape)]
    sharpness = {each: _sharpness(pixels, each) for each in large}
    prominence = {each: _prominence(each, sharpness[each] / max(sharpness.values())) for each in large}
    subjects = {each for each in large if prominence[each] >= MIN_PROMINENCE * max(prominence.values())}
    subjects |= {each for each in people if any(_is_companion(each, subject) for subject in subjects)}
    return [replace(thing, is_subject=thing in subjects) for thing in things]


def _prominence(person: Thing, relative_sharpness: float) -> float:
    """Return the person's size in pixels, lowered for being off centre, cut off or blurred."""
    box, width = person.masks.tight.box, person.photo.width
    off_centre, is_cut_off = abs(2 * box.centre[1] / width - 1), box.left <= 1 or box.right >= width - 1
    weight = (1 - CENTRE_WEIGHT * off_centre**2) * (CUT_OFF_WEIGHT if is_cut_off else 1)
    focus = np.interp(relative_sharpness, (0.5, 0.8), (MIN_SHARPNESS_WEIGHT, 1))
    return float(np.sqrt(person.masks.tight.area) * weight * focus)


def _sharpness(pixels: np.ndarray, person: Thing) -> float:
    """Return the ratio of the person's strongest gradients to those after a blur. It is 1 if all is blurred already."""
    box, mask = person.masks.tight
    shape = zoomed_shape(box.shape, min(SHARPNESS_SIDE / max(pixels.shape[:2]), 1))
    grey = reduced_colours(pixels[box.slices], shape).mean(axis=2, dtype=np.float32)
    inside = erode(cv2.resize(mask.view(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST) > 0, 1)
    if not inside.any() or min(shape) < 2:
        return 1.0
    fine, coarse = (np.quantile(np.hypot(*np.gradient(each))[inside], 0.98) for each in (grey, blur(grey, 2)))
    return float((fine + 1) / (coarse + 1))


def _is_companion(person: Thing, subject: Thing) -> bool:
    own, other = person.masks.tight.box, subject.masks.tight.box
    is_level = abs(own.bottom - other.bottom) <= COMPANION_FOOT_OFFSET * other.height
    is_near = own.overlaps(other.grown(round(COMPANION_GAP * other.height)))
    return is_level and is_near and own.height >= COMPANION_HEIGHT * other.height
