"""How much drawn damage is found, how much of clean photos is marked, and how fast. See docs/performance.md."""

import argparse
import itertools
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from drawn_damage import damaged, with_soft_dust
from drawn_masks import photos, read

from app.engine.damage.finds import SHARP_KINDS, DamageKind, Find, accepted, selection_of
from app.engine.damage.search import find_damage
from app.engine.pictures.box import Box
from app.engine.pictures.masks import is_set_at
from app.engine.runtime.steps import run_to_end
from app.engine.runtime.workers import helper_count

DRAWINGS = {"speck": 40, "hot_pixel": 10}, {"scratch": 3, "fibre": 3, "wire": 2, "tramline": 1}
POOL = ThreadPoolExecutor(helper_count())


def marked(finds: list[Find], kinds: tuple[DamageKind, ...], photo: np.ndarray) -> np.ndarray:
    return selection_of(accepted(finds, kinds, 50), Box.of(photo)).within(Box.of(photo))


def report_drawn(paths: list[Path], rounds: int, faint_share: float) -> None:
    """Wires count only where they are found as wires, and the rest only as what `--only sharp` marks."""
    dice, found = np.random.default_rng(0), defaultdict(list)
    for path, counts in itertools.product(paths * rounds, DRAWINGS):
        picture, marks = damaged(read(path), counts, dice, faint_share)
        finds = run_to_end(find_damage(picture, POOL))
        wires, sharp = marked(finds, (DamageKind.WIRES,), picture), marked(finds, SHARP_KINDS, picture)
        for mark in (mark for mark in marks if len(mark.points)):
            if mark.kind in ("speck", "hot_pixel"):
                found[f"{mark.kind}s"].append(sharp[mark.cover.box.slices][mark.cover.mask].mean() > 0.9)
            else:
                found[f"length of {mark.kind}"] += is_set_at(
                    wires if mark.kind == "wire" else sharp, mark.points
                ).tolist()
    for path in paths:
        picture, spots = with_soft_dust(read(path), dice)
        if spots:
            soft = marked(run_to_end(find_damage(picture, POOL)), (DamageKind.SENSOR_DUST,), picture)
            found["sensor dust"] += [soft.flat[spot].mean() > 0.8 for spot in spots]
    for name, hits in found.items():
        print(f"{name}: {np.mean(hits):.1%} of {len(hits)}")


def report_clean(paths: list[Path]) -> None:
    shares, seconds = defaultdict(list), []
    for path in paths:
        photo, start = read(path), time.perf_counter()
        finds = run_to_end(find_damage(photo, POOL))
        seconds.append((round(photo[..., 0].size / 1e6, 1), round(time.perf_counter() - start, 2)))
        for name, kinds in {"all": tuple(DamageKind), **{kind.value: (kind,) for kind in DamageKind}}.items():
            shares[name].append(marked(finds, kinds, photo).mean())
    for name, values in shares.items():
        print(f"marked in clean photos, {name}: {np.mean(values):.3%} on average, {max(values):.2%} at most")
    print("megapixels and seconds:", *sorted(seconds)[-5:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="clean photos")
    parser.add_argument("--rounds", type=int, default=3, help="how often marks are drawn over each")
    parser.add_argument(
        "--faint", action="store_true", help="draw marks of 15 to 60% opacity, not 60 to 100%".replace("%", "%%")
    )
    options = parser.parse_args()
    report_drawn(photos(options.folder), options.rounds, float(options.faint))
    report_clean(photos(options.folder))


if __name__ == "__main__":
    main()
