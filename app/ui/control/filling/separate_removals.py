"""Removes each of several found things as a retouch of its own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from app.document.computing import compute_retouch
from app.document.model import SHADE, SPARED
from app.document.recipe import Recipe
from app.document.retouch import Kind, Retouch
from app.document.run_lengths import RunLengths
from app.document.stack import Stack
from app.engine.pictures.masks import inner_radius
from app.engine.pictures.selection import Selection
from app.engine.runtime.steps import scale_progress
from app.engine.runtime.workers import Pool
from app.ui.control.filling.hole import Hole
from app.ui.control.jobs.runner import Work

MIN_PART_RADIUS = 2  # pixels; a thinner remainder of the mask lies within its neighbours' growth


def remove_separately(stack: Stack, hole: Hole, recipe: Recipe, model: Path | None, pool: Pool) -> Work:
    """Compute a removal for each thing in a hole, and one for the rest of its mask. Return them, the lowest first.

    Each protects the things that are still to go, so hiding one retouch brings back one whole thing.
    """
    hole = (yield from hole.searched()) if hole.searcher else hole
    parts, retouches = _parts(hole), []
    for done, part in enumerate(parts):
        shade = hole.shade.selection.intersection(part.grown(hole.growth, hole.photo)).trimmed()
        markings = {SHADE: shade, SPARED: Selection.joined([hole.spared.selection, *parts[done + 1 :]])}
        encoded = {name: RunLengths.of(*marking) for name, marking in markings.items() if marking.box.area}
        retouch = Retouch(stack.next_number, Kind.REMOVAL, RunLengths.of(*part), replace(recipe, markings=encoded))
        steps = compute_retouch(stack, retouch, model, pool)
        retouches.append((yield from scale_progress(steps, done / len(parts), (done + 1) / len(parts))))
        stack = stack.with_retouch(retouch.number, retouches[-1])
    return retouches


def _parts(hole: Hole) -> Sequence[Selection]:
    """Split the mask among the things. They are ordered from far to near, by the height of their feet."""
    rest, parts = hole.mask.selection, []
    for thing in sorted(hole.things, key=lambda thing: -thing.box.bottom):
        parts.append(part := rest.intersection(thing).trimmed())
        rest = rest.without(part)
    user_painted = [rest] if rest.box.area and inner_radius(rest.within(rest.box.grown(1))) > MIN_PART_RADIUS else []
    return [*user_painted, *(part for part in reversed(parts) if part.box.area)]
