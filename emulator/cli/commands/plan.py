"""`mplsemu plan`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from emulator.base.output import EDITABLE
from emulator.cli import common, study_options
from emulator.cli.printing import print_result, wrote


def _search(help: str, *flags: str, **more: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel="Search IGP metrics", **more)


def plan(
    source: common.ScenarioArgument,
    module: Annotated[
        str | None,
        typer.Option(metavar="BANDWIDTH", help="The step of capacity; by default each link's own."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the new scenario.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a page that maps it.")] = None,
    metrics: Annotated[bool, _search("First lower the worst load with new metrics.", "--metrics")] = False,
    asymmetric: Annotated[bool, _search("A link's two metrics may differ.", "--asymmetric")] = False,
    max_changes: Annotated[int | None, _search("The most links to touch.", min=1, metavar="N")] = None,
    time_limit: Annotated[str | None, _search("How long to search; 10s by default.", metavar="TIME")] = None,
    moves: Annotated[
        int | None, _search("Make so many moves, however long it takes.", min=1, metavar="N")
    ] = None,
    each: study_options.EachOption = None,
    max_load: study_options.MaxLoadOption = None,
    max_delay: study_options.MaxDelayOption = None,
    max_outage: study_options.MaxOutageOption = None,
    growth: study_options.GrowthOption = None,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    plugins: common.PluginOption = None,
    json: common.JsonOption = False,
    force: common.ForceOption = False,
) -> None:
    """Find the modules to add and the metrics to change, after which `mplsemu failures` passes."""
    from emulator.api.plan import PlanResult
    from emulator.reporting.page.bundle import PAGE
    from emulator.reporting.planning import plan_blocks
    from emulator.study.failures.question import grown
    from emulator.study.planning.planner import Means

    scenario = grown(common.open_scenario(source, overrides, seed, plugins), growth)
    common.outputs([(output, EDITABLE), (report, PAGE)], [*scenario.source.inputs, *(plugins or ())], force)
    limits = {"each": each, "max_load": max_load, "max_delay": max_delay, "max_outage": max_outage}
    means = Means(module, metrics, asymmetric, max_changes, time_limit, moves)
    made = PlanResult(scenario, limits, means, study_options.read_spread(jobs, scheduler, plugins))
    if output:
        wrote(made.save(output, force=force))
    if report and not made.data["partial"]:
        wrote(made.report(report, force=force))
    print_result(made.data, json, plan_blocks(made.data))
    common.conclude(not made.passed, made.data["partial"])
