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

from app.files.bundled import RESOURCES
from app.files.disk import make_folder, writing

PHOTO_TYPES = "jpeg", "png", "tiff", "webp", "avif", "heif", "bmp", "x-portable-pixmap"
RAW_TYPES = "adobe-dng", "canon-cr2", "canon-cr3", "fuji-raf", "nikon-nef", "olympus-orf", "panasonic-rw2", "sony-arw"
MIME_TYPES = [*(f"image/{kind}" for kind in PHOTO_TYPES), *(f"image/x-{kind}" for kind in RAW_TYPES)]
CACHE_SECTION = "MIME Cache"


def run(options: Namespace) -> None:
    """Write the desktop entry, and print its path."""
    if sys.platform in ("win32", "darwin"):
        raise ValueError("desktop entries are for Linux; here, make a shortcut to the lacuna program")
    python = re.sub(r'(["`$\\])', r"\\\1", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    entry = f"""[Desktop Entry]
Type=Application
Name=Lacuna
Comment=Remove things from photos
Exec="{python}" -P -m app %F
Icon={RESOURCES / "icon.svg"}
Categories=Graphics;Photography;
MimeType={";".join(MIME_TYPES)};
"""
    path = Path(platformdirs.user_data_dir()) / "applications" / "lacuna.desktop"
    make_folder(path.parent)
    with writing(path) as file:
        file.write(entry.encode())
    _register(path)
    print(path)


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
    with writing(path) as file:
        file.write(text.getvalue().encode())
