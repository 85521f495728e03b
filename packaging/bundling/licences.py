"""Writes the licence of everything in a bundle into its `licences` folder, which About shows."""

import importlib.metadata
import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bundling.bundle import PACKAGING, BuildError, Bundle, run
from bundling.runtime import create_conda_prefix

COMMON_TEXTS = Path("/usr/share/common-licenses")
LICENCE_FILE = re.compile(r"(^|/)licenses/[^_]|(^|/)(licen[cs]e|copying|notice|thirdpartynotices)[^/]*$", re.IGNORECASE)
PUBLIC_DOMAIN = "blessing"  # SQLite's, which has no text to pass on
OVERVIEW = """\
Lacuna is under the MIT licence. This copy also holds the components below,
each under its own licence.

Those under the LGPL are unchanged, in shared libraries in the folder "runtime",
and you may replace those with your own builds. The address of a component's
source is given with its licence, or with that of the component that it is in.

"""


@dataclass(frozen=True)
class Component:
    """A part of the bundle that has a licence of its own."""

    name: str
    version: str  # empty if unknown
    licence: str  # an SPDX expression, where the package gives one
    remark: str  # where it is and where its source is
    texts: tuple[str, ...]


def write_licences(bundle: Bundle) -> None:
    """Write a text file for each component, and an overview. Raise BuildError if one has no licence text."""
    (folder := bundle.folder / "licences").mkdir()
    lines = []
    for component in components_of(bundle):
        if not component.licence or not (component.texts or component.licence == PUBLIC_DOMAIN):
            raise BuildError(f"{component.name} comes without its licence; describe it in notices.toml")
        title = f"{component.name} {component.version}".strip()
        heading = f"{title}\nLicence: {component.licence}\n{component.remark}"
        _write(folder / f"{component.name}.txt", f"\n\n{'-' * 80}\n\n".join([heading, *component.texts]))
        lines.append(f"{title:36}{component.licence}\n")
    _write(folder / "Overview.txt", OVERVIEW + "".join(lines))


def components_of(bundle: Bundle) -> list[Component]:
    """Return the bundle's conda packages and wheels, and what the wheels hold without saying so, sorted by name."""
    notices = tomllib.loads((PACKAGING / "notices.toml").read_text("utf-8"))
    found = [*_conda_packages(bundle), *_wheels(bundle.site_packages, notices["wheels"])]
    inside = [notice for notice in notices["inside"] if notice.get("only", bundle.system) == bundle.system]
    # A library that a wheel holds may be one of Python's too, which already has a file.
    by_name = {component.name.casefold(): component for component in (*_described(bundle, inside), *found)}
    return [by_name[name] for name in sorted(by_name)]


def _conda_packages(bundle: Bundle) -> Iterator[Component]:
    """Yield the conda packages of which a program or a library is left. It may have been moved."""
    outside_wheels = (path for path in bundle.files() if bundle.site_packages not in path.parents)
    names = {path.name for path in (*outside_wheels, *bundle.site_packages.rglob("libxcb-*"))}
    for record in _conda_records(bundle.conda_records):
        if any(Path(file).name in names and re.search(r"\.(so\b|dll|exe)", file) for file in record["files"]):
            remark = f"Source: the recipe of conda-forge's {record['name']} {record['version']} {record['build']}"
            yield Component(record["name"], record["version"], record["license"], remark, _conda_texts(record))


def _wheels(site_packages: Path, corrections: dict[str, Any]) -> Iterator[Component]:
    for wheel in importlib.metadata.distributions(path=[str(site_packages)]):
        metadata, correction = wheel.metadata.json, corrections.get(wheel.name, {})
        licence = correction.get("licence") or metadata.get("license_expression") or metadata.get("license", "")
        paths = [Path(file.locate()) for file in wheel.files or () if LICENCE_FILE.search(file.as_posix())]
        texts = _read(path for path in paths if path.is_file() and path.suffix not in (".py", ".pyc"))
        addresses = [*metadata.get("project_url", []), str(metadata.get("home_page", ""))]
        remark = "\n".join(filter(None, [correction.get("remark"), *addresses]))
        yield Component(wheel.name, wheel.version, str(licence), remark, (*_common_texts(correction), *texts))


def _described(bundle: Bundle, notices: list[dict[str, Any]]) -> Iterator[Component]:
    """Yield the components that notices.toml describes, with texts from the packages that it names."""
    prefix = bundle.work / "for-licences"
    if not prefix.exists():
        create_conda_prefix(prefix, "--no-deps", *(notice["conda"] for notice in notices if "conda" in notice))
    records = {record["name"]: record for record in _conda_records(prefix / "conda-meta")}
    for notice in notices:
        texts = _conda_texts(records[notice["conda"]]) if "conda" in notice else ()
        texts += tuple(_debian_copyright(bundle, package) for package in notice.get("debian", ()))
        remark = "\n".join(filter(None, [f"In: {notice['in']}", notice.get("remark")]))
        yield Component(notice["name"], "", notice["licence"], remark, texts + _common_texts(notice))


def _conda_records(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json"))]


def _conda_texts(record: dict[str, Any]) -> tuple[str, ...]:
    folder = Path(record["extracted_package_dir"], "info", "licenses")
    return _read(
        path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix.lower() not in (".rtf", ".docx")
    )


def _debian_copyright(bundle: Bundle, package: str) -> str:
    folder = bundle.work / "debian" / package
    if not folder.exists():
        folder.mkdir(parents=True)
        run("apt-get", "download", package, cwd=folder)
        run("dpkg-deb", "--extract", *folder.glob("*.deb"), folder)
    return (folder / "usr/share/doc" / package / "copyright").read_text("utf-8")


def _common_texts(notice: dict[str, Any]) -> tuple[str, ...]:
    return _read(COMMON_TEXTS / name for name in notice.get("texts", ()))


def _read(paths: Iterable[Path]) -> tuple[str, ...]:
    """Return the files' distinct texts."""
    return tuple(dict.fromkeys(path.read_text("utf-8", "replace").strip() for path in paths))


def _write(path: Path, text: str) -> None:
    path.write_text(text, "utf-8")
