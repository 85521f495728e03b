"""Makes the cards for a region's stages. Candidates that look alike share one, and so do the steps of one stage."""

from collections.abc import Collection, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from app.engine.events import MODEL, Candidate, LabelMap
from app.engine.pictures.masks import resize
from app.ui.control.filling.attempt import Attempt, Stage
from app.ui.control.setting_words import PLAIN_METHOD
from app.ui.panels.cards import Card
from app.ui.screen.display import from_image

# Two candidates look alike if their thumbnails, reduced to this many pixels a side, differ by no more grey levels
# than this at nearly all of them. At that size texture has averaged out, and layout and tone remain.
SUMMARY_SIDE, MAX_DIFFERENCE, COMPARED_QUANTILE = 12, 8, 0.97

_summaries: WeakKeyDictionary[Stage, np.ndarray] = WeakKeyDictionary()


def candidate_cards(attempt: Attempt, region: int, folds: bool, own_cards: Collection[Stage | None]) -> list[Card]:
    """Return a region's candidates as cards: in order of arrival, or best first once they are ranked.

    If `folds`, ranked ones that look alike share the card of the best, except for those in `own_cards`.
    """
    is_ranked, label_map, unticked = (
        region in attempt.regions,
        attempt.label_map(region),
        attempt.recipe.excluded.get(region, []),
    )
    stages = attempt.ranked(region) if is_ranked else attempt.candidates(region)
    counts = np.bincount(label_map.labels[label_map.labels >= 0], minlength=len(stages)) if label_map else None
    groups = _alike(stages, own_cards, unticked) if folds and is_ranked else [[stage] for stage in stages]
    cards = []
    for stage, *folded in groups:
        is_best, title = is_ranked and stage is stages[0], stage.preview.title
        share = None if counts is None else float(sum(counts[each.pick] for each in (stage, *folded)) / counts.sum())
        notes = ["On its own, this one fits best."] * is_best
        notes += [f"It stands for these too: {', '.join(str(each.number) for each in folded)}."] if folded else []
        notes += [] if share is None else [f"{share:.0%} of the result is from {'them all' if folded else 'it'}."]
        tip = " ".join([*notes, f"({title}, after {stage.seconds:.2f} s)"])
        caption = "" if attempt.recipe.method == PLAIN_METHOD and title != MODEL else title
        ticked = stage.pick not in unticked if is_ranked else None
        cards.append(Card(stage, attempt.title_of(stage), tip, caption, ticked, is_best, share, tuple(folded)))
    return cards


def later_steps(attempt: Attempt, region: int) -> list[list[Stage]]:
    """Return a region's other stages by kind, such as the iterations of the label map and the levels of upscaling."""
    by_kind: dict[type, list[Stage]] = {}
    for stage in attempt.stages:
        if stage.preview.region == region and not isinstance(stage.preview, Candidate):
            by_kind.setdefault(type(stage.preview), []).append(stage)
    return list(by_kind.values())


def later_cards(attempt: Attempt, region: int, shown: Stage | None) -> list[Card]:
    """Return a card for each kind of later stage, with its step that is `shown`, or else its last."""
    cards = []
    for steps in later_steps(attempt, region):
        stage = shown if shown and shown in steps else steps[-1]
        title, others = attempt.title_of(stage), tuple(step for step in steps if step is not stage)
        cards.append(Card(stage, title, _tip(stage), title, folded=others))
    return cards


def _tip(stage: Stage) -> str:
    if isinstance(stage.preview, LabelMap):
        return f"Which fill each part comes from. (Label map, energy {stage.preview.energy:,.0f})"
    return f"{stage.preview.title}, after {stage.seconds:.2f} s"


def _alike(ranked: Sequence[Stage], own_cards: Collection[Stage | None], unticked: list[int]) -> list[list[Stage]]:
    """Group candidates by the first better one that they look like and that is ticked as they are."""
    groups: list[list[Stage]] = []
    for stage in ranked:
        similar = (
            group
            for group in groups
            if (group[0].pick in unticked) == (stage.pick in unticked) and _look_alike(group[0], stage)
        )
        if stage not in own_cards and (group := next(similar, None)):
            group.append(stage)
        else:
            groups.append([stage])
    return groups


def _look_alike(first: Stage, second: Stage) -> bool:
    for stage in {first, second} - set(_summaries):
        _summaries[stage] = resize(from_image(stage.thumbnail)[..., :3].astype(np.float32), (SUMMARY_SIDE,) * 2)
    differences = np.abs(_summaries[first] - _summaries[second]).max(axis=2)
    return bool(np.count_nonzero(differences > MAX_DIFFERENCE) <= (1 - COMPARED_QUANTILE) * differences.size)
