"""The icon and the name that Explorer shows for a Windows program."""

import io
import struct
from pathlib import Path
from typing import Any

import lief
import pyvips
from PIL import Image

from app import __version__
from app.files.bundled import RESOURCES

ICON_SIDES = 16, 20, 24, 32, 48, 64, 256  # seven, as many as distlib's launchers have
RT_ICON, RT_GROUP_ICON, RT_VERSION = 3, 14, 16  # types of resource
ICON_HEADER, ICON_ENTRY = 6, 16  # bytes, in an .ico file
US_ENGLISH, UTF_16 = 0x0409, 0x04B0  # a language and a code page


def icon_file() -> bytes:
    """Return Lacuna's logo as an .ico file."""
    *smaller, largest = pictures = [
        Image.fromarray(pyvips.Image.thumbnail(str(RESOURCES / "icon.svg"), side).numpy()) for side in ICON_SIDES
    ]
    largest.save(file := io.BytesIO(), "ICO", sizes=[picture.size for picture in pictures], append_images=smaller)
    return file.getvalue()


def copy_with_resources(program: Path, copy: Path, icon: bytes, title: str) -> None:
    """Copy a program, replacing its icon by an .ico file, and its name and version by Lacuna's."""
    binary: Any = lief.PE.parse(program)
    resources = {kind.id: {each.id: next(each.childs) for each in kind.childs} for kind in binary.resources.childs}
    # A resource's directory of pictures is that of the file, with each picture's id in place of its offset.
    directory = icon[:ICON_HEADER]
    for index, (identifier, picture) in zip(range(len(ICON_SIDES)), resources[RT_ICON].items(), strict=True):
        description, size, start = struct.unpack_from("<8sII", icon, ICON_HEADER + index * ICON_ENTRY)
        picture.content = icon[start : start + size]
        directory += struct.pack("<8sIH", description, size, identifier)
    (group,), (version,) = resources[RT_GROUP_ICON].values(), resources[RT_VERSION].values()
    group.content, version.content = directory, _version_info(title)
    binary.write(str(copy))


def _version_info(title: str) -> bytes:
    """Return a VS_VERSIONINFO structure."""
    major, minor, patch = (int(part) for part in __version__.split("."))
    version = major << 16 | minor, patch << 16
    # VS_FIXEDFILEINFO: its signature and format, the file's and the product's version, and an application for NT.
    fixed = struct.pack("<13I", 0xFEEF04BD, 0x10000, *version, *version, 0x3F, 0, 0x40004, 1, 0, 0, 0)
    texts = {"FileDescription": title, "FileVersion": __version__, "ProductName": "Lacuna"}
    table = _block(f"{US_ENGLISH:04x}{UTF_16:04x}", "", *(_block(key, text) for key, text in texts.items()))
    translation = _block("Translation", struct.pack("<2H", US_ENGLISH, UTF_16))
    return _block("VS_VERSION_INFO", fixed, _block("StringFileInfo", "", table), _block("VarFileInfo", "", translation))


def _block(key: str, value: str | bytes, *children: bytes) -> bytes:
    """Return a block of a version resource: three 16-bit numbers, and then its parts, each aligned to 4 bytes."""
    is_text = isinstance(value, str)
    data = value if isinstance(value, bytes) else f"{value}\0".encode("utf-16-le") if value else b""
    block = bytes(6) + f"{key}\0".encode("utf-16-le")
    for part in (data, *children):
        block += bytes(-len(block) % 4) + part
    return struct.pack("<3H", len(block), len(data) // 2 if is_text else len(data), is_text) + block[6:]
