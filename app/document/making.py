"""Computes any retouch from its mask, its recipe and the photo below it."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.document import footprint
from app.document.copying import copied
from app.document.cutout import FULL, Cutout
from app.document.model import PINS, SHADE
from app.document.recipe import Recipe
from app.document.retouch import Kind, Paint, Retouch
from app.document.run_lengths import NO_RUNS
from app.document.stack import Stack
from app.engine.catalogue import METHODS
from app.engine.events import Filled, quietly
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.shape import Shape
from app.engine.request import Choice, Request, steered_request
from app.engine.retouching.evening import evened, with_shade_lifted
from app.engine.runtime.steps import Steps, spanning
from app.engine.runtime.workers import Pool

PROPOSING_SHARE = 0.6  # of a fill's time


def request_for(below: Stack, pixels: np.ndarray, hole: Shape, recipe: Recipe, model: Path | None) -> Request:
    """Return the engine's request for a hole. `pixels` is `below`, rendered; `model` is the one that the user chose."""
    if recipe.model and not (model and model.name == recipe.model):
        raise ValueError(
            f"This was filled with the model {recipe.model}. Choose that file under Fill › Use a model, "
            "or use Fill again."
        )
    canvas, mask = below.box, hole.within(below.box)
    steering = recipe.steering.for_engine(canvas).supported_by(METHODS[recipe.method])
    if canvas != Box.of(below.original) and (blank := below.blank(canvas) & ~mask).any():
        steering = steering.restricted(avoid=blank)
    used_model = model if recipe.model else None
    return steered_request(pixels, mask, recipe.method, recipe.seed, recipe.settings, steering, used_model)


def choice_for(recipe: Recipe, region: int, photo: Box) -> Choice:
    pins = recipe.markings[PINS].on(photo) if PINS in recipe.markings else None
    return Choice(recipe.picks.get(region), frozenset(recipe.excluded.get(region, ())), pins)


def painted(pixels: np.ndarray, fill: Fill, shade: Shape) -> tuple[Fill, Paint]:
    """A removal's fill with its shade lifted, and the paint that it makes."""
    if not (shade.within(fill.box) & fill.hole).any():
        return fill, Paint.of_fill(fill)
    fill = with_shade_lifted(pixels, fill, shade)
    return fill, _drawing_on_what_it_covers(Paint.of_fill(fill))


def made_by_copying(stack: Stack, retouch: Retouch) -> Retouch:
    area = retouch.mask.grown(retouch.recipe.growth, stack.box)
    return retouch.repainted(copied(stack.below(retouch.number), retouch.kind, area, retouch.recipe))


def made(stack: Stack, retouch: Retouch, model: Path | None, pool: Pool) -> Steps[Retouch]:
    if not retouch.kind.needs_a_fill:
        return made_by_copying(stack, retouch)
    below, kind, recipe = stack.below(retouch.number), retouch.kind, retouch.recipe
    area, pixels = retouch.mask.grown(recipe.growth, below.box), below.render(below.box)
    fills = yield from _fills(request_for(below, pixels, area, recipe, model), recipe, pool)
    if kind is Kind.EVEN_OUT:
        paint = _drawing_on_what_it_covers(Paint.joined([Paint.of_fill(fill) for fill in evened(pixels, fills)]))
    else:
        shade = recipe.markings.get(SHADE, NO_RUNS).shape
        paint = Paint.joined([painted(pixels, fill, shade)[1] for fill in fills])
    return retouch.repainted(_with_object(paint, copied(below, kind, area, recipe)) if kind is Kind.MOVE else paint)


def _drawing_on_what_it_covers(paint: Paint) -> Paint:
    return replace(paint, sources=footprint.joined([paint.sources, footprint.under(paint.cutouts)]))


def _fills(request: Request, recipe: Recipe, pool: Pool) -> Steps[list[Fill]]:
    from app.engine.removal import Removal  # loads numba, which would delay the window's start

    def steps() -> Steps[None]:
        removal = Removal(request, keep=True)
        yield from spanning(removal.steps(pool, None), 0, PROPOSING_SHARE)
        share = (1 - PROPOSING_SHARE) / max(len(removal.methods), 1)
        for done, region in enumerate(sorted(removal.methods)):
            finishing = removal.finish(region, choice_for(recipe, region, Box.of(request.image)), pool)
            yield from spanning(finishing, PROPOSING_SHARE + done * share, PROPOSING_SHARE + (done + 1) * share)

    fills = []
    with closing(quietly(steps())) as events:
        for event in events:
            if isinstance(event, Filled):
                fills.append(event.fill)
            else:
                yield event
    return fills


def _with_object(old_place: Paint, moved: Paint) -> Paint:
    """One paint, in which a moved object lies over the fill of its old place."""
    cutouts = []
    for cutout in old_place.cutouts:
        pixels = cutout.pixels.copy()
        for part in moved.cutouts:
            if part.box.overlaps(cutout.box):
                part.lay_on(pixels, cutout.box)
        cutouts.append(replace(cutout, pixels=pixels))
    cutouts += [Cutout(p.box, p.cover * (old_place.cover_of(p.box) < FULL), p.pixels) for p in moved.cutouts]
    return Paint(tuple(cutouts), footprint.joined([old_place.sources, moved.sources]))
