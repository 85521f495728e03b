"""The kinds of result that a comparison holds."""

from app.engine.events import Candidate, Fused
from app.engine.request import FUSED, FusionChoice
from app.engine.runtime.steps import Progress
from app.engine.runtime.workers import Pool
from app.ui.control import labels
from app.ui.control.filling.attempt import Attempt, FinishedRegion, Stage
from app.ui.control.jobs.runner import Work
from app.ui.screen.pyramid import DisplayPyramid


class Entry:
    """One result of a comparison. By itself it is what the photo holds now."""

    name = "In the photo now"  # what sets it apart among the results of its attempt
    number = 0  # a candidate's
    region: int | None = None  # the one that it fills, if not all
    pick: int | None = None  # the candidate that it takes there; None is the fusion
    is_best = False  # whether it is the candidate that fits best on its own
    has_recipe = False  # whether it is made by the attempt's recipe, and so can be kept

    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.is_ready, self.status = True, ""  # the status is for the user, while it is computed or if that failed

    def pyramids(self, upscaled: bool) -> list[DisplayPyramid]:
        """Return what to draw over the photo, upscaled or at low resolution."""
        return []

    def is_result_of(self, picked: Stage | None, unticked: list[int]) -> bool:
        """Return whether its region shows it when this candidate is picked, or with None when the ticked are fused."""
        return False

    def needs_work(self, upscaled: bool) -> bool:
        """Return whether `work` must still run before the entry can be shown at that resolution."""
        return False

    def work(self, pool: Pool) -> Work:
        """Compute what is missing. Its events go to `take`."""
        yield from ()

    def take(self, event: object) -> None:
        """Handle an event of `work`, on the GUI thread."""


class StageEntry(Entry):
    """A candidate, or any other stage, of an attempt that has run."""

    has_recipe = True

    def __init__(self, attempt: Attempt, stage: Stage) -> None:
        super().__init__(attempt)
        self.stage, self.name, self.number = stage, attempt.title_of(stage), stage.number
        self.region, self.pick = stage.preview.region, stage.pick
        self.is_best = stage in attempt.ranked(self.region)[:1]

    def is_result_of(self, picked: Stage | None, unticked: list[int]) -> bool:
        return self.pick == (picked and picked.pick)

    def pyramids(self, upscaled: bool) -> list[DisplayPyramid]:
        return [self.stage.pyramid_for(upscaled)]

    def needs_work(self, upscaled: bool) -> bool:
        can_upscale = isinstance(self.stage.preview, Candidate) and self.region in self.attempt.regions
        return upscaled and can_upscale and self.stage.upscaled is None

    def work(self, pool: Pool) -> Work:
        return self.attempt.upscale(self.stage, pool)


class RunEntry(Entry):
    """A whole run of an attempt that has not begun."""

    name, has_recipe = "", True

    def __init__(self, attempt: Attempt) -> None:
        super().__init__(attempt)
        self.is_ready = False
        self._low: dict[int, DisplayPyramid] = {}  # by region; a method without a low resolution has none
        self._upscaled: dict[int, DisplayPyramid] = {}

    def pyramids(self, upscaled: bool) -> list[DisplayPyramid]:
        return list((self._low | self._upscaled if upscaled else self._upscaled | self._low).values())

    def needs_work(self, upscaled: bool) -> bool:
        return not self.is_ready

    def work(self, pool: Pool) -> Work:
        return self.attempt.run(pool)

    def take(self, event: object) -> None:
        if isinstance(event, Stage):
            self.attempt.add(event)
        elif isinstance(event, FinishedRegion):
            self.attempt.finished[event.region] = event
        self._show(event)

    def _show(self, event: object) -> None:
        if isinstance(event, Progress):
            self.status = f"{event.fraction:.0%}"
        elif isinstance(event, Stage) and isinstance(event.preview, Fused):
            self._low[event.preview.region] = event.pyramid
        elif isinstance(event, FinishedRegion):
            self._upscaled[event.region] = event.pyramid


class FusedEntry(RunEntry):
    """The fusion of a region's ticked candidates. Computing it leaves the attempt's own stages as they are."""

    name = labels.FUSED_TITLE

    def __init__(self, attempt: Attempt, region: int) -> None:
        super().__init__(attempt)
        self.region = region
        self._choices = {region: FusionChoice(FUSED, frozenset(attempt.recipe.excluded.get(region, ())))}

    def is_result_of(self, picked: Stage | None, unticked: list[int]) -> bool:
        return picked is None and all(choice.excluded == set(unticked) for choice in self._choices.values())

    def work(self, pool: Pool) -> Work:
        return self.attempt.finish(self._choices, pool)

    def take(self, event: object) -> None:
        self._show(event)
