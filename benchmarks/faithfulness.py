"""How well an upscaling keeps the picture that it is handed. See docs/performance.md."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from quality import load, score

import app
from app.engine.pictures.masks import blur, resize

PICKED = (1, 6)  # the candidates whose likeness is measured


def offered(
    photo: np.ndarray, hole: np.ndarray, given: list[np.ndarray], method: str = "ensemble"
) -> list[app.Candidate]:
    steps = app.inpaint_steps(photo, hole, method, candidates=given)
    return [step for step in steps if isinstance(step, app.Candidate) and not step.region]


def lpips_from(given: np.ndarray, truth: np.ndarray, hole: np.ndarray) -> float:
    photo = truth * ~hole[..., None]
    result = app.inpaint(photo, hole, "ensemble", candidates=[given], pick=len(offered(photo, hole, [given])))
    return score(truth, result, hole)["lpips"]


def likeness(candidate: app.Candidate, photo: np.ndarray, hole: np.ndarray, method: str) -> float:
    """In dB, between a candidate and its fill at the candidate's size, both blurred by a pixel."""
    result = app.inpaint(photo, hole, method, pick=candidate.index + 1)
    shape = candidate.image.shape
    reduced, inside = (resize(candidate.box.cut(plane).astype(np.float32), shape) for plane in (result, hole))
    error = np.square(blur(reduced - candidate.image, 1))[inside > 0.99].mean()
    return float(10 * np.log10(255**2 / max(error, 0.1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="as for quality.py")
    parser.add_argument("--fills", type=Path, help="a folder of another tool's fills, named like the photos")
    parser.add_argument("--method", choices=["ensemble", "hierarchical"], default="ensemble", help="for the likeness")
    options, rows = parser.parse_args(), []
    for path in sorted(options.cases.glob("*.mask.png")):
        truth, hole = load(path)
        if options.fills:
            given = cv2.imread(str(next(options.fills.glob(f"{path.name.split('.')[0]}.*"))))[..., ::-1]
            pasted = np.where(hole[..., None], resize(given, truth.shape), truth)
            rows.append({"their LPIPS": score(truth, pasted, hole)["lpips"], "picked": lpips_from(given, truth, hole)})
        else:
            factor, candidates = 8 if hole.size > 4e6 else 4, offered(truth, hole, [], options.method)
            small = resize(truth, tuple(round(side / factor) for side in hole.shape))
            alike = np.mean([likeness(candidates[index], truth, hole, options.method) for index in PICKED])
            rows.append({"LPIPS from the reduced truth": lpips_from(small, truth, hole), "likeness": alike})
    for name in rows[0]:
        print(f"{name}: {np.mean([row[name] for row in rows]):.3f}")


if __name__ == "__main__":
    main()
