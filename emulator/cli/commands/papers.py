"""`mplsemu papers`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.base.errors import warn
from emulator.cli import common, study_options
from emulator.cli.commands.sweep import ALL_FORMATS, FreshOption, PlotsOption
from emulator.cli.printing import name_file, print_json


def papers(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Studies such as mira-static, or groups such as mira."),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Use as many requests and trials as the papers.")
    ] = False,
    overrides: common.SetOption = None,
    jobs: study_options.JobsOption = None,
    scheduler: study_options.SchedulerOption = None,
    folder: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Where results go, one folder for each study.")
    ] = Path("results/papers"),
    plots: PlotsOption = ALL_FORMATS,
    fresh: FreshOption = False,
    force: common.ForceOption = False,
    json: common.JsonOption = False,
) -> None:
    """Repeat the five papers' experiments and our own studies, and compare with the published figures."""
    from emulator.cli.paper_studies import Studies, print_verdict
    from emulator.study.papers.studies import choose_studies
    from emulator.study.papers.tables import FigureFiles
    from emulator.study.sweeps.runner import open_runner
    from emulator.study.sweeps.style import parse_formats

    studies, formats = choose_studies(names or (), full), parse_formats(plots)
    files = FigureFiles(folder, force)
    with open_runner(study_options.read_jobs(jobs, scheduler), scheduler) as runner:
        run = Studies(runner, overrides or (), folder, formats, fresh, force, json)
        found = {study.name: run.carry_out(study) for study in studies}
    failed = any(result.get("failed") for results in found.values() for result in results)
    networks = {study.stale_network: found[study.name] for study in studies if study.stale_network}
    if networks and formats and not failed:
        from emulator.study.papers.stale_plots import plot_stale_state

        plot_stale_state(networks, folder, formats, force)
    notes = []
    if overrides:
        notes += ["--set changed the experiments, so these figures may not be comparable with the papers'."]
    if failed:
        notes += ["Some runs failed, and the figures leave them out."]
    files.write(run.figures, notes)
    if json:
        print_json(found)
    else:
        print_verdict(run.figures)
    warn(notes)
    name_file("results", folder)
    common.conclude(failed)
