"""What recognising things costs in the window, at 24 MP. Needs a display and the models. See docs/performance.md."""

import argparse
import itertools
import os
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from keeping import rest
from PySide6.QtWidgets import QApplication
from scale import seconds
from window import idle_until, resident_megabytes, turns_until

from app.document import edits
from app.document.model import MASK
from app.document.rasterise import stroke
from app.engine.pictures.masks import zoomed_shape
from app.engine.pictures.selection import Selection
from app.models.folder import models_folder
from app.ui.launch import SWITCH_INTERVAL, open_window
from app.ui.parts import Parts

PAINTING_TIME = 1.5  # seconds from the start of a stroke to its end
PAUSES = 0.0, 2.0  # seconds from its end to Enter


def peak_megabytes() -> int:
    """Return the most memory that was resident since the last call."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    Path("/proc/self/clear_refs").write_text("5")
    return int(status["VmHWM"].split()[0]) >> 10


def pointing(parts: Parts) -> None:
    """Print the time to the first outline, which includes loading SAM, and then those of moves and clicks."""
    pointer, photo, shown = parts.pointing, parts.workspace.document.box, []
    parts.preferences.recognize = True
    pointer.changed.connect(lambda: shown.append(pointer.contours))

    def outline(point: tuple[float, float]) -> None:
        shown.clear()
        pointer.point_at(point)
        turns_until(lambda: shown, pause=0.0002)

    first = seconds(lambda: (parts.actions["object"].trigger(), outline(photo.centre)), 1)
    rest(parts)
    points = [(row, column) for row, column in np.random.default_rng(0).uniform(0, photo.shape, (200, 2))]
    moves = [1000 * seconds(lambda point=point: outline(point), 1) for point in points]
    print(f"the first outline: {first:.2f} s")
    print(f"an outline follows within {np.median(moves):.0f} ms, and {np.percentile(moves, 95):.0f} ms at 95%")
    clicks = [seconds(lambda point=point: (pointer.select(point, 1), rest(parts)), 1) for point in points[:9]]
    print(f"a click is in the mask after {np.median(clicks):.2f} s, and at most {max(clicks):.2f} s")
    parts.actions["brush"].trigger()
    parts.workspace.go_to(0)


def finding(parts: Parts) -> Selection:
    """Print the time of Find people, and return the mask of the person of median size."""
    parts.recognition.reset()
    rest(parts)
    taken = seconds(lambda: (parts.actions["people"].trigger(), turns_until(lambda: parts.finder.outlines)), 1)
    people = list(parts.finder.outlines)
    print(f"Find people: {taken:.2f} s for {len(people)}")
    parts.actions["brush"].trigger()
    parts.workspace.go_to(0)
    return people[len(people) // 2].masks.generous


def enter_time(parts: Parts, area: Selection, recognize: bool, pause: float) -> float:
    """Return the seconds from Enter to the result, for a stroke over an area."""
    parts.preferences.recognize, document = recognize, parts.workspace.document
    parts.recognition.reset()
    rest(parts)
    with document.step("Brush"):
        document.put(MASK, area.box, 1, area.mask)
    parts.completer.forget()  # the search waits for the end of a stroke
    idle_until(time.perf_counter() + PAINTING_TIME)
    edits.mark(document, "Brush", MASK, area.grown(1, document.box))
    idle_until(time.perf_counter() + pause)
    taken = seconds(lambda: (parts.remover.remove(), turns_until(lambda: not parts.remover.running)), 1)
    parts.workspace.go_to(0)
    return taken


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photo", type=Path, help="a photo of several people, which is enlarged to 24 MP")
    source = cv2.imread(str(parser.parse_args().photo))
    shape = zoomed_shape(source.shape[:2], np.sqrt(24e6 / source[..., 0].size))
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"LACUNA_MODELS": str(models_folder()), "XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder}
        cv2.imwrite(path := f"{folder}/people.jpg", cv2.resize(source, shape[::-1], interpolation=cv2.INTER_CUBIC))
        application = QApplication([])
        sys.setswitchinterval(SWITCH_INTERVAL)
        window = open_window([Path(path)])
        window.resize(1600, 1000)
        window.parts.preferences.recognize = False  # so that loading the networks is measured too
        turns_until(lambda: window.parts.workspace.is_open)
        rest(parts := window.parts)
        before, _ = resident_megabytes(), peak_megabytes()
        pointing(parts)
        photo = parts.workspace.document.box
        strokes = {"someone": finding(parts).grown(30, photo), "a spot": stroke(*[photo.centre[::-1]] * 2, 60, photo)}
        print(f"memory: {resident_megabytes() - before} MB more, and at most {peak_megabytes() - before} MB")
        for (name, area), pause in itertools.product(strokes.items(), PAUSES):
            times = [[enter_time(parts, area, recognize, pause) for recognize in (False, True)] for _ in range(3)]
            plain, recognised = np.median(times, axis=0)
            print(f"Enter {pause} s after a stroke on {name}: {plain:.2f} s, and {recognised / plain:.2f} times that")
        application.processEvents()
        parts.workspace.jobs.wait()


if __name__ == "__main__":
    main()
