"""How time and memory follow the hole and the photo. See docs/performance.md."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np

import app
from app.engine.removal import Removal
from app.engine.request import make_request

PEAK = "import sys; from app.cli import main; main(sys.argv[1:]); print(open('/proc/self/status').read())"


def sized(photo: np.ndarray, megapixels: float) -> np.ndarray:
    """The photo's middle, mirrored outwards if it is too small, at 3:2."""
    height = round((megapixels * 1e6 / 1.5) ** 0.5) // 2 * 2
    width = height * 3 // 4 * 2
    down, across = (max(want - have, 0) // 2 + 1 for want, have in zip((height, width), photo.shape, strict=False))
    padded = cv2.copyMakeBorder(photo, down, down, across, across, cv2.BORDER_REFLECT)
    top, left = (padded.shape[0] - height) // 2, (padded.shape[1] - width) // 2
    return padded[top : top + height, left : left + width].copy()


def discs(photo: np.ndarray, radius: float, centres: np.ndarray | None = None) -> np.ndarray:
    mask = np.zeros(photo.shape[:2], np.uint8)
    for x, y in [(photo.shape[1] // 2, photo.shape[0] // 2)] if centres is None else centres.tolist():
        cv2.circle(mask, (x, y), round(radius), 1, -1)
    return mask.astype(bool)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def best_times(*rivals: Callable[[], object], rounds: int = 3) -> np.ndarray:
    def timed(work: Callable[[], object]) -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return np.min([[timed(work) for work in rivals] for _ in range(rounds)], axis=0)


def fill_time(photo: np.ndarray, mask: np.ndarray, **settings: str) -> float:
    return seconds(lambda: app.inpaint(photo, mask, **settings))


def time_without_copy(photo: np.ndarray, mask: np.ndarray) -> float:
    with ThreadPoolExecutor(2) as pool:
        return seconds(lambda: sum(1 for _ in Removal(make_request(photo, mask)).steps(pool)), 9)


def first_preview_share(photo: np.ndarray, mask: np.ndarray) -> float:
    start = time.perf_counter()
    arrivals = [
        time.perf_counter() - start
        for event in app.inpaint_steps(photo, mask)
        if isinstance(event, app.Preview | app.Result)
    ]
    return arrivals[0] / arrivals[-1]


def speed_up(photo: np.ndarray, mask: np.ndarray) -> float:
    def on(cores: int) -> float:
        cv2.setNumThreads(cores)
        with ThreadPoolExecutor(cores) as pool:
            return seconds(
                lambda: sum(1 for _ in Removal(make_request(photo, mask)).steps(pool if cores > 1 else None))
            )

    return on(1) / on(2)


def command_line(photo: np.ndarray, mask: np.ndarray) -> None:
    """Needs Linux for the peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        cv2.imwrite(f"{folder}/a.jpg", photo[..., ::-1])
        cv2.imwrite(f"{folder}/m.png", mask * np.uint8(255))
        command = [sys.executable, "-c", PEAK, "fill", f"{folder}/a.jpg", f"{folder}/m.png", "-o", f"{folder}/b.jpg"]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        cold, warm = (
            seconds(lambda: subprocess.run(command, env=environment, capture_output=True, check=True), 1)
            for _ in range(2)
        )
        status = subprocess.check_output(command, env=environment, text=True)
    peak = int(status.split("VmHWM:")[1].split()[0]) // 1024
    print(f"lacuna fill, 24 MP JPEG, 4% hole: {warm:.2f} s, peak {peak} MB")
    print(f"first-ever compile: {cold - warm:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, help="a large photo")
    source = cv2.imread(str(parser.parse_args().photo))[..., ::-1]
    small, large = sized(source, 2), sized(source, 24)
    app.inpaint(small, discs(small, 60) | discs(small, 3, np.array([[9, 9]])))

    net = [time_without_copy(photo, discs(photo, 60)) for photo in (small, sized(source, 100))]
    print(f"one hole, less the copy: {net[0]:.3f} s at 2 MP, {net[1]:.3f} s at 100 MP")
    times = [fill_time(large, discs(large, radius)) for radius in (55, 55 * 10**0.5, 550)]
    print(f"ten times the area, twice: {np.round(times, 2)} s, ratios {np.divide(times[1:], times[:-1]).round(1)}")
    print(f"40 px spot at 24 MP, fast: {1000 * fill_time(large, discs(large, 20), effort='fast'):.0f} ms")

    places = np.random.default_rng(0).random((500, 2))
    dust = [
        fill_time(photo, discs(photo, 4, (places * photo.shape[1::-1]).astype(int)))
        for photo in (sized(source, 6), large)
    ]
    print(f"500 dust spots: {dust[0]:.2f} s over 6 MP, {dust[1]:.2f} s over 24 MP")
    for name, end in (("corner to corner", (5999, 3999)), ("level", (5999, 2))):
        wire = cv2.line(np.zeros(large.shape[:2], np.uint8), (0, 2), end, 1, 4).astype(bool)
        print(f"wire, {name}: {fill_time(large, wire):.2f} s for {wire.sum()} pixels")

    for name, photo, radius in (("2 MP", small, 160), ("24 MP", large, 553)):
        mask = discs(photo, radius)
        share = statistics.median(first_preview_share(photo, mask) for _ in range(5))
        print(f"4% of {name}: first preview at {share:.0%}, two cores {speed_up(photo, mask):.2f} × one")
    command_line(large, discs(large, 553))


if __name__ == "__main__":
    main()
