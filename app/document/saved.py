"""Which files hold a document, and at which state of its history."""

from dataclasses import dataclass
from pathlib import Path


@dataclass
class SavedFiles:
    project: Path | None = None
    project_state: int | None = None
    picture: Path | None = None  # the last one exported
    picture_state: int | None = None
    target: Path | None = None  # what Save writes without asking
    needs_project: bool = False  # the user keeps a project, so that a picture alone does not hold the work

    def would_lose(self, state: int) -> bool:
        return state != self.project_state and (self.needs_project or state != self.picture_state)

    @property
    def picture_target(self) -> Path | None:
        """Where the picture goes without a question."""
        return self.picture if self.target == self.project else self.target

    def is_behind(self, state: int) -> bool:
        return state != self.picture_state or self.would_lose(state)

    def note_export(self, path: Path, state: int) -> None:
        """Of the picture, and of the project if there is one."""
        self.picture, self.picture_state, self.target = path, state, self.target or path
        self.project_state = state if self.needs_project else self.project_state

    def note_project(self, path: Path, state: int | None) -> None:
        self.project, self.project_state, self.needs_project, self.target = path, state, True, path

    def note_picture(self, path: Path, state: int) -> None:
        self.picture, self.picture_state, self.target = path, state, path

    def direct_to(self, output: Path) -> None:
        """For `lacuna -o OUT`, whose caller wants that file and no questions."""
        self.target, self.needs_project = output, False

    def outdate(self) -> None:
        """After a change that the history does not record."""
        self.project_state = self.picture_state = None
