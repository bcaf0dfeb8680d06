"""The progress bar of one run."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from emulator.base.progress import err
from emulator.emulation.engine import Engine
from emulator.emulation.inputs.arrivals import expected_count
from emulator.reporting.phrases import counted


@contextmanager
def progress_bar(engine: Engine) -> Iterator[None]:
    """Its own thread polls the engine, so the run is not slowed."""
    until, total = engine.scenario.until, expected_count(engine.scenario)
    is_over = False

    def share_done() -> float | None:
        if until:
            return engine.clock.now / until
        return min(0.99, engine.requests.offered / total) if total else None

    def draw() -> Table:
        now, offered = engine.clock.now, engine.requests.offered
        share = 1.0 if is_over else share_done()
        row = Table.grid(padding=(0, 1))
        bar = ProgressBar(None if share is None else 1, share or 0, width=30)
        percent = "" if share is None else f"{share:4.0%}"
        row.add_row(bar, percent, f"{counted(offered, 'request')}, {now / 1e9:,.0f} s emulated")
        return row

    try:
        with Live(console=err, get_renderable=draw, refresh_per_second=5):
            yield
            is_over = True
    finally:
        if not err.is_terminal:
            err.line()
