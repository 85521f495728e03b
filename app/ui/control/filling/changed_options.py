"""Tracking of the options that the user has changed since the last fill began."""

import copy
from weakref import WeakSet

from app.ui.control.filling.attempt import Attempt
from app.ui.control.filling.remover import Remover
from app.ui.control.workspace import Workspace


class ChangedOptions:
    """Compares the options and the model with a snapshot, taken when a photo opens or a new attempt starts."""

    def __init__(self, workspace: Workspace, remover: Remover) -> None:
        self._workspace, self._remover = workspace, remover
        self._seen: WeakSet[Attempt] = WeakSet()
        self.take_snapshot()
        workspace.opened.connect(self.take_snapshot)
        remover.changed.connect(self._follow_attempt)

    @property
    def any(self) -> bool:
        """Whether the method, the model or any setting has changed."""
        return self._workspace.options != self._used_options or self._workspace.preferences.model != self._used_model

    @property
    def growth(self) -> int | None:
        """The new mask growth in pixels, or None if it has not changed."""
        return None if self._workspace.options.grow == self._used_options.grow else self._workspace.options.grow

    def take_snapshot(self) -> None:
        """Count the present options as unchanged."""
        self._used_options, self._used_model = copy.deepcopy(self._workspace.options), self._workspace.preferences.model

    def _follow_attempt(self) -> None:
        if (attempt := self._remover.attempt) and attempt not in self._seen:
            self._seen.add(attempt)
            self.take_snapshot()
