"""Deletes what Lacuna does not use from a bundle."""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from bundling.binaries import is_binary, reached_from
from bundling.bundle import BuildError, Bundle, delete, run

# Readline, which the module of that name loads, is under the GPL.
UNUSED_STANDARD_LIBRARY = "config-* curses dbm ensurepip idlelib lib2to3 pydoc_data test tkinter turtle* venv"
UNUSED_EXTENSIONS = "_crypt* _ctypes_test* _curses* _*dbm* _msi* _test* _tkinter* _xx* nis* readline* xx* *.ico *.pdb"
UNUSED_IN_PACKAGES = """
    bin setuptools* wheel* pkg_resources _distutils_hack *.pth .lock */direct_url.json */uv_cache.json
    **/tests **/*.pyi **/*.pyx **/*.pxd **/*.c **/*.cc **/*.cpp **/*.h **/*.hpp **/*.cu **/*.lib **/*.exp **/*.a
    cv2/*ffmpeg*.dll cv2/data/*.xml
    numba/np/ufunc/omppool.* numba/np/ufunc/tbbpool.*
    onnx/backend onnx/reference onnxruntime/quantization onnxruntime/tools onnxruntime/transformers
    onnxruntime/capi/libonnxruntime.so* onnxruntime/capi/onnxruntime.dll
    rawpy/libraw_r.so rawpy/libraw_r.so.*.*.*
"""
JPEGLIB_VERSIONS = "cjpeglib_6b.* cjpeglib_turbo210.*"  # the one that it loads on import, and the one that we use
ICON_FONT = "materialdesignicons6-*"
QT_MODULES = "QtCore.* QtGui.* QtWidgets.*"
QT_PLUG_INS = """
    platforms/*qoffscreen.* platforms/qwindows.* platforms/libqxcb.* platforms/libqwayland-generic.*
    wayland-decoration-client/* wayland-shell-integration/libxdg-shell.* platformthemes/*
    platforminputcontexts/libcompose* platforminputcontexts/libibus*
    iconengines/* imageformats/*qgif.* imageformats/*qjpeg.* imageformats/*qsvg.* imageformats/*qtiff.*
    imageformats/*qwebp.*
"""
FFMPEG = "libavcodec-* libavformat-* libavutil-* libswscale-*"
XCB_HELPERS = "libxcb-cursor.* libxcb-icccm.* libxcb-image.* libxcb-keysyms.* libxcb-render-util.* libxcb-util.*"


def prune(bundle: Bundle) -> None:
    """Delete the unused parts of Python, Qt, OpenCV and the other packages."""
    packages = bundle.site_packages
    delete(_matching(packages, UNUSED_IN_PACKAGES))
    _keep_only(packages / "jpeglib" / "cjpeglib", _matching(packages / "jpeglib" / "cjpeglib", JPEGLIB_VERSIONS))
    _keep_only(packages / "qtawesome" / "fonts", _matching(packages / "qtawesome" / "fonts", ICON_FONT))
    _prune_qt(bundle)
    delete(_matching(bundle.standard_library, UNUSED_STANDARD_LIBRARY))
    if bundle.is_windows:
        _prune_windows_python(bundle)
    else:
        _move_xcb_helpers(bundle)
        _prune_linux_python(bundle)
        _replace_ffmpeg(bundle)


def _prune_qt(bundle: Bundle) -> None:
    """Keep three of Qt's modules, the plug-ins for them, and the libraries that those load."""
    folder = bundle.site_packages / "PySide6"
    qt = folder if bundle.is_windows else folder / "Qt"
    used = _matching(folder, QT_MODULES) + _matching(qt / "plugins", QT_PLUG_INS)
    libraries = reached_from(used, _matching(folder, "*.dll lib*.so* Qt/lib/*"))
    _keep_only(folder, [*used, *libraries, *_matching(folder, "*.py support")])


def _prune_windows_python(bundle: Bundle) -> None:
    """Keep the interpreter and its libraries. Those of its extensions move beside them, where Windows looks."""
    runtime, extensions = bundle.runtime, bundle.runtime / "DLLs"
    delete(_matching(extensions, UNUSED_EXTENSIONS))
    libraries = [path for path in _matching(runtime, "Library/bin/*.dll") if not (runtime / path.name).exists()]
    for library in reached_from(extensions.iterdir(), libraries):
        library.rename(extensions / library.name)
    # One copy of Microsoft's runtime serves the whole process, so it must be Python's, which is the newest.
    delete(path for path in bundle.site_packages.rglob("*.dll") if (runtime / path.name).exists())
    delete(_matching(runtime, "api-ms-win-*"))  # Windows 10 resolves these names itself
    _keep_only(runtime, [extensions, bundle.standard_library, *_matching(runtime, "*.dll python*.exe")])


def _prune_linux_python(bundle: Bundle) -> None:
    """Keep the interpreter and the libraries that its extensions load, each under the name that they ask for."""
    extensions = bundle.standard_library / "lib-dynload"
    delete(_matching(extensions, UNUSED_EXTENSIONS))
    libraries = reached_from(extensions.iterdir(), _matching(bundle.runtime, "lib/*.so*"))
    for library in libraries:
        library.resolve().rename(library)
    _keep_only(bundle.runtime, [bundle.python, bundle.standard_library, *libraries])
    run("strip", "--strip-unneeded", bundle.python, *extensions.iterdir(), *libraries)


def _move_xcb_helpers(bundle: Bundle) -> None:
    folder = bundle.site_packages / "PySide6" / "Qt" / "lib"
    for library in reached_from(_matching(folder, "libQt6XcbQpa.*"), _matching(bundle.runtime / "lib", XCB_HELPERS)):
        shutil.copy(library, folder)


def _replace_ffmpeg(bundle: Bundle) -> None:
    """Put empty libraries in place of FFmpeg, which OpenCV links to on Linux but calls only for video."""
    (opencv,) = _matching(bundle.site_packages, "cv2/*.so")
    (folder,) = _matching(bundle.site_packages, "opencv_*.libs")
    functions = defaultdict(list)  # by symbol version, such as LIBAVUTIL_61
    for name, version in re.findall(r"(\w+)@(LIB(?:AV|SW)\w+)", run("nm", "--dynamic", "--undefined-only", opencv)):
        functions[version].append(name)
    for library in _matching(folder, FFMPEG):
        (version,) = (each for each in functions if each.startswith(library.name.split("-")[0].upper()))
        source, versions = bundle.work / "empty.c", bundle.work / "empty.map"
        source.write_text("".join(f"void {name}(void) {{ __builtin_trap(); }}\n" for name in functions[version]))
        versions.write_text(f"{version} {{ global: *; }};")
        linking = f"-Wl,-soname,{library.name},--version-script,{versions}"
        run("gcc", "-shared", "-fPIC", "-nostdlib", linking, "-o", library, source)
    _keep_only(folder, reached_from([opencv], filter(is_binary, folder.iterdir())))


def _matching(folder: Path, patterns: str) -> list[Path]:
    """Return the paths in a folder that match any of some glob patterns, separated by white space."""
    return [path for pattern in patterns.split() for path in sorted(folder.glob(pattern))]


def _keep_only(folder: Path, kept: Iterable[Path]) -> None:
    """Delete all in a folder but some files and subfolders, at any depth."""
    if not (kept := set(kept)):
        raise BuildError(f"nothing in {folder} is known: the package's layout has changed")
    for path in set(folder.iterdir()) - kept:
        if inside := [each for each in kept if path in each.parents]:
            _keep_only(path, inside)
        else:
            delete([path])
