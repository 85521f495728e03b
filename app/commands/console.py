"""What the commands show on the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from app import Event, Notice, Preview, Progress
from app.engine.runtime.steps import Answer, Steps, map_events, run_to_end

LAYOUT = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"


def tell(*sentences: str) -> None:
    for sentence in sentences:
        if sys.stderr.isatty():
            from tqdm import tqdm

            tqdm.write(f"lacuna: {sentence}", file=sys.stderr)  # above any bar
        else:
            sys.stderr.write(f"lacuna: {sentence}\n")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], object]]:
    """Gives what shows a fraction, if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from tqdm import tqdm  # takes a fortieth of a small fill's time

    with tqdm(total=1.0, desc=title, bar_format=LAYOUT, leave=False) as bar:
        yield lambda fraction: bar.update(fraction - bar.n)


def follow(steps: Steps[Answer], title: str, on_preview: Callable[[Preview], None] | None = None) -> Answer:
    """Run to the end, with a progress bar."""
    with progress_bar(title) as show:

        def heed(event: Event) -> None:
            if isinstance(event, Progress):
                show(event.fraction)
            elif isinstance(event, Notice):
                tell(event.text)
            elif isinstance(event, Preview) and on_preview:
                on_preview(event)

        return run_to_end(map_events(steps, heed))
