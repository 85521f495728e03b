"""Speed as ratios from one run: to one core, to Resynthesizer, and to another checkout. See docs/performance.md.

Rivals take turns, and the best of several runs counts, so that a busy host slows neither more. Needs Linux.
"""

import argparse
import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from peers import PEERS
from quality import load
from scale import best_times, discs, sized

import app
from app.files.jpeg_blocks import StoredJpeg
from app.files.reader import read_photo
from app.files.writer import write_photo

ROOT = Path(__file__).parent.parent
CORES = sorted(os.sched_getaffinity(0))[:2]
CODING_ALONE = """
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from app.files.reader import read_photo
from app.files.writer import write_photo
photos, folder = map(Path, sys.argv[1:])
list(ThreadPoolExecutor(2).map(lambda path: write_photo(folder / path.name, read_photo(path)), photos.iterdir()))
"""


def on_cores(count: int, work: Callable[[], object]) -> None:
    for thread in Path("/proc/self/task").iterdir():
        with contextlib.suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread.name), CORES[:count])
    cv2.setNumThreads(count)
    work()


def perfectly_shared() -> None:
    """Two equal pieces of compiled work, which show what the host's second core is worth just now."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda salt: hashlib.pbkdf2_hmac("sha256", b"", salt, 100_000), (b"a", b"b")))


def fills(cases: Path) -> None:
    times = []
    for photo, hole in map(load, sorted(cases.glob("*.mask.png"))):
        fill = partial(app.inpaint, photo, hole)
        rivals = [partial(on_cores, count, work) for work in (perfectly_shared, fill) for count in (1, 2)]
        rivals += [partial(PEERS["resynthesizer"], photo, hole)] if hole.size < 2_000_000 else []
        times.append(best_times(*rivals))
    shared_one, shared_two, one, two, *peer = np.exp(np.log(times).mean(axis=0))
    against = f", and {two / peer[0]:.2f} of Resynthesizer's time" if peer else ""
    print(f"{cases.name}: {two:.3f} s, {one / two:.2f} times as fast as on one core{against}")
    print(f"  plain compiled code: {shared_one / shared_two:.2f} times as fast")


def saving(path: Path) -> None:
    photo = read_photo(path)
    edited = photo.edited(np.where(discs(photo.pixels, 150)[..., None], photo.pixels // 2, photo.pixels))

    def save(jpeg: Callable[[], StoredJpeg | None]) -> None:
        write_photo(path.with_name("saved.jpg"), replace(edited, jpeg=jpeg()))

    sources = (lambda: None, lambda: photo.jpeg, lambda: StoredJpeg(path.read_bytes()))
    anew, prepared, unprepared = best_times(*(partial(save, source) for source in sources))
    print(f"saving 24 MP: {anew:.2f} s compressed anew; with its blocks kept {unprepared / anew:.1f} times that,")
    print(f"  or {prepared / anew:.1f} times once they have been read")


def commands(large_photo: Path, baseline: Path | None, folder: Path) -> None:
    def python(checkout: Path, *words: object) -> None:
        environment = os.environ | {
            "NUMBA_CACHE_DIR": str(folder / "cache"),
            "PYTHONPYCACHEPREFIX": str(folder / "pyc"),
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        subprocess.run(
            [sys.executable, *map(str, words)], cwd=checkout, env=environment, capture_output=True, check=True
        )

    def fill(checkout: Path, name: str, from_cold: bool = False) -> None:
        if from_cold:
            shutil.rmtree(folder / "cache")
        python(checkout, "-m", "app", "fill", folder / f"{name}.jpg", folder / f"{name}.png", "-o", folder / "out.jpg")

    source = cv2.imread(str(large_photo))
    for name, megapixels, radius in (("small", 0.15, 45), ("large", 24, 553), ("spot", 24, 20)):
        cv2.imwrite(str(folder / f"{name}.jpg"), photo := sized(source, megapixels))
        cv2.imwrite(str(folder / f"{name}.png"), discs(photo, radius) * np.uint8(255))

    def report(title: str, name: str, rounds: int, from_cold: bool = False) -> None:
        checkouts = filter(None, (ROOT, baseline))
        own, *other = best_times(*(partial(fill, checkout, name, from_cold) for checkout in checkouts), rounds=rounds)
        print(f"{title}: {own:.2f} s" + "".join(f", {own / seconds:.2f} of the baseline's" for seconds in other))

    report("lacuna fill, a small photo", "small", 7)
    report("lacuna fill, 4% of 24 MP", "large", 7)

    (photos := folder / "photos").mkdir()
    for number in range(20):
        (photos / f"{number}.jpg").hardlink_to(folder / "spot.jpg")
    batch = partial(python, ROOT, "-m", "app", "batch", photos, "--mask", folder / "spot.png", "-o", folder / "all")
    now, alone = best_times(batch, partial(python, ROOT, "-c", CODING_ALONE, photos, folder / "all"))
    print(f"lacuna batch, twenty of 24 MP: {now:.2f} s, {now / alone:.2f} of decoding and encoding alone")
    anew = best_times(partial(batch, "--quality", 95))[0]
    print(f"the same with --quality: {anew:.2f} s, {anew / now:.2f} of that")
    saving(folder / "spot.jpg")
    report("the first fill ever", "small", 2, from_cold=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, nargs="*", help="folders of photos and masks")
    parser.add_argument("--commands", type=Path, metavar="LARGE_PHOTO", help="time the command line too")
    parser.add_argument("--baseline", type=Path, metavar="CHECKOUT", help="compare the commands with this checkout's")
    options = parser.parse_args()
    for each in options.cases:
        fills(each)
    if options.commands:
        with tempfile.TemporaryDirectory() as scratch:
            commands(options.commands.absolute(), options.baseline, Path(scratch))
