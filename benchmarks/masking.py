"""How well objects are selected, and masks completed, from what a hurried hand draws. See docs/performance.md."""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import drawn_masks
import numpy as np
from drawn_masks import Dice, Subject

import app
from app.engine.pictures.masks import grow

GROWTH = 3  # as in the window
FREE_MARGIN = 6  # pixels around an object that count as no excess


def timed(function: Callable[..., np.ndarray], *arguments: np.ndarray) -> tuple[np.ndarray, float]:
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def selecting(subjects: list[Subject], dice: Dice, stride: int) -> None:
    for draw in (*drawn_masks.AREAS, drawn_masks.scribble):
        rows, shares = [], []
        for number, (_, photo, outline, others) in enumerate(subjects):
            found, seconds = timed(app.select_object, photo, draw(subjects[number], dice))
            found = grow(found, GROWTH)
            excess = (found & ~grow(outline | others, FREE_MARGIN)).sum() / outline.sum()
            rows.append((found[outline].mean() >= 0.99, found[outline].mean(), excess))
            if number % stride == 0:
                shares.append(seconds / timed(app.inpaint, photo, found)[1])
        figures = (*np.mean(rows, axis=0), np.median(shares))
        print(f"{draw.__name__}: whole %.2f, covered %.3f, excess %.2f, %.2f of the fill's time" % figures)


def completing(subjects: list[Subject], dice: Dice, stride: int) -> None:
    rows, shares = defaultdict(list), []
    for number, subject in enumerate(subjects):
        if subject.kind == "real":  # their own shadows are rightly found, and have no outlines
            continue
        draws = drawn_masks.snug, *drawn_masks.BRUSHED
        cases = [(draw.__name__, subject.photo, draw(subject, dice), subject.outline) for draw in draws]
        if subject.kind == "upright":
            sunlit, shadow = drawn_masks.with_shadow(subject, dice)
            cases.append(("shadow", sunlit.photo, drawn_masks.right(subject, dice), subject.outline | shadow))
        for name, photo, mask, wanted in cases:
            found, seconds = timed(app.complete_mask, photo, mask)
            found, missed = grow(found, GROWTH), wanted & ~grow(mask, GROWTH)
            excess = (found & ~grow(wanted | mask, FREE_MARGIN)).sum() / mask.sum()
            rows[name].append((found[missed].mean() if missed.any() else np.nan, excess))
        if number % stride == 0:
            shares.append(seconds / timed(app.inpaint, photo, found)[1])
    for name, values in rows.items():
        caught, excess = np.ma.masked_invalid(values).mean(axis=0).filled(np.nan)
        print(f"{name}: {'nothing missed' if np.isnan(caught) else f'caught {caught:.2f}'}, excess {excess:.3f}")
    print(f"{np.median(shares):.2f} of the fill's time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["select", "complete"])
    parser.add_argument("people", type=Path, help="as for fit_masking.py")
    parser.add_argument("scenes", type=Path, help="other photos than the weights were fitted on")
    options, dice = parser.parse_args(), np.random.default_rng(0)
    subjects = list(drawn_masks.subjects(options.people, options.scenes, dice))
    (selecting if options.what == "select" else completing)(subjects, dice, stride=11)


if __name__ == "__main__":
    main()
