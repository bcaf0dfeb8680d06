"""What the commands that make many runs share: their flags and their workers."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.base.errors import InputError

if TYPE_CHECKING:
    from emulator.study.failures.spreading import Spread


def _limit(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Judge, as the scenario's survive does")


JobsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many processes to use; by default one per core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]
GrowthOption = Annotated[
    str | None, typer.Option(metavar="SHARE", help="Grow the demands and their mesh, as in 35%.")
]
TopOption = Annotated[int, typer.Option(min=0, metavar="N", help="How many rows to show; 0 shows all.")]
_KINDS = "What to fail: link (the default), link-pair, node, srlg, member, or several with commas."
EachOption = Annotated[list[str] | None, typer.Option(metavar="KINDS", help=_KINDS)]
MaxLoadOption = Annotated[str | None, _limit("SHARE", "The highest settled load of a link, as in 80%.")]
MaxDelayOption = Annotated[str | None, _limit("TIME", "The longest delay of a demand.")]
MaxOutageOption = Annotated[str | None, _limit("TIME", "The longest outage of an LSP or a demand.")]


def read_jobs(jobs: int | None, scheduler: str | None) -> int:
    from emulator.study.workers import cores

    if scheduler is not None and jobs:
        raise InputError("--jobs cannot go with --scheduler, whose workers do the runs")
    return jobs or cores()


def read_spread(jobs: int | None, scheduler: str | None, plugins: list[Path] | None) -> "Spread":
    from emulator.study.failures.spreading import Spread

    return Spread(read_jobs(jobs, scheduler), scheduler, plugins or ())
