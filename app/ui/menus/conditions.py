"""The conditions that commands of several menus share."""

from app.document.model import MASK
from app.engine.catalogue import METHODS
from app.ui.parts import Parts


def is_open(parts: Parts) -> bool:
    return parts.workspace.is_open


def is_editable(parts: Parts) -> bool:
    return parts.workspace.editable


def is_editing_on_canvas(parts: Parts) -> bool:
    """Return whether the document may be edited, and the compare view is not covering it."""
    return parts.workspace.editable and parts.view is parts.canvas


def has_mask(parts: Parts) -> bool:
    return parts.workspace.is_open and parts.workspace.document.extent(MASK).area > 0


def has_random_method(parts: Parts) -> bool:
    """Return whether another seed would give another fill."""
    return METHODS[parts.workspace.options.method].is_random
