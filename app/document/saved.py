"""Tracking of the files that a document was saved to, and of whether they are up to date."""

from dataclasses import dataclass
from pathlib import Path


def _stamp(path: Path) -> tuple[int, int] | None:
    """Return the file's modification time and size, or None if they cannot be read."""
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None


@dataclass
class SavedFiles:
    """The project and the picture that a document was last saved as, each with its `History.state` at that time."""

    project: Path | None = None
    project_state: int | None = None
    picture: Path | None = None  # the last one exported
    picture_state: int | None = None
    picture_stamp: tuple[int, int] | None = None  # modification time and size just after writing
    target: Path | None = None  # what Save writes without asking
    needs_project: bool = False  # the user works with a project, so exporting a picture does not count as saving

    def would_lose(self, state: int) -> bool:
        """Return whether closing the document in this history state would lose unsaved work."""
        return state != self.project_state and (self.needs_project or state != self.picture_state)

    @property
    def picture_target(self) -> Path | None:
        """The path that the picture may be exported to without asking, if there is one."""
        target = self.picture if self.target == self.project else self.target
        return None if target and self.is_changed_elsewhere(target) else target

    def is_changed_elsewhere(self, path: Path) -> bool:
        """Return whether `path` is the exported picture and another program has modified it since."""
        return path == self.picture and _stamp(path) not in (None, self.picture_stamp)

    def is_behind(self, state: int) -> bool:
        """Return whether the exported picture, or the project if one is needed, is out of date."""
        return state != self.picture_state or self.would_lose(state)

    def note_export(self, path: Path, state: int) -> None:
        """Record that the picture was written to `path`, and that the project was saved too if one is needed."""
        project_is_target = self.project is not None and self.target == self.project
        self.note_picture(path, state)
        self.target = self.project if project_is_target else path
        self.project_state = state if self.needs_project else self.project_state

    def note_project(self, path: Path, state: int | None) -> None:
        """Record a saved project, and make it the target of Save. A `state` of None marks it as out of date."""
        self.project, self.project_state, self.needs_project, self.target = path, state, True, path

    def note_picture(self, path: Path, state: int) -> None:
        """Record an exported picture, and make it the target of Save."""
        self.picture, self.picture_state, self.picture_stamp, self.target = path, state, _stamp(path), path

    def direct_to(self, output: Path) -> None:
        """Make Save write `output` without asking, as `lacuna -o OUT` requires."""
        self.target, self.needs_project = output, False

    def outdate(self) -> None:
        """Mark both files as out of date, after a change that the history does not record."""
        self.project_state = self.picture_state = None
