"""How well `even_out` lifts generated shadows, beside leaving them and filling them. See docs/performance.md."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from quality import load, score

import app
from app.engine.pictures.masks import blur, distance_transform, inner_radius

PENUMBRAS = (0.15, 0.5)  # the least and the most of the hole's radius that a shadow's edge takes
DARKNESS = (0.2, 0.55)
TINT = np.array([1.06, 1.0, 0.88], np.float32)  # the sky lights a shadow, so it loses less blue


def shadowed(truth: np.ndarray, hole: np.ndarray, dice: np.random.Generator) -> Iterator[tuple[str, np.ndarray]]:
    """The photo with a soft shadow under the mask: one that fills it, and one that it covers loosely."""
    radius = inner_radius(hole)
    penumbra, darkness = radius * dice.uniform(*PENUMBRAS), dice.uniform(*DARKNESS)
    wander = blur(dice.standard_normal(hole.shape).astype(np.float32), radius)
    slack = (0.25 + 0.15 * wander / wander.std()).clip(0, 0.5) * radius
    for name, inset in (("close", 0), ("loose", slack)):
        shade = blur((distance_transform(hole) > penumbra / 2 + inset).astype(np.float32), penumbra / 4 + 0.3) * hole
        yield name, np.rint(truth * (1 - darkness * shade[..., None] * TINT)).astype(np.uint8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="as for quality.py")
    parser.add_argument("--sheets", type=Path, help="a folder for the truth, the shadow and the result side by side")
    options, rows = parser.parse_args(), {}
    for number, path in enumerate(sorted(options.cases.glob("*.mask.png"))):
        truth, hole = load(path)
        for name, photo in shadowed(truth, hole, np.random.default_rng(number)):
            results = photo, app.inpaint(photo, hole), app.even_out(photo, hole)
            rows.setdefault(name, []).append([score(truth, result, hole)["lpips"] for result in results])
            if options.sheets:
                cv2.imwrite(options.sheets / f"{path.stem}.{name}.jpg", np.hstack([truth, *results[::2]])[..., ::-1])
    for name, scores in rows.items():
        print(f"{name} mask: LPIPS %.3f shadowed, %.3f filled, %.3f evened out" % tuple(np.mean(scores, axis=0)))


if __name__ == "__main__":
    main()
