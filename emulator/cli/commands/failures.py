"""`mplsemu failures`."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from emulator.base.errors import InputError
from emulator.base.output import EDITABLE
from emulator.base.progress import err
from emulator.cli import common, study_options
from emulator.cli.printing import print_blocks, print_json, say, wrote

_MAX_LINK_ROWS = 10

By = Literal["lost", "outage", "utilisation", "load", "on-bypass", "traffic-lost"]
_BY = f"What to rank by: {', '.join(get_args(By))}."


def _file(*flags: str, help: str, metavar: str = "FILE") -> Any:
    return typer.Option(*flags, metavar=metavar, help=help, rich_help_panel="Write files")


def failures(
    source: common.ScenarioArgument,
    each: study_options.EachOption = None,
    max_load: study_options.MaxLoadOption = None,
    max_delay: study_options.MaxDelayOption = None,
    max_outage: study_options.MaxOutageOption = None,
    growth: study_options.GrowthOption = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When to fail it; by default at each peak of the load.")
    ] = None,
    by: Annotated[By, typer.Option(case_sensitive=False, metavar="FIGURE", help=_BY)] = "lost",
    top: study_options.TopOption = 20,
    keep_faults: Annotated[
        bool,
        typer.Option("--keep-faults", help="Start from each state that the scripted faults pass through."),
    ] = False,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    plugins: common.PluginOption = None,
    json: common.JsonOption = False,
    csv: Annotated[Path | None, _file("--csv", help="Write a row for each failure.")] = None,
    links_csv: Annotated[Path | None, _file("--links-csv", help="Write each link's worst case.")] = None,
    junit: Annotated[Path | None, _file("--junit", help="Write a test case for each failure.")] = None,
    report: Annotated[
        Path | None, _file("--report", help="Write an HTML page that maps the worst cases.")
    ] = None,
    save: Annotated[
        str | None,
        _file("--save", metavar="ELEMENT", help="Write only the scenario that plays this failure."),
    ] = None,
    output: Annotated[Path | None, _file("--output", "-o", help="Where --save writes.")] = None,
    force: common.ForceOption = False,
) -> None:
    """Fail each link, router, SRLG or member of a bundle in turn, and say whether the network survives."""
    from emulator.api.failures import FailureResults, question_of
    from emulator.reporting.junit import JUNIT
    from emulator.reporting.page.bundle import PAGE
    from emulator.study.failures.question import grown
    from emulator.study.failures.saved_scenario import saved_scenario
    from emulator.study.failures.tables import FAILURE_COLUMNS, FAILURES_CSV, LINK_COLUMNS, LINKS_CSV, as_csv

    _check_flags(save, output, [csv, links_csv, junit, report], json)
    scenario = grown(common.open_scenario(source, overrides, seed, plugins), growth)
    limits = {"each": each, "max_load": max_load, "max_delay": max_delay, "max_outage": max_outage}
    question = question_of(scenario, common.optional_time("--at", at), keep_faults, by, **limits)
    wanted = [(csv, FAILURES_CSV), (links_csv, LINKS_CSV), (output, EDITABLE), (junit, JUNIT), (report, PAGE)]
    table, link_table, saved, *_ = common.outputs(wanted, [*scenario.source.inputs, *(plugins or ())], force)
    if save is not None and saved:
        with err.status("Running it"):
            text = saved_scenario(scenario, question, save, saved.path)
        common.save(saved, text.encode())
        say(f"Next: mplsemu run {shlex.quote(str(output))} --report")
        return
    if junit:
        question = replace(question, is_judged=True)
    found = FailureResults(scenario, question, study_options.read_spread(jobs, scheduler, plugins))
    try:
        if json:
            print_json(found.data)
        else:
            _print_tables(found.data, top)
    finally:  # A reader such as `head` may have stopped early.
        if table:
            common.save(table, as_csv(found.data, FAILURE_COLUMNS, found))
        if link_table:
            common.save(link_table, as_csv(found.data, LINK_COLUMNS, found.links))
        if junit:
            wrote(found.junit(junit, force=force))
        if report:
            wrote(found.report(report, force=force))
    common.conclude(bool(found.data["errors"]) or found.passed is False, found.data["partial"])


def _check_flags(save: str | None, output: Path | None, others: list[Path | None], json: bool) -> None:
    if (save is None) != (output is None):
        fix = "write --save ELEMENT -o FILE; for the results, use --csv or --report"
        raise InputError("--save and -o go together", fix=fix)
    if save is not None and (json or any(others)):
        raise InputError("--save writes one scenario and ranks nothing", fix="ask for the results separately")


def _print_tables(found: dict[str, Any], top: int) -> None:
    from emulator.reporting.failure_tables import failure_table, findings, link_table, opening

    rows, links = found["failures"], found["links"]
    print_blocks(*opening(found), "")
    if rows:
        print_blocks(failure_table(found, rows[: top or len(rows)]), "")
    print_blocks(link_table(found, min(top, _MAX_LINK_ROWS) or len(links)))
    if sentences := list(findings(found)):
        if 0 < top < len(rows):
            sentences[-1] += " --top 0 lists them all."
        print_blocks("", *sentences)
