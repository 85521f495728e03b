"""How quickly the window answers. Needs a display, such as Xvfb. See docs/performance.md."""

import argparse
import gc
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QSlider, QStyle, QWidget
from scale import best_times, discs, seconds, sized

from app.document import edits
from app.document.rasterise import stroke
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.engine.pictures.box import Box
from app.ui.launch import SWITCH_INTERVAL, open_window
from app.ui.parts import Parts

RETOUCHES = 500
LAUNCH = """
import os
from app.cli import main
from app.commands import window

def open_early(path, usual=window._open_early):  # imports no sooner than a real launch does
    opening = usual(path)
    from app.ui.view.canvas import Canvas
    Canvas.draw_on_top = lambda canvas, *_: canvas._workspace.is_open and os._exit(0)
    return opening

window._open_early = open_early
main()
"""


class Move(NamedTuple):
    time: float
    point: QPoint
    recipe: Recipe  # that the window then had


def turns_until(condition: Callable[[], object], pause: float = 0.001) -> list[float]:
    """The milliseconds between the event loop's turns."""
    gaps, last = [0.0], time.perf_counter()
    while not condition():
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as the real event loop does
        time.sleep(pause)
        gaps.append(1000 * (time.perf_counter() - last))
        last = time.perf_counter()
    return gaps


def idle_until(end: float) -> None:
    """In a real event loop, which leaves the GIL to the jobs."""
    loop, milliseconds = QEventLoop(), max(round(1000 * (end - time.perf_counter())), 0)
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def frame_time(act: Callable[[int], object]) -> float:
    """Milliseconds for an event and its repaint, at the 95th percentile."""
    times = [seconds(lambda step=step: (act(step), QApplication.processEvents()), 1) for step in range(200)]
    return 1000 * float(np.percentile(times, 95))


def frames(parts: Parts) -> list[float]:
    canvas, viewport = parts.canvas, parts.canvas.viewport
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=QPoint(200, 300))
    brush = frame_time(
        lambda step: QTest.mouseMove(canvas, QPoint(200 + 3 * step, 300 + round(150 * np.sin(step / 9))))
    )
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton)
    pan = frame_time(lambda step: viewport.pan(canvas, QPointF((-1) ** step * 7, 0)))
    zoom = frame_time(lambda step: viewport.zoom_to(canvas, viewport.zoom * 1.05 ** (1 if step % 8 < 4 else -1)))
    parts.workspace.go_to(0)
    turns_until(lambda: parts.pyramids.settled)
    return [brush, pan, zoom]


def measure(path: Path, name: str) -> Parts:
    window = open_window([path])
    window.resize(1600, 1000)
    parts = window.parts
    turns_until(lambda: parts.workspace.is_open and not parts.workspace.jobs.running)
    for view in ("fit", "actual_size"):
        parts.actions[view].trigger()
        print(f"{name}, {view}: brush %.1f ms, pan %.1f ms, zoom %.1f ms" % tuple(frames(parts)))
    parts.actions["fit"].trigger()
    return parts


