"""What keeping the work costs, at 24 MP. Needs a display, such as Xvfb. See docs/performance.md."""

import argparse
import os
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PySide6.QtWidgets import QApplication
from scale import best_times, discs, sized
from window import turns_until

from app.document import edits
from app.document.rasterise import stroke
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.store import loading
from app.store.identity import Stamp
from app.store.open_record import OpenRecord
from app.store.record import new_id
from app.store.store import Store
from app.ui.launch import SWITCH_INTERVAL, open_window
from app.ui.parts import Parts

PHOTOS, RETOUCHES = 6, 20
STORE_SIZES = 10, 10_000


def rest(parts: Parts) -> list[float]:
    """Wait until nothing runs, and return the milliseconds between the event loop's turns."""
    return turns_until(
        lambda: (
            not (parts.workspace.jobs.running or parts.queue.outcomes)
            and parts.pyramids.settled
            and parts.opening.read_ahead.settled
        )
    )


def stall_of_keeping(parts: Parts) -> float:
    """Return the longest stall, in milliseconds, from the snapshot of the last step until it is written."""
    for _ in range(2):  # the step's own repaints
        QApplication.processEvents()
    start = time.perf_counter()
    parts.keeper.flush()
    return max(1000 * (time.perf_counter() - start), *rest(parts))


def retouch(parts: Parts, random: np.random.Generator) -> list[float]:
    """Remove and heal spots of 40 to 120 pixels in turn, and return the stall of keeping each step."""
    document, stalls = parts.workspace.document, []
    for number in range(RETOUCHES):
        place, size = tuple(random.uniform(200, np.subtract(document.box.shape[::-1], 200))), random.uniform(40, 120)
        spot = stroke(place, place, size, document.box)
        if number % 2:
            recipe = Recipe(feather=size / 4, offset=(round(size), 0))
            parts.retoucher.make("Heal", Retouch(document.stack.next_number, Kind.HEAL, RunLengths.of(*spot), recipe))
        else:
            edits.mark(document, "Brush", "mask", spot)
            parts.remover.remove()
        rest(parts)
        stalls.append(stall_of_keeping(parts))
    return stalls


def large_steps(parts: Parts) -> None:
    """Print the stall of keeping the largest steps."""
    document = parts.workspace.document
    steps = {
        "a fill of 4%": lambda: (
            edits.add_to_mask(document, "Brush", discs(document.pixels, 553)),
            parts.remover.remove(),
        ),
        "a mask over the whole photo": partial(edits.invert_mask, document),
    }
    for name, make in steps.items():
        make()
        rest(parts)
        print(f"longest stall of keeping {name}: {stall_of_keeping(parts):.1f} ms")


def step_time(parts: Parts, by: int) -> float:
    """Return the milliseconds from the key to the next photo being painted."""
    before, start = parts.workspace.document, time.perf_counter()
    parts.opening.step(by)
    turns_until(lambda: parts.workspace.document is not before, pause=0.0002)
    parts.canvas.repaint()
    elapsed = 1000 * (time.perf_counter() - start)
    rest(parts)
    return elapsed


def filled_store(folder: Path, source: Store, photo: Path, count: int) -> Store:
    """Return a store with the photo's record, and others that each have its first 20 entries, up to `count`."""
    record, entries = source.database.read(loading.find(source, photo).id)
    store, some = Store(folder), dict(list(entries.items())[:20])
    with store.database.connected() as connection:
        connection.execute("PRAGMA synchronous = OFF")
        for number in range(count - 1):
            other = {"path": folder / f"{number}.jpg", "digest": new_id(), "stamp": Stamp(number, record.stamp.size)}
            store.database.write(replace(record, id=new_id(), **other), some)
        store.database.write(record, entries)
    return store


def opening_from_stores(folder: Path, source: Store, photo: Path) -> None:
    """Print the time to load one photo's work from a small and from a large store."""
    few, many = STORE_SIZES
    stores = [filled_store(folder / f"store-{count}", source, photo, count) for count in STORE_SIZES]
    for store in stores:
        loaded = loading.load(store, photo)
        assert isinstance(loaded, OpenRecord) and len(loaded.document.stack.retouches) == RETOUCHES
    for what, read in (
        ("opening", lambda store: loading.load(store, photo)),
        ("its look-up alone", lambda store: store.database.read(loading.find(store, photo).id)),
    ):
        small, large = best_times(*(partial(read, store) for store in stores), rounds=15)
        print(f"{what}: {1000 * small:.1f} ms among {few} photos, and {large / small:.2f} times that among {many}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, help="a large photo")
    pixels, random = sized(cv2.imread(str(parser.parse_args().photo)), 24), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        os.environ |= {"XDG_CONFIG_HOME": name, "XDG_DATA_HOME": name}
        photos = [Path(name, f"{number}.jpg") for number in range(PHOTOS)]
        for number, path in enumerate(photos):
            cv2.imwrite(str(path), np.roll(pixels, 100 * number, axis=1))
        application = QApplication([])
        sys.setswitchinterval(SWITCH_INTERVAL)
        window = open_window(photos)
        window.resize(1600, 1000)
        parts, stalls = window.parts, []
        parts.workspace.history_changed.disconnect(parts.keeper.flush)  # to time it apart from the step itself
        for _ in photos:
            rest(parts)
            stalls += retouch(parts, random)
            parts.opening.step(1)
        print(f"longest stall of keeping a small retouch: {max(stalls):.1f} ms, of {len(stalls)}")
        print(f"store, for each photo with {RETOUCHES} retouches: {parts.store.size() / PHOTOS / 1e6:.2f} MB")
        back, forth = ([step_time(parts, by) for _ in photos[1:]] for by in (-1, 1))
        ahead = back[1:] + forth[1:]  # the first in each direction was not foreseen
        print(f"a step that was read ahead: {np.median(ahead):.0f} ms, and at most {max(ahead):.0f}")
        print(f"two that were not: {back[0]:.0f} and {forth[0]:.0f} ms")
        large_steps(parts)
        opening_from_stores(Path(name), parts.store, photos[0])
        application.processEvents()
        parts.workspace.jobs.wait()


if __name__ == "__main__":
    main()
