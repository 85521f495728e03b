"""Choice of the neural model. Only a file chosen here is ever loaded, never one that a project names."""

from pathlib import Path

from app.ui.control.jobs.runner import Work
from app.ui.control.prompts import Prompts
from app.ui.control.workspace import Workspace


def choose_model(workspace: Workspace, prompts: Prompts) -> None:
    """Ask for an ONNX file, and load it."""
    old = workspace.preferences.model
    if chosen := prompts.model_to_use(Path(old) if old else None):
        load_model(workspace, chosen.absolute())


def load_model(workspace: Workspace, path: Path) -> None:
    """Load a model in the background. It is used only if it loads."""

    def load() -> Work:
        from app.engine.candidates.network import load_network  # loads numba, which would delay the window's start

        yield from load_network(path)

    def fail(message: str) -> None:
        workspace.status_posted.emit("")
        workspace.failed.emit(message)

    workspace.status_posted.emit(f"Loading {path.name}…")
    workspace.jobs.start(load(), lambda _: use_model(workspace, path), on_failed=fail)


def use_model(workspace: Workspace, path: Path | None) -> None:
    """Store the model for later removals in the preferences. None stops using one."""
    workspace.preferences.model = str(path or "")
    workspace.options_changed.emit()
    workspace.status_posted.emit(f"{path.name} will fill the next removal." if path else "No model is in use.")
