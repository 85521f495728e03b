"""Puts Python from conda-forge into a bundle, with Lacuna and the wheels that it needs."""

from pathlib import Path

from bundling.bundle import CHECKOUT, PACKAGING, PYTHON_VERSION, Bundle, delete, run

# Qt needs these on X11, and many desktops lack one of them. Each brings those that it needs in turn.
XCB_PACKAGES = "xcb-util-cursor", "xcb-util-keysyms", "xcb-util-wm"
# OpenSSL reads its settings from the prefix that is written into it, so that must be no folder that anyone can write.
LINUX_PREFIX = "/opt/lacuna/runtime"


def create_conda_prefix(prefix: Path, *arguments: str) -> None:
    """Install packages from conda-forge in a new folder, as copies that can be changed."""
    channel = "--override-channels", "--channel", "conda-forge"
    run("micromamba", "create", "--yes", "--quiet", "--no-pyc", "--always-copy", *channel, "-p", prefix, *arguments)


def install_python(bundle: Bundle) -> None:
    """Install Python and its libraries, without pip."""
    for_system = ["--platform", "win-64"] if bundle.is_windows else ["--relocate-prefix", LINUX_PREFIX, *XCB_PACKAGES]
    create_conda_prefix(bundle.runtime, *for_system, f"python={PYTHON_VERSION}")
    (bundle.runtime / "conda-meta").rename(bundle.conda_records)
    delete(bundle.site_packages.iterdir())


def install_lacuna(bundle: Bundle) -> None:
    """Build Lacuna's wheel, and install it with its dependencies."""
    run("uv", "build", "--wheel", "--out-dir", bundle.work / "wheel", CHECKOUT)
    platform = "x86_64-pc-windows-msvc" if bundle.is_windows else "x86_64-manylinux_2_28"
    run(
        *("uv", "pip", "install", "--link-mode", "copy", "--target", str(bundle.site_packages)),
        *("--python-version", PYTHON_VERSION, "--python-platform", platform),
        *("--only-binary", ":all:", "--no-binary", "pyvips"),  # which is pure Python, but has no wheel
        *("--constraints", str(PACKAGING / "constraints.txt")),
        *(bundle.work / "wheel").glob("*.whl"),
        cwd=bundle.work,
    )


def check_runs(bundle: Bundle) -> None:
    """Raise BuildError unless the finished bundle fills, writes each format and opens its window."""
    bundle.run_script("check_runs.py", NUMBA_CACHE_DIR="unused-cache")
