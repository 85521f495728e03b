"""Compute a retouch's raster from its mask, its recipe and the stack below it."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.document import source_blocks
from app.document.copying import copy_raster, sources_for
from app.document.model import PINS, SHADE, SPARED
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import NO_RUN_LENGTHS
from app.document.stack import Stack
from app.document.tile import FULL, Tile
from app.engine.catalogue import METHODS
from app.engine.events import Filled, without_previews
from app.engine.pictures.box import Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.selection import Selection
from app.engine.request import FusionChoice, Request, steered_request
from app.engine.retouching.even_out import even_out_fills, even_out_shade
from app.engine.runtime.steps import Steps, scale_progress
from app.engine.runtime.workers import Pool

SOURCE_COUNT = 8  # that the user can step through
PROPOSING_SHARE = 0.6  # fraction of a fill's time spent on proposing candidates


def request_for(below: Stack, pixels: np.ndarray, hole: Selection, recipe: Recipe, model: Path | None) -> Request:
    """Return the engine's request for filling a hole with a recipe.

    `pixels` is `below`, rendered. `model` is the model file that the user chose; raise ValueError if the recipe names a
    different one. Unfilled borders of an extended canvas are added to the avoided area.
    """
    if recipe.model and not (model and model.name == recipe.model):
        raise ValueError(
            f"This was filled with the model {recipe.model}. Choose that file under Fill › Use a model, "
            "or use Fill again."
        )
    canvas, mask = below.box, hole.within(below.box)
    steering = recipe.steering.for_engine(pixels, hole.box).supported_by(METHODS[recipe.method])
    if canvas != Box.of(below.original) and (blank := below.blank(canvas) & ~mask).any():
        steering = steering.restricted(avoid=blank)
    if SPARED in recipe.markings:
        steering = steering.restricted(protect=recipe.markings[SPARED].on(canvas).view(bool))
    used_model = model if recipe.model else None
    request = steered_request(pixels, mask, recipe.method, recipe.seed, recipe.settings, steering, used_model)
    if steering.protect is not None and hole.mask.any() and not request.mask[hole.box.slices].any():
        raise ValueError("All that is masked is protected, so there is nothing to fill.")
    return replace(request, skips_unchanged_pictures=True)  # a document's pictures were added for any one of its holes


def choice_for(recipe: Recipe, region: int, photo: Box) -> FusionChoice:
    """Return the recipe's pick, excluded candidates and pins for one region. `photo` is the canvas's box."""
    pins = recipe.markings[PINS].on(photo) if PINS in recipe.markings else None
    return FusionChoice(recipe.picks.get(region), frozenset(recipe.excluded.get(region, ())), pins)


def removal_raster(pixels: np.ndarray, fill: Fill, shade: Selection) -> tuple[Fill, Raster]:
    """Return a removal's fill, with the photo's own texture restored in `shade` where possible, and its raster."""
    if not (shade.within(fill.box) & fill.hole).any():
        return fill, Raster.of_fill(fill)
    fill = even_out_shade(pixels, fill, shade)
    return fill, _with_covered_as_sources(Raster.of_fill(fill))


def compute_copy(stack: Stack, retouch: Retouch) -> Retouch:
    """Return the retouch with the raster that copying gives. For a move, the object's old position stays unfilled."""
    area = retouch.mask.grown(retouch.recipe.growth, stack.box)
    return retouch.with_raster(copy_raster(stack.below(retouch.number), retouch.kind, area, retouch.recipe))


def with_next_source(stack: Stack, retouch: Retouch, avoided: Selection) -> Retouch | None:
    """Return a copy computed from the next best source after its own, or else the best. With no source, return None."""
    area = retouch.mask.grown(retouch.recipe.growth, stack.box)
    if not (offsets := sources_for(stack.below(retouch.number), area, avoided, SOURCE_COUNT)):
        return None
    place = offsets.index(retouch.recipe.offset) + 1 if retouch.recipe.offset in offsets else 0
    recipe = replace(retouch.recipe, offset=offsets[place % len(offsets)], transform=None)
    return compute_copy(stack, replace(retouch, recipe=recipe))


def compute_retouch(stack: Stack, retouch: Retouch, model: Path | None, pool: Pool) -> Steps[Retouch]:
    """Compute a retouch of any kind from those below it, yielding progress, and return it with its new raster."""
    if not retouch.kind.needs_a_fill:
        return compute_copy(stack, retouch)
    below, kind, recipe = stack.below(retouch.number), retouch.kind, retouch.recipe
    area, pixels = retouch.mask.grown(recipe.growth, below.box), below.render(below.box)
    fills = yield from _fills(request_for(below, pixels, area, recipe, model), recipe, pool)
    if kind is Kind.EVEN_OUT:
        raster = _with_covered_as_sources(
            Raster.joined([Raster.of_fill(fill) for fill in even_out_fills(pixels, fills)])
        )
    else:
        shade = recipe.markings.get(SHADE, NO_RUN_LENGTHS).selection
        raster = Raster.joined([removal_raster(pixels, fill, shade)[1] for fill in fills])
    return retouch.with_raster(
        _with_object(raster, copy_raster(below, kind, area, recipe)) if kind is Kind.MOVE else raster
    )


def _with_covered_as_sources(raster: Raster) -> Raster:
    """Add the covered pixels to the source blocks, for a raster that reuses the texture under it."""
    return replace(raster, sources=source_blocks.joined([raster.sources, source_blocks.under(raster.tiles)]))


def _fills(request: Request, recipe: Recipe, pool: Pool) -> Steps[list[Fill]]:
    """Run the removal with the recipe's picks and pins, and return one fill per region."""
    from app.engine.removal import Removal  # loads numba, which would delay the window's start

    def steps() -> Steps[None]:
        removal = Removal(request, keep=True)
        yield from scale_progress(removal.steps(pool, None), 0, PROPOSING_SHARE)
        share = (1 - PROPOSING_SHARE) / max(len(removal.methods), 1)
        for done, region in enumerate(sorted(removal.methods)):
            finishing = removal.finish(region, choice_for(recipe, region, Box.of(request.image)), pool)
            yield from scale_progress(finishing, PROPOSING_SHARE + done * share, PROPOSING_SHARE + (done + 1) * share)

    fills = []
    with closing(without_previews(steps())) as events:
        for event in events:
            if isinstance(event, Filled):
                fills.append(event.fill)
            else:
                yield event
    return fills


def _with_object(background: Raster, moved: Raster) -> Raster:
    """Return one raster in which the moved object is composited over the fill of its old position."""
    tiles = []
    for tile in background.tiles:
        pixels = tile.pixels.copy()
        for part in moved.tiles:
            if part.box.overlaps(tile.box):
                part.blend_into(pixels, tile.box)
        tiles.append(replace(tile, pixels=pixels))
    tiles += [Tile(p.box, p.alpha * (background.alpha_of(p.box) < FULL), p.pixels) for p in moved.tiles]
    return Raster(tuple(tiles), source_blocks.joined([background.sources, moved.sources]))
