"""A bundle's layout, and running programs during its build."""

import os
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

PACKAGING = Path(__file__).parent.parent
CHECKOUT = PACKAGING.parent
PYTHON_VERSION = "3.12"


class BuildError(Exception):
    """The bundle cannot be built. The message says why."""


def run(*command: str | Path, cwd: Path | None = None, environment: Mapping[str, str] | None = None) -> str:
    """Run a program with some more variables, and return its output. Raise BuildError if it fails."""
    words, variables = list(map(str, command)), {**os.environ, **(environment or {})}
    done = subprocess.run(
        words, cwd=cwd, env=variables, input="", capture_output=True, encoding="utf-8", errors="replace", check=False
    )
    if done.returncode:
        raise BuildError(f"{' '.join(words)} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout


def delete(paths: Iterable[Path]) -> None:
    """Delete files and whole folders."""
    for path in list(paths):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


@dataclass(frozen=True)
class Bundle:
    """The folder that users get, inside a temporary folder for the build's other files."""

    work: Path
    system: str  # "linux" or "windows"

    @property
    def is_windows(self) -> bool:
        return self.system == "windows"

    @property
    def folder(self) -> Path:
        return self.work / ("Lacuna" if self.is_windows else "lacuna")

    @property
    def runtime(self) -> Path:
        """The prefix of the bundle's Python."""
        return self.folder / "runtime"

    @property
    def python(self) -> Path:
        return self.runtime / ("python.exe" if self.is_windows else f"bin/python{PYTHON_VERSION}")

    @property
    def standard_library(self) -> Path:
        return self.runtime / ("Lib" if self.is_windows else f"lib/python{PYTHON_VERSION}")

    @property
    def site_packages(self) -> Path:
        return self.standard_library / "site-packages"

    @property
    def conda_records(self) -> Path:
        """The folder of JSON files that list each conda package's files."""
        return self.work / "conda-meta"

    def files(self) -> list[Path]:
        """Return every file and link in the bundle."""
        return sorted(path for path in self.folder.rglob("*") if path.is_symlink() or path.is_file())

    def run(self, program: Path, *arguments: str | Path, **variables: str) -> str:
        """Run one of the bundle's programs in the work folder, where relative paths suit Wine too. Return its output.

        It gets a home of its own, so that it neither uses nor changes the builder's settings and caches.
        """
        words = [os.path.relpath(word, self.work) if isinstance(word, Path) else word for word in (program, *arguments)]
        if self.is_windows:
            variables |= {"WINEPREFIX": str(self.work / "wine"), "DISPLAY": ""}
            return run(PACKAGING / "wine.sh", *words, cwd=self.work, environment=variables)
        variables |= {f"XDG_{kind}_HOME": str(self.work / "home") for kind in ("CACHE", "CONFIG", "DATA", "STATE")}
        return run(*words, cwd=self.work, environment=variables)

    def run_script(self, name: str, *arguments: str | Path, **variables: str) -> None:
        """Run a script of the folder `in_bundle` with the bundle's Python."""
        script = Path(shutil.copy(Path(__file__).with_name("in_bundle") / name, self.work))
        self.run(self.python, "-I", script, *arguments, **variables)
