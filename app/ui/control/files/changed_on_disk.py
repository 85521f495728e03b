"""The question about a file that another program has changed since the work on it was done."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from app.store import loading
from app.store.database import StoreError
from app.store.loading import ChangedOnDisk
from app.store.open_record import OpenRecord
from app.store.record import Role
from app.store.store import Store
from app.ui.control.prompts import Prompts

CARRY_OVER, NEW_VERSION, EARLIER_VERSION = "Put the work on it", "Open it as it is", "Go on with the earlier version"


def ask_which_version(changed: ChangedOnDisk, store: Store, prompts: Prompts) -> Callable[[], OpenRecord] | None:
    """Ask what to open. Return a function that gives it, to be called off the GUI thread, or None to open nothing."""

    def supersede_with(record: OpenRecord) -> OpenRecord:
        with contextlib.suppress(StoreError):  # the keeper reports a store that cannot be written
            store.database.set_role(changed.record.id, Role.SUPERSEDED)
        return record

    choices: dict[str, Callable[[], OpenRecord]] = {}
    if changed.carried_over:
        choices[CARRY_OVER] = partial(supersede_with, changed.carried_over)
    choices[NEW_VERSION] = lambda: supersede_with(loading.fresh(changed.source))
    if earlier := changed.earlier:
        declined = replace(earlier.stored, declined_digest=changed.source.digest)
        choices[EARLIER_VERSION] = lambda: replace(earlier, stored=declined, needs_keeping=True)
    text = f"Another program or window has changed {changed.source.path.name} since you worked on it."
    if not (changed.carried_over or changed.source.project):
        text += " Your work does not fit its new size or depth."
    text += "\nWhatever you choose, your work on the earlier version stays kept."
    answer = prompts.choose(text, list(choices))
    return choices[answer] if answer else None
