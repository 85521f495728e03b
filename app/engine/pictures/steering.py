"""Everything besides the mask that tells a fill what to copy, as one value."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..catalogue import METHODS, WRAP, MethodInfo
from . import checks
from .box import Box
from .margins import Margins
from .masks import downscale_any
from .wrap import Wrap

AREAS = ("avoid", "source", "protect")  # the fields that are masks

ArrayChange = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Steering:
    """The steering of one picture. Areas are boolean masks of its size, and points are (x, y) in its pixels."""

    avoid: np.ndarray | None = None  # never copied, nor matched against
    source: np.ndarray | None = None  # the only area that may be copied
    protect: np.ndarray | None = None  # never copied, and never changed but for its soft edge
    guides: tuple[np.ndarray, ...] = ()  # N×2 each: lines for structures to follow
    planes: tuple[np.ndarray, ...] = ()  # 4×2 each: the corners of a rectangle in perspective
    wrap: Wrap = Wrap()  # noqa: RUF009
    references: Mapping[str, np.ndarray] = field(default_factory=dict)  # other photos of the scene, by name
    candidates: Mapping[str, np.ndarray] = field(default_factory=dict)  # fills from other tools, at any size

    @classmethod
    def checked(cls, image: np.ndarray, **given: Any) -> Steering:
        """Build the steering of an H×W×C image from `inpaint`'s arguments. Raises ValueError for a wrong one."""
        areas = {name: checks.check_mask(name, given[name], image) for name in AREAS if given.get(name) is not None}
        planes, wrap = checks.check_list("planes", given.get("planes")), given.get("wrap")
        planes += [] if given.get("plane") is None else [given["plane"]]
        steering = cls(
            guides=tuple(map(checks.check_guide, checks.check_list("guides", given.get("guides")))),
            planes=tuple(map(checks.check_plane, planes)),
            wrap=Wrap.named(str(WRAP.check(WRAP.default if wrap is None or wrap is False else wrap))),
            references=checks.check_pictures("reference", given.get("references")),
            candidates=checks.check_pictures("candidate", given.get("candidates")),
        )
        return steering.with_areas(areas)

    def check_for(self, image: np.ndarray, method: MethodInfo) -> None:
        """Raise ValueError if the method does not support part of this, or a candidate has the wrong aspect ratio."""
        if self.references or self.candidates:
            check_supported(method, "takes_pictures", "references or candidates")
        if self.planes:
            check_supported(method, "takes_plane", "plane")
        for name, picture in self.candidates.items():
            checks.check_same_aspect(name, picture, image)

    def supported_by(self, method: MethodInfo) -> Steering:
        """Return a copy without the parts that a method does not support."""
        steering = self if method.takes_plane else replace(self, planes=())
        return steering if method.takes_pictures else replace(steering, references={}, candidates={})

    @property
    def areas(self) -> dict[str, np.ndarray]:
        """The areas that are given, by name."""
        return {name: area for name in AREAS if (area := getattr(self, name)) is not None}

    def with_areas(self, areas: Mapping[str, np.ndarray]) -> Steering:
        """Return a copy with the given areas replaced. The keys are names from `AREAS`."""
        return replace(self, **areas)  # type: ignore[arg-type]

    def restricted(
        self, avoid: np.ndarray | None = None, source: np.ndarray | None = None, protect: np.ndarray | None = None
    ) -> Steering:
        """Return a copy that also avoids and protects these areas, and whose source is intersected with `source`."""
        areas = self.areas
        for name, area in (("avoid", avoid), ("protect", protect)):
            if area is not None:
                areas[name] = area | areas.get(name, False)
        if source is not None:
            areas["source"] = source & areas.get("source", True)
        return self.with_areas(areas)

    def cropped(self, box: Box, picture: Box, hole: Box | None = None) -> Steering:
        """Return the areas and points for a box of the picture, which may pass the edges that wrap.

        There a guide is repeated wherever it reaches into the box, and each plane is moved to the copy of the picture
        nearest to `hole`. The result does not wrap, and has no references or candidates.
        """
        corner = box.left, box.top
        return Steering(
            guides=tuple(copy - corner for guide in self.guides for copy in self.wrap.copies(guide, box, picture)),
            planes=tuple(self.wrap.nearest(plane, hole or box, picture) - corner for plane in self.planes),
        ).with_areas({name: self.wrap.cut(area, box) for name, area in self.areas.items()})

    def downscaled(self, factor: int) -> Steering:
        """Return the steering for the picture at 1/`factor` size. An area includes every pixel that it touches."""
        return self._transformed(lambda area: downscale_any(area, factor), lambda points: (points + 0.5) / factor - 0.5)

    def extended(self, margins: Margins) -> Steering:
        """Return the steering for the picture with margins added. Edges that a margin separates stop wrapping."""
        steering = self._transformed(margins.around, lambda points: points + np.array([margins.left, margins.top]))
        return replace(steering, wrap=Wrap.named(margins.kept_wrap(self.wrap.name)))

    def _transformed(self, change_area: ArrayChange, change_points: ArrayChange) -> Steering:
        """Return a copy with `change_area` applied to each area, and `change_points` to the guides and the planes."""
        moved = replace(
            self, guides=tuple(map(change_points, self.guides)), planes=tuple(map(change_points, self.planes))
        )
        return moved.with_areas({name: change_area(area) for name, area in self.areas.items()})


ARGUMENTS = frozenset(["plane", *(each.name for each in fields(Steering))])  # the steering keywords of `inpaint`


def check_supported(method: MethodInfo, ability: str, what: str) -> None:
    """Raise ValueError unless `method` has the `MethodInfo` flag `ability`. The message lists those that do."""
    if not getattr(method, ability):
        supporting = ", ".join(name for name, other in METHODS.items() if getattr(other, ability))
        raise ValueError(f"method={method.name!r} takes no {what}; these do: {supporting}")
