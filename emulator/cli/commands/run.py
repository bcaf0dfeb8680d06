"""`mplsemu run`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from emulator.base.errors import InputError, warn
from emulator.base.output import Kind
from emulator.base.progress import err
from emulator.cli import common, event_options
from emulator.cli.event_options import chosen_events, console_logger, event_option
from emulator.cli.printing import complain, name_file, print_json

if TYPE_CHECKING:
    from emulator.scenario.model import Scenario

_PCAP = (
    "Write the RSVP, OSPF and PCEP packets for Wireshark. "
    "A .pcapng file also names the routers and links; a .pcap file cannot."
)
_PCAP_LINK = "Capture only this link: A-B, its id, or 'A->B' for one direction. Repeatable."


def run(
    source: common.ScenarioArgument,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    json: common.JsonOption = False,
    log: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The log file; by default a new one in logs/. A .gz name gzips it."
        ),
    ] = None,
    no_log: Annotated[bool, typer.Option("--no-log", help="Write no log.")] = False,
    log_level: Annotated[
        Literal["events", "signaling", "views", "messages"] | None,
        typer.Option(
            help="`signaling` adds RSVP and PCEP messages, `views` every TED change, `messages` all."
        ),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Check the invariants as the run goes.")] = False,
    report: Annotated[bool, typer.Option("--report", help="Write an HTML page beside the log.")] = False,
    pcap: Annotated[Path | None, typer.Option(metavar="FILE", help=_PCAP)] = None,
    pcap_links: Annotated[
        list[str] | None, typer.Option("--pcap-link", metavar="LINK", help=_PCAP_LINK)
    ] = None,
    plugins: common.PluginOption = None,
    force: common.ForceOption = False,
    follow: Annotated[
        bool, event_option("--follow", "", "Show the events as they happen. Each filter below implies it.")
    ] = False,
    start: event_options.FromOption = None,
    stop: event_options.ToOption = None,
    kinds: event_options.KindOption = None,
    routers: Annotated[list[str] | None, event_option("--router", "NAME", "A router, or `server`.")] = None,
    links: event_options.LinkOption = None,
    lsps: event_options.LspOption = None,
) -> None:
    """Run a scenario, print its summary, and write its log."""
    from emulator.capture.files import CAPTURE
    from emulator.cli.run_progress import progress_bar
    from emulator.cli.run_summary import print_summary
    from emulator.emulation.checks.invariants import InvariantError
    from emulator.emulation.engine import Engine
    from emulator.emulation.rerun import open_log
    from emulator.emulation.shortfalls import shortfalls
    from emulator.journal.log.logger import LoggerSink
    from emulator.journal.log.writer import LOG, new_log_path

    if no_log and (log or report):
        raise InputError(f"--no-log cannot go with {'--log' if log else '--report, which reads the log'}")
    scenario = common.open_scenario(source, overrides, seed, plugins)
    filters = start, stop, kinds, routers, links, lsps
    chosen = chosen_events(*filters) if follow or any(filters) else None
    is_followed = chosen and chosen.test(scenario.topology, scenario.document)
    check = check or scenario.check
    level = log_level or ("signaling" if report or (chosen and chosen.wants_details) else "events")
    page = [_page_beside(log)] if report and log else []
    ports = _captured_ports(scenario, pcap, pcap_links or [])
    inputs = [*scenario.source.inputs, *(plugins or ())]
    capture, *_ = common.outputs([(pcap, CAPTURE), (log, LOG), *page], inputs, force)
    path = None if no_log else log or new_log_path(Path("logs"), scenario.name)
    writer = open_log(path, scenario, level, force=force) if path else None
    sink = LoggerSink(console_logger(json), scenario.topology, writer, is_followed) if is_followed else writer
    try:
        engine = Engine(scenario, sink, level, check)
        with ExitStack() as during:
            if capture:
                from emulator.capture.capture import Capture

                during.enter_context(Capture(capture, engine, ports))
            if not chosen and (err.is_terminal or not json):
                during.enter_context(progress_bar(engine))
            engine.run_to_end()
        engine.close()
        if check:
            engine.checker.check()
    except InvariantError as error:
        complain(f"invariant broken {error}")
        name_file("log", writer.stream.path if writer else None)
        raise typer.Exit(common.FAILED) from None
    except KeyboardInterrupt:
        name_file("log so far", writer.stream.path if writer else None)
        raise
    finally:
        if writer:
            writer.close()
    try:
        if json:
            print_json(engine.summary())
        else:
            print_summary(engine.summary(), scenario.document)
    finally:  # A reader such as `head` may have stopped early.
        warn(shortfalls(engine).values())
        name_file("log", path)
        name_file("capture", pcap)
        if report and path:
            from emulator.reporting.page import write_page

            name_file("page", write_page([path], force=force, warn=warn))
    if unmet := engine.unmet_expectations():
        complain(*(f"not as expected: {difference}" for difference in unmet))
        raise typer.Exit(common.FAILED)


def _page_beside(log: Path) -> tuple[Path, Kind]:
    from emulator.reporting.page.bundle import PAGE
    from emulator.reporting.page.document import default_page

    if log.exists() and not (log.is_file() or log.is_dir()):
        raise InputError("--report reads the log, so --log must be a file and not a pipe or a device", log)
    return default_page([log]), PAGE


def _captured_ports(scenario: "Scenario", pcap: Path | None, links: list[str]) -> list[int]:
    if not pcap:
        if links:
            raise InputError("--pcap-link narrows a capture", fix="add --pcap FILE")
        return []
    from emulator.reporting.replay.filters import ports_named

    if scenario.routing.mode == "ideal":
        fix = "add --set routing.mode=distributed"
        raise InputError("ideal mode sends no messages, so there is nothing to capture", fix=fix)
    return [port for link in links for port in ports_named(scenario.topology, link)]
