"""Construction of the window's controls and widgets, with their dependencies passed in."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from app.store.store import Store
from app.ui.control.command_queue import CommandQueue
from app.ui.control.editing.clone_source import CloneSource
from app.ui.control.editing.damage_review import DamageReview
from app.ui.control.editing.framer import Framer
from app.ui.control.editing.masking import Masking
from app.ui.control.editing.picture_adder import PictureAdder
from app.ui.control.editing.retoucher import Retoucher
from app.ui.control.files.closing import Closing
from app.ui.control.files.exporting import Exporting
from app.ui.control.files.folder_state import FolderState
from app.ui.control.files.keeper import Keeper
from app.ui.control.files.kept_work import KeptWork
from app.ui.control.files.opening import Opening
from app.ui.control.files.saving import Saving
from app.ui.control.files.series_repair import SeriesRepair
from app.ui.control.files.special_exports import SpecialExports
from app.ui.control.filling.changed_options import ChangedOptions
from app.ui.control.filling.comparison import Comparison
from app.ui.control.filling.completer import Completer
from app.ui.control.filling.live import Live
from app.ui.control.filling.live_finisher import LiveFinisher
from app.ui.control.filling.remover import Remover
from app.ui.control.filling.suggestions import Suggestions
from app.ui.control.jobs.compiling import Compiling
from app.ui.control.preferences.values import Preferences
from app.ui.control.recognizing.finder import Finder
from app.ui.control.recognizing.model_fetcher import ModelFetcher
from app.ui.control.recognizing.pointing import Pointing
from app.ui.control.recognizing.recognition import Recognition
from app.ui.control.workspace import Workspace
from app.ui.panels.banner import Banner, QuestionBanner
from app.ui.panels.bars import DownloadBar, RemaskBar, SpotsBar, ToolBar
from app.ui.panels.compare_view import CompareView
from app.ui.panels.dialogs import Dialogs
from app.ui.panels.fills import FillsPanel
from app.ui.panels.filmstrip import Filmstrip
from app.ui.panels.finds import FindsPanel
from app.ui.panels.manual import Manual
from app.ui.panels.method_panel import MethodPanel
from app.ui.panels.number_entry import NumberEntry
from app.ui.panels.options_bar import OptionsBar
from app.ui.panels.retouch_list import RetouchPanel
from app.ui.panels.side_panel import SidePanel
from app.ui.panels.status_bar import StatusBar
from app.ui.panels.welcome import Welcome
from app.ui.tools.catalogue import TOOLS, ToolEntry
from app.ui.tools.context import ToolContext
from app.ui.tools.find_picker import FindPicker
from app.ui.view.canvas import Canvas
from app.ui.view.document_pyramids import DocumentPyramids
from app.ui.view.navigator import Navigator


class Parts:
    """The window's controls and widgets. Commands and the presenter reach all of them through this."""

    def __init__(self, window: QMainWindow, preferences: Preferences, actions: dict[str, QAction]) -> None:
        self.window, self.preferences, self.actions, self.dialogs = window, preferences, actions, Dialogs(window)

        self.workspace = workspace = Workspace(preferences, window)
        self.compiling = Compiling(workspace.jobs)
        self.recognition, self.fetcher = Recognition(workspace), ModelFetcher(workspace, self.dialogs)
        self.fetcher.installed.connect(self.recognition.reset)
        self.pointing = Pointing(workspace, self.recognition)
        self.finder = Finder(workspace, self.recognition, self.fetcher)
        self.completer = Completer(workspace, self.compiling, self.recognition)
        self.remover = Remover(workspace, self.compiling, self.completer)
        self.suggestions = Suggestions(workspace, self.remover)
        self.retoucher = Retoucher(workspace, self.compiling)
        self.clone_source, self.framer = CloneSource(workspace), Framer(workspace)
        self.comparison = Comparison(workspace, self.remover, self.compiling)
        self.masking = Masking(workspace, self.dialogs, self.compiling, self.recognition)
        self.damage_review = DamageReview(workspace, self.compiling, self.retoucher)
        self.picture_adder = PictureAdder(workspace, self.dialogs)
        self.store, self.queue = Store(), CommandQueue(workspace)
        self.keeper = Keeper(workspace, self.store, self.queue)
        self.folder_state = FolderState(workspace, self.keeper)
        self.opening = Opening(workspace, self.queue, self.keeper, self.folder_state, self.dialogs)
        self.saving = Saving(workspace, self.queue, self.keeper, self.dialogs)
        self.exporting = Exporting(workspace, self.keeper, self.folder_state, self.dialogs)
        self.series_repair = SeriesRepair(workspace, self.keeper, self.compiling)
        self.special_exports = SpecialExports(workspace, self.queue, self.store, self.dialogs)
        self.kept_work = KeptWork(workspace, self.keeper, self.opening, self.folder_state, self.dialogs)
        self.closing = Closing(workspace, self.queue, self.keeper, self.saving, self.exporting, self.dialogs)
        self.changed_options = ChangedOptions(workspace, self.remover)
        self.comparison.options_taken.connect(self.changed_options.take_snapshot)
        self.tool_context = ToolContext(
            workspace,
            self.remover,
            self.retoucher,
            self.masking,
            self.clone_source,
            self.framer,
            self.pointing,
            self.finder,
            self.fetcher,
            self.recognition,
        )
        self.tools = {entry.name: entry.make(self.tool_context) for entry in TOOLS}
        self.find_picker = FindPicker(self.tool_context, self.damage_review)
        self.pyramids = DocumentPyramids(workspace)
        self.live = Live(workspace, self.compiling, self.pyramids.current_photo)
        self.canvas = Canvas(self.tool_context, self.suggestions, self.live, self.pyramids)
        self.queue.finishers = [
            self.canvas.finish_gesture,
            self.retoucher.finish_fade,
            self.framer.finish,
            self.damage_review.add_to_mask,
            self.remover.apply_shown,
            LiveFinisher(workspace, self.live, self.remover).finish,
            self.keeper.flush,
        ]
        self.navigator, self._number_entry = Navigator(self.canvas), NumberEntry(self.canvas)
        self.compare_view = CompareView(workspace, self.comparison, self.pyramids, actions)
        self.welcome = Welcome(actions["open"].trigger, actions["sample"].trigger, actions["kept_work"].trigger)
        self.pages = QStackedWidget()
        for page in (self.welcome, self.canvas, self.compare_view):
            self.pages.addWidget(page)
        self.banner = Banner()
        self.spots_bar = SpotsBar(preferences, self.pyramids, actions["spots"])
        self.remask_bar = RemaskBar(workspace, actions)
        self.question_banner, self.manual = QuestionBanner(), Manual(window)
        self.export_banner = Banner()  # unlike `banner`, it stays when the user goes on
        self.fills = FillsPanel(self.remover, self.comparison, actions)
        retouches = RetouchPanel(workspace, self.retoucher, actions)
        methods = MethodPanel(workspace, self.remover, self.dialogs, actions)
        self.finds = FindsPanel(self.damage_review, actions)
        self.side_panel = SidePanel(self.fills, self.finds, retouches, methods, preferences)
        self.filmstrip = Filmstrip(workspace, self.folder_state, actions)
        self.filmstrip.list.chosen.connect(self.opening.open)
        self.opening.stayed.connect(self.filmstrip.list.select_open)
        self.tool_bar, self.options_bar = ToolBar(actions), OptionsBar(self.tool_context, actions)
        self.banners = self.question_banner, self.export_banner, self.banner
        self.download_bar = DownloadBar(self.fetcher)
        notices = self.download_bar, self.spots_bar, self.remask_bar, *self.banners
        self.status = StatusBar(actions["cancel"], actions["clear_steering"], notices)

    @property
    def view(self) -> Canvas | CompareView:
        """The photo view that is on screen."""
        return self.compare_view if self.pages.currentWidget() is self.compare_view else self.canvas

    @property
    def active_tool(self) -> ToolEntry:
        """The catalogue entry of the active tool."""
        return next(entry for entry in TOOLS if self.actions[entry.name].isChecked())