def live_fill(parts: Parts) -> None:
    """A pointer that moves 60 times a second. Its lag is until the preview covers what it painted, or heeds it."""
    canvas, live, left = parts.canvas, parts.live, Qt.MouseButton.LeftButton
    parts.actions["live"].trigger()

    def drag(widget: QWidget, points: list[QPoint], is_shown: Callable[[QPoint, list[Recipe]], bool]) -> str:
        frames, lags, waiting = [], [], []

        def all_shown() -> bool:
            while waiting and is_shown(waiting[0].point, [move.recipe for move in waiting]):
                lags.append(1000 * (time.perf_counter() - waiting.pop(0).time))
            return not waiting

        live.changed.connect(all_shown, Qt.ConnectionType.QueuedConnection)
        QTest.mousePress(widget, left, pos=points[0])
        for point in points[1:]:
            start = time.perf_counter()
            QTest.mouseMove(widget, point)
            QApplication.processEvents()
            frames.append(1000 * (time.perf_counter() - start))
            waiting.append(Move(start, point, parts.workspace.dragged_recipe))
            all_shown()
            idle_until(start + 1 / 60)
        turns_until(all_shown)
        live.changed.disconnect(all_shown)
        QTest.mouseRelease(widget, left, pos=points[-1])
        turns_until(lambda: live.settled)
        return f"frame {np.percentile(frames, 95):.1f} ms, follows within {np.percentile(lags, 95):.0f} ms"

    def is_covered(point: QPoint, _: list[Recipe]) -> bool:
        place, live_preview = canvas.viewport.to_photo(canvas, QPointF(point)), live._shown
        pixel = Box(0, 0, 1, 1).moved(int(place.y()), int(place.x()))
        return bool(live_preview and live_preview.filled[live_preview.frame.part_for(pixel).slices].all())

    def is_heeded(_: QPoint, recipes_since: list[Recipe]) -> bool:
        return live._recipe in recipes_since

    methods = parts.side_panel.methods
    parts.side_panel.tabs.setCurrentWidget(methods)
    methods.disclosure.setChecked(True)
    (slider,) = (each for each in methods.findChildren(QSlider) if each.accessibleName() == "Prefer nearby")
    scribble = [QPoint(400 + round(1.5 * step), 400 + round(110 * np.sin(step / 9))) for step in range(160)]
    guide = [QPoint(340 + 4 * step, 380) for step in range(90)]
    plane = [QPoint(300, 200), *(QPoint(600 + 3 * step, 550 + step) for step in range(90))]
    for view, size in (("fit", 250), ("actual_size", 80)):
        parts.actions[view].trigger()
        parts.preferences.brush_size = size
        for tool, points in (("brush", scribble), ("guide", guide), ("plane", plane)):
            parts.actions[tool].trigger()
            print(f"live {tool}, {view}: {drag(canvas, points, is_covered if tool == 'brush' else is_heeded)}")
        handle = QStyle.sliderPositionFromValue(slider.minimum(), slider.maximum(), slider.value(), slider.width())
        along = [QPoint(handle + step * (1 if view == "fit" else -1), slider.height() // 2) for step in range(90)]
        print(f"live slider, {view}: {drag(slider, along, is_heeded)}")
        parts.workspace.go_to(0)
    parts.actions["live"].trigger()


def resident_megabytes() -> int:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") >> 20


def filling(parts: Parts) -> None:
    document, remover = parts.workspace.document, parts.remover

    def mask(radius: int) -> None:
        edits.add_to_mask(document, "Brush", discs(document.pixels, radius))
        turns_until(lambda: parts.pyramids.settled)

    mask(553)
    delays = []
    for delay in (0.1, 0.3, 0.5, 0.7):
        remover.remove()
        end = time.perf_counter() + delay
        turns_until(lambda end=end: time.perf_counter() > end)
        delays.append((seconds(remover.cancel, 1), seconds(parts.workspace.jobs.wait, 1)))
    window, cores = 1000 * np.max(delays, axis=0)
    print(f"cancel: the window is free in {window:.0f} ms, the cores in {cores:.0f} ms more")
    starting = 1000 * seconds(remover.remove, 1)
    stall = max(starting, *turns_until(lambda: not remover.running and parts.pyramids.settled))
    print(f"longest stall during a fill of 4% of 24 MP: {stall:.0f} ms")

    mask(60)
    remover.remove()
    turns_until(lambda: not remover.running)
    remover.begin_pinning().put("pins", remover.attempt.hole.box.grown(-40), 3)
    waited = seconds(lambda: (remover.end_pinning(), turns_until(lambda: not remover.running)), 1)
    print(f"from painting a candidate to the result: {1000 * waited:.0f} ms")

    sizes = []
    for _ in range(220):
        remover.try_again()
        turns_until(lambda: not remover.running)
        sizes.append(resident_megabytes() - (sum(document.history.sizes()) >> 20))
    print(f"memory beyond the history over 200 fills: {sizes[19]}, {sizes[119]}, {sizes[219]} MB")


def many_retouches(parts: Parts) -> None:
    """Healed spots of 20 to 120 pixels, over one large removal."""
    document, dice = parts.workspace.document, np.random.default_rng(0)
    edits.add_to_mask(document, "Brush", discs(document.pixels, 553))
    parts.remover.remove()
    turns_until(lambda: not parts.remover.running and parts.pyramids.settled)
    parts.remover.cancel()
    before = resident_megabytes()
    while len(document.stack.retouches) < RETOUCHES:
        place, size = tuple(dice.uniform(200, np.subtract(document.box.shape[::-1], 200))), dice.uniform(20, 120)
        recipe = Recipe(feather=size / 4, offset=(round(size), 0))
        spot = Retouch(
            document.stack.next_number, Kind.HEAL, RunLengths.of(*stroke(place, place, size, document.box)), recipe
        )
        parts.retoucher.make("Heal", spot)
    turns_until(lambda: parts.pyramids.settled)
    area = sum(np.count_nonzero(tile.alpha) for r in document.stack.retouches[1:] for tile in r.raster.tiles)
    print(f"{RETOUCHES - 1} healed spots over {area / 1e6:.1f} MP take {resident_megabytes() - before} MB")


def hand_strokes(parts: Parts) -> None:
    canvas, jobs = parts.canvas, parts.workspace.jobs
    for view, tool, size in itertools.product(("fit", "actual_size"), ("clone", "turned clone", "heal"), (40, 200)):
        for action in (view, tool.removeprefix("turned ")):
            parts.actions[action].trigger()
        parts.clone_source.set_options(**{"scale": 80, "angle": 20} if "turned" in tool else {"scale": 100, "angle": 0})
        parts.preferences.brush_size = size
        QTest.mouseClick(canvas, Qt.MouseButton.RightButton, pos=QPoint(250, 400))
        QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=QPoint(200, 300))
        frames, lags = [], []
        for step in range(200):
            start = time.perf_counter()
            QTest.mouseMove(canvas, QPoint(200 + 3 * step, 300 + round(150 * np.sin(step / 19))))
            handling = 1000 * (time.perf_counter() - start)
            turns = turns_until(lambda: not jobs.running and parts.pyramids.settled, pause=0.0002)
            frames.append(max(handling, *turns, 1000 * seconds(QApplication.processEvents, 1)))
            lags.append(1000 * (time.perf_counter() - start))
        release = 1000 * seconds(lambda: QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton), 1)
        frame, lag = np.percentile([frames, lags], 95, axis=1)
        print(
            f"{tool} of {size} px, {view}: frame {frame:.1f} ms, on screen after {lag:.1f} ms, release {release:.0f} ms"
        )
        turns_until(lambda: parts.workspace.editable)
        parts.actions["undo"].trigger()
        turns_until(lambda: parts.pyramids.settled)


