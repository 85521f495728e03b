"""The list of steps that can be undone and redone, within a budget of bytes."""

import itertools
from collections.abc import Callable, Iterable

from app.document.model import Step

BUDGET = 512 << 20  # some fifty large removals on a 24 MP photo


class History:
    def __init__(self, steps: Iterable[Step] = (), position: int = 0, budget: int = BUDGET) -> None:
        self.steps, self.position, self.budget = list(steps), position, budget
        self._numbers = itertools.count()
        self._states = [next(self._numbers) for _ in range(len(self.steps) + 1)]

    @property
    def state(self) -> int:
        """A number that is the same whenever the document is in the same state."""
        return self._states[self.position]

    def add(self, step: Step) -> None:
        """Drops the undone steps, and the oldest ones while over budget. The newest always stays."""
        self.steps[self.position :] = [step]
        self._states[self.position + 1 :] = [next(self._numbers)]
        size = sum(step.size for step in self.steps)
        while size > self.budget and len(self.steps) > 1:
            size -= self.steps.pop(0).size
            del self._states[0]
        self.position = len(self.steps)

    def go_to(self, position: int, swap: Callable[[Step], Step]) -> None:
        """Undo or redo up to `position`. `swap` applies a step and returns the one that reverses it."""
        position = min(max(position, 0), len(self.steps))
        while self.position != position:
            index = self.position - (position < self.position)
            self.steps[index] = swap(self.steps[index])
            self.position += 1 if position > self.position else -1
