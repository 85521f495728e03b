"""`lacuna gimp`: writes the plug-in into GIMP 3's folder."""

import os
import sys
from argparse import Namespace
from pathlib import Path

import platformdirs

from app.files.bundled import RESOURCES
from app.files.disk import make_folder, writing

NAME = "lacuna"  # GIMP wants the file and its folder named alike
USUAL_COMMAND = 'COMMAND = ["lacuna"]'


def run(options: Namespace) -> None:
    command = [sys.executable, "-E", "-P", "-m", "app"]  # deaf to what GIMP sets for its own Python
    source = (RESOURCES / "gimp_plug_in.py").read_text("utf-8").replace(USUAL_COMMAND, f"COMMAND = {command!r}")
    for folder in [options.folder] if options.folder else _plug_in_folders():
        path = folder / NAME / f"{NAME}.py"
        if not options.remove:
            make_folder(path.parent)
            with writing(path) as file:
                file.write(source.encode())
            path.chmod(0o755)
            print(path)
        elif path.exists():
            path.unlink()
            print(f"removed {path}")
    if not options.remove:
        print("Start GIMP again. The commands are under Filters › Enhance.")


def _plug_in_folders() -> list[Path]:
    """Of each GIMP 3 that has been run."""
    if own := os.environ.get("GIMP3_DIRECTORY"):
        return [Path.home() / own / "plug-ins"]
    root = Path(platformdirs.user_config_dir(roaming=True)) / "GIMP"
    return [version / "plug-ins" for version in sorted(root.glob("3.*")) or [root / "3.0"]]
