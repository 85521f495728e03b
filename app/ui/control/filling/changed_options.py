"""Notes whether the user has changed the method, the model or a setting since the last fill began."""

import copy
from weakref import WeakSet

from app.ui.control.filling.attempt import Attempt
from app.ui.control.filling.remover import Remover
from app.ui.control.workspace import Workspace


class ChangedOptions:
    def __init__(self, workspace: Workspace, remover: Remover) -> None:
        self._workspace, self._remover = workspace, remover
        self._seen: WeakSet[Attempt] = WeakSet()
        self._note()
        workspace.opened.connect(self._note)
        remover.changed.connect(self._follow_attempt)

    @property
    def any(self) -> bool:
        return self._workspace.options != self._used or self._workspace.preferences.model != self._model

    @property
    def growth(self) -> int | None:
        """The new growth, if that is among the changes."""
        return None if self._workspace.options.grow == self._used.grow else self._workspace.options.grow

    def _note(self) -> None:
        self._used, self._model = copy.deepcopy(self._workspace.options), self._workspace.preferences.model

    def _follow_attempt(self) -> None:
        if (attempt := self._remover.attempt) and attempt not in self._seen:
            self._seen.add(attempt)
            self._note()
