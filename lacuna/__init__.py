"""Lacuna removes things from photos. This package has the public names of `app`, which a user's app.py can hide."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING


def _load_app() -> ModuleType:
    """Import the `app` package beside this one: by its own name if that finds it, or else by a private one."""
    folder = Path(__file__).resolve().parent.parent / "app"
    try:
        found = importlib.util.find_spec("app")
    except ValueError:  # a module of that name is loaded, and came from no file
        found = None
    if found and found.origin and Path(found.origin).resolve().parent == folder:
        return importlib.import_module("app")
    spec = importlib.util.spec_from_file_location(f"{__name__}._app", folder / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING:
    from app import *  # noqa: F403
    from app import __all__ as __all__
    from app import __version__ as __version__
else:
    _app = _load_app()
    __all__, __version__ = list(_app.__all__), _app.__version__
    globals().update({name: getattr(_app, name) for name in __all__})
