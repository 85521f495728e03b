"""The programs of the Windows bundle, its portable zip and its installer."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath

import distlib

from app import __version__
from app.files.formats import PROJECT_SUFFIX, READ
from bundling.bundle import PACKAGING, Bundle, run
from bundling.windows_resources import copy_with_resources, icon_file

MAIN = "import sys\nfrom app.cli import main\nsys.argv[1:1] = {arguments!r}\nsys.exit(main())\n"


def add_launchers(bundle: Bundle) -> None:
    """Add the window's program, one for photo managers that pass only a file's name, and the command line."""
    _icon_of(bundle).write_bytes(icon_file())
    _write_launcher(bundle, "Lacuna.exe", "Lacuna", has_console=False)
    _write_launcher(bundle, "Lacuna editor.exe", "Lacuna editor", has_console=False, arguments=["--in-place"])
    _write_launcher(bundle, "bin/lacuna.exe", "Lacuna command line", has_console=True)


def pack(bundle: Bundle, out: Path) -> Iterator[Path]:
    """Write the portable zip and the installer, and yield their paths."""
    portable = out / f"Lacuna-{__version__}-windows.zip"
    with zipfile.ZipFile(portable, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in bundle.files():
            archive.write(path, path.relative_to(bundle.work))
    yield portable

    installer, suffixes = out / f"Lacuna-{__version__}-setup.exe", bundle.work / "suffixes.nsh"
    suffixes.write_text("".join(f"!insertmacro ${{FOR_EACH_SUFFIX}} {suffix}\n" for suffix in READ))
    values = {"VERSION": __version__, "BUNDLE": bundle.folder, "ICON": _icon_of(bundle), "OUT": installer}
    values |= {"SUFFIXES": suffixes, "PROJECT_SUFFIX": PROJECT_SUFFIX}
    definitions = (f"-D{name}={value}" for name, value in values.items())
    run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *definitions, PACKAGING / "windows" / "installer.nsi")
    yield installer


def _icon_of(bundle: Bundle) -> Path:
    return bundle.work / "lacuna.ico"


def _write_launcher(bundle: Bundle, name: str, title: str, has_console: bool, arguments: Sequence[str] = ()) -> None:
    """Write a program as pip does for an entry point: distlib's launcher, a line that names Python, and a zip."""
    (path := bundle.folder / name).parent.mkdir(exist_ok=True)
    launcher = Path(distlib.__file__).with_name("t64.exe" if has_console else "w64.exe")
    copy_with_resources(launcher, path, _icon_of(bundle).read_bytes(), title)
    up = [".."] * name.count("/")
    python = PureWindowsPath("<launcher_dir>", *up, bundle.runtime.name, "python.exe" if has_console else "pythonw.exe")
    with zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
        archive.writestr("__main__.py", MAIN.format(arguments=list(arguments)))
    with path.open("ab") as file:
        # -I keeps the user's own Python packages and variables out. UTF-8 keeps names whole in redirected output.
        file.write(f"#!{python} -I -X utf8\r\n".encode() + script.getvalue())
