"""`mplsemu availability`."""

from typing import Annotated

import typer

from emulator.cli import common, study_options
from emulator.cli.printing import print_result


def availability(
    source: common.ScenarioArgument,
    target: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Exit with 1 below this, as in 99.99%.")
    ] = None,
    pair: Annotated[
        tuple[str, str] | None, typer.Option(metavar="FROM TO", help="Show one pair, with its causes.")
    ] = None,
    precision: Annotated[
        str, typer.Option(metavar="SHARE", help="How far apart the bounds may be.")
    ] = "1e-6",
    max_states: Annotated[
        int, typer.Option(min=1, max=10**7, metavar="N", help="The most states to settle.")
    ] = 10**6,
    max_delay: study_options.MaxDelayOption = None,
    growth: study_options.GrowthOption = None,
    top: study_options.TopOption = 20,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    plugins: common.PluginOption = None,
    json: common.JsonOption = False,
) -> None:
    """Bound each demand's and LSP's availability under the scenario's random faults, and name the causes."""
    from emulator.reporting.planning import availability_blocks
    from emulator.study.failures.question import grown
    from emulator.study.planning.availability import study_availability

    scenario = grown(common.open_scenario(source, overrides, seed, plugins), growth)
    spread = study_options.read_spread(jobs, scheduler, plugins)
    found = study_availability(scenario, spread, max_delay, precision, max_states, target, pair)
    print_result(found, json, availability_blocks(found, top, bool(pair)))
    common.conclude(found["passed"] is False, found["partial"])
