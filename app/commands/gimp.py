"""`lacuna gimp`: install or remove the GIMP 3 plug-in."""

import os
from argparse import Namespace
from pathlib import Path

import platformdirs

from app.commands.own_command import own_command
from app.files.bundled import RESOURCES
from app.files.disk import make_folder, writing

PLUG_IN_NAME = "lacuna"  # GIMP requires a plug-in's file and folder to have the same name
DEFAULT_COMMAND_LINE = 'COMMAND = ["lacuna"]'  # the line of the plug-in's source that installing replaces


def run(options: Namespace) -> None:
    """Install the plug-in so that it calls this Python interpreter, or remove it."""
    command = own_command()
    source = (RESOURCES / "gimp_plug_in.py").read_text("utf-8").replace(DEFAULT_COMMAND_LINE, f"COMMAND = {command!r}")
    for folder in [options.folder] if options.folder else _plug_in_folders():
        path = folder / PLUG_IN_NAME / f"{PLUG_IN_NAME}.py"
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
    """Return the plug-in folder under GIMP3_DIRECTORY, or else of each GIMP 3 that has been run, or else of 3.0."""
    if custom := os.environ.get("GIMP3_DIRECTORY"):
        return [Path.home() / custom / "plug-ins"]
    root = Path(platformdirs.user_config_dir(roaming=True)) / "GIMP"
    return [version / "plug-ins" for version in sorted(root.glob("3.*")) or [root / "3.0"]]
