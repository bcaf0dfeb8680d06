"""`mplsemu sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.cli import common
from emulator.cli.printing import name_file, print_json
from emulator.cli.study_options import JobsOption, SchedulerOption, read_jobs

PlotsOption = Annotated[
    str, typer.Option(metavar="FORMATS", help="Plot formats, separated by commas, or `none`.")
]
FreshOption = Annotated[bool, typer.Option("--fresh", help="Ignore stored runs, and run them again.")]
ALL_FORMATS = "svg,png,pdf"


def sweep(
    source: common.ScenarioArgument,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Try each value of a scenario key.")
    ] = None,
    trials: Annotated[
        int | None,
        typer.Option(min=1, max=10**6, metavar="N", help="Seeds to run for each point; by default 5."),
    ] = None,
    baseline: Annotated[
        list[str] | None, typer.Option(metavar="[KEY=]VALUE", help="Show paired differences from this value.")
    ] = None,
    metrics: Annotated[
        list[str] | None, typer.Option("--metric", metavar="KEY", help="Show and plot this summary key.")
    ] = None,
    precision: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="Add trials until each interval is within this share of its mean."
        ),
    ] = None,
    max_trials: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The most trials that --precision runs; by default 100."),
    ] = None,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="DIR",
            help="The results folder, which a repeat resumes; by default results/NAME.",
        ),
    ] = None,
    plots: PlotsOption = ALL_FORMATS,
    labels: Annotated[
        list[str] | None,
        typer.Option("--label", metavar="NAME=TEXT", help="The plots' text for a metric, a key or a value."),
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="The plots' size, such as 8.5x6cm or 3.3x2.4in.")
    ] = None,
    fresh: FreshOption = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Take stored runs that use a plug-in too.")
    ] = False,
    force: common.ForceOption = False,
    plugins: common.PluginOption = None,
    json: common.JsonOption = False,
) -> None:
    """Run a scenario over values and seeds: means with 95% intervals, as a table, files and plots."""
    from emulator.cli.sweeping import carry_out, print_results
    from emulator.scenario import ScenarioSource
    from emulator.study.sweeps.folder import ResultFolder
    from emulator.study.sweeps.plan import Flags, Plan
    from emulator.study.sweeps.results import file_stem
    from emulator.study.sweeps.runner import Sweep, open_runner
    from emulator.study.sweeps.store import Store
    from emulator.study.sweeps.style import parse_formats

    common.load_plugins(plugins)
    flags = Flags(
        overrides or (),
        vary or (),
        baseline or (),
        metrics or (),
        seed,
        trials,
        precision,
        max_trials,
        labels or (),
        size,
    )
    plan = Plan(ScenarioSource(source), flags)
    folder = folder or Path("results", file_stem(plan.name))
    files = ResultFolder(folder, plan, parse_formats(plots), force=force)
    with open_runner(read_jobs(jobs, scheduler), scheduler) as runner:
        done = Sweep(plan, Store(folder, fresh=fresh, force=force), plugins or (), resume)
        results = carry_out(done, runner, files)
    if json:
        print_json(results.data)
    else:
        print_results(results)
    name_file("results", folder)
    common.conclude(failed=any(done.failed))
