"""The progress of long work, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from emulator.base.errors import printable

SECONDS_BETWEEN_LINES = 10

Progress = Callable[[int, int], None]
"""Is told how much is done, and of how much."""

err = Console(markup=False, emoji=False, highlight=False, stderr=True)
"""What is printed through it stays clear of a bar."""


@contextmanager
def counting(what: str) -> Iterator[Progress]:
    """Draws a bar on a terminal. Elsewhere it prints a line now and then, and so nothing for short work."""
    if not err.is_terminal:
        yield _lines(printable(what))
        return
    from rich import progress

    bar = progress.Progress(
        progress.BarColumn(30),
        progress.MofNCompleteColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.TimeRemainingColumn(),
        console=err,
        auto_refresh=False,  # A thread that draws could hold a lock at the moment of a fork.
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task(printable(what), total=None)
    with bar:
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)


def _lines(what: str) -> Progress:
    last_line = time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line > SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(f"{done:,}/{total:,} {what}", file=sys.stderr)

    return progress
