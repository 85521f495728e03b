"""Picture formats: detection by content, suffixes and file names."""

import os
from pathlib import Path

from app.files.disk import FileError, unused_name

PROJECT, PROJECT_SUFFIX = "Lacuna project", ".lacuna"
# The format that each writable suffix selects.
WRITTEN = {
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".webp": "WebP",
    ".avif": "AVIF",
    ".bmp": "BMP",
}
RAW: tuple[str, ...] = (
    ".3fr",
    ".arw",
    ".cr2",
    ".cr3",
    ".crw",
    ".dng",
    ".erf",
    ".iiq",
    ".kdc",
    ".mrw",
    ".nef",
    ".nrw",
    ".orf",
    ".pef",
)
RAW += (".raf", ".raw", ".rw2", ".rwl", ".sr2", ".srf", ".srw", ".x3f")
CAMERA_RAW = "camera raw"
JPEG_ALIASES = (".mpo", ".jfif", ".jpe")
READ = (*WRITTEN, *JPEG_ALIASES, *RAW, ".heic", ".heif", ".ppm", ".pgm", ".pbm", ".pnm")

_RAW_SIGNATURES = b"FUJIFILMCCD-RAW", b"IIRO", b"IIRS", b"MMOR", b"IIU\0", b"\0MRM", b"FOVb", b"II\x1a\0\0\0HEAP"
_SIGNATURES = {
    "JPEG": (b"\xff\xd8\xff",),
    "PNG": (b"\x89PNG\r\n\x1a\n",),
    "TIFF": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "BMP": (b"BM",),
    "PPM": (b"P1", b"P2", b"P3", b"P4", b"P5", b"P6"),
}


def identify(head: bytes) -> str | None:
    """Return the format's name from a file's first 64 bytes, or None if it is not recognised."""
    if head[:4] == b"RIFF" and head[8:12] == b"WEBP":
        return "WebP"
    if head[8:11] == b"CR\x02" or head.startswith(_RAW_SIGNATURES):
        return CAMERA_RAW
    if head[4:8] == b"ftyp":
        brands = head[8 : int.from_bytes(head[:4])]
        if b"crx " in brands:
            return CAMERA_RAW
        if b"avif" in brands or b"avis" in brands:
            return "AVIF"
        return "HEIC" if any(brand in brands for brand in (b"hei", b"hev", b"mif1", b"msf1")) else None
    return next((name for name, starts in _SIGNATURES.items() if head.startswith(starts)), None)


def suffixes_of(kind: str) -> list[str]:
    """Return the suffixes of a format that Lacuna writes, the usual one first."""
    formats = WRITTEN | {PROJECT_SUFFIX: PROJECT, ".ora": "OpenRaster", ".psd": "Photoshop"}
    return [suffix for suffix in formats if formats[suffix] == kind]


def format_to_write(path: Path) -> str:
    """Return the format that the path's suffix selects. Raise FileError if it cannot be written."""
    if path.suffix.lower() not in WRITTEN:
        raise FileError(path, f"cannot write this format; end the name in one of {' '.join(WRITTEN)}")
    return WRITTEN[path.suffix.lower()]


def writable_suffix(path: Path) -> str:
    """Return the path's own suffix if it can be written, ".jpg" for another JPEG's, ".tif" for raw, or ".png"."""
    suffix = path.suffix.lower()
    return (
        path.suffix if suffix in WRITTEN else ".jpg" if suffix in JPEG_ALIASES else ".tif" if suffix in RAW else ".png"
    )


def is_project(path: Path) -> bool:
    """Return whether a file's name is that of a project."""
    return path.suffix.lower() == PROJECT_SUFFIX


def edited_name(photo: Path) -> Path:
    """Return an unused path for the edited photo, beside the original."""
    return unused_name(photo.parent / f"{photo.stem}-lacuna{writable_suffix(photo)}")


def photos_in(folder: Path) -> list[Path]:
    """List the folder's photos, sorted by name ignoring case. Dotfiles are skipped."""
    with os.scandir(folder) as entries:
        names = [entry.name for entry in entries if entry.name.lower().endswith(READ) and entry.is_file()]
    return [folder / name for name in sorted(names, key=str.casefold) if not name.startswith(".")]
