"""The `lacuna` command: its arguments and its exit status. The work is in `app.commands` and `app.ui`."""

import argparse
import atexit
import gc
import importlib
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from app import __version__
from app.engine.catalogue import METHOD, METHODS, SEED, SENSITIVITY, TEXTURE_METHOD, WRAP
from app.engine.settings import Setting
from app.files.formats import WRITTEN
from app.files.log import explain

DONE, FAILED, BAD_INPUT = 0, 1, 2
QUALITY = Setting("quality", 95, "Of JPEG, WebP and AVIF. By default a JPEG keeps its own.", limits=(1, 100))
GROW = Setting("grow", 0, "Enlarge the mask by this many pixels; shrink it if negative.", limits=(-1000, 1000))


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str, **options: Any) -> None:
        # Without abbreviations, a new flag cannot break a script.
        super().__init__(f"lacuna {command}".strip(), description=description, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")

    def add_setting(self, setting: Setting, default: Any) -> None:
        def parse(text: str) -> Any:
            try:
                return setting.parse(text)
            except ValueError as error:
                raise argparse.ArgumentTypeError(str(error)) from None

        self.add_argument(setting.flag, type=parse, default=default, help=f"{setting.help} Must be {setting.allowed}.")

    def add_output(self, what: str, required: bool = False, metavar: str = "OUT") -> None:
        self.add_argument("-o", "--output", type=Path, required=required, metavar=metavar, help=what)


def _numbers(form: str, count: int, separator: str, kind: type = int) -> Callable[[str], tuple[Any, ...]]:
    def parse(text: str) -> tuple[Any, ...]:
        try:
            values = tuple(kind(part) for part in text.lower().replace("×", "x").split(separator))
        except ValueError:
            values = ()
        if len(values) != count or (kind is int and min(values) < 0):
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form {form}")
        return values

    return parse


def _points(text: str) -> list[tuple[float, ...]]:
    return [_numbers("X,Y", 2, ",", float)(point) for point in text.split()]


def _add_filling(parser: Parser) -> None:
    """What `fill` and `batch` share."""
    parser.add_setting(METHOD, METHOD.default)
    parser.add_setting(SEED, SEED.default)
    parser.add_argument("--invert-mask", action="store_true", help="Fill where the mask is black.")
    parser.add_argument("--scale-mask", action="store_true", help="Scale masks of another size to the photo.")
    parser.add_argument(
        "--select-object", action="store_true", help="The mask is a loose area or a scribble: fill the object there."
    )
    parser.add_argument(
        "--complete-mask", action="store_true", help="Add the slivers, parts and shadow that the mask missed."
    )
    parser.add_setting(GROW, 0)
    parser.add_argument("--avoid", type=Path, metavar="MASK", help="Never copy from here.")
    parser.add_argument("--source", type=Path, metavar="MASK", help="Copy from here only.")
    parser.add_setting(WRAP, None)
    parser.add_argument("--model", type=Path, metavar="FILE", help="MI-GAN's or LaMa's ONNX file: upscale its fill.")
    parser.add_argument("--even-out", action="store_true", help="Keep the texture; only lift a shadow or stain.")
    parser.add_setting(QUALITY, None)
    parser.add_argument("--strip", action="store_true", help="Leave out location, camera data and people's names.")
    group = parser.add_argument_group("settings of the methods (all values: docs/settings.md)")
    owners: dict[str, dict[str, Setting]] = {}
    for method in METHODS.values():
        for setting in method.settings:
            owners.setdefault(setting.flag, {})[method.name] = setting
    for flag, settings in owners.items():
        first = next(iter(settings.values()))
        text = f"{first.help} Must be {first.allowed}. For {', '.join(settings)}.".replace("%", "%%")
        group.add_argument(flag, dest=f"setting_{first.name}", metavar="VALUE", default=argparse.SUPPRESS, help=text)


def _fill_parser() -> Parser:
    parser = Parser("fill", "Fill the masked part of a photo.")
    parser.add_argument("photo", type=Path, metavar="PHOTO")
    parser.add_argument("mask", type=Path, nargs="?", metavar="MASK", help="White where to fill.")
    parser.add_output("The result. By default, a new name beside the photo.")
    parser.add_argument("--transparent", action="store_true", help="Fill all that is not opaque.")
    parser.add_argument("--extend", type=_numbers("L,T,R,B", 4, ","), metavar="L,T,R,B", help="Add and fill a border.")
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument(
        "--guide", type=_points, metavar='"X,Y X,Y ..."', help="A line for a structure to follow.", **repeatable
    )
    parser.add_argument(
        "--plane",
        type=_points,
        metavar='"X,Y X,Y X,Y X,Y"',
        help="The corners of a rectangle on the wall or floor that the hole is in.",
    )
    parser.add_argument("--reference", type=Path, metavar="PHOTO", help="Another photo of the scene.", **repeatable)
    parser.add_argument(
        "--candidate", type=Path, metavar="PICTURE", help="A fill from another tool, at any size.", **repeatable
    )
    parser.add_argument("--stages", type=Path, metavar="DIR", help="Write every preview here as a PNG.")
    parser.add_argument(
        "--upscaled", type=Path, metavar="OUT", help="With self-learning: the result at twice the size."
    )
    _add_filling(parser)
    return parser


def _batch_parser() -> Parser:
    parser = Parser("batch", "Fill many photos. A bad file is reported, and the rest go on.")
    parser.add_argument("photos", type=Path, nargs="+", metavar="PHOTO_OR_DIR")
    parser.add_argument("--mask", type=Path, help="One mask for all photos.")
    parser.add_argument(
        "--masks", type=Path, metavar="DIR", help="Masks named like the photos: a.png or a.mask.png for a.jpg."
    )
    parser.add_output("The folder for the results.", required=True, metavar="DIR")
    formats = [suffix[1:] for suffix in WRITTEN]
    parser.add_argument(
        "--format", type=str.lower, choices=formats, help="Of the results. By default, each photo's own."
    )
    parser.add_argument("--skip-existing", action="store_true", help="Leave results that are already there.")
    _add_filling(parser)
    return parser


def _texture_parser() -> Parser:
    parser = Parser("texture", "Grow a swatch into a larger texture.")
    parser.add_argument("swatch", type=Path, metavar="SWATCH")
    parser.add_argument("--size", type=_numbers("WxH", 2, "x"), required=True, metavar="WxH")
    parser.add_setting(TEXTURE_METHOD, TEXTURE_METHOD.default)
    parser.add_argument("--tile", action="store_true", help="Make it join with copies of itself.")
    parser.add_output("The texture.", required=True)
    return parser


def _detect_parser() -> Parser:
    parser = Parser("detect", "Propose a mask for dust, sharp or soft, and for thin scratches.")
    parser.add_argument("photo", type=Path, metavar="PHOTO")
    parser.add_output("The mask.", required=True, metavar="MASK")
    parser.add_setting(SENSITIVITY, SENSITIVITY.default)
    parser.add_argument("--only", choices=("sharp", "soft"), help="Specks and scratches alone, or soft dust alone.")
    return parser


def _gimp_parser() -> Parser:
    parser = Parser("gimp", "Add Lacuna's two commands to GIMP 3.")
    parser.add_argument("--folder", type=Path, metavar="DIR", help="GIMP's folder of plug-ins, if not the usual one.")
    parser.add_argument("--remove", action="store_true", help="Take them out again.")
    return parser


COMMANDS: dict[str, Callable[[], Parser]] = {
    "fill": _fill_parser,
    "batch": _batch_parser,
    "texture": _texture_parser,
    "detect": _detect_parser,
    "gimp": _gimp_parser,
    "desktop": lambda: Parser("desktop", "Add Lacuna to the applications menu of a Linux desktop."),
}


def _window_parser() -> Parser:
    listing = "\n".join(f"  lacuna {name:<9}{make().description}" for name, make in COMMANDS.items())
    parser = Parser(
        "",
        "Remove things from photos. With no command, opens the window.",
        epilog=f"commands, each with its own --help:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("photos", type=Path, nargs="*", metavar="PHOTO", help="Photos, a folder, or a project.")
    parser.add_argument("--mask", type=Path, help="Start with this mask.")
    parser.add_output("Ctrl+S writes this file without asking.")
    parser.add_argument("--version", action="version", version=f"lacuna {__version__}")
    return parser


def _collect_less() -> None:
    """Imports and the compiler make many objects and little garbage. Searching them took a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours
        _collect_less()
    words = list(sys.argv[1:] if arguments is None else arguments)
    for name in ("stdout", "stderr"):  # a Windows program without a console has neither
        setattr(sys, name, getattr(sys, name) or io.StringIO())
    command = words.pop(0) if words and words[0] in COMMANDS else "window"
    if hasattr(sys.stdout, "reconfigure"):  # the help has letters that an old console lacks
        sys.stdout.reconfigure(errors="replace")
    try:
        options = COMMANDS.get(command, _window_parser)().parse_intermixed_args(words)
        return importlib.import_module(f"app.commands.{command}").run(options) or DONE
    except KeyboardInterrupt:
        print("lacuna: interrupted", file=sys.stderr)
        return FAILED
    except Exception as error:
        print(f"lacuna: {explain(error)}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, ValueError) else FAILED
