"""The flags that pick events, for `replay` and for `run --follow`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from emulator.base.errors import InputError
from emulator.base.progress import err
from emulator.cli.common import optional_time
from emulator.cli.printing import out

if TYPE_CHECKING:
    from emulator.reporting.replay.filters import Filter


def event_option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="List events")


FromOption = Annotated[str | None, event_option("--from", "TIME", "At or after this time.")]
ToOption = Annotated[str | None, event_option("--to", "TIME", "At or before this time.")]
KindOption = Annotated[
    list[str] | None, event_option("--kind", "KIND", "Such as rejected,fault or path_err.")
]
LinkOption = Annotated[list[str] | None, event_option("--link", "LINK", "A-B, an id, or 'A->B' for one way.")]
LspOption = Annotated[list[str] | None, event_option("--lsp", "LSP", "A name, or a random request's number.")]


def chosen_events(
    start: str | None, stop: str | None, kinds: list[str] | None, *names: list[str] | None
) -> "Filter":
    from emulator.reporting.replay.filters import Filter

    first = optional_time("--from", start) or 0
    last = optional_time("--to", stop)
    if last is not None and last < first:
        raise InputError("--to is earlier than --from")
    each_kind = [kind.strip() for typed in kinds or () for kind in typed.split(",")]
    return Filter(first, last, each_kind, *(each or () for each in names))


def console_logger(on_stderr: bool) -> Any:
    """Names are quoted, so that no control character in one reaches the terminal."""
    import structlog

    console: Any = err if on_stderr else out
    colors = console.color_system is not None and not console.no_color
    renderer = structlog.dev.ConsoleRenderer(14, colors, repr_native_str=True, sort_keys=False)
    return structlog.wrap_logger(structlog.WriteLogger(console.file), [renderer])
