"""The `lacuna` command: its arguments and its exit status. The work is in `app.commands` and `app.ui`."""

import argparse
import atexit
import gc
import importlib
import io
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from app import __version__
from app.commands.alerts import alert
from app.engine.catalogue import METHOD, METHODS, SEED, SENSITIVITY, TEXTURE_METHOD, WRAP
from app.engine.recognition.kinds import parse_kinds
from app.engine.settings import Setting
from app.files.formats import WRITTEN
from app.files.log import explain
from app.files.paths import file_path

DONE, FAILED, BAD_INPUT = 0, 1, 2  # exit statuses
QUALITY = Setting(
    "quality",
    95,
    "Set the quality of JPEG, WebP and AVIF output. By default, a JPEG keeps its own quality.",
    limits=(1, 100),
)
LONG_EDGE = Setting(
    "long_edge",
    2048,
    "Reduce the result so that no side has more pixels than this. It is never enlarged.",
    limits=(1, 65_500),
)
GROW = Setting("grow", 0, "Enlarge the mask by this many pixels. A negative value shrinks it.", limits=(-1000, 1000))


class Parser(argparse.ArgumentParser):
    """An argument parser for one command, which raises ValueError on bad usage instead of exiting."""

    def __init__(self, command: str, description: str, **options: Any) -> None:
        # Abbreviations are off, so that adding a flag cannot make one ambiguous and break a script.
        super().__init__(f"lacuna {command}".strip(), description=description, allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")

    def add_setting(self, setting: Setting, default: Any) -> None:
        """Add a flag that is parsed, checked and documented by a setting's declaration."""

        def parse(text: str) -> Any:
            try:
                return setting.parse(text)
            except ValueError as error:
                raise argparse.ArgumentTypeError(str(error)) from None

        self.add_argument(setting.flag, type=parse, default=default, help=f"{setting.help} Must be {setting.allowed}.")

    def add_output(self, help_text: str, required: bool = False, metavar: str = "OUT") -> None:
        self.add_argument("-o", "--output", type=file_path, required=required, metavar=metavar, help=help_text)


def _numbers(form: str, count: int, separator: str, kind: type = int) -> Callable[[str], tuple[Any, ...]]:
    """Return a parser for `count` separated numbers. Integers must not be negative; `form` is shown in errors."""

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
    """Parse "X,Y X,Y ..." into (x, y) points."""
    return [_numbers("X,Y", 2, ",", float)(point) for point in text.split()]


def _kinds(text: str) -> frozenset[str]:
    try:
        return parse_kinds(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _add_damage_arguments(parser: Parser) -> None:
    parser.add_setting(SENSITIVITY, SENSITIVITY.default)
    parser.add_argument(
        "--only",
        choices=("sharp", "soft", "wires"),
        help="Find only sharp specks, hot pixels, fibres and scratches; only soft sensor dust; or only wires.",
    )


def _add_fill_arguments(parser: Parser) -> None:
    """Add the flags that `fill` and `batch` share, including every method's settings."""
    parser.add_setting(METHOD, METHOD.default)
    parser.add_setting(SEED, SEED.default)
    parser.add_argument("--invert-mask", action="store_true", help="Fill where the mask is black instead of white.")
    parser.add_argument("--scale-mask", action="store_true", help="Resize a mask whose size differs from the photo's.")
    parser.add_argument(
        "--select-object",
        action="store_true",
        help="Treat the mask as a rough selection or a scribble, and fill the object that it marks.",
    )
    parser.add_argument(
        "--complete-mask",
        action="store_true",
        help="Extend the mask over the edges, parts and shadow of the object that it missed.",
    )
    parser.add_argument(
        "--recognize",
        action="store_true",
        help="Use the recognition models for --select-object or --complete-mask. Without those, remove whole things "
        "with their shadows and spare the people who stay, as the window does.",
    )
    parser.add_argument(
        "--remove",
        type=_kinds,
        metavar="KINDS",
        help="Find and remove people, bystanders, or other kinds such as car,bicycle. No mask is needed.",
    )
    parser.add_argument(
        "--detect",
        action="store_true",
        help="Find and repair what `lacuna detect` marks. No mask is needed. A batch also lifts the sensor dust that "
        "its photos share.",
    )
    _add_damage_arguments(parser)
    parser.add_setting(GROW, 0)
    parser.add_argument("--avoid", type=file_path, metavar="MASK", help="Never copy from the white area of this mask.")
    parser.add_argument("--source", type=file_path, metavar="MASK", help="Copy only from the white area of this mask.")
    parser.add_argument(
        "--protect", type=file_path, metavar="MASK", help="Neither change nor copy the white area of this mask."
    )
    parser.add_setting(WRAP, None)
    parser.add_argument(
        "--model",
        metavar="NAME_OR_FILE",
        help="Fill with the model migan or lama, or with its ONNX file, and upscale the result.",
    )
    parser.add_argument(
        "--even-out", action="store_true", help="Remove a shadow or stain, but keep the texture under the mask."
    )
    parser.add_setting(QUALITY, None)
    parser.add_setting(LONG_EDGE, None)
    parser.add_argument("--srgb", action="store_true", help="Convert the result to sRGB, and embed that profile.")
    parser.add_argument(
        "--keep-orientation",
        action="store_true",
        help="Leave a JPEG's pixels as the camera stored them, with its orientation tag, and do not turn them upright.",
    )
    parser.add_argument(
        "--strip", action="store_true", help="Remove location, camera data and people's names from the metadata."
    )
    group = parser.add_argument_group("settings of the methods (all values: docs/settings.md)")
    settings_by_flag: dict[str, dict[str, Setting]] = {}
    for method in METHODS.values():
        for setting in method.settings:
            settings_by_flag.setdefault(setting.flag, {})[method.name] = setting
    for flag, settings in settings_by_flag.items():
        first = next(iter(settings.values()))
        text = f"{first.help} Must be {first.allowed}. Applies to {', '.join(settings)}.".replace("%", "%%")
        group.add_argument(flag, dest=f"setting_{first.name}", metavar="VALUE", default=argparse.SUPPRESS, help=text)


def _fill_parser() -> Parser:
    parser = Parser("fill", "Fill the masked part of a photo.")
    parser.add_argument("photo", type=file_path, metavar="PHOTO")
    parser.add_argument(
        "mask", type=file_path, nargs="?", metavar="MASK", help="The mask is white where the photo is to be filled."
    )
    parser.add_output("Write the result to this file. By default, it gets a new name beside the photo.")
    parser.add_argument("--transparent", action="store_true", help="Fill every pixel that is not fully opaque.")
    parser.add_argument(
        "--extend",
        type=_numbers("L,T,R,B", 4, ","),
        metavar="L,T,R,B",
        help="Add this many pixels at the left, top, right and bottom, and fill them.",
    )
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument(
        "--guide",
        type=_points,
        metavar='"X,Y X,Y ..."',
        help="Continue an edge or other structure along this line. May be repeated.",
        **repeatable,
    )
    parser.add_argument(
        "--plane",
        type=_points,
        metavar='"X,Y X,Y X,Y X,Y"',
        help="Set the perspective by the four corners, in order, of a rectangle on the wall or floor with the hole. "
        "May be repeated, for a hole across a corner.",
        **repeatable,
    )
    parser.add_argument(
        "--reference",
        type=file_path,
        metavar="PHOTO",
        help="Also copy from this other photo of the same scene. May be repeated.",
        **repeatable,
    )
    parser.add_argument(
        "--candidate",
        type=file_path,
        metavar="PICTURE",
        help="Add another tool's fill, of any size, as a candidate. May be repeated.",
        **repeatable,
    )
    parser.add_argument(
        "--stages", type=file_path, metavar="DIR", help="Write every intermediate preview to this folder as a PNG."
    )
    parser.add_argument(
        "--upscaled",
        type=file_path,
        metavar="OUT",
        help="Also write the result at twice the size to this file. Requires --method self-learning.",
    )
    _add_fill_arguments(parser)
    return parser


def _batch_parser() -> Parser:
    parser = Parser("batch", "Fill many photos. A file that fails is reported and skipped.")
    parser.add_argument("photos", type=file_path, nargs="+", metavar="PHOTO_OR_DIR")
    parser.add_argument("--mask", type=file_path, help="Use this mask for all photos.")
    parser.add_argument(
        "--masks",
        type=file_path,
        metavar="DIR",
        help="Find each photo's mask in this folder by name, such as a.png or a.mask.png for a.jpg.",
    )
    parser.add_output("Write the results to this folder.", required=True, metavar="DIR")
    formats = [suffix[1:] for suffix in WRITTEN]
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=formats,
        help="Write the results in this format. By default, each photo keeps its own.",
    )
    parser.add_argument(
        "--recursive", action="store_true", help="Take in the folders within folders. Results and masks have the same."
    )
    parser.add_argument("--skip-existing", action="store_true", help="Skip photos whose result already exists.")
    _add_fill_arguments(parser)
    return parser


def _texture_parser() -> Parser:
    parser = Parser("texture", "Grow a swatch into a larger texture.")
    parser.add_argument("swatch", type=file_path, metavar="SWATCH")
    parser.add_argument("--size", type=_numbers("WxH", 2, "x"), required=True, metavar="WxH")
    parser.add_setting(TEXTURE_METHOD, TEXTURE_METHOD.default)
    parser.add_argument("--tile", action="store_true", help="Make the texture tile seamlessly.")
    parser.add_output("Write the texture to this file.", required=True)
    return parser


def _detect_parser() -> Parser:
    parser = Parser("detect", "Propose a mask for specks, hot pixels, fibres, scratches, sensor dust and wires.")
    parser.add_argument("photo", type=file_path, metavar="PHOTO")
    parser.add_output("Write the mask to this file.", required=True, metavar="MASK")
    _add_damage_arguments(parser)
    return parser


def _models_parser() -> Parser:
    parser = Parser("models", "List, fetch or remove the pretrained models.")
    parser.add_argument("action", nargs="?", choices=("list", "fetch", "remove"), default="list")
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="The models to act on. By default, the two that recognise things."
    )
    parser.add_argument(
        "--from", dest="source", type=file_path, metavar="DIR", help="Fetch from this folder, and not from the network."
    )
    return parser


