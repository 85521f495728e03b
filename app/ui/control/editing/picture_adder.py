"""Adding a reference or a candidate from a file."""

from collections.abc import Callable

from app.document import edits
from app.document.steering import CANDIDATE, AddedPicture
from app.engine.pictures.checks import check_same_aspect
from app.files.photo import Photo
from app.files.reader import read_photo
from app.ui.control.jobs.runner import call
from app.ui.control.jobs.slot import JobSlot
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace


class PictureAdder:
    """Reads a picture and adds it to the document, which is locked meanwhile."""

    def __init__(self, workspace: Workspace, prompts: Prompts) -> None:
        self._workspace, self._prompts = workspace, prompts
        self._slot = JobSlot(workspace.jobs, locks=True)
        workspace.interrupting.connect(self._slot.cancel)

    @property
    def running(self) -> bool:
        return self._slot.running

    def when_done(self, then: Callable[[], object]) -> None:
        """Call `then` once the picture has been added."""
        self._slot.when_done(then)

    def add(self, role: str) -> None:
        """Ask for a file, and add it as a reference or a candidate."""
        workspace, document = self._workspace, self._workspace.document
        if (path := self._prompts.picture_to_open(f"Add {role}", document.path)) is None:
            return
        name = str(path) if path.name in document.notes.steering.pictures_in_role(role) else path.name

        def read() -> Photo:
            photo = read_photo(path)
            if role == CANDIDATE:
                check_same_aspect(path.name, photo.pixels, document.pixels)
            return photo

        def add(photo: Photo) -> None:
            edits.add_picture(document, AddedPicture(role, name, photo.pixels))
            workspace.status_posted.emit(
                f"{path.name} takes part in each removal until you take it out, in the Method tab."
            )

        self._slot.start(call(read), add)
