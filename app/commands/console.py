"""Terminal output of the commands: messages and progress bars."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app import Event, Notice, Preview, Progress
from app.engine.runtime.steps import Answer, Steps, map_events, run_to_end

BAR_FORMAT = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"


def tell(*messages: str) -> None:
    """Print each message on its own line to stderr, prefixed with the program's name."""
    for message in messages:
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.write(f"lacuna: {message}", file=sys.stderr)  # above any bar
        else:
            sys.stderr.write(f"lacuna: {message}\n")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], object]]:
    """Yield a function that takes the progress from 0 to 1. A bar is drawn only if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from tqdm import tqdm  # imported late, as that takes a fortieth of a small fill's time

    with tqdm(total=1.0, desc=title, bar_format=BAR_FORMAT, leave=False) as bar:
        yield lambda fraction: bar.update(fraction - bar.n)


def follow(steps: Steps[Answer], title: str, on_preview: Callable[[Preview], None] | None = None) -> Answer:
    """Run the steps to the end, showing their progress and notices, and return their return value."""
    with progress_bar(title) as show:

        def handle(event: Event) -> None:
            if isinstance(event, Progress):
                show(event.fraction)
            elif isinstance(event, Notice):
                tell(event.text)
            elif isinstance(event, Preview) and on_preview:
                on_preview(event)

        return run_to_end(map_events(steps, handle))
