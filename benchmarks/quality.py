"""Measure inpainting quality and speed on real photos, side by side. See docs/performance.md."""

from __future__ import annotations

import argparse
import functools
import importlib
import json
import time
from pathlib import Path

import cv2
import numpy as np
from lpips import lpips_in_hole
from peers import PEERS, Fill

MARGIN = 48  # context around the hole that the scores and the contact sheets see


def number_or_word(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        return text


def resolve(name: str) -> Fill:
    """A peer's name, or module:function with optional ,key=value arguments."""
    if name in PEERS:
        return PEERS[name]
    target, *options = name.split(",")
    module, function = target.split(":")
    pairs = (option.split("=") for option in options)
    keywords = {key: number_or_word(value) for key, value in pairs}
    return functools.partial(getattr(importlib.import_module(module), function), **keywords)


def load(mask_path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The photo and hole of PHOTO.mask.png or PHOTO.KIND.mask.png."""
    stem = mask_path.name.split(".")[0]
    photo = next(p for p in mask_path.parent.glob(f"{stem}.*") if ".mask." not in p.name)
    return cv2.imread(str(photo))[..., ::-1].copy(), cv2.imread(str(mask_path), 0) > 127


def surroundings(hole: np.ndarray) -> tuple[slice, slice]:
    x, y, width, height = cv2.boundingRect(hole.astype(np.uint8))
    return np.s_[max(y - MARGIN, 0) : y + height + MARGIN, max(x - MARGIN, 0) : x + width + MARGIN]


def fine_energy(rgb: np.ndarray, hole: np.ndarray) -> float:
    grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY).astype(np.float32)
    return float(np.abs(grey - cv2.GaussianBlur(grey, (0, 0), 1.5))[hole].mean()) + 0.1


def middle_energy(rgb: np.ndarray, hole: np.ndarray) -> float:
    """Of the features between a fortieth and a tenth of the hole across."""
    size = np.sqrt(hole.sum())
    zoom = min(1.0, 160 / size)
    both = cv2.resize(np.dstack([rgb.mean(axis=2), hole]), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    fine, coarse = (cv2.GaussianBlur(both[..., 0], (0, 0), sigma * size * zoom / 160) for sigma in (1.5, 6))
    return float(np.abs(fine - coarse)[both[..., 1] > 0.5].mean()) + 0.1


def overview(picture: np.ndarray) -> np.ndarray:
    """The picture at 384 px or less, where structure shows and fine texture does not."""
    zoom = min(1.0, 384 / max(picture.shape[:2]))
    return cv2.resize(picture.astype(np.float32), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)


def perceptual_distance(truth: np.ndarray, result: np.ndarray, hole: np.ndarray) -> float:
    """LPIPS; for a large hole, the mean of full size and overview."""
    full = lpips_in_hole(truth, result, hole)
    if max(hole.shape) <= 768:
        return full
    return (full + lpips_in_hole(overview(truth), overview(result), overview(hole))) / 2


def straight_edges(rgb: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Strength of the strongest long vertical and horizontal edges in the hole."""
    grey, inside = overview(rgb).mean(axis=2), overview(hole) > 0.25
    strengths = []
    for picture, where in ((grey, inside), (grey.T.copy(), inside.T)):
        runs = cv2.blur(np.abs(cv2.Sobel(picture, -1, 1, 0, ksize=1)), (1, 15))
        strengths.append(np.quantile((runs - cv2.blur(runs, (9, 1)))[where], 0.998) + 0.5)
    return np.array(strengths)


def score(truth: np.ndarray, result: np.ndarray, hole: np.ndarray) -> dict[str, float]:
    box = surroundings(hole)
    truth, result, hole = truth[box], result[box], hole[box]
    error = np.square(truth[hole].astype(np.float32) - result[hole]).mean()
    return {
        "lpips": perceptual_distance(truth, result, hole),
        "psnr": float(10 * np.log10(255**2 / max(error, 1e-3))),
        "detail": fine_energy(result, hole) / fine_energy(truth, hole),
        "contrast": middle_energy(result, hole) / middle_energy(truth, hole),
        "seams": float(max(1, *straight_edges(result, hole) / straight_edges(truth, hole))),
    }


def run(fill: Fill, truth: np.ndarray, hole: np.ndarray) -> tuple[np.ndarray, float]:
    """Fill a copy whose hole is painted over, so that no tool sees the answer."""
    damaged = truth.copy()
    damaged[hole] = (255, 0, 255)
    start = time.perf_counter()
    result = fill(damaged, hole.copy())
    seconds = time.perf_counter() - start
    return np.where(hole[..., None], result, truth), seconds


def write_sheet(path: Path, hole: np.ndarray, pictures: dict[str, np.ndarray]) -> None:
    box, tiles = surroundings(hole), []
    outline = cv2.morphologyEx(hole.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((2, 2))) > 0
    for name, picture in pictures.items():
        tile = picture[..., ::-1].copy()
        if name == "photo":
            tile[outline] = (255, 0, 255)
        zoom = min(1.0, 640 / max(tile[box].shape))
        tile = cv2.resize(tile[box], None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        tile = cv2.copyMakeBorder(tile, 16, 0, 0, 3, cv2.BORDER_CONSTANT)
        tiles.append(cv2.putText(tile, name, (2, 12), cv2.FONT_HERSHEY_PLAIN, 0.9, (255, 255, 255)))
    path.parent.mkdir(parents=True, exist_ok=True)
    cv2.imwrite(str(path), np.hstack(tiles))


def summarise(rows: list[dict[str, float]]) -> dict[str, float]:
    def geometric_mean(key: str) -> float:
        return float(np.exp(np.mean([np.log(row[key]) for row in rows])))

    return {
        "lpips": float(np.mean([row["lpips"] for row in rows])),
        "psnr": float(np.mean([row["psnr"] for row in rows])),
        "detail": geometric_mean("detail"),
        "contrast": geometric_mean("contrast"),
        "seams": geometric_mean("seams"),
        "seconds": geometric_mean("seconds"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, help="a folder of photos, each with a PHOTO.mask.png")
    parser.add_argument("fills", nargs="+", help=f"module:function[,key=value] or one of {list(PEERS)}")
    parser.add_argument("--only", default="", help="only the cases whose name holds this text")
    parser.add_argument("--every", type=int, default=1, help="only every n-th case")
    parser.add_argument("--sheets", type=Path, help="write a contact sheet per case into this folder")
    parser.add_argument("--json", type=Path, help="write every case's figures to this file")
    args = parser.parse_args()

    masks = sorted(p for p in args.cases.glob("*.mask.png") if args.only in p.name)[:: args.every]
    if not masks:
        parser.error(f"no cases in {args.cases}")
    fills = {name: resolve(name) for name in args.fills}
    small = np.random.default_rng(0).integers(0, 256, (160, 160, 3), np.uint8)
    for fill in fills.values():  # leaves imports and compilation out of the times
        run(fill, small, np.pad(np.ones((40, 40), bool), 60))

    figures: dict[str, dict[str, dict[str, float]]] = {name: {} for name in fills}
    for mask_path in masks:
        case = mask_path.name.removesuffix(".mask.png")
        truth, hole = load(mask_path)
        pictures = {"photo": truth}
        for name, fill in fills.items():
            pictures[name], seconds = run(fill, truth, hole)
            figures[name][case] = {**score(truth, pictures[name], hole), "seconds": seconds}
        if args.sheets:
            write_sheet(args.sheets / f"{case}.png", hole, pictures)

    if args.json:
        args.json.write_text(json.dumps(figures, indent=1))
    print(f"{f'{len(masks)} cases':<40}  lpips    psnr  detail  contrast  seams  seconds")
    for name, rows in figures.items():
        line = "{lpips:6.4f}  {psnr:6.2f}  {detail:6.2f}  {contrast:8.2f}  {seams:5.2f}  {seconds:7.3f}"
        print(f"{name:<40}", line.format(**summarise(list(rows.values()))))


if __name__ == "__main__":
    main()
