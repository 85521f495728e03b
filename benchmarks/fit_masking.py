"""Fits the weights of the masking cues, and rewrites app/engine/masking/weights.py. See docs/methods.md."""

import argparse
from pathlib import Path

import drawn_masks
import numpy as np
from drawn_masks import Dice, Subject

from app.engine.masking import cues, leftovers, objects, outreach, weights
from app.engine.masking.closeup import Closeup
from app.engine.pictures.masks import area_of
from app.engine.pictures.shape import Shape

SAMPLES = 200  # pixels of each class, from each case
MISSING_COSTS = 4  # in a selection, a missed pixel of the object over a taken one of the background
REAL_REPEATS = 5  # an object where it stands is harder than a pasted one, and is what users have
LEAST_FIND = 400  # pixels; a smaller leftover counts as if it had as many, since it spoils a fill as much
RIDGE = 1e-4


class Table:
    """Sampled pixels: their cues, whether they belong to the object, and how many pixels each stands for."""

    def __init__(self, dice: Dice) -> None:
        self.dice, self.names, self.rows = dice, [], []

    def add(self, found: cues.Cues, judged: np.ndarray, truth: np.ndarray, emphasis: float = 1.0) -> None:
        self.names = list(found)
        for belongs, places in enumerate((np.flatnonzero(judged & ~truth), np.flatnonzero(judged & truth))):
            if places.size:
                chosen = self.dice.choice(places, SAMPLES if belongs else 4 * SAMPLES)
                columns = [np.broadcast_to(cue, truth.shape).flat[chosen] for cue in found.values()]
                weight = len(places) / len(chosen) * (emphasis if belongs else 1)
                self.rows.append(np.column_stack(np.broadcast_arrays(*columns, 1, belongs, weight)))

    def fit(self, name: str) -> None:
        """Logistic regression by Newton's method."""
        table = np.vstack(self.rows)
        inputs, belongs, share = table[:, :-2], table[:, -2], table[:, -1] / table[:, -1].sum()
        fitted = np.zeros(inputs.shape[1])
        for _ in range(15):
            chance = 0.5 + 0.5 * np.tanh(inputs @ fitted / 2)
            curvature = (inputs.T * (share * chance * (1 - chance))) @ inputs + RIDGE * np.eye(len(fitted))
            fitted -= np.linalg.solve(curvature, inputs.T @ (share * (chance - belongs)) + RIDGE * fitted)
        setattr(weights, name, dict(zip([*self.names, "bias"], fitted.round(2).tolist(), strict=True)))
        print(f"{name}: loss {-share @ np.log(np.where(belongs, chance, 1 - chance) + 1e-9):.4f}")


def truths(closeup: Closeup, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    return closeup.reduced(Shape.of(subject.outline)), closeup.reduced(Shape.of(subject.others))


def fit_selection(subjects: list[Subject], dice: Dice) -> None:
    first, second, along, cases = Table(dice), Table(dice), Table(dice), []
    for subject in subjects:
        for draw in drawn_masks.AREAS * (REAL_REPEATS if subject.kind == "real" else 1):
            closeup = objects.area_closeup(subject.photo, Shape.of(draw(subject, dice)))
            truth, others = truths(closeup, subject)
            cases.append((closeup, objects.first_cues(closeup), closeup.mask & ~others, truth))
            first.add(*cases[-1][1:], MISSING_COSTS)
        closeup = objects.scribble_closeup(subject.photo, Shape.of(drawn_masks.scribble(subject, dice)))
        truth, others = truths(closeup, subject)
        judged = ~closeup.mask & ~others & (closeup.distance < outreach.REACH)
        along.add(objects.scribble_cues(closeup), judged, truth, MISSING_COSTS)
    first.fit("AREA_FIRST")
    for closeup, found, judged, truth in cases:
        guess = cues.belief(found, weights.AREA_FIRST) * closeup.mask
        second.add(objects.second_cues(closeup, guess), judged, truth, MISSING_COSTS)
    second.fit("AREA_SECOND")
    along.fit("SCRIBBLE")


def fit_completion(subjects: list[Subject], dice: Dice) -> None:
    under, sliver, part, cases = Table(dice), Table(dice), Table(dice), []
    for subject in subjects:
        elsewhere = subject._replace(outline=subject.outline & False)
        masks = [(subject, draw, draw(subject, dice)) for draw in (drawn_masks.snug, *drawn_masks.BRUSHED)]
        if not ((over_nothing := np.roll(masks[1][2], round(2 * subject.size), axis=1)) & subject.outline).any():
            masks.append((elsewhere, drawn_masks.right, over_nothing))
        for shown, draw, mask in masks:
            closeup = leftovers.object_closeup(shown.photo, Shape.of(mask))
            cases.append((closeup, truths(closeup, shown)[0], draw))
            under.add(outreach.inward_cues(closeup), closeup.mask, cases[-1][1])
    under.fit("UNDER_MASK")
    for closeup, truth, draw in cases:
        found, outside = outreach.outward_cues(closeup, leftovers.object_under(closeup)), ~closeup.mask
        sliver.add(found, outside & (closeup.distance <= leftovers.SLIVER_REACH), truth)
        if draw is not drawn_masks.snug:
            emphasis = max(LEAST_FIND / max(area_of(truth & outside), 80), 1)
            part.add(found, outside & (closeup.distance < outreach.REACH), truth, emphasis)
    sliver.fit("SLIVER")
    part.fit("PART")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people", type=Path, help="photos, each with a PHOTO.people.png that numbers its people")
    parser.add_argument("scenes", type=Path, help="other photos, to paste objects into")
    options, dice = parser.parse_args(), np.random.default_rng(1)
    subjects = list(drawn_masks.subjects(options.people, options.scenes, dice))
    fit_selection(subjects, dice)
    fit_completion(subjects, dice)
    lines = [f'"""{weights.__doc__}"""']
    for name in ("AREA_FIRST", "AREA_SECOND", "SCRIBBLE", "UNDER_MASK", "SLIVER", "PART"):
        lines += ["", f"{name} = {{", *(f'    "{cue}": {value},' for cue, value in getattr(weights, name).items()), "}"]
    Path(weights.__file__).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
