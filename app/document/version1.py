"""Migration of version 1 projects, which stored the edited photo as pixels. Each removal becomes a retouch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.document.model import AVOID, MARKINGS, MASK, PHOTO, PINS, SOURCE, Change, Notes, Step
from app.document.project import Project
from app.document.recipe import Recipe
from app.document.retouch import Kind, Raster, Retouch
from app.document.run_lengths import RunLengths
from app.document.stack import Stack
from app.engine.pictures.box import EMPTY_BOX, Box
from app.engine.pictures.fill import Fill
from app.engine.pictures.margins import Margins
from app.engine.pictures.steering import AREAS

FILLED = "filled"  # the layer with the last removal's hole
OLD_MARKINGS = MARKINGS | {FILLED: bool}


def migrated(old: Project, recipe: Recipe | None, step_recipes: Sequence[Recipe | None]) -> Project:
    """Convert a version 1 project by undoing its whole history and replaying it as retouches.

    `old` still has changes to the PHOTO and FILLED layers. Version 1 kept the last removal's recipe in the notes:
    `recipe` is that of the current notes, and `step_recipes` has that of each step.
    """
    replay, history = _Replay(old, recipe), list(zip(old.steps, step_recipes, strict=True))
    for index in reversed(range(old.position)):
        history[index] = replay.swap(*history[index])
    stacks = [replay.first_stack()]
    for step, recipe in history:
        stacks.append(replay.next_stack(stacks[-1], step, recipe))

    steps = []
    for index, step in enumerate(old.steps):
        before, after = ({r.number: r for r in stack.retouches} for stack in stacks[index : index + 2])
        stored = before if index < old.position else after
        retouches = {number: stored.get(number) for number in after if after[number] is not before.get(number)}
        steps.append(replace(step, changes=_markings(step.changes), retouches=retouches))
    return replace(old, retouches=stacks[old.position].retouches, layers=_markings(old.layers), steps=tuple(steps))


def _markings(changes: Sequence[Change]) -> tuple[Change, ...]:
    """Keep only the changes to marking layers, dropping those to PHOTO and FILLED."""
    return tuple(change for change in changes if change.layer in MARKINGS)


class _Replay:
    """A version 1 document, to which undo steps can be applied."""

    def __init__(self, project: Project, recipe: Recipe | None) -> None:
        self._original, self._notes, self._recipe = project.original.pixels, project.notes, recipe
        self._layers: dict[str, np.ndarray] = {n: np.zeros(project.shape, kind) for n, kind in OLD_MARKINGS.items()}
        self._layers[PHOTO] = Box(0, 0, *project.shape).cut(self._original)
        self.swap(Step("", project.layers, project.notes), recipe)

    def swap(self, step: Step, recipe: Recipe | None) -> tuple[Step, Recipe | None]:
        """Apply a step and its recipe, and return the pair that reverses them."""
        reverse = []
        for change in step.changes:
            layer = self._layers[change.layer]
            reverse.append(replace(change, values=layer if change.box is None else layer[change.box.slices].copy()))
            if change.box is None:
                self._layers[change.layer] = change.values.copy()
            else:
                layer[change.box.slices] = change.values
        before = replace(step, changes=tuple(reverse), notes=self._notes), self._recipe
        self._notes, self._recipe = step.notes, recipe
        return before

    def first_stack(self) -> Stack:
        """Return the stack at the start of the history, which may have lost its oldest steps.

        The last removal of those steps keeps its recipe. All earlier ones are merged into one retouch.
        """
        stack = Stack(self._original, Box.of(self._layers[PHOTO]), _corner(self._notes))
        last_hole = self._layers[FILLED] & (self._recipe is not None)
        stack = self._with_removal(stack, self._differing(stack, stack.box) & ~last_hole, Recipe())
        return self._with_removal(stack, last_hole, self._recipe)

    def next_stack(self, stack: Stack, step: Step, recipe: Recipe | None) -> Stack:
        """Apply a step, and return `stack` updated to match the resulting photo."""
        reverse, recipe_before = self.swap(step, recipe)
        boxes = {change.layer: change.box for change in step.changes}
        if None in boxes.values():
            (top, left), (old_top, old_left) = _corner(self._notes), stack.corner
            retouches = tuple(r.extended(Margins(left - old_left, top - old_top, 0, 0)) for r in stack.retouches)
            stack = Stack(self._original, Box.of(self._layers[PHOTO]), (top, left), retouches)
            return self._with_removal(stack, self._differing(stack, stack.box), Recipe())
        if PHOTO not in boxes and FILLED not in boxes and recipe == recipe_before:
            return stack
        hole, changed = self._layers[FILLED], boxes.get(PHOTO) or EMPTY_BOX
        sides = zip(step.changes, reverse.changes, strict=True)
        same_hole = all(np.array_equal(new.values, old.values) for new, old in sides if new.layer == FILLED)
        if recipe_before and stack.retouches and same_hole and MASK not in boxes:
            changed = changed.joined(stack.retouches[-1].raster.box.clipped(stack.box))
            stack = stack.below(stack.retouches[-1].number)  # the step revised that removal
        return self._with_removal(stack, hole | self._differing(stack, changed), recipe)

    def _differing(self, stack: Stack, box: Box) -> np.ndarray:
        """Return a canvas-sized mask of the pixels in `box` where the stack and the photo layer differ in any bit."""
        differing = np.zeros(stack.box.shape, bool)
        rendered, stored = stack.render(box), np.ascontiguousarray(self._layers[PHOTO][box.slices])
        differing[box.slices] = (rendered.view(np.uint8) != stored.view(np.uint8)).any(axis=2)
        return differing

    def _with_removal(self, stack: Stack, hole: np.ndarray, recipe: Recipe | None) -> Stack:
        """Return the stack plus a removal that has the photo layer's pixels in `hole`, unless `hole` is empty."""
        if not (box := Box.around(hole)).area:
            return stack
        extents = {name: Box.around(self._layers[name]) for name in (AVOID, SOURCE, PINS)}
        markings = {
            name: RunLengths.of(extent, self._layers[name][extent.slices])
            for name, extent in extents.items()
            if extent.area
        }
        steering = replace(self._notes.steering, areas={name: markings.pop(name) for name in AREAS if name in markings})
        recipe = replace(recipe or Recipe(), markings=markings, steering=steering)
        raster = Raster.of_fill(Fill(box, hole[box.slices], self._layers[PHOTO][box.slices]))
        number = stack.next_number
        return stack.changed(
            {number: Retouch(number, Kind.REMOVAL, RunLengths.of(box, hole[box.slices]), recipe, raster)}
        )


def _corner(notes: Notes) -> tuple[int, int]:
    """Return the original's position on the canvas as (row, column)."""
    return int(notes.origin[1]), int(notes.origin[0])
