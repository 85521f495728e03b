"""Fits the curves that score damage, on photos with drawn marks, and writes app/engine/damage/curves.py."""

import argparse
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from drawn_damage import Mark, damaged, with_whiskers
from drawn_masks import Dice, photos, read
from PIL import Image, ImageDraw, ImageFont

from app.engine.damage import curves
from app.engine.damage.candidates import HOT_SPOT, LINE, SPOT, TRAMLINE, Candidates, searches
from app.engine.damage.models import MODELS, Model
from app.engine.damage.scoring import Features
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, is_set_at

COUNTS = {"speck": 40, "hot_pixel": 10, "scratch": 7, "fibre": 3, "wire": 3, "tramline": 5}
MARKS_OF_MODEL = {
    "SPECK": {"speck"},
    "HOT_PIXEL": {"hot_pixel"},
    "FIBRE": {"fibre", "scratch", "wire"},
    "SCRATCH": {"scratch", "fibre"},
    "WIRE": {"wire"},
    "TRAMLINE": {"tramline"},
}
QUANTILES = 0.01, 0.2, 0.5, 0.8, 0.99  # at which each curve has its points, among marks and clean candidates alike
RIDGE = 1.5  # on the differences between neighbouring points of a curve, in candidates
MIN_RANGE = 0.6  # log odds; a flatter curve is left out
# Lowers the odds, which are those among the drawn marks, until benchmarks/damage.py has under 0.2% marked in all.
BIASES = {"SPECK": -0.8, "HOT_PIXEL": -0.5, "FIBRE": -2.2, "SCRATCH": -1.65, "WIRE": -1.6, "TRAMLINE": -1.2}
WEAK_STRENGTH, THINNING = {SPOT: 1.9, HOT_SPOT: 2.2, LINE: 1.0, TRAMLINE: 0.0}, 10
GENERATED, ROUNDS = 16, 5  # pages, and as many skies, in each round over the photos
FAINT_SHARE, WHISKERED_SHARE, ENLARGED_SHARE = 0.15, 0.25, 0.14

Source = Path | Callable[[Dice], np.ndarray]


class Examples(NamedTuple):
    features: Features
    is_mark: np.ndarray
    weights: np.ndarray


def developing(dice: Dice) -> Callable[[np.ndarray], np.ndarray]:
    """Return what a camera or a scanner may do after the marks are there: blur, grain, sharpening and JPEG."""
    softness, grain, amount = (dice.uniform(0, most) * (dice.random() < 0.25) for most in (1.0, 7, 1.2))
    radius, quality = dice.uniform(0.7, 2.5), int(dice.integers(75, 120))

    def developed(photo: np.ndarray) -> np.ndarray:
        picture = blur(photo.astype(np.float32), softness + 0.1)
        picture += 2.4 * grain * blur(dice.standard_normal((*photo.shape[:2], 1), np.float32), 0.7)
        picture = np.rint(picture + amount * (picture - blur(picture, radius))).clip(0, 255).astype(np.uint8)
        if quality > 100:
            return picture
        return cv2.imdecode(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, quality])[1], cv2.IMREAD_COLOR)

    return developed


