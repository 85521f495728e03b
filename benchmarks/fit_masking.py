"""Fits the weights of the masking cues, and rewrites app/engine/masking/weights.py. See docs/methods.md."""

import argparse
from pathlib import Path

import drawn_masks
import numpy as np
from drawn_masks import Dice, Subject

from app.engine.masking import completion, extent_features, features, objects, weights
from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.masks import area_of
from app.engine.pictures.selection import Selection

SAMPLES = 200  # pixels of each class, from each case
MISSING_COSTS = 4  # in a selection, a missed pixel of the object over a taken one of the background
REAL_REPEATS = 5  # an object where it stands is harder than a pasted one, and is what users have
LEAST_FIND = 400  # pixels; a smaller leftover counts as if it had as many, since it spoils a fill as much
RIDGE = 1e-4


class Table:
    """Sampled pixels: their cues, whether they belong to the object, and how many pixels each stands for."""

    def __init__(self, dice: Dice) -> None:
        self.dice, self.names, self.rows = dice, [], []

    def add(self, found: features.FeatureMaps, judged: np.ndarray, truth: np.ndarray, emphasis: float = 1.0) -> None:
        self.names = list(found)
        for belongs, places in enumerate((np.flatnonzero(judged & ~truth), np.flatnonzero(judged & truth))):
            if places.size:
                chosen = self.dice.choice(places, SAMPLES if belongs else 4 * SAMPLES)
                columns = [np.broadcast_to(feature, truth.shape).flat[chosen] for feature in found.values()]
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


def truths(crop: ObjectCrop, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    return crop.reduced(Selection.of(subject.outline)), crop.reduced(Selection.of(subject.others))


def fit_selection(subjects: list[Subject], dice: Dice) -> None:
    first, second, along, cases = Table(dice), Table(dice), Table(dice), []
    for subject in subjects:
        for draw in drawn_masks.AREAS * (REAL_REPEATS if subject.kind == "real" else 1):
            crop = objects.area_crop(subject.photo, Selection.of(draw(subject, dice)))
            truth, others = truths(crop, subject)
            cases.append((crop, objects.first_features(crop), crop.mask & ~others, truth))
            first.add(*cases[-1][1:], MISSING_COSTS)
        crop = objects.scribble_crop(subject.photo, Selection.of(drawn_masks.scribble(subject, dice)))
        truth, others = truths(crop, subject)
        judged = ~crop.mask & ~others & (crop.distance < extent_features.REACH)
        along.add(objects.scribble_features(crop), judged, truth, MISSING_COSTS)
    first.fit("AREA_FIRST")
    for crop, found, judged, truth in cases:
        guess = features.object_probability(found, weights.AREA_FIRST) * crop.mask
        second.add(objects.second_features(crop, guess), judged, truth, MISSING_COSTS)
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
            crop = completion.object_crop(shown.photo, Selection.of(mask))
            cases.append((crop, truths(crop, shown)[0], draw))
            under.add(extent_features.inward_features(crop), crop.mask, cases[-1][1])
    under.fit("UNDER_MASK")
    for crop, truth, draw in cases:
        found, outside = extent_features.outward_features(crop, completion.object_under(crop)), ~crop.mask
        sliver.add(found, outside & (crop.distance <= completion.SLIVER_REACH), truth)
        if draw is not drawn_masks.snug:
            emphasis = max(LEAST_FIND / max(area_of(truth & outside), 80), 1)
            part.add(found, outside & (crop.distance < extent_features.REACH), truth, emphasis)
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
        lines += [
            "",
            f"{name} = {{",
            *(f'    "{feature}": {value},' for feature, value in getattr(weights, name).items()),
            "}",
        ]
    Path(weights.__file__).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