def _gimp_parser() -> Parser:
    parser = Parser("gimp", "Add Lacuna's two commands to GIMP 3.")
    parser.add_argument(
        "--folder", type=file_path, metavar="DIR", help="Use this plug-in folder instead of GIMP's default."
    )
    parser.add_argument("--remove", action="store_true", help="Remove the plug-in instead of installing it.")
    return parser


COMMANDS: dict[str, Callable[[], Parser]] = {
    "fill": _fill_parser,
    "batch": _batch_parser,
    "texture": _texture_parser,
    "detect": _detect_parser,
    "models": _models_parser,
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
    parser.add_argument(
        "photos", type=file_path, nargs="*", metavar="PHOTO", help="Open these photos, a folder or a project."
    )
    parser.add_argument("--mask", type=file_path, help="Start with this mask.")
    parser.add_output("Make Ctrl+S write to this file without asking.")
    parser.add_argument(
        "--in-place", action="store_true", help="Make Ctrl+S replace each PHOTO without asking, as an external editor."
    )
    parser.add_argument("--version", action="version", version=f"lacuna {__version__}")
    return parser


def _reduce_garbage_collection() -> None:
    """Make garbage collection rare, and skip it at exit.

    Imports and the compiler create many objects but little garbage. Scanning them can take a fifth of a short run.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments`, or else in `sys.argv`, and return the exit status."""
    if arguments is None:  # running as the program, so process-wide settings may be changed
        _reduce_garbage_collection()
    words = list(sys.argv[1:] if arguments is None else arguments)
    for name in ("stdout", "stderr"):  # a Windows program without a console has neither
        setattr(sys, name, getattr(sys, name) or io.StringIO())
    command = words.pop(0) if words and words[0] in COMMANDS else "window"
    if hasattr(sys.stdout, "reconfigure"):  # the help has characters that an old console cannot encode
        sys.stdout.reconfigure(errors="replace")
    try:
        options = COMMANDS.get(command, _window_parser)().parse_intermixed_args(words)
        return importlib.import_module(f"app.commands.{command}").run(options) or DONE
    except KeyboardInterrupt:
        print("lacuna: interrupted", file=sys.stderr)
        return FAILED
    except Exception as error:
        if command == "window":
            alert(explain(error))
        else:  # a script may be waiting, so no message box
            print(f"lacuna: {explain(error)}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, ValueError) else FAILED
