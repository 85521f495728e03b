"""Writes the pages that come from declarations, and draws the pictures. All photos are scikit-image's."""

from pathlib import Path

import cv2
import numpy as np
from skimage import data

import app
from app.document import edits
from app.document.computing import compute_retouch
from app.document.document import Document
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.engine.catalogue import METHODS
from app.engine.damage.finds import DamageKind, accepted, selection_of
from app.engine.damage.search import find_damage
from app.engine.events import Filled
from app.engine.pictures.box import Box
from app.engine.pictures.margins import Margins
from app.engine.pictures.masks import grow
from app.engine.removal import Removal
from app.engine.request import FusionChoice, make_request
from app.engine.runtime.steps import run_to_end
from app.engine.settings import Setting
from app.files.photo import Photo
from app.ui.menus.bar import MENUS

DOCS = Path(__file__).parent
PINK, ORANGE, CYAN, VIOLET = (255, 59, 107), (255, 176, 32), (53, 214, 255), (181, 140, 255)


def idleness(setting: Setting) -> str:
    causes = [" and ".join(map(str, cases)) for cases in setting.inactive_when]
    return f" No effect if {', or '.join(causes)}." if causes else ""


def settings_page() -> str:
    lines = [
        "# Settings",
        "",
        "A setting is a keyword in Python, and a flag with hyphens: `low_patch` is `--low-patch`.",
        "A preset changes the defaults that are listed under its method.",
    ]
    for method in METHODS.values():
        lines += ["", f"## {method.name}", "", "| Setting | Default | Allowed | Meaning |", "|---|---|---|---|"]
        lines += [f"| `{s.name}` | `{s.default}` | {s.allowed} | {s.help}{idleness(s)} |" for s in method.settings]
        for name, values in method.presets.items():
            lines += ["", f"`preset={name}`: " + ", ".join(f"`{key}={value}`" for key, value in values.items()) + "."]
    return "\n".join(lines) + "\n"


def shortcuts_page() -> str:
    lines = [
        "# Keys",
        "",
        "On macOS, read Cmd for Ctrl.",
        "",
        "| Menu | Command | Keys | What it does |",
        "|---|---|---|---|",
    ]
    for menu in MENUS:
        for command in (command for command in menu.commands if command.keys):
            keys = ", ".join(f"`{key}`" for key in command.keys.split())
            lines.append(f"| {menu.title.replace('&', '')} | {command.text} | {keys} | {command.tip} |")
    return "\n".join(lines) + "\n"


PAGES = {"settings.md": settings_page, "shortcuts.md": shortcuts_page}


def save(name: str, *pictures: np.ndarray) -> None:
    row = np.hstack([cv2.copyMakeBorder(p, 0, 0, 2, 2, cv2.BORDER_CONSTANT, value=(255,) * 3) for p in pictures])
    cv2.imwrite(str(DOCS / "pictures" / f"{name}.jpg"), row[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 82])


