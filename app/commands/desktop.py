"""`lacuna desktop`: add Lacuna to a Linux desktop's applications menu."""

import re
import sys
from argparse import Namespace
from pathlib import Path

import platformdirs

from app.files.bundled import RESOURCES
from app.files.disk import make_folder, writing

MIME_SUBTYPES = ("jpeg", "png", "tiff", "webp", "avif", "heif", "bmp", "x-portable-pixmap")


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
MimeType={"".join(f"image/{kind};" for kind in MIME_SUBTYPES)}
"""
    path = Path(platformdirs.user_data_dir()) / "applications" / "lacuna.desktop"
    make_folder(path.parent)
    with writing(path) as file:
        file.write(entry.encode())
    print(path)
