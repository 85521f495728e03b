"""Guide lines and reference photos, on cases whose truth is known. See docs/performance.md."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from quality import load, run, score

import app

SEEDS = 10  # with three, chance moves the mean as much as guides do


def crossing_edges(truth: np.ndarray, hole: np.ndarray, most: int = 3) -> list[np.ndarray]:
    """What a user would draw: the longest straight, unbroken edges of the truth that run through the hole."""
    grey = cv2.GaussianBlur(cv2.cvtColor(truth, cv2.COLOR_RGB2GRAY), (0, 0), 1.2)
    slopes = np.dstack([cv2.Sobel(grey, cv2.CV_32F, 1 - axis, axis, scale=1 / 8) for axis in (0, 1)])
    found = cv2.HoughLinesP(cv2.Canny(grey, 25, 60), 1, np.pi / 720, 40, minLineLength=60, maxLineGap=12)
    lines = np.reshape([] if found is None else found, (-1, 2, 2))
    taken, guides = np.zeros_like(hole), []
    for line in sorted(lines, key=lambda line: -np.linalg.norm(line[0] - line[1])):
        columns, rows = np.linspace(*line, 200).round().astype(int).T
        length, inside = np.linalg.norm(line[0] - line[1]), hole[rows, columns]
        across = slopes[rows, columns] @ ((line[0] - line[1])[::-1] * (1, -1) / length)
        unbroken = max(np.mean(across > 2), np.mean(across < -2)) > 0.8  # Hough also strings texture together
        crosses = inside.mean() * length > 30 and (~inside).mean() * length > 25
        if unbroken and crosses and not taken[rows, columns][inside].any():
            guides.append(line)
            taken |= cv2.line(np.zeros(hole.shape, np.uint8), *map(tuple, line.tolist()), 1, 25) > 0
    return guides[:most]


def compare(folder: Path, steer: str) -> None:
    rows = []
    for path in sorted(folder.glob("*.mask.png")):
        truth, hole = load(path)
        if steer == "guides":
            given, method = crossing_edges(truth, hole), "auto"
        else:
            scene, method = path.name.split(".")[0], "hierarchical"
            others = (p for p in sorted(folder.glob(f"{scene.rsplit('_', 1)[0]}_*")) if not p.name.startswith(scene))
            given = [cv2.imread(str(other))[..., ::-1] for other in others]
        if given:
            fills = [
                lambda a, m, k=k, s=s, method=method: app.inpaint(a, m, method, s, **k)
                for k in ({}, {steer: given})
                for s in range(SEEDS if method == "auto" else 1)
            ]
            rows.append(
                np.reshape([score(truth, run(fill, truth, hole)[0], hole)["lpips"] for fill in fills], (2, -1)).mean(
                    axis=1
                )
            )
    without, steered = np.mean(rows, axis=0)
    print(f"{len(rows)} cases: LPIPS {without:.3f} without {steer}, {steered:.3f} with")
    print(f"better in {sum(after < before for before, after in rows)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["guides", "references"])
    parser.add_argument("cases", type=Path, help="as for quality.py; SCENE_2.jpg is a reference for SCENE_1.jpg")
    options = parser.parse_args()
    compare(options.cases, options.what)


if __name__ == "__main__":
    main()
