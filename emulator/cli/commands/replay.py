"""`mplsemu replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emulator.base.errors import InputError, warn
from emulator.base.json_text import to_json
from emulator.base.progress import err
from emulator.base.units import from_seconds
from emulator.cli import common, event_options
from emulator.cli.event_options import chosen_events, event_option
from emulator.cli.printing import complain, name_file, print_json

if TYPE_CHECKING:
    from emulator.journal.log.reader import LogReader
    from emulator.reporting.replay.filters import Filter


def replay(
    path: common.LogArgument,
    json: common.JsonOption = False,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Show links and LSPs at this time.")] = None,
    routers: Annotated[
        list[str] | None,
        typer.Option(
            "--router",
            metavar="NAME",
            help="Compare this router's TED with the true state. "
            "`server`, or `server:C`, names a route server. With --events, list only this router's events.",
        ),
    ] = None,
    whole: Annotated[bool, typer.Option("--all", help="Show every row of a long table.")] = False,
    verify: Annotated[bool, typer.Option("--verify", help="Run it again, and compare every event.")] = False,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Run it again with this changed, and compare."),
    ] = None,
    new_log: Annotated[
        Path | None, typer.Option("--log", metavar="FILE", help="With --set, write the new run's log here.")
    ] = None,
    force: common.ForceOption = False,
    plugins: common.PluginOption = None,
    events: Annotated[
        bool, event_option("--events", "", "List the events. Each filter below implies it.")
    ] = False,
    start: event_options.FromOption = None,
    stop: event_options.ToOption = None,
    kinds: event_options.KindOption = None,
    links: event_options.LinkOption = None,
    lsps: event_options.LspOption = None,
) -> None:
    """Inspect a log: its summary, the state at a time, a router's TED, its events, or a what-if rerun."""
    from emulator.journal.log.reader import LogReader

    listing = any((events, start, stop, kinds, links, lsps))
    if listing and at is not None:
        fix = "bound the list with --from and --to"
        raise InputError("--at shows one moment, and filters list events", fix=fix)
    _check_what_if(overrides, new_log, other_views=any((listing, verify, routers, at is not None)))
    common.load_plugins(plugins)
    log = LogReader(path)
    if verify:
        _verify(log)
    if overrides:
        _what_if(log, overrides, new_log, force, json, whole)
    elif listing:
        _list(log, chosen_events(start, stop, kinds, routers, links, lsps), json)
    elif at is not None or routers:
        _moment(log, common.optional_time("--at", at), routers or [], json, whole)
    else:
        _summary(log, json)


def _check_what_if(overrides: list[str] | None, new_log: Path | None, other_views: bool) -> None:
    if overrides and other_views:
        fix = "keep the new run with --log FILE, and replay that"
        raise InputError("--set compares two whole runs, so it cannot be combined with other views", fix=fix)
    if new_log and not overrides:
        raise InputError("--log keeps the run that --set makes", fix="add --set KEY=VALUE")


def _summary(log: "LogReader", json: bool) -> None:
    from emulator.cli.run_summary import print_summary
    from emulator.journal.state.summary import summarize

    with err.status("Replaying"):
        summary = summarize(log.fold())
    warn(log.notes)
    if json:
        print_json(summary)
    else:
        print_summary(summary, log.scenario)


def _verify(log: "LogReader") -> None:
    from emulator.emulation.rerun import verify

    with err.status("Running it again"):
        found = verify(log)
    if found:
        logged, fresh = (to_json(e).decode() if e else "no more events" for e in (found.logged, found.fresh))
        complain(f"{log.path}:{found.line}: a new run differs here")
        complain(f"  the log: {logged}", f"  the run: {fresh}")
        if log.other_release:
            warn([f"{log.differs_from(found.line)}; the log itself may well be intact"])
        raise typer.Exit(common.FAILED)
    err.print("verified: a new run gives the same events")


def _moment(log: "LogReader", at: int | None, routers: list[str], json: bool, whole: bool) -> None:
    from emulator.cli.replay_tables import print_moment
    from emulator.journal.log.reader import ends_before
    from emulator.reporting.replay.moment import moment

    if len(routers) > 1:
        raise InputError("a view is of one router", fix="give --router once, or add --events")
    with err.status("Replaying"):
        found = moment(log, at, routers[0] if routers else None, warn)
    warn(log.notes)
    warn(ends_before(at or 0, from_seconds(found["time"])))
    if json:
        print_json(found)
    else:
        print_moment(found, log.scenario, whole)


def _list(log: "LogReader", chosen: "Filter", json: bool) -> None:
    from emulator.cli.replay_tables import print_events, print_json_events

    show = print_json_events if json else print_events
    if not show(map(log.as_written, chosen.events(log))):
        warn(["no event matches"])
    warn([*chosen.notes(log), *log.notes])


def _what_if(
    log: "LogReader", overrides: list[str], new_log: Path | None, force: bool, json: bool, whole: bool
) -> None:
    from emulator.cli.replay_tables import print_what_if
    from emulator.reporting.replay.whatif import what_if

    with err.status("Running it again"):
        found = what_if(log, overrides, new_log, force)
    warn(found.notes)
    if json:
        print_json({"before": found.before, "after": found.after, "changed": found.changed})
    else:
        print_what_if(found, whole)
    name_file("log", new_log)
