"""`mplsemu init`: write a first scenario for a network."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from emulator.base.errors import InputError, check_one_of, warn
from emulator.base.output import EDITABLE, Output
from emulator.base.progress import err
from emulator.cli import network_options
from emulator.cli.common import ForceOption, save
from emulator.cli.printing import say


def init(
    network: network_options.NetworkArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write the scenario.")
    ] = Path("scenario.yaml"),
    demands: network_options.DemandsOption = None,
    lsps: network_options.LspsOption = None,
    capacity: network_options.CapacityOption = None,
    columns: network_options.ColumnsOption = None,
    rows: network_options.RowsOption = None,
    standing: Annotated[
        bool, typer.Option("--standing", help="Carry the demands on standing LSPs, with no random traffic.")
    ] = False,
    ip_only: Annotated[
        bool,
        typer.Option("--ip-only", "--ip", help="Forward the demands on IGP shortest paths, with no LSPs."),
    ] = False,
    preset: Annotated[
        str | None, typer.Option(metavar="VENDOR", help="Behave as junos, ios or ios-xr does by default.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Write a commented scenario for a network, with random requests, standing LSPs or plain IP routing."""
    from emulator.formats.loading import layouts, open_network
    from emulator.formats.text.input_file import InputFile
    from emulator.scenario import load_scenario
    from emulator.scenario.presets import PRESETS
    from emulator.study.scenario_template import Sources, Style, starter

    if ip_only and (standing or lsps):
        cause = f"{'--standing' if standing else '--lsps'} sets up LSPs, and --ip-only has none"
        raise InputError(cause, fix="write two scenarios, one with each")
    if preset is not None:
        check_one_of(preset := preset.lower().replace("_", "-"), PRESETS, "preset")
    for source in (InputFile(path) for path in (network, demands, lsps) if path):
        if source.is_pipe:
            cause = "the scenario must name this file, and a pipe cannot be read again"
            raise InputError(cause, str(source), fix="save it to a file first")
    style: Style = "ip" if ip_only else "random"
    if standing or lsps:
        style = "standing"
    default = network_options.read_capacity(capacity)
    file = Output(output, EDITABLE, force=force, inputs=[network, demands, lsps])
    layout = network_options.read_layout(columns, rows)
    draft = open_network(network, demands, lsps, layout)
    sources = Sources(network, demands, lsps, layouts(network, demands, lsps, layout))
    warn(draft.notes)
    with err.status("trying loads in ideal mode"):
        made = starter(draft, sources, default, output.parent, style, preset)
    warn(made.notes)
    save(file, made.text.encode())
    if output.is_file():
        warn(note for note in load_scenario(output).notes if note not in draft.notes)
    say(made.verdict)
    command = "run" if style == "random" else "failures"
    say(f"Next: mplsemu {command} {shlex.quote(str(output))}")
