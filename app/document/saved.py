"""Which files hold a document, and at which state of its history."""

from dataclasses import dataclass
from pathlib import Path


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None


@dataclass
class SavedFiles:
    project: Path | None = None
    project_state: int | None = None
    picture: Path | None = None  # the last one exported
    picture_state: int | None = None
    picture_stamp: tuple[int, int] | None = None  # as it was written
    target: Path | None = None  # what Save writes without asking
    needs_project: bool = False  # the user keeps a project, so that a picture alone does not hold the work

    def would_lose(self, state: int) -> bool:
        return state != self.project_state and (self.needs_project or state != self.picture_state)

    @property
    def picture_target(self) -> Path | None:
        """Where the picture goes without a question."""
        target = self.picture if self.target == self.project else self.target
        return None if target and self.is_changed_elsewhere(target) else target

    def is_changed_elsewhere(self, path: Path) -> bool:
        """Another program has written to the picture since Lacuna did."""
        return path == self.picture and _stamp(path) not in (None, self.picture_stamp)

    def is_behind(self, state: int) -> bool:
        return state != self.picture_state or self.would_lose(state)

    def note_export(self, path: Path, state: int) -> None:
        """Of the picture, and of the project if there is one."""
        project_is_target = self.project is not None and self.target == self.project
        self.note_picture(path, state)
        self.target = self.project if project_is_target else path
        self.project_state = state if self.needs_project else self.project_state

    def note_project(self, path: Path, state: int | None) -> None:
        self.project, self.project_state, self.needs_project, self.target = path, state, True, path

    def note_picture(self, path: Path, state: int) -> None:
        self.picture, self.picture_state, self.picture_stamp, self.target = path, state, _stamp(path), path

    def direct_to(self, output: Path) -> None:
        """For `lacuna -o OUT`, whose caller wants that file and no questions."""
        self.target, self.needs_project = output, False

    def outdate(self) -> None:
        """After a change that the history does not record."""
        self.project_state = self.picture_state = None
