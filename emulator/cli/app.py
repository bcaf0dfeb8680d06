"""The list of commands. Each imports its machinery only when it runs, so that `--help` is quick."""

from collections.abc import Callable

import typer

from emulator.cli.common import guarded
from emulator.cli.topology import topology
from emulator.cli.validate import schema, validate

app = typer.Typer(
    help="Emulate an MPLS traffic-engineering control plane: routers as agents, with the state that they "
    "really have.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

COMMANDS: dict[str, Callable[..., None]] = {
    "topology": topology,
    "validate": validate,
    "schema": schema,
}

for name, command in COMMANDS.items():
    app.command(name)(guarded(command))
