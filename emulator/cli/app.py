"""The list of commands. Each imports its machinery only when it runs, so that `--help` is quick."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from emulator._version import __version__
from emulator.cli.commands.availability import availability
from emulator.cli.commands.bounds import bounds
from emulator.cli.commands.explain import explain
from emulator.cli.commands.failures import failures
from emulator.cli.commands.hunt import hunt
from emulator.cli.commands.init import init
from emulator.cli.commands.listing import list_names
from emulator.cli.commands.oracle import oracle
from emulator.cli.commands.papers import papers
from emulator.cli.commands.plan import plan
from emulator.cli.commands.replay import replay
from emulator.cli.commands.report import report
from emulator.cli.commands.run import run
from emulator.cli.commands.sweep import sweep
from emulator.cli.commands.topology import topology
from emulator.cli.commands.validate import schema, validate
from emulator.cli.common import guarded


class _BareSwitches:
    """Some releases of Typer would show `--json <bool>` in the help, which cannot be typed."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Command(_BareSwitches, TyperCommand):
    """One command."""


class _Group(_BareSwitches, TyperGroup):
    """The list of commands."""


def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    if version:
        typer.echo(f"mplsemu {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Group,
    callback=_options,
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    help="Emulate an MPLS traffic-engineering control plane, in which routers act on what they have learned.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

COMMANDS: dict[str, Callable[..., None]] = {
    "run": run,
    "replay": replay,
    "explain": explain,
    "report": report,
    "failures": failures,
    "availability": availability,
    "plan": plan,
    "hunt": hunt,
    "sweep": sweep,
    "papers": papers,
    "bounds": bounds,
    "oracle": oracle,
    "init": init,
    "topology": topology,
    "validate": validate,
    "list": list_names,
    "schema": schema,
}

for name, command in COMMANDS.items():
    # A warm-up request's number, such as -5, looks like an option.
    settings = {"ignore_unknown_options": command is explain}
    app.command(name, cls=_Command, context_settings=settings)(guarded(command))
