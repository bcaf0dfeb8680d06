"""What all commands share: their common arguments, their inputs and outputs, and their exit codes."""

import functools
import gc
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import emulator
from emulator.base.errors import OUT_OF_MEMORY, InputError, Note, errors_at
from emulator.base.output import File, Kind, Output
from emulator.base.units import parse_time
from emulator.cli import INTERRUPTED
from emulator.cli.printing import complain, out, print_note, wrote

if TYPE_CHECKING:
    from emulator.scenario.model import Scenario

FAILED = 1
BAD_INPUT = 2

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or the name of a bundled scenario.")
]
LogArgument = Annotated[
    Path, typer.Argument(metavar="LOG", help="The log of a run, or - for standard input.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a scenario key, as in routing.mode=ideal."),
]
SeedOption = Annotated[int | None, typer.Option(help="Use this seed in place of the scenario's.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value and nothing else.")]
ForceOption = Annotated[
    bool, typer.Option("--force", help="Overwrite files that are not this command's earlier output.")
]
PluginOption = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load your own algorithms, agents and triggers."),
]


def time_option(flag: str, text: str) -> int:
    with errors_at(flag):
        return parse_time(text)


def optional_time(flag: str, text: str | None) -> int | None:
    return None if text is None else time_option(flag, text)


def load_plugins(plugins: Iterable[Path] | None) -> None:
    from emulator.routing.registry import load_plugin

    for plugin in plugins or ():
        load_plugin(plugin)


def open_scenario(
    source: str, overrides: list[str] | None, seed: int | None = None, plugins: list[Path] | None = None
) -> "Scenario":
    load_plugins(plugins)
    return emulator.load_scenario(source, overrides or (), seed=seed)


def outputs(
    wanted: Sequence[tuple[Path | None, Kind]], inputs: Sequence[File | None], force: bool
) -> list[Output | None]:
    """The files that were asked for, checked before any long work."""
    files = [path for path, _ in wanted if path]
    for first, second in combinations(files, 2):
        if first.resolve() == second.resolve():
            raise InputError("two outputs have the same name", first, fix="give each a file of its own")
    return [Output(path, kind, force=force, inputs=inputs) if path else None for path, kind in wanted]


def save(output: Output, content: bytes) -> None:
    output.write(content)
    wrote(output.path)


def conclude(failed: bool, interrupted: bool = False) -> None:
    if interrupted:
        raise KeyboardInterrupt
    if failed:
        raise typer.Exit(FAILED)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn warnings into notes, and bad input into a message and exit code 2, with no traceback."""

    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        out.file = sys.stdout
        try:
            # Whatever a plug-in prints must stay out of the results.
            with redirect_stdout(sys.stderr), warnings.catch_warnings(action="always", category=Note):
                warnings.showwarning = print_note  # type: ignore[assignment]
                command(*args, **kwargs)
        except InputError as error:
            complain(f"error: {error}")
            raise typer.Exit(BAD_INPUT) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            complain(f"error: {place}{error.strerror or error}")
            raise typer.Exit(BAD_INPUT) from None
        except MemoryError as error:
            traceback.clear_frames(error.__traceback__)  # Frees the run, so that there is room to print.
            gc.collect()
            complain(f"error: {OUT_OF_MEMORY}")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            complain("interrupted")
            raise typer.Exit(INTERRUPTED) from None

    return run
