"""The retouches that repair damage which was found: one for all the finds, and one for the dust of a series."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from app.document.computing import compute_copy
from app.document.model import AVOID, LOSS, PROTECT, SHADE
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.document.stack import Stack
from app.document.steering import StoredSteering
from app.engine.damage.finds import Accepted, DamageKind, Repair
from app.engine.retouching.flat_field import Shadows


def title_for(kinds: Collection[DamageKind]) -> str:
    """Return the name of a retouch that repairs these kinds of damage."""
    if len(kinds) == 1:
        return next(iter(kinds)).value
    return "Dust and wires" if DamageKind.WIRES in kinds else "Dust and scratches"


def removal_of(accepted: Accepted, pixels: np.ndarray, number: int, steering: StoredSteering) -> Retouch | None:
    """Return the removal of finds, yet to be computed, or None if all are protected.

    Of the steering it takes only what rules places out: the rest was drawn for another hole.
    """
    repair, areas = Repair.of(accepted, pixels), steering.areas
    hole = repair.hole.without(areas[PROTECT].selection) if PROTECT in areas else repair.hole
    if not hole.box.area:
        return None
    kept = StoredSteering({name: areas[name] for name in (AVOID, PROTECT) if name in areas}, wrap=steering.wrap)
    recipe = Recipe(steering=kept, markings={SHADE: RunLengths.of(*repair.shade)} if repair.shade.box.area else {})
    return Retouch(number, Kind.REMOVAL, RunLengths.of(*hole), recipe, name=title_for(set(accepted.values())))


def flat_field_of(shadows: Shadows, stack: Stack) -> Retouch | None:
    """Return the computed retouch that lifts shadows of the original, or None if there is nothing left to lift."""
    if not shadows.box.area or any(retouch.kind is Kind.FLAT_FIELD for retouch in stack.retouches):
        return None
    box = shadows.box.moved(*stack.corner)
    levels = shadows.levels * ~replace(stack, retouches=tuple(filter(_replaces_pixels, stack.retouches))).covered(box)
    recipe = Recipe(markings={LOSS: RunLengths.of(box, levels)})
    retouch = Retouch(stack.next_number, Kind.FLAT_FIELD, RunLengths.of(box, levels > 0), recipe)
    return compute_copy(stack, retouch) if levels.any() else None


def _replaces_pixels(retouch: Retouch) -> bool:
    return retouch.kind not in (Kind.DODGE, Kind.BURN, Kind.RESTORE)
