"""`lacuna desktop`: add Lacuna to a Linux desktop's applications menu."""

import configparser
import contextlib
import io
import re
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import platformdirs

from app.commands.own_command import own_command
from app.files.bundled import RESOURCES
from app.files.disk import make_folder, writing

PHOTO_TYPES = "jpeg", "png", "tiff", "webp", "avif", "heif", "bmp", "x-portable-pixmap"
RAW_TYPES = "adobe-dng", "canon-cr2", "canon-cr3", "fuji-raf", "nikon-nef", "olympus-orf", "panasonic-rw2", "sony-arw"
PROJECT_TYPE = "application/x-lacuna-project"  # as resources/project_type.xml defines it
MIME_TYPES = [*(f"image/{kind}" for kind in PHOTO_TYPES), *(f"image/x-{kind}" for kind in RAW_TYPES), PROJECT_TYPE]
CACHE_SECTION = "MIME Cache"


def run(options: Namespace) -> None:
    """Write the desktop entry and the type of project files, and print the entry's path."""
    if sys.platform in ("win32", "darwin"):
        raise ValueError("desktop entries are for Linux; here, make a shortcut to the lacuna program")
    python, *arguments = own_command()
    quoted = re.sub(r'(["`$\\])', r"\\\1", python).replace("\\", "\\\\").replace("%", "%%")
    data = Path(platformdirs.user_data_dir())
    entry = data / "applications" / "lacuna.desktop"
    _write(entry, desktop_entry(f'"{quoted}" {" ".join(arguments)}', str(RESOURCES / "icon.svg")).encode())
    _register(entry)
    _write(data / "mime" / "packages" / "lacuna.xml", (RESOURCES / "project_type.xml").read_bytes())
    if tool := shutil.which("update-mime-database"):
        subprocess.run([tool, data / "mime"], check=False, capture_output=True)
    print(entry)


def desktop_entry(command: str, icon: str) -> str:
    """Return the text of a desktop entry, given its quoted command and its icon's name or path."""
    return f"""[Desktop Entry]
Type=Application
Name=Lacuna
Comment=Remove things from photos
Exec={command} %F
Icon={icon}
Categories=Graphics;Photography;
Keywords=retouch;inpaint;erase;dust;
MimeType={";".join(MIME_TYPES)};
StartupWMClass=Lacuna
"""


def _write(path: Path, content: bytes) -> None:
    make_folder(path.parent)
    with writing(path) as file:
        file.write(content)


def _register(entry: Path) -> None:
    """Add an entry to its folder's cache of file types, from which "Open with" is made."""
    if tool := shutil.which("update-desktop-database"):
        subprocess.run([tool, entry.parent], check=False, capture_output=True)
        return
    cache, path = (
        configparser.ConfigParser(delimiters="=", strict=False, interpolation=None),
        entry.with_name("mimeinfo.cache"),
    )
    cache.optionxform = str  # type: ignore[assignment]
    with contextlib.suppress(configparser.Error, UnicodeError):  # it is only a cache
        cache.read(path, "utf-8")
    for kind in MIME_TYPES:
        others = [
            name for name in cache.get(CACHE_SECTION, kind, fallback="").split(";") if name not in ("", entry.name)
        ]
        cache.read_dict({CACHE_SECTION: {kind: ";".join([*others, entry.name, ""])}})
    cache.write(text := io.StringIO(), space_around_delimiters=False)
    _write(path, text.getvalue().encode())
