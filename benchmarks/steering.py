"""Guide lines, reference photos and finding damage, on cases whose truth is known. See docs/performance.md."""

import argparse
from pathlib import Path

import cv2
import numpy as np
from drawn_masks import photos, read
from quality import load, run, score

import app
from app.engine.masking.damage import damage_mask, damage_scores
from app.engine.masking.detection import Detection
from app.engine.pictures.box import Box
from app.engine.pictures.masks import blur, dilate, distance_transform, resize

VISIBLE = 30  # grey levels from its surroundings, for a mark to count as clearly visible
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


def damaged(photo: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, list[np.ndarray]]:
    """The photo with 40 specks of 1 to 7 pixels and then 3 scratches, and where each lies."""
    picture, marks, (height, width) = photo.astype(np.float32), [], photo.shape[:2]
    for number in range(43):
        cover, place = np.zeros((height, width), np.uint8), random.integers(8, (width - 8, height - 8))
        if number < 40:
            cv2.circle(cover, place.tolist(), int(random.integers(4)), 255, -1)
        else:
            cv2.line(cover, place.tolist(), (place + random.integers(-120, 120, 2)).tolist(), 255, 1, cv2.LINE_AA)
        opacity = cv2.GaussianBlur(cover / np.float32(255), (0, 0), 0.4)[..., None] * random.uniform(0.6, 1)
        picture += opacity * (random.choice([0, 255]) - picture)
        marks.append(cover > 127)
    return picture.round().astype(np.uint8), marks


def detection(folder: Path) -> None:
    random, specks, scratches, right, clean = np.random.default_rng(0), [], [], [], []
    for path in sorted(folder.glob("*.mask.png")):
        photo = load(path)[0]
        picture, marks = damaged(photo, random)
        found, contrast = damage_mask(damage_scores(picture), 50), cv2.absdiff(picture, photo).mean(axis=2)
        for number, mark in enumerate(marks):
            if contrast[mark].mean() >= VISIBLE:
                specks.append(found[mark].mean() > 0.5) if number < 40 else scratches.append(found[mark].mean())
        right += dilate(np.any(marks, axis=0), 2)[found].tolist()
        clean.append(damage_mask(damage_scores(photo), 50).mean())
    print(f"recall: {np.mean(specks):.1%} of visible specks, {np.mean(scratches):.1%} of the scratches' length")
    print(f"precision: {np.mean(right):.1%} of marked pixels")
    print(f"clean photos: {np.mean(clean):.2%} marked on average, {max(clean):.2%} at most")
    print(f"under 0.5%: {sum(share < 0.005 for share in clean)} of {len(clean)}")


def with_soft_dust(photo: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, list[np.ndarray]]:
    """Up to 12 discs of 15 to 80 pixels, 3 to 10% dark, where the upper half is smooth and bright; and their places."""
    grey = resize(photo, (photo.shape[0] // 4, photo.shape[1] // 4)).mean(axis=2, dtype=np.float32)
    sky = (blur(np.abs(grey - blur(grey, 2)), 6) < 1) & (grey > 70) & (grey < 245)
    sky[len(sky) // 2 :] = False
    picture, spots = photo.astype(np.float32), []
    for radius in random.uniform(7.5, 40, 12):
        if len(places := np.argwhere(4 * distance_transform(np.pad(sky, 1))[1:-1, 1:-1] > 1.5 * radius)):
            row, column = 4 * random.choice(places)
            box = Box(row, column, row + 1, column + 1).grown(int(2 * radius)).clipped(Box.of(photo))
            rows, columns = np.mgrid[box.slices]
            out = np.hypot(rows - row, columns - column) / radius
            picture[box.slices] *= 1 - random.uniform(0.03, 0.1) * (0.5 - 0.5 * np.tanh((out - 1) / 0.3))[..., None]
            sky[box.reduced(4).clipped(Box.of(sky)).slices] = False
            spots.append(np.ravel_multi_index((rows[out < 1], columns[out < 1]), photo.shape[:2]))
    return picture.round().astype(np.uint8), spots


def soft_dust(folder: Path) -> None:
    random, found, clean = np.random.default_rng(0), [], []
    for path in photos(folder):
        picture, spots = with_soft_dust(photo := read(path), random)
        marked = Detection.of(picture).marked(50)[1] if spots else None
        found += [marked.flat[spot].mean() > 0.8 for spot in spots]
        sharp, soft = Detection.of(photo).marked(50)
        clean.append((soft.mean(), (sharp | soft).mean()))
    print(f"found: {np.mean(found):.0%} of {len(found)}")
    for name, shares in zip(("as soft dust", "in all"), np.transpose(clean), strict=True):
        print(f"clean photos, {name}: {shares.mean():.3%} marked on average, {shares.max():.2%} at most")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["guides", "references", "damage", "dust"])
    parser.add_argument("cases", type=Path, help="as for quality.py; SCENE_2.jpg is a reference for SCENE_1.jpg")
    options = parser.parse_args()
    finders = {"damage": detection, "dust": soft_dust}
    finders[options.what](options.cases) if options.what in finders else compare(options.cases, options.what)


if __name__ == "__main__":
    main()
