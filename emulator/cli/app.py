"""The list of commands. Each imports its machinery only when it runs, so that `--help` is quick."""

import typer

from emulator.cli.common import guarded

app = typer.Typer(
    help="Emulate an MPLS traffic-engineering control plane: routers as agents, with the state that they "
    "really have.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

COMMANDS: dict[str, object] = {}

for name, command in COMMANDS.items():
    app.command(name)(guarded(command))
