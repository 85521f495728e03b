"""Where Clone and Heal copy from, and how. They share it, as in Photoshop."""

from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.document.rasterise import Point, depth_inside
from app.document.recipe import NORMAL, Recipe
from app.document.source_transform import SourceTransform
from app.ui.control.workspace import Workspace


@dataclass(frozen=True)
class CopyOptions:
    """The rarer options. They are not kept between runs, since a forgotten one would spoil the next day's work."""

    flow: int = 100  # per cent
    blend: str = NORMAL
    scale: int = 100  # per cent
    angle: int = 0  # degrees clockwise
    flip_x: bool = False
    flip_y: bool = False
    follows_plane: bool = True  # where one is drawn


class CloneSource(QObject):
    """The source point, and the place where the last stroke from it began."""

    changed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self.options = workspace, CopyOptions()
        self.point: Point | None = None  # (x, y) of the Alt-click
        self.anchor: Point | None = None  # (x, y) to which that point was last copied
        for signal in (workspace.closing, workspace.resized):
            signal.connect(self.forget)
        workspace.notes_changed.connect(self.changed)

    @property
    def plane(self) -> tuple[Point, ...] | None:
        """The corners of the plane that a copy follows, if any: the one nearest to the source point."""
        is_followed = self.options.follows_plane and self._workspace.is_open
        planes = self._workspace.document.notes.steering.planes if is_followed else ()
        return max(planes, key=lambda plane: depth_inside(plane, self.point or (0, 0)), default=None)

    def set(self, point: Point | None) -> None:
        """Set or clear the source point."""
        self.point, self.anchor = point, None
        self.changed.emit()

    def forget(self) -> None:
        """Clear the source point."""
        self.set(None)

    def set_options(self, **options: Any) -> None:
        """Change fields of the options."""
        self.options = replace(self.options, **options)
        self.changed.emit()

    def recipe_from(self, start: Point, is_aligned: bool) -> Recipe:
        """Return the recipe of a stroke that begins at a point. An aligned one goes on from the last."""
        options, (x, y) = self.options, self.anchor if self.anchor and is_aligned else start
        if self.point is None:
            return Recipe(blend=options.blend)
        plain = SourceTransform((int(x), int(y)))
        transform = SourceTransform(
            plain.anchor, options.scale / 100, options.angle, options.flip_x, options.flip_y, self.plane
        )
        offset = round(self.point[1] - y), round(self.point[0] - x)
        return Recipe(offset=offset, transform=None if transform == plain else transform, blend=options.blend)
