"""Finds what belongs to a masked object and lies outside its mask."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.engine.masking import cues, weights
from app.engine.masking.closeup import Closeup
from app.engine.masking.finds import Leftovers, Offer
from app.engine.masking.outreach import REACH, inward_cues, outward_cues
from app.engine.masking.shadows import shadow_of
from app.engine.pictures.masks import area_of, blur, dilate, grow, joined_to, pieces_of, with_enclosed
from app.engine.pictures.regions import find_regions
from app.engine.pictures.shape import Shape
from app.engine.runtime.steps import Progress, Steps, answer_of

# Chosen with benchmarks/masking.py. Lengths are in sizes.
RESOLUTION, MARGIN = 80, REACH + 0.12
SLIVER_REACH, SLIVER_DOUBT = 0.09, 0.35
PART_DOUBT = 0.06  # the belief out to which a part is followed
PART_SURE, LEAST_EVIDENCE = 0.25, 5e-4  # a part needs this much belief above that level, summed over square sizes
SNUG, SNUG_TRUST = (0.2, 0.45), 0.2  # shares of the outline that lie on the object; what a cut then counts
SNUG_REACH = SLIVER_REACH, 0.2  # out to where that holds, and where it has worn off
LARGEST_PART = 0.35  # square sizes; anything larger is a neighbour
SOFT_EDGE_FROM = 4  # photo pixels to one of the closeup, from which a soft edge outreaches the usual growth
SMALLEST_OFFER = 0.003  # square sizes; less is not worth a question
MOSTLY = 0.7  # of a part that is only a shadow
THINNEST = 4  # pixels of radius; dust and scratches have no parts, and no shadow
MOST_OBJECTS = 12  # the largest are looked at, so that a mask of many spots is not held up


def find_leftovers(pixels: np.ndarray, mask: Shape) -> Leftovers:
    return answer_of(leftover_steps(pixels, mask))


def leftover_steps(pixels: np.ndarray, mask: Shape) -> Steps[Leftovers]:
    slivers, offers, objects = [], [], _objects(mask)
    for masked in objects:
        found = yield from _leftovers_of(pixels, masked)
        slivers.append(found.slivers)
        offers += [replace(offer, shape=offer.shape.without(mask)) for offer in found.offers]
    least = SMALLEST_OFFER * max((area_of(masked.mask) for masked in objects), default=0)  # a crumb makes no offers
    offers = sorted((o for o in offers if area_of(o.shape.mask) > least), key=lambda offer: -area_of(offer.shape.mask))
    return Leftovers(Shape.joined(slivers).without(mask), tuple(offers))


def _leftovers_of(pixels: np.ndarray, masked: Shape) -> Steps[Leftovers]:
    yield Progress(0)
    closeup = object_closeup(pixels, masked)
    if closeup.mask.all() or closeup.distance.max() < SLIVER_REACH:  # there is no background to compare with
        return Leftovers()
    yield Progress(0)
    under = object_under(closeup)
    yield Progress(0)
    evidence = outward_cues(closeup, under)
    yield Progress(0)
    slivers, parts = _slivers(closeup, cues.belief(evidence, weights.SLIVER)), []
    covered = Shape.joined([masked, closeup.enlarged(slivers)])
    yield Progress(0)
    shadow = shadow_of(pixels, covered, closeup.enlarged((blur(under, 1.3) > 0.5) | slivers))
    yield Progress(0)
    shaded = closeup.reduced(shadow)
    for part in _parts(closeup, cues.belief(evidence, weights.PART), under, closeup.mask | slivers):
        beyond = part & ~grow(closeup.mask | slivers, 1)
        if closeup.distance[part].max() <= SLIVER_REACH or area_of(beyond) < SMALLEST_OFFER * closeup.size**2:
            slivers |= part
        elif shaded[part].mean() < MOSTLY:
            parts.append(Offer(closeup.enlarged(with_enclosed(grow(part, 1)))))
    if closeup.box.height > SOFT_EDGE_FROM * len(under):
        slivers |= grow(slivers | (under > 0.4), 1)
    overlap = dilate(slivers, 1) & closeup.mask  # so that no gap opens as they are enlarged
    return Leftovers(closeup.enlarged(slivers | overlap), (*parts, Offer(shadow, is_shadow=True)))


def object_closeup(pixels: np.ndarray, masked: Shape) -> Closeup:
    return Closeup.around(pixels, masked, MARGIN, RESOLUTION)


def object_under(closeup: Closeup) -> np.ndarray:
    return blur(cues.belief(inward_cues(closeup), weights.UNDER_MASK) * closeup.mask, 0.7)


def _objects(mask: Shape) -> list[Shape]:
    regions = [region for region in find_regions(mask.mask)[:MOST_OBJECTS] if region.radius >= THINNEST]
    return [Shape(region.box.moved(mask.box.top, mask.box.left), region.hole) for region in regions]


def _slivers(closeup: Closeup, chances: np.ndarray) -> np.ndarray:
    likely = (blur(chances, 0.7) > SLIVER_DOUBT) & (closeup.distance <= SLIVER_REACH)
    return joined_to(likely & ~closeup.mask, dilate(closeup.mask, 1))


def _parts(closeup: Closeup, chances: np.ndarray, under: np.ndarray, covered: np.ndarray) -> Iterator[np.ndarray]:
    """A snug mask cuts its object all round, so there a cut says less about a missed part."""
    snugness = float(under[closeup.mask & ~grow(closeup.mask, -2)].mean())
    trust = np.interp(closeup.distance, SNUG_REACH, (np.interp(snugness, SNUG, (1, SNUG_TRUST)), 1)).astype(np.float32)
    chances = blur(chances * (~closeup.mask & (closeup.distance < REACH)) * trust, 1)
    _, pieces = pieces_of(joined_to((chances > PART_DOUBT) & ~closeup.mask, dilate(covered, 1)))
    evidence = np.bincount(pieces.ravel(), (chances - PART_SURE).clip(0).ravel()) / closeup.size**2
    for number in 1 + np.flatnonzero(evidence[1:] > LEAST_EVIDENCE):
        if area_of(part := pieces == number) < LARGEST_PART * closeup.size**2:
            yield part
