"""Fit the ensemble's constants by an evolution strategy (Salimans and others 2017). See docs/performance.md.

Each trial fills one hole twice, with all constants multiplied and then divided by the same random factors. The
difference between the two losses estimates the gradient. The result is printed, to be copied into the source.
"""

from __future__ import annotations

import argparse
import dataclasses
import functools
import importlib
import json
import multiprocessing
import os
import sys
from pathlib import Path

import numpy as np
from quality import load, run, score

import app

# By module of app.engine. Kernels are compiled with their constants, so those cannot be listed. Nor should
# those be that trade time or a pick's likeness, which the loss does not see.
CONSTANTS = {
    "steering.tuning": "BIAS_TOLERANCE BALANCED.locality BALANCED.fine_locality",
    "steering.appearance": "SIGMA TOLERANCES COST VARIANCE_SIGMA",
    "steering.areas": "SOFTNESS",
    "steering.saliency": "RARE_SHARE RARE_ALLOWANCE RARE_COST_FACTOR",
    "steering.line_constraints": "TOLERANCE_FACTORS END_DIFFERENCE_SHARE VIEW_WIDENING",
    "steering.view_fitting": "FALLOFF_DISTANCE SCORE_EXPONENT",
    "solvers.patches.atlas": "VIEW_SOURCE_COSTS UNCERTAINTY_RESIDUALS FREE_DEVIATION",
    "methods.area_filler": "VIEW_LOCALITY OFF_VIEW_COST_FACTOR",
    "methods.ensemble": "SEAM_WEIGHT",
    "fusion.consensus": "PENALTY_POWER VARIANCE_POWER TONE_ERROR_POWER",
    "candidates.refinement": "WINDOW_SIGMA CANDIDATE_WINDOW_SIGMA REPEAT_COST CONTRAST_SHARES CONSENSUS_PULL",
    "upscale.guided": "REPEAT_COST CONTRAST_SHARES FULL_SIZE_CONTRAST_SHARES",
    "pictures.contrast": "AMPLITUDE_SIGMA",
}
# What the loss adds to LPIPS per factor of e by which a figure is off. LPIPS alone favours bland fills.
FIGURE_WEIGHTS = {"detail": 0.1, "contrast": 0.2, "seams": 0.03}
SPREAD = 0.2  # the standard deviation of the factors' logarithms
LEARNING_RATE = 15.0  # a round of 200 trials then moves a constant that has no effect by about 3%
TRIALS = 200  # per round


def read(module: str, name: str) -> object:
    return functools.reduce(getattr, name.split("."), importlib.import_module(f"app.engine.{module}"))


def write(module: str, name: str, value: object) -> None:
    """Set a constant, also in the modules that have imported it, or a field of the balanced effort."""
    if name.startswith("BALANCED."):
        tuning, field = sys.modules[f"app.engine.{module}"], {name.split(".")[1]: value}
        tuning.EFFORTS["balanced"] = dataclasses.replace(tuning.EFFORTS["balanced"], **field)
        tuning.FOR_SMALL_HOLES = dataclasses.replace(tuning.FOR_SMALL_HOLES, **field)
        return
    old = read(module, name)
    for other in [each for path, each in sys.modules.items() if path.startswith("app.engine.")]:
        if getattr(other, name, None) is old:
            setattr(other, name, value)


INITIAL = {(module, name): read(module, name) for module, names in CONSTANTS.items() for name in names.split()}


def scaled(logarithms: np.ndarray) -> dict[tuple[str, str], object]:
    """The constants, with each number multiplied by e to the power of its entry in `logarithms`."""
    factors = iter(np.exp(logarithms).tolist())
    return {
        key: tuple(each * next(factors) for each in value) if isinstance(value, tuple) else value * next(factors)
        for key, value in INITIAL.items()
    }


def loss(logarithms: np.ndarray, mask_path: Path, guides: list, seed: int) -> float:
    for key, value in scaled(logarithms).items():
        write(*key, value)
    truth, hole = load(mask_path)
    figures = score(truth, run(functools.partial(app.inpaint, seed=seed, guides=guides), truth, hole)[0], hole)
    return figures["lpips"] + sum(weight * abs(np.log(figures[name])) for name, weight in FIGURE_WEIGHTS.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of photos, each with a PHOTO.mask.png")
    parser.add_argument("--guides", type=Path, help="JSON that maps masks to guides; those holes are filled both ways")
    parser.add_argument("--rounds", type=int, default=30)
    args = parser.parse_args()

    cases = [(path, []) for path in sorted(args.cases.glob("*.mask.png"))]
    if not cases:
        parser.error(f"no cases in {args.cases}")
    if args.guides:
        cases += [(args.cases / Path(name).name, lines) for name, lines in json.loads(args.guides.read_text()).items()]
    random, history = np.random.default_rng(0), [np.zeros(sum(map(np.size, INITIAL.values())))]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each process has one core
    with multiprocessing.get_context("spawn").Pool() as pool:
        for number in range(1, args.rounds + 1):
            steps = random.normal(size=(TRIALS, len(history[-1])))
            trials = [(*cases[random.integers(len(cases))], int(random.integers(1000))) for _ in steps]
            jobs = [
                (history[-1] + sign * SPREAD * step, *trial)
                for step, trial in zip(steps, trials, strict=True)
                for sign in (1, -1)
            ]
            losses = np.reshape(pool.starmap(loss, jobs), (-1, 2))
            history.append(history[-1] - LEARNING_RATE * (losses[:, 0] - losses[:, 1]) @ steps / TRIALS)
            print(f"\nRound {number}, mean loss {losses.mean():.4f}")
            # The mean of the last third of the rounds, since a single one is noisy.
            for (module, name), value in scaled(np.mean(history[2 * len(history) // 3 :], axis=0)).items():
                print(f"{module}.{name} = {np.round(value, 3).tolist()}", flush=True)


if __name__ == "__main__":
    main()
