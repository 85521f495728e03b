"""Fit the weights of the masking features, and rewrite app/engine/masking/weights.py. See docs/methods.md."""

import argparse
from pathlib import Path

import drawn_masks
import numpy as np
from drawn_masks import Dice, Subject

from app.engine.masking import completion, extent_features, features, objects, weights
from app.engine.masking.object_crop import ObjectCrop
from app.engine.pictures.masks import area_of
from app.engine.pictures.selection import Selection

OBJECT_SAMPLES = 200  # object pixels drawn from each case; four times as many are drawn from the background
MISS_COST = 4  # in a selection, the cost of a missed object pixel relative to an included background pixel
REAL_REPEATS = 5  # an object in its own photo is harder than a pasted one and is what users have, so it is used more
MIN_PART_AREA = 400  # pixels; a smaller missed part is weighted up towards this area, since it spoils a fill as much
RIDGE = 1e-4  # strength of the L2 regularisation


class TrainingSet:
    """The training samples of one model. Each row is a pixel's features, a 1 for the bias, its label and its weight."""

    def __init__(self, random: Dice) -> None:
        self.random, self.names, self.rows = random, [], []

    def add(
        self, feature_maps: features.FeatureMaps, region: np.ndarray, truth: np.ndarray, emphasis: float = 1.0
    ) -> None:
        """Sample pixels within the mask `region`, labelled by the mask `truth`.

        Each is weighted by the number of pixels that it represents, and an object pixel also by `emphasis`.
        """
        self.names = list(feature_maps)
        for label, indices in enumerate((np.flatnonzero(region & ~truth), np.flatnonzero(region & truth))):
            if indices.size:
                chosen = self.random.choice(indices, OBJECT_SAMPLES if label else 4 * OBJECT_SAMPLES)
                columns = [np.broadcast_to(feature, truth.shape).flat[chosen] for feature in feature_maps.values()]
                weight = len(indices) / len(chosen) * (emphasis if label else 1)
                self.rows.append(np.column_stack(np.broadcast_arrays(*columns, 1, label, weight)))

    def fit(self, name: str) -> None:
        """Fit a logistic regression by Newton's method, and store it in memory as `weights.<name>` for later stages."""
        table = np.vstack(self.rows)
        inputs, labels, row_weights = table[:, :-2], table[:, -2], table[:, -1] / table[:, -1].sum()
        fitted = np.zeros(inputs.shape[1])
        for _ in range(15):
            predicted = 0.5 + 0.5 * np.tanh(inputs @ fitted / 2)
            hessian = (inputs.T * (row_weights * predicted * (1 - predicted))) @ inputs + RIDGE * np.eye(len(fitted))
            fitted -= np.linalg.solve(hessian, inputs.T @ (row_weights * (predicted - labels)) + RIDGE * fitted)
        setattr(weights, name, dict(zip([*self.names, "bias"], fitted.round(2).tolist(), strict=True)))
        print(f"{name}: loss {-row_weights @ np.log(np.where(labels, predicted, 1 - predicted) + 1e-9):.4f}")


def ground_truth(crop: ObjectCrop, subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """Return the ground-truth masks on the crop: the subject, and other objects that are not background either."""
    return crop.reduced(Selection.of(subject.outline)), crop.reduced(Selection.of(subject.others))


def fit_selection(subjects: list[Subject], random: Dice) -> None:
    """Fit the models that select an object in an area (two passes) and along a scribble."""
    first, second, along, cases = TrainingSet(random), TrainingSet(random), TrainingSet(random), []
    for subject in subjects:
        for draw in drawn_masks.AREAS * (REAL_REPEATS if subject.kind == "real" else 1):
            crop = objects.area_crop(subject.photo, Selection.of(draw(subject, random)))
            truth, others = ground_truth(crop, subject)
            cases.append((crop, objects.first_features(crop), crop.mask & ~others, truth))
            first.add(*cases[-1][1:], MISS_COST)
        crop = objects.scribble_crop(subject.photo, Selection.of(drawn_masks.scribble(subject, random)))
        truth, others = ground_truth(crop, subject)
        region = ~crop.mask & ~others & (crop.distance < extent_features.SEARCH_DISTANCE)
        along.add(objects.scribble_features(crop), region, truth, MISS_COST)
    first.fit("AREA_FIRST")
    for crop, feature_maps, region, truth in cases:
        guess = features.object_probability(feature_maps, weights.AREA_FIRST) * crop.mask
        second.add(objects.second_features(crop, guess), region, truth, MISS_COST)
    second.fit("AREA_SECOND")
    along.fit("SCRIBBLE")


def fit_completion(subjects: list[Subject], random: Dice) -> None:
    """Fit the models that complete a mask: the object under it, and then the slivers and parts outside it."""
    under, sliver, part, cases = TrainingSet(random), TrainingSet(random), TrainingSet(random), []
    for subject in subjects:
        no_object = subject._replace(outline=subject.outline & False)
        masks = [(subject, draw, draw(subject, random)) for draw in (drawn_masks.snug, *drawn_masks.BRUSHED)]
        if not ((background_mask := np.roll(masks[1][2], round(2 * subject.size), axis=1)) & subject.outline).any():
            masks.append((no_object, drawn_masks.right, background_mask))
        for shown, draw, mask in masks:
            crop = completion.object_crop(shown.photo, Selection.of(mask))
            cases.append((crop, ground_truth(crop, shown)[0], draw))
            under.add(extent_features.inward_features(crop), crop.mask, cases[-1][1])
    under.fit("UNDER_MASK")
    for crop, truth, draw in cases:
        feature_maps, outside = extent_features.outward_features(crop, completion.object_under(crop)), ~crop.mask
        sliver.add(feature_maps, outside & (crop.distance <= completion.SLIVER_DISTANCE), truth)
        if draw is not drawn_masks.snug:
            emphasis = max(MIN_PART_AREA / max(area_of(truth & outside), 80), 1)
            part.add(feature_maps, outside & (crop.distance < extent_features.SEARCH_DISTANCE), truth, emphasis)
    sliver.fit("SLIVER")
    part.fit("PART")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people", type=Path, help="photos, each with a PHOTO.people.png that numbers its people")
    parser.add_argument("scenes", type=Path, help="other photos, to paste objects into")
    options, random = parser.parse_args(), np.random.default_rng(1)
    subjects = list(drawn_masks.subjects(options.people, options.scenes, random))
    fit_selection(subjects, random)
    fit_completion(subjects, random)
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
