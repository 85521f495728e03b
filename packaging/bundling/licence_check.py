"""Checks that a bundle holds no code under the GPL."""

import re
from collections.abc import Iterable
from pathlib import Path

from bundling.binaries import is_binary
from bundling.bundle import BuildError, Bundle
from bundling.licences import components_of

# Bytes that show a GPL library, or a GPL build of one, of those that imaging packages are known to link to.
GPL_SIGNS = {
    "FFmpeg's GPL build": b"license: GPL version",
    "FFTW": b"fftw_plan_dft",
    "JBIG-KIT": b"jbg_dec_in",
    "libimagequant after 2.4": b"liq_histogram",
    "LibRaw's GPL demosaic packs": b"AMaZE v",
    "Poppler": b"poppler_document_",
    "Readline": b"rl_initialize",
    "x264": b"x264_encoder_open",
    "x265": b"x265_api_get",
}
# Of Qt's modules, these are offered under the LGPL. Several others are only under the GPL.
LGPL_QT_MODULES = {"Core", "DBus", "Gui", "Svg", "WaylandClient", "Widgets", "XcbQpa"}


def check_for_gpl(bundle: Bundle) -> None:
    """Raise BuildError if a component's licence is the GPL, or a binary shows signs of code under it."""
    found = [f"{each.name} is under {each.licence}" for each in components_of(bundle) if is_gpl(each.licence)]
    if found := found + signs_of_gpl(filter(is_binary, bundle.files())):
        raise BuildError("the bundle would hold GPL code: " + "; ".join(found))


def is_gpl(licence: str) -> bool:
    """Return whether a licence expression leaves no choice but the GPL or AGPL, without an exception for linking."""
    gpl = re.compile(r"\bA?GPL|(?<!Lesser )(?<!Library )General Public", re.IGNORECASE)
    return any(
        all(gpl.search(choice) and " WITH " not in choice for choice in part.split(" OR "))
        for part in licence.split(" AND ")
    )


def signs_of_gpl(binaries: Iterable[Path]) -> list[str]:
    """Return a sentence for each sign of GPL code in some programs and libraries."""
    found = []
    for path in binaries:
        content = path.read_bytes()
        found += [f"{path.name} holds {name}" for name, sign in GPL_SIGNS.items() if sign in content]
        if (module := re.match(r"(?:lib)?Qt6(\w+)", path.name)) and module[1] not in LGPL_QT_MODULES:
            found.append(f"{path.name} is not known to be under the LGPL")
    return found
