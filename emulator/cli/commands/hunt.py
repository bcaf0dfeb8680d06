"""`mplsemu hunt`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.base.output import EDITABLE
from emulator.cli import common, study_options
from emulator.cli.printing import print_blocks, print_json, wrote


def hunt(
    source: common.ScenarioArgument,
    faults: Annotated[
        str,
        typer.Option(metavar="KINDS", help="What may fail: link, node, srlg, server, message; with commas."),
    ] = "link",
    max_faults: Annotated[int, typer.Option(min=1, metavar="N", help="The most faults to add at once.")] = 2,
    runs: Annotated[int, typer.Option(min=1, metavar="N", help="The most runs to search for.")] = 2000,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the finding as a scenario.")
    ] = None,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    plugins: common.PluginOption = None,
    json: common.JsonOption = False,
    force: common.ForceOption = False,
) -> None:
    """Search for the smallest schedule of faults that breaks one of the scenario's expectations."""
    from emulator.api.hunt import HuntResult
    from emulator.reporting.hunt import hunt_blocks
    from emulator.study.hunt.search import Hunt

    scenario = common.open_scenario(source, overrides, seed, plugins)
    common.outputs([(output, EDITABLE)], [*scenario.source.inputs, *(plugins or ())], force)
    spread = study_options.read_spread(jobs, scheduler, plugins)
    result = HuntResult(Hunt(scenario, faults, max_faults, runs, spread))
    if output and result.found:
        wrote(result.save(output, force=force))
    if json:
        print_json(result.data)
    else:
        print_blocks(*hunt_blocks(result.data))
    common.conclude(result.found, result.data["partial"])
