"""Run by a bundle's own Python, with a level of processor and a folder: compiles every kernel into that folder."""

import shutil
import sys
from pathlib import Path

from app.engine import warmup
from app.engine.runtime import compiler

level, folder = sys.argv[1], Path(sys.argv[2])
warmup.exercise_all()
cache = compiler.cache_folder()
assert cache is not None
shutil.copytree(cache, folder / compiler.bundled_folder_for(level).name)
(folder / compiler.SOURCES_DIGEST_FILE).write_text(compiler.sources_digest(), "ascii")
