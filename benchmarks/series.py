"""How much of the sensor dust in a series is lifted, beside searching each photo alone. See docs/performance.md."""

import argparse
from pathlib import Path

import numpy as np
from drawn_masks import Dice, photos, read

from app.engine.damage.finds import DamageKind, accepted, selection_of
from app.engine.damage.sensor_dust import find_sensor_dust
from app.engine.damage.sensor_frames import SensorFrame
from app.engine.damage.series import SeriesDust
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur
from app.engine.runtime.steps import run_to_end

SHAPE, SPOTS, SERIES = (800, 1200), 12, 6


def dust_on_sensor(dice: Dice) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the share of the light that is lost, and each spot: 14 to 50 pixels wide, and 2 to 10% dark."""
    rows, columns = np.indices(SHAPE)
    loss, spots = np.zeros(SHAPE), []
    for y, x in dice.uniform(50, np.subtract(SHAPE, 50), (SPOTS, 2)):
        out = np.hypot((rows - y) * dice.uniform(0.85, 1.15), columns - x) / dice.uniform(7, 25)
        loss += dice.uniform(0.02, 0.1) * (0.5 - 0.5 * np.tanh((out - 1) / dice.uniform(0.2, 0.5)))
        spots.append(out < 1)
    return loss, spots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="camera photos, from which the frames of each series are cut")
    parser.add_argument("--photos", type=int, default=8, help="in a series; every fourth is upright")
    options, dice = parser.parse_args(), np.random.default_rng(0)
    sources, errors, found, alone, harm = [read(path)[::2, ::2] for path in photos(options.folder)], [], [], [], []
    for _ in range(SERIES):
        (loss, spots), series = dust_on_sensor(dice), []
        for number in range(options.photos):
            source = sources[dice.integers(len(sources))]
            clean = source[Box(0, 0, *SHAPE).moved(*dice.integers(np.subtract(source.shape[:2], SHAPE))).slices]
            dusty = np.rint(clean * (1 - dice.uniform(0.8, 1.2) * loss[..., None])).astype(np.uint8)
            series.append((clean, dusty, int(dice.choice([1, 3])) * (number % 4 == 3)))
        dust = run_to_end(SeriesDust.of([SensorFrame.of(np.rot90(dusty, turns), 1) for _, dusty, turns in series]))
        found += [any(spot[int(y), int(x)] for (x, y, _), _, _ in dust.spots[SHAPE]) for spot in spots]
        for clean, dusty, turns in series:
            lifted = np.rot90(dusty, turns).copy()
            dust.shadows_in(lifted, 1).lift_in(lifted)
            before, after = (
                np.abs(blur((p - clean.astype(float)).mean(axis=2), 2)) for p in (dusty, np.rot90(lifted, -turns))
            )
            errors += [(before[spot].mean(), after[spot].mean()) for spot in spots]
            harm.append(np.mean(after[loss < 0.001] > 1))
            single = selection_of(accepted(find_sensor_dust(dusty), [DamageKind.SENSOR_DUST], 50), Box.of(dusty))
            alone += [single.within(Box.of(dusty))[spot].mean() > 0.8 for spot in spots]
    print(f"found: {np.mean(found):.0%} of {len(found)} spots; in one photo alone: {np.mean(alone):.0%}")
    print("mean error in the spots, before and after:", np.mean(errors, axis=0).round(2))
    print(f"changed by over a grey level elsewhere: {np.mean(harm):.3%}")


if __name__ == "__main__":
    main()