def spot_heals(parts: Parts) -> None:
    """From the click until the result is drawn."""
    parts.clone_source.forget()
    for view, size in itertools.product(("fit", "actual_size"), (40, 200)):
        for action in (view, "heal"):
            parts.actions[action].trigger()
        parts.preferences.brush_size = size

        def heal(place: QPoint) -> None:
            QTest.mouseClick(parts.canvas, Qt.MouseButton.LeftButton, pos=place)
            turns_until(lambda: parts.workspace.editable and parts.pyramids.settled, pause=0.0002)
            QApplication.processEvents()

        times = [1000 * seconds(partial(heal, QPoint(200 + 40 * n, 250 + 300 * (n % 2))), 1) for n in range(20)]
        print(f"spot heal of {size} px, {view}: {np.median(times):.0f} ms, and at most {max(times):.0f}")
        parts.workspace.go_to(parts.workspace.document.history.position - len(times))


def hiding_and_deleting(parts: Parts) -> None:
    def until_drawn(action: str) -> None:
        parts.actions[action].trigger()
        turns_until(lambda: parts.pyramids.settled)
        QApplication.processEvents()

    parts.actions["fit"].trigger()
    for name, number in (("the large removal", 1), ("a spot", RETOUCHES // 2)):
        parts.workspace.choose(number)
        times = [1000 * seconds(partial(until_drawn, action), 1) for action in ("hide", "hide", "delete")]
        print(f"{name}: hiding %.0f ms, showing %.0f ms, deleting %.0f ms" % tuple(times))
        until_drawn("undo")


def folders(source: np.ndarray, place: Path) -> None:
    """Launching on a photo, with few and with many beside it."""
    for count in (20, 2000):
        (folder := place / str(count)).mkdir()
        cv2.imwrite(str(first := folder / "0.jpg"), sized(source, 2))
        for number in range(1, count):
            (folder / f"{number}.jpg").hardlink_to(first)
        print(f"a folder of {count}: {seconds(partial(launch, first)):.2f} s")


def launch(photo: Path) -> None:
    subprocess.run([sys.executable, "-c", LAUNCH, photo], check=True, timeout=60)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, help="a large photo")
    parser.add_argument("--retouches", action="store_true", help="measure the hand tools instead of filling")
    parser.add_argument("--live", action="store_true", help="measure the live fill instead")
    options = parser.parse_args()
    source = cv2.imread(str(options.photo))
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder}
        application = QApplication([])
        sys.setswitchinterval(SWITCH_INTERVAL)
        for megapixels in (2, 24):
            cv2.imwrite(f"{folder}/{megapixels}.jpg", sized(source, megapixels))
        small, large = best_times(*(partial(launch, Path(folder, f"{size}.jpg")) for size in (2, 24)), rounds=9)
        print(f"launch to the photo on screen: {small:.2f} s at 2 MP, and {large / small:.2f} times that at 24 MP")
        folders(source, Path(folder))
        for megapixels in (2, 24):  # only now, since launching on a photo that is open would ask a question
            parts = measure(Path(folder, f"{megapixels}.jpg"), f"{megapixels} MP")
        by_hand = many_retouches, hand_strokes, spot_heals, hiding_and_deleting
        for part in by_hand if options.retouches else (live_fill,) if options.live else (filling,):
            part(parts)
        application.processEvents()
        parts.workspace.jobs.wait()


if __name__ == "__main__":
    main()
