"""The `lacuna` command of the Linux bundle, its tarball and its Debian package."""

from collections.abc import Iterator
from pathlib import Path
from string import Template

from app import __version__
from app.commands.desktop import desktop_entry
from app.files.bundled import RESOURCES
from bundling.binaries import is_binary, needed_by
from bundling.bundle import CHECKOUT, PACKAGING, BuildError, Bundle, run

# -I keeps the user's own Python packages and variables out.
LAUNCHER = """\
#!/bin/sh
exec "$(dirname "$(readlink -f "$0")")/{python}" -I -m app "$@"
"""
# The libraries that the bundle takes from the system, by the Debian package that has them.
SYSTEM_LIBRARIES = {
    "libc6 (>= 2.28)": "ld-linux-x86-64 libc libdl libm libpthread libresolv librt libutil",
    "libdbus-1-3": "libdbus-1",
    "libegl1": "libegl",
    "libfontconfig1": "libfontconfig",
    "libfreetype6": "libfreetype",
    "libgcc-s1": "libgcc_s",
    "libgl1": "libgl",
    "libglib2.0-0": "libglib-2.0 libgthread-2.0",
    "libstdc++6": "libstdc++",
    "libwayland-client0": "libwayland-client",
    "libwayland-cursor0": "libwayland-cursor",
    "libx11-6": "libx11",
    "libx11-xcb1": "libx11-xcb",
    "libxcb-randr0": "libxcb-randr",
    "libxcb-render0": "libxcb-render",
    "libxcb-shape0": "libxcb-shape",
    "libxcb-shm0": "libxcb-shm",
    "libxcb-sync1": "libxcb-sync",
    "libxcb-xfixes0": "libxcb-xfixes",
    "libxcb-xkb1": "libxcb-xkb",
    "libxcb1": "libxcb",
    "libxkbcommon-x11-0": "libxkbcommon-x11",
    "libxkbcommon0": "libxkbcommon",
    "libzstd1": "libzstd",
}
OPTIONAL_PLUG_IN = "libqgtk3.so"  # Qt uses GTK's file dialog only where GTK is installed


def add_launchers(bundle: Bundle) -> None:
    """Add the `lacuna` command, which also works through a link."""
    (command := bundle.folder / "lacuna").write_text(LAUNCHER.format(python=bundle.python.relative_to(bundle.folder)))
    command.chmod(0o755)


def pack(bundle: Bundle, out: Path) -> Iterator[Path]:
    """Write the tarball and the Debian package, and yield their paths. This moves the bundle's folder."""
    dependencies = _dependencies(bundle)
    run("chmod", "-R", "u=rwX,go=rX", bundle.folder)
    tarball = out / f"lacuna-{__version__}-linux-x86_64.tar.xz"
    options = "--owner=0", "--group=0", "--sort=name", "--use-compress-program=xz -T0"
    run("tar", "--create", "--file", tarball, *options, bundle.folder.name, cwd=bundle.work)
    yield tarball

    root, kibibytes = bundle.work / "deb", sum(path.lstat().st_size for path in bundle.files()) // 1024
    control = Template((PACKAGING / "linux" / "control").read_text("utf-8"))
    texts = {
        "DEBIAN/control": control.substitute(version=__version__, size=kibibytes, libraries=", ".join(dependencies)),
        "usr/share/applications/lacuna.desktop": desktop_entry("lacuna", "lacuna"),
        "usr/share/doc/lacuna/copyright": (CHECKOUT / "LICENSE").read_text("utf-8")
        + "\nThe licences of the components that this package holds are in /opt/lacuna/licences.\n",
        "usr/share/icons/hicolor/scalable/apps/lacuna.svg": (RESOURCES / "icon.svg").read_text("utf-8"),
        "usr/share/metainfo/org.lacuna.Lacuna.metainfo.xml": (PACKAGING / "linux" / "metainfo.xml").read_text("utf-8"),
        "usr/share/mime/packages/lacuna.xml": (RESOURCES / "project_type.xml").read_text("utf-8"),
    }
    for name, text in texts.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, "utf-8")
    (root / "usr/bin").mkdir()
    (root / "usr/bin/lacuna").symlink_to("/opt/lacuna/lacuna")
    (root / "opt").mkdir()
    bundle.folder.rename(root / "opt/lacuna")
    run("chmod", "-R", "u=rwX,go=rX", root)
    package = out / f"lacuna_{__version__}_amd64.deb"
    run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, package)
    yield package


def _dependencies(bundle: Bundle) -> list[str]:
    """Return the Debian packages of the libraries that the bundle needs but does not hold."""
    binaries = [path for path in bundle.files() if is_binary(path) and path.name != OPTIONAL_PLUG_IN]
    missing = set().union(*map(needed_by, binaries)) - {path.name.lower() for path in binaries}
    packages = {library: package for package, libraries in SYSTEM_LIBRARIES.items() for library in libraries.split()}
    if unknown := [name for name in missing if name.split(".so")[0] not in packages]:
        raise BuildError(f"no Debian package is known for {', '.join(sorted(unknown))}")
    return sorted({packages[name.split(".so")[0]] for name in missing})