def page(dice: Dice) -> np.ndarray:
    """Return a page of print, dark on light or light on dark."""
    ink, size = Image.new("L", (640, 480)), int(np.exp(dice.uniform(np.log(9), np.log(90))))
    for top in range(20, 400, int(size * dice.uniform(1.2, 2))):
        text = "".join(dice.choice(list("aceehiijlnorstuwgCJOS.,:-      "), 700 // size))
        ImageDraw.Draw(ink).text((30, top), text, 255, ImageFont.load_default(size))
    paper, colour = dice.permutation([dice.uniform(205, 250) + dice.uniform(-5, 5, 3), dice.uniform(0, 70, 3)])
    return (paper + (colour - paper) * np.array(ink)[..., None] / 255 + dice.normal(0, 1.5, (480, 640, 1))).astype(
        np.uint8
    )


def candidates_in(rgb: np.ndarray) -> Iterator[Candidates]:
    for search in searches(rgb, cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)):
        yield from search()


def on_marks(found: Candidates, marks: list[Mark], photo: Box) -> np.ndarray:
    """Return which candidates lie on a visible mark, and take in a good part of it."""
    labels, extents = np.zeros(photo.shape, np.int32), [np.inf]
    for mark in (mark for mark in marks if len(mark.points)):
        cover = mark.cover.grown(min(found.zoom), photo)
        labels[cover.box.slices][cover.mask] = len(extents)
        extents.append(max(mark.cover.trimmed().box.shape))
    points, lengths = np.vstack(found.paths), [len(path) for path in found.paths]
    starts, coords = (
        np.cumsum([0, *lengths[:-1]]),
        np.rint(points[:, ::-1]).astype(int).clip(0, np.subtract(photo.shape, 1)),
    )
    share = np.add.reduceat(is_set_at(labels > 0, points), starts, dtype=float) / lengths
    extent = (np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)).max(axis=1) + 1
    of_mark = np.take(extents, labels[*coords[starts + np.array(lengths) // 2].T])
    return (share > 0.8) & (extent > (0.3 if found.shape == TRAMLINE else 0.5) * of_mark) & (extent < 1.3 * of_mark + 1)


def sky(dice: Dice) -> np.ndarray:
    """Return a gradient with grain."""
    top, rows = dice.uniform(20, 200) + dice.normal(0, 25, 3), np.linspace(0, dice.normal(0, 30), 360)[:, None, None]
    grain = dice.uniform(2, 14) * blur(dice.standard_normal((360, 480, 1), np.float32), 0.6)
    return (top + rows + grain).clip(0, 255).astype(np.uint8)


def sources_in(folders: list[Path]) -> list[Source]:
    return ([path for folder in folders for path in photos(folder)] + [page, sky] * GENERATED) * ROUNDS


def examples_of(source: Source, seed: int) -> list[tuple[str, Examples]]:
    """Return the clean candidates of a photo or a page, and those that lie on marks that were drawn over it."""
    cv2.setNumThreads(1)
    dice, examples = np.random.default_rng(seed), []
    photo = read(source) if isinstance(source, Path) else source(dice)
    if source is not page and dice.random() < WHISKERED_SHARE:
        photo = with_whiskers(photo, dice)
    if dice.random() < ENLARGED_SHARE and max(photo.shape) < 700:  # as soft and as large as a part of a camera photo
        photo = cv2.resize(photo, None, fx=3.3, fy=3.3, interpolation=cv2.INTER_LANCZOS4)
    developed, plenty = developing(dice), dice.choice([0.3, 0.6, 1, 2])

    def add(model: Model, found: Candidates, rows: np.ndarray, is_mark: bool) -> None:
        if source is page and found.shape in (SPOT, HOT_SPOT):  # a dot is a perfect speck, and has its own rule
            return
        rows, weights = rows & model.applies_to(found), weights_of(found, is_mark)
        if not is_mark:  # most are far from any mark's strength, and a sample of those will do
            is_weak = found.features["strength"] < WEAK_STRENGTH[found.shape]
            rows &= ~is_weak | (dice.random(len(rows)) < 1 / THINNING)
            weights = weights * np.where(is_weak, THINNING, 1)
        features = {name: values[rows].astype(np.float32) for name, values in found.features.items()}
        examples.append((model.name, Examples(features, np.full(rows.sum(), is_mark), weights[rows])))

    for found in candidates_in(developed(photo)):
        for model in (model for model in MODELS if model.shape == found.shape):
            add(model, found, np.ones(len(found.paths), bool), False)
    picture, marks = damaged(photo, {kind: round(plenty * count) for kind, count in COUNTS.items()}, dice, FAINT_SHARE)
    for found in candidates_in(developed(picture)):
        for model in (model for model in MODELS if model.shape == found.shape):
            wanted = [mark for mark in marks if mark.kind in MARKS_OF_MODEL[model.name]]
            add(model, found, on_marks(found, wanted, Box.of(photo)), True)
    return examples


def weights_of(found: Candidates, is_mark: bool) -> np.ndarray:
    """Return what candidates are worth: a wrong one costs the area that it marks, and a line gains its length."""
    zoom = min(found.zoom)
    if "radius" in found.features:
        return np.ones(len(found.paths)) if is_mark else ((zoom * np.exp(found.features["radius"]) + 2) / 3) ** 2
    lengths = np.sqrt(np.exp(found.features["length"]) / 30)  # the root, so that a few long lines do not decide all
    if not is_mark:
        return lengths * zoom
    is_seen_finer = zoom > 1 and "width" in found.features and np.exp(found.features["width"]) < 1.5 * zoom
    return lengths * np.where(is_seen_finer, 0.4, 1)


def fitted(features: Features, is_mark: np.ndarray, weights: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Fit a curve for each feature by Newton's method, as a logistic regression on the curve's rises."""
    shares = np.where(is_mark, 1 / is_mark.sum(), 1 / (~is_mark).sum())
    knots = {
        name: np.unique(np.quantile(values, QUANTILES, weights=shares, method="inverted_cdf").astype(float).round(2))
        for name, values in features.items()
    }
    knots = {name: places for name, places in knots.items() if len(places) > 1}
    ramps = [((features[name][:, None] - at[:-1]) / np.diff(at)).clip(0, 1) for name, at in knots.items()]
    inputs = np.hstack([np.ones((len(is_mark), 1)), *ramps])
    rises, ridge = np.zeros(inputs.shape[1]), np.r_[1e-6, np.full(inputs.shape[1] - 1, RIDGE)]
    for _ in range(14):
        predicted = 0.5 + 0.5 * np.tanh(inputs @ rises / 2)
        hessian = (inputs.T * (weights * predicted * (1 - predicted))) @ inputs + np.diag(ridge)
        rises -= np.linalg.solve(hessian, inputs.T @ (weights * (predicted - is_mark)) + ridge * rises)
    parts = np.split(rises[1:], np.cumsum([ramp.shape[1] for ramp in ramps])[:-1])
    share_of_bias = rises[0] / len(knots)
    return {
        name: (at, np.r_[0, part.cumsum()] + share_of_bias)
        for (name, at), part in zip(knots.items(), parts, strict=True)
    }


def source_of(name: str, examples: list[Examples]) -> str:
    """Fit one model, again without its flat curves, and return it as Python."""
    features = {
        feature: np.concatenate([each.features[feature] for each in examples]) for feature in examples[0].features
    }
    is_mark = np.concatenate([each.is_mark for each in examples])
    weights = np.concatenate([each.weights for each in examples])
    kept = [feature for feature, (_, odds) in fitted(features, is_mark, weights).items() if np.ptp(odds) > MIN_RANGE]
    print(f"{name}: {is_mark.sum()} marks, {(~is_mark).sum()} others; without {sorted(set(features) - set(kept))}")
    rows = []
    for feature, (at, odds) in fitted({feature: features[feature] for feature in kept}, is_mark, weights).items():
        odds = (odds + BIASES[name] / len(kept)).round(2)
        rows.append(f'    "{feature}": ({tuple((at + 0).tolist())}, {tuple((odds + 0).tolist())}),\n')
    return f"\n{name} = {{\n{''.join(rows)}}}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="clean photos, other than those that are reported on")
    sources = sources_in(parser.parse_args().folders)
    with ProcessPoolExecutor() as pool:
        examples = [each for part in pool.map(examples_of, sources, range(len(sources))) for each in part]
    tables = [source_of(model.name, [each for name, each in examples if name == model.name]) for model in MODELS]
    Path(curves.__file__).write_text(f'"""{curves.__doc__}"""\n{"".join(tables)}')


if __name__ == "__main__":
    main()
