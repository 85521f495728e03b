"""`python -m bundling SYSTEM OUT`, which linux.sh and windows.sh call."""

import sys
import tempfile
from pathlib import Path

from bundling import kernels, licence_check, licences, linux, pruning, runtime, windows
from bundling.bundle import BuildError, Bundle


def build(system: str, out: Path) -> None:
    """Build one system's bundle, and pack it into the folder `out`."""
    packer = {"linux": linux, "windows": windows}[system]
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="lacuna-build-", dir="/tmp") as work:  # where Wine sees it
        bundle = Bundle(Path(work), system)
        for step in (
            runtime.install_python,
            runtime.install_lacuna,
            pruning.prune,
            packer.add_launchers,
            licences.write_licences,
            licence_check.check_for_gpl,
            kernels.compile_ahead,
            runtime.check_runs,
        ):
            print(step.__name__.replace("_", " "), flush=True)
            step(bundle)
        print(f"{_megabytes(*bundle.files())} MB unpacked", flush=True)
        for path in packer.pack(bundle, out.absolute()):
            print(f"{path}: {_megabytes(path)} MB", flush=True)


def _megabytes(*paths: Path) -> int:
    return round(sum(path.lstat().st_size for path in paths) / 1e6)


try:
    build(sys.argv[1], Path(sys.argv[2]))
except BuildError as error:
    sys.exit(f"The build failed: {error}")
