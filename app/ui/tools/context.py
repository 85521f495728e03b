"""The objects that every tool is constructed with."""

from dataclasses import dataclass

from app.ui.control.editing.clone_source import CloneSource
from app.ui.control.editing.framer import Framer
from app.ui.control.editing.masking import Masking
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.filling.remover import Remover
from app.ui.control.recognizing.finder import Finder
from app.ui.control.recognizing.model_fetcher import ModelFetcher
from app.ui.control.recognizing.pointing import Pointing
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace


@dataclass(frozen=True)
class ToolContext:
    """The controllers through which tools change the document."""

    workspace: Workspace
    remover: Remover
    retoucher: Retoucher
    masking: Masking
    clone_source: CloneSource
    framer: Framer
    pointing: Pointing
    finder: Finder
    fetcher: ModelFetcher
    recognition: Recognition
