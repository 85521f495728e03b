"""The settings of the ensemble's candidates: the counterpart of Table I in Le Meur 2013."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from ..solvers.greedy.front import Priority


@dataclass(frozen=True)
class Variant:
    """The settings of one candidate."""

    size: int  # side of a patch, in reduced pixels
    priority: Priority
    rotation: int = 0  # degrees, from the top: the side of the hole at which the fill starts
    prefers: str = ""  # the sources that it prefers: "repeats", or a kind of view; "" for no preference

    @property
    def name(self) -> str:
        kind = self.prefers or self.priority.name.lower()
        return f"{self.size}×{self.size} {kind}" + (f" {self.rotation}°" if self.rotation else "")


# Each effort uses the first rows, as many as it has candidates. The sizes were fitted with the values in tuning.py.
# The columns repeat with different periods, so that few rows occur twice.
VARIANTS = (
    Variant(7, Priority.SPARSITY, 0),
    Variant(9, Priority.SPARSITY, 90, "repeats"),
    Variant(9, Priority.TENSOR, 180),
    Variant(7, Priority.TENSOR, 270, "perspective"),
    Variant(9, Priority.SPARSITY, 180),
    Variant(9, Priority.SPARSITY, 270, "repeats"),
    Variant(7, Priority.TENSOR, 0),
    Variant(7, Priority.TENSOR, 90, "mirrored"),
    Variant(9, Priority.SPARSITY, 90),
    Variant(7, Priority.SPARSITY, 180, "repeats"),
    Variant(7, Priority.TENSOR, 270),
    Variant(9, Priority.TENSOR, 0, "perspective"),
    Variant(7, Priority.SPARSITY, 270),
    Variant(7, Priority.SPARSITY, 0, "repeats"),
    Variant(9, Priority.TENSOR, 90),
    Variant(9, Priority.TENSOR, 180, "perspective"),
    Variant(7, Priority.SPARSITY, 180),
    Variant(9, Priority.SPARSITY, 270, "repeats"),
    Variant(9, Priority.TENSOR, 0),
    Variant(7, Priority.TENSOR, 90, "mirrored"),
    Variant(9, Priority.SPARSITY, 0),
    Variant(9, Priority.SPARSITY, 90, "repeats"),
    Variant(7, Priority.TENSOR, 180),
    Variant(7, Priority.TENSOR, 270, "perspective"),
    Variant(9, Priority.SPARSITY, 270),
    Variant(7, Priority.SPARSITY, 0, "repeats"),
    Variant(7, Priority.TENSOR, 90),
    Variant(9, Priority.TENSOR, 180, "perspective"),
    Variant(7, Priority.SPARSITY, 90),
    Variant(7, Priority.SPARSITY, 180, "repeats"),
    Variant(9, Priority.TENSOR, 270),
    Variant(9, Priority.TENSOR, 0, "mirrored"),
    Variant(7, Priority.SPARSITY, 0),
    Variant(9, Priority.SPARSITY, 90, "repeats"),
    Variant(9, Priority.TENSOR, 180),
    Variant(7, Priority.TENSOR, 270, "perspective"),
    Variant(9, Priority.SPARSITY, 180),
    Variant(9, Priority.SPARSITY, 270, "repeats"),
    Variant(7, Priority.TENSOR, 0),
    Variant(7, Priority.TENSOR, 90, "perspective"),
)


def variants_for(count: int, available: Collection[str]) -> list[Variant]:
    """Return the first `count` variants, dropping any preference for sources that are not `available`."""
    return [row if row.prefers in available else replace(row, prefers="") for row in VARIANTS[:count]]
