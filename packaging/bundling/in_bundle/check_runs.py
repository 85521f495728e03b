"""Run by a finished bundle's own Python. Fails if a part that Lacuna needs was left out, or a kernel is compiled."""

import importlib
import pkgutil
import ssl
from pathlib import Path

from PySide6.QtGui import QImageReader
from PySide6.QtWidgets import QApplication

import app
from app.cli import main
from app.engine.runtime import compiler
from app.files.bundled import LICENCES, RESOURCES
from app.files.formats import WRITTEN
from app.files.reader import read_photo
from app.ui.launch import open_window

for module in pkgutil.walk_packages(app.__path__, "app."):
    if module.name != "app.__main__":
        importlib.import_module(module.name)
for library in (
    "jpeglib",
    "onnxruntime",
    "pi_heif",
    "psd_tools",
    "rawpy",
    "tqdm",
):  # which Lacuna imports only when it needs them
    importlib.import_module(library)
assert ssl.create_default_context()

sample, mask = RESOURCES / "sample.jpg", RESOURCES / "sample.mask.png"
for suffix in WRITTEN:
    assert main(["fill", str(sample), str(mask), "-o", f"filled{suffix}"]) == 0
    assert read_photo(Path(f"filled{suffix}")).pixels.shape == read_photo(sample).pixels.shape
cache = compiler.cache_folder()
assert compiler.bundled_folder() and cache and not any(cache.iterdir())

application = QApplication(["lacuna", "-platform", "offscreen"])
window = open_window()
assert {b"jpeg", b"png", b"svg"} <= {name.data() for name in QImageReader.supportedImageFormats()}
assert not window.windowIcon().pixmap(32).isNull() and not window.parts.actions["brush"].icon().pixmap(32).isNull()
assert LICENCES and (LICENCES / "Overview.txt").is_file()
window.close()
window.parts.workspace.jobs.wait()
