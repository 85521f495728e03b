"""Searches a photo once for every kind of damage. The result can then be thresholded at any sensitivity."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from ..pictures.box import Box
from ..pictures.tones import valid_pixels, visible_colours
from ..runtime.steps import Progress, Steps
from ..runtime.workers import Deferred, Pool, run_concurrently
from .candidates import HOT_SPOT, LINE, SPOT, Candidates, searches
from .extents import line_find, spot_finds
from .finds import LOWEST_SCORE, DamageKind, Find
from .look_alikes import are_freckles, are_lights, is_print, shows_stars
from .models import MODELS, hangs
from .planes import Plane
from .sensor_dust import find_sensor_dust

LOOK_ALIKE_SCORE = LOWEST_SCORE + 0.5  # at most, so that it is marked only at the highest sensitivities
MAX_FINDS, MAX_UNLIKELY = 5000, 250  # of one search: in all, and with a score under 0. The best are kept.
MIN_SHARED = 0.7  # of a find's points must lie in a better one, for the two to be the same mark


class _Found(NamedTuple):
    find: Find
    points: np.ndarray  # N×2 (x, y) on the mark, by which it is compared with others
    is_cable: bool = False  # it is surely a wire, so no part of it is a scratch or a fibre


def find_damage(pixels: np.ndarray, pool: Pool, kinds: Collection[DamageKind] = tuple(DamageKind)) -> Steps[list[Find]]:
    """Return all that any sensitivity may accept in a photo, the likeliest first. Other kinds may be among it."""
    rgb = visible_colours(pixels)
    grey = Plane.of(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY))
    is_starry = Deferred(pool, shows_stars, grey).result
    work: list[Callable[[], list[_Found]]]
    work = [partial(_finds_of, rgb, grey, is_starry, search) for search in searches(rgb, grey.values)]
    if DamageKind.SENSOR_DUST in kinds:
        work.insert(0, lambda: [_Found(find, find.paths[0]) for find in find_sensor_dust(rgb)])
    found: list[_Found] = []
    for result in run_concurrently(pool, [_as_steps(each) for each in work]):
        if isinstance(result, Progress):
            yield result
        else:
            found += result
    return _distinct(found, valid_pixels(pixels))


def _as_steps(work: Callable[[], list[_Found]]) -> Steps[list[_Found]]:
    yield Progress(0)
    return work()


def _finds_of(
    rgb: np.ndarray, grey: Plane, is_starry: Callable[[], bool], search: Callable[[], list[Candidates]]
) -> list[_Found]:
    return [each for found in search() for each in _scored(rgb, grey, is_starry(), found)]


def _scored(rgb: np.ndarray, grey: Plane, is_starry: bool, found: Candidates) -> Iterator[_Found]:
    """Yield the candidates that some sensitivity may accept, as finds."""
    by_kind = {model.kind: model.scores(found) for model in MODELS if model.shape == found.shape}
    best = np.max(list(by_kind.values()), axis=0)
    count = min(np.count_nonzero(best > LOWEST_SCORE), np.count_nonzero(best > 0) + MAX_UNLIKELY, MAX_FINDS)
    rows = np.argsort(-best, kind="stable")[:count]
    scores = [{kind: float(odds[row]) for kind, odds in by_kind.items() if odds[row] > LOWEST_SCORE} for row in rows]
    paths, is_scenery = [found.paths[row] for row in rows], np.zeros(len(rows), bool)
    if not paths:
        return
    finds: Sequence[Find | None]
    if found.shape in (SPOT, HOT_SPOT):
        finds = spot_finds(grey, np.array(paths), scores)
        is_scenery = are_lights(grey, found, rows, is_starry) if found.sign > 0 else are_freckles(rgb, np.array(paths))
    else:
        finds = [line_find(rgb, grey, path, min(found.zoom), score) for path, score in zip(paths, scores, strict=True)]
    is_cable = (
        (hangs(found.features) & (by_kind[DamageKind.WIRES] > 0))[rows] if found.shape == LINE else [False] * len(rows)
    )
    for find, path, belongs, cable in zip(finds, paths, is_scenery, is_cable, strict=True):
        if find is None:
            continue
        if belongs or is_print(grey, find, found.sign):
            find = replace(find, scores={kind: min(score, LOOK_ALIKE_SCORE) for kind, score in find.scores.items()})
        yield _Found(
            replace(find, scores={DamageKind.WIRES: find.scores[DamageKind.WIRES]}) if cable else find, path, cable
        )


def _distinct(found: list[_Found], valid: np.ndarray) -> list[Find]:
    """Return the best find of each mark, which takes the others' scores too. Marks at invalid pixels are left out."""
    numbers, kept = np.zeros(valid.shape, np.int32), list[_Found]()  # each pixel's find, from 1
    for each in sorted(found, key=_rank):
        coords = tuple(np.rint(each.points[:, ::-1]).astype(np.intp).clip(0, np.subtract(valid.shape, 1)).T)
        if np.count_nonzero(under := numbers[coords]) < MIN_SHARED * len(under):
            if valid[coords].mean() >= MIN_SHARED:
                kept.append(each)
                each.find.draw(numbers, Box.of(valid), len(kept))
        elif not kept[index := np.bincount(under)[1:].argmax()].is_cable:
            find, better = each.find, kept[index].find
            is_sharp = DamageKind.SENSOR_DUST not in {*find.scores, *better.scores}
            if is_sharp and max(find.box.shape) > MIN_SHARED * max(better.box.shape):
                kept[index] = kept[index]._replace(find=replace(better, scores={**find.scores, **better.scores}))
            elif max(better.scores.values()) < 0 or DamageKind.SENSOR_DUST in better.scores:
                kept.append(each)  # it may be accepted without the better one
    return [each.find for each in kept]


def _rank(found: _Found) -> tuple[bool, float]:
    """Order finds from the likeliest. Sensor dust follows all likely sharp marks, which look like it once reduced."""
    best = max(found.find.scores.values())
    return not found.is_cable, -min(best, 0) if DamageKind.SENSOR_DUST in found.find.scores else -best
