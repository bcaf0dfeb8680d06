"""`mplsemu report`."""

from pathlib import Path
from typing import Annotated

import typer

from emulator.base.errors import warn
from emulator.base.progress import err
from emulator.cli.common import ForceOption, PluginOption, load_plugins
from emulator.cli.printing import say


def report(
    paths: Annotated[list[Path], typer.Argument(metavar="LOG...", help="One log, or several to compare.")],
    page: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="PAGE.html", help="The page to write; by default beside the first log."
        ),
    ] = None,
    views: Annotated[
        bool, typer.Option("--views", help="If a log lacks views and messages, run it again to get them.")
    ] = False,
    plugins: PluginOption = None,
    force: ForceOption = False,
) -> None:
    """Write an interactive page about a run: one HTML file that works offline."""
    from emulator.reporting.page import write_page

    load_plugins(plugins)
    with err.status("Reading"):
        written = write_page(paths, page, views=views, force=force, warn=warn)
    say(f"page: {written}")
