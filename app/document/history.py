"""The undo history, limited to a memory budget."""

import itertools
from collections.abc import Callable, Iterable

from app.document.model import Step
from app.document.retouch import Raster

BUDGET = 512 << 20  # bytes; about fifty large fills on a 24 MP photo


class History:
    """A list of undo steps, of which the first `position` are done and the rest can be redone."""

    def __init__(self, steps: Iterable[Step] = (), position: int = 0, budget: int = BUDGET) -> None:
        self.steps, self.position, self.budget = list(steps), position, budget
        self._numbers = itertools.count()
        self._states = [next(self._numbers) for _ in range(len(self.steps) + 1)]

    @property
    def state(self) -> int:
        """An identifier of the document's current state. Undoing or redoing back to a state restores its identifier."""
        return self._states[self.position]

    def sizes(self) -> list[int]:
        """Return each step's size in bytes. A raster shared by several steps is counted only in the last of them."""
        sizes: list[int] = []
        counted: set[Raster] = set()
        for step in reversed(self.steps):
            rasters = {retouch.raster for retouch in step.retouches.values() if retouch} - counted
            sizes.append(sum(change.values.nbytes for change in step.changes) + sum(raster.size for raster in rasters))
            counted |= rasters
        return sizes[::-1]

    def add(self, step: Step) -> None:
        """Append a step. Drop the undone steps, and the oldest while over budget, but never the new one."""
        self.steps[self.position :] = [step]
        self._states[self.position + 1 :] = [next(self._numbers)]
        sizes = self.sizes()
        while sum(sizes) > self.budget and len(self.steps) > 1:
            del self.steps[0], self._states[0], sizes[0]
        self.position = len(self.steps)

    def take_last(self) -> Step:
        """Remove and return the last done step without undoing it. The undone steps are dropped."""
        self.position -= 1
        step = self.steps[self.position]
        del self.steps[self.position :], self._states[self.position + 1 :]
        return step

    def go_to(self, position: int, swap: Callable[[Step], Step]) -> None:
        """Undo or redo up to `position`. `swap` applies a step and returns the one that reverses it."""
        position = min(max(position, 0), len(self.steps))
        while self.position != position:
            index = self.position - (position < self.position)
            self.steps[index] = swap(self.steps[index])
            self.position += 1 if position > self.position else -1
