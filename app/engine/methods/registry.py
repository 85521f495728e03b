"""The class of each method that the user can name."""

import importlib

from .base import Method

# Each class is in the module of its method's name, which is imported only when it is used.
CLASS_NAMES = {
    "ensemble": "Ensemble",
    "hierarchical": "Hierarchical",
    "super-resolution": "SuperResolution",
    "shift-map": "ShiftMap",
    "self-learning": "SelfLearning",
    "subdivision": "Subdivision",
}


def named_method(name: str) -> type[Method]:
    """Return the class of the method with this name; for `auto`, the one that it uses for objects."""
    name = name.replace("auto", "ensemble")
    return getattr(importlib.import_module(f".{name.replace('-', '_')}", __package__), CLASS_NAMES[name])
