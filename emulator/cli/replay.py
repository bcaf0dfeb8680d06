"""`mplsemu replay`."""

from typing import Annotated

import typer

from emulator.cli.common import (
    FAILED,
    JsonOption,
    LogArgument,
    PluginOption,
    complain,
    load_plugins,
    out,
    print_json,
    warn,
)


def replay(
    path: LogArgument,
    json: JsonOption = False,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Stop at this time.")] = None,
    verify: Annotated[bool, typer.Option("--verify", help="Run it again, and compare every event.")] = False,
    plugins: PluginOption = None,
) -> None:
    """Rebuild a run's summary from its log."""
    from emulator.cli.summary import print_summary
    from emulator.emulation import rerun
    from emulator.journal.reader import LogReader
    from emulator.journal.summary import summarize
    from emulator.network.units import parse_time

    log = LogReader(path)
    summary = summarize(log.fold(None if at is None else parse_time(at)))
    warn(log.notes)
    if verify:
        load_plugins(plugins)
        if found := rerun.verify(log):
            complain(
                f"{path}:{found.line}: the runs differ\n  logged: {found.logged}\n  now:    {found.fresh}"
            )
            raise typer.Exit(FAILED)
    if json:
        print_json(summary)
    else:
        print_summary(summary, log.scenario)
        if verify:
            out.print("verified: a new run gives the same events")
