"""The parts of the bundles' build that need no network. Building and trying a bundle is in docs/packaging.md."""

import re
import tomllib

import pytest
from bundling import licence_check, licences, pruning
from bundling.binaries import is_binary
from bundling.bundle import PACKAGING, BuildError, Bundle

from app.ui.launch import TASKBAR_ID


@pytest.mark.parametrize(
    ("licence", "is_gpl"),
    [
        ("MIT", False),
        ("LGPL-3.0-only OR GPL-2.0-only", False),
        ("GPL-3.0-or-later WITH GCC-exception-3.1", False),
        ("GNU Lesser General Public License v3", False),
        ("GPL-3.0-only", True),
        ("BSD-3-Clause AND GPLv2", True),
        ("AGPL-3.0 OR GPL-2.0", True),
        ("GNU General Public License", True),
    ],
)
def test_a_licence_is_gpl_only_if_it_leaves_no_choice(licence, is_gpl):
    assert licence_check.is_gpl(licence) == is_gpl


def test_gpl_code_is_found_inside_a_library_and_by_qt_s_names(tmp_path):
    contents = {"libheif.so": b"x265_api_get", "Qt6QuickTimeline.dll": b"", "libQt6Core.so.6": b"license: LGPL version"}
    for name, content in contents.items():
        (tmp_path / name).write_bytes(b"\x7fELF" + content)
    assert licence_check.signs_of_gpl(filter(is_binary, map(tmp_path.joinpath, contents))) == [
        "libheif.so holds x265",
        "Qt6QuickTimeline.dll is not known to be under the LGPL",
    ]


@pytest.fixture
def bundle(tmp_path, monkeypatch):
    """Holds one wheel, whose licence is in a file of its package."""
    monkeypatch.setattr(licences, "_described", lambda *_: [])
    bundle = Bundle(tmp_path, "linux")
    files = {
        "sky-1.0.dist-info/METADATA": "Name: sky\nVersion: 1.0\nLicense-Expression: MIT\n",
        "sky-1.0.dist-info/RECORD": "sky/LICENSE.txt,,\nsky/code.py,,\n",
        "sky/LICENSE.txt": "© Sky",
        "sky/code.py": "pass",
    }
    for name, text in files.items():
        (bundle.site_packages / name).parent.mkdir(parents=True, exist_ok=True)
        (bundle.site_packages / name).write_text(text, "utf-8")
    return bundle


def test_each_wheel_s_licence_is_written_and_listed(bundle):
    licences.write_licences(bundle)
    overview, text = ((bundle.folder / "licences" / name).read_text("utf-8") for name in ("Overview.txt", "sky.txt"))
    assert re.search(r"sky 1\.0 +MIT", overview) and text.endswith("© Sky") and "pass" not in text


def test_a_wheel_without_its_licence_stops_the_build(bundle):
    (bundle.site_packages / "sky/LICENSE.txt").unlink()
    with pytest.raises(BuildError, match="sky comes without its licence"):
        licences.write_licences(bundle)


def test_a_wheel_under_the_gpl_stops_the_build(bundle):
    licence_check.check_for_gpl(bundle)
    (bundle.site_packages / "sky-1.0.dist-info/METADATA").write_text("Name: sky\nVersion: 1.0\nLicense: GPLv3\n")
    with pytest.raises(BuildError, match="sky is under GPLv3"):
        licence_check.check_for_gpl(bundle)


def test_every_notice_names_a_text_and_is_not_gpl():
    notices = tomllib.loads((PACKAGING / "notices.toml").read_text("utf-8"))["inside"]
    assert notices and all(notice.keys() & {"conda", "debian", "texts"} for notice in notices)
    assert not any(licence_check.is_gpl(notice["licence"]) for notice in notices)


def test_pruning_keeps_the_named_files_at_any_depth_and_notices_a_changed_layout(tmp_path):
    for name in ("a/b/kept", "a/b/gone", "a/gone/x", "whole/x", "gone"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    with pytest.raises(BuildError, match="layout has changed"):
        pruning._keep_only(tmp_path, [])
    pruning._keep_only(tmp_path, [tmp_path / "a/b/kept", tmp_path / "whole"])
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {"a", "a/b", "a/b/kept", "whole", "whole/x"}


def test_the_installer_s_shortcut_has_the_window_s_taskbar_identity():
    assert f'!define TASKBAR_ID "{TASKBAR_ID}"' in (PACKAGING / "windows/installer.nsi").read_text("utf-8")
