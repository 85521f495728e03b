"""What the commands show on the terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import closing

from tqdm import tqdm

from app import Event, Notice, Preview, Progress, Result


def tell(*sentences: str) -> None:
    for sentence in sentences:
        tqdm.write(f"lacuna: {sentence}", file=sys.stderr)


def follow(events: Iterator[Event], title: str, on_preview: Callable[[Preview], None] | None = None) -> Result:
    """Run to the end, with a progress bar if stderr is a terminal."""
    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with closing(events), tqdm(total=1.0, desc=title, bar_format=layout, leave=False, disable=None) as bar:  # type: ignore[type-var]
        for event in events:
            if isinstance(event, Progress):
                bar.update(event.fraction - bar.n)
            elif isinstance(event, Notice):
                tell(event.text)
            elif isinstance(event, Preview) and on_preview:
                on_preview(event)
    assert isinstance(event, Result)
    return event