def tinted(photo: np.ndarray, mask: np.ndarray, colour: tuple[int, int, int] = PINK) -> np.ndarray:
    return np.where(mask[..., None], photo // 2 + np.uint8(colour) // 2, photo)


def line(photo: np.ndarray, start: tuple[int, int], end: tuple[int, int], width: int) -> np.ndarray:
    return cv2.line(np.zeros(photo.shape[:2], np.uint8), start, end, 1, width) > 0


def filled(removal: Removal, choice: FusionChoice) -> tuple[np.ndarray, Filled]:
    picture = removal.request.image.copy()
    (event,) = (event for event in removal.finish(0, choice, None) if isinstance(event, Filled))
    event.fill.paste_into(picture)
    return picture, event


def draw_methods() -> None:
    rocket = data.rocket()
    tower = line(rocket, (447, 125), (452, 340), 34) | line(rocket, (452, 340), (455, 400), 66)
    for method in ("ensemble", "hierarchical", "super-resolution", "shift-map", "self-learning"):
        save(method, *(p[100:, 300:550] for p in (tinted(rocket, tower), app.inpaint(rocket, tower, method))))
    cat = data.chelsea()[30:270, 110:350]
    lost = np.random.default_rng(0).random(cat.shape[:2]) < 0.8
    save("subdivision", cat * ~lost[..., None], app.inpaint(cat, lost, "subdivision"), app.inpaint(cat, lost))


def draw_steering() -> None:
    rocket, part = data.rocket(), np.s_[110:427, 90:350]
    tower = line(rocket, (200, 125), (194, 420), 44)
    removal = Removal(make_request(rocket, tower), keep=True)
    list(removal.steps(None, None))
    plain, event = filled(removal, FusionChoice())
    pins = (np.indices(tower.shape)[0] > 300) * np.uint8(2)
    save("pins", *(p[part] for p in (tinted(rocket, tower), plain, filled(removal, FusionChoice(pins=pins))[0])))
    avoid = line(rocket, (100, 385), (560, 385), 84) & ~tower & (rocket.max(axis=2) > 110)
    avoid = cv2.dilate(avoid.view(np.uint8), np.ones((15, 15))) > 0
    save(
        "avoid",
        *(
            p[part]
            for p in (tinted(tinted(rocket, avoid, ORANGE), tower), plain, app.inpaint(rocket, tower, avoid=avoid))
        ),
    )
    down, right = event.fill.offsets[380 - event.fill.box.top, 195 - event.fill.box.left].tolist()
    source = (195 + right, 380 + down)
    shown = cv2.circle(cv2.line(plain.copy(), (195, 380), source, ORANGE, 2), source, 20, ORANGE, 2)
    save("source", shown[part], app.inpaint(rocket, tower, avoid=line(rocket, source, source, 40))[part])

    coffee, part = data.coffee(), np.s_[140:400, 20:300]
    rim, hole = (
        [(77, 195), (80, 245), (100, 297), (138, 342), (190, 372), (250, 388)],
        line(coffee, (115, 312), (115, 312), 100),
    )
    shown = cv2.polylines(tinted(coffee, hole), [np.int32(rim)], False, CYAN, 2)
    save("guide", *(p[part] for p in (shown, app.inpaint(coffee, hole), app.inpaint(coffee, hole, guides=[rim]))))

    wall = cv2.cvtColor(data.brick()[:300, 60:460], cv2.COLOR_GRAY2RGB)
    corners, hole = [(62, 20), (305, 20), (338, 280), (33, 280)], line(wall, (200, 110), (200, 190), 130)
    shown = cv2.polylines(tinted(wall, hole), [np.int32(corners)], True, VIOLET, 2)
    save("plane", shown, app.inpaint(wall, hole, warping=False), app.inpaint(wall, hole, plane=corners))

    small, margins = cv2.resize(rocket[:, 110:540], (258, 256), interpolation=cv2.INTER_AREA), Margins(0, 40, 50, 0)
    border = margins.around_mask(np.zeros(small.shape[:2], bool))
    save("extend", tinted(margins.around(small), border), app.inpaint(margins.around(small), border))

    dusty = data.chelsea()[30:270, 110:350].copy()
    for x, y in np.random.default_rng(0).integers(5, 235, (40, 2)).tolist():
        cv2.circle(dusty, (x, y), x % 3, (245,) * 3 if y % 2 else (5,) * 3, -1)
    found = selection_of(accepted(run_to_end(find_damage(dusty, None)), DamageKind, 50), Box.of(dusty)).within(
        Box.of(dusty)
    )
    save("damage", dusty, tinted(dusty, found, CYAN), app.inpaint(dusty, found))


def draw_before_and_after() -> None:
    rocket = data.rocket()
    masts = [
        [(0, 0), (94, 0), (90, 325), (104, 345), (90, 385), (84, 427), (0, 427)],
        [(640, 0), (554, 0), (572, 427), (640, 427)],
        [(190, 116), (212, 116), (210, 378), (168, 378), (182, 200)],
        [(436, 116), (456, 116), (464, 200), (480, 394), (456, 394), (438, 376)],
    ]
    mask = grow(cv2.fillPoly(np.zeros(rocket.shape[:2], np.uint8), [np.int32(mast) for mast in masts], 1) > 0, 3)
    lights = grow(rocket[..., 0] > 120, 9)
    save("before-after", rocket, app.inpaint(rocket, mask, avoid=lights))


def draw_missed_parts() -> None:
    rocket = data.rocket()
    short, part = line(rocket, (322, 175), (322, 392), 28), np.s_[100:420, 225:420]
    whole = app.complete_mask(rocket, short)
    shown = tinted(tinted(rocket, short), whole & ~short, ORANGE)
    save("leftovers", *(p[part] for p in (tinted(rocket, short), shown, app.inpaint(rocket, grow(whole, 3)))))


def draw_hand_tools() -> None:
    rocket, document = data.rocket(), Document(Photo(data.rocket()))
    tower = line(rocket, (447, 125), (452, 340), 34) | line(rocket, (452, 340), (455, 420), 60)
    moved = Retouch(1, Kind.MOVE, RunLengths.of(document.box, tower), Recipe(growth=4, feather=4, offset=(0, 50)))
    edits.apply_retouch(document, "Move", run_to_end(compute_retouch(document.stack, moved, None, None)))
    cat = data.chelsea()[:, 80:370]
    shade = cv2.GaussianBlur(line(cat, (40, 40), (250, 70), 44).astype(np.float32), (0, 0), 4)
    shadowed = np.uint8(cat * (1 - 0.5 * shade[..., None]))
    save(
        "hand",
        rocket[110:410, 330:560],
        document.pixels[110:410, 330:560],
        shadowed,
        app.even_out(shadowed, shade > 0.01),
    )


if __name__ == "__main__":
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), encoding="utf-8")
    draw_methods()
    draw_steering()
    draw_before_and_after()
    draw_missed_parts()
    draw_hand_tools()
