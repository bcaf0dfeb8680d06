"""`mplsemu explain`."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import typer
from rich.padding import Padding
from rich.table import Column
from rich.text import Text

from emulator.base.errors import InputError, printable, warn
from emulator.base.progress import err
from emulator.cli.common import JsonOption, LogArgument
from emulator.cli.printing import out, print_folded, print_json, say
from emulator.reporting.explain.overview import HEADINGS, NOTHING_WENT_WRONG, overview_sentences

_STYLES = {
    "up": "green",
    "restored": "green",
    "rejected": "red",
    "lost": "red",
    "down": "red",
    "refusal": "yellow",
    "repeat": "italic",
    "loss": "red",
}


def explain(
    path: LogArgument,
    lsp: Annotated[
        str | None, typer.Argument(metavar="[LSP]", help="An LSP's name, or a random request's number.")
    ] = None,
    demand: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="FROM TO", help="Tell what became of this demand's traffic."),
    ] = None,
    link: Annotated[
        str | None,
        typer.Option("--link", metavar="LINK", help="Tell what this link carried: A-B, an id, or 'A->B'."),
    ] = None,
    whole: Annotated[bool, typer.Option("--all", help="Tell every step, also those that repeat.")] = False,
    json: JsonOption = False,
) -> None:
    """Tell the story of an LSP, a demand or a link, or list what went wrong in a run."""
    from emulator.journal.log.reader import LogReader
    from emulator.reporting.explain.explanation import explain_log

    if lsp and lsp.startswith("--"):  # Unknown options are passed on, so that -5 is read as an LSP.
        raise InputError(f"there is no option {lsp}", fix="see `mplsemu explain --help`")
    log = LogReader(path)
    with err.status("Reading"):
        found = explain_log(log, lsp, demand=demand, link=link, fold=not whole)
    warn(log.notes)
    if json:
        print_json(found)
    elif "rejections" in found:
        _print_highlights(found)
    else:
        for number, told in enumerate(found.get("directions", [found])):
            if number:
                say("")
            say(told["title"], "bold")
            _print_lines(told["story"])
            say(f"Outcome: {told['outcome']}.", "bold")


def _print_highlights(found: Mapping[str, Any]) -> None:
    if found["moments"]:
        out.print("What happened", style="bold")
        _print_lines(found["moments"])
        out.print()
    if not any(cases for group, cases in found.items() if group != "moments"):
        out.print(NOTHING_WENT_WRONG)
        return
    for group, heading in HEADINGS.items():
        if found[group]:
            out.print(heading, style="bold")
            for case in found[group]:
                out.print(printable(f"  {case['title']}; {case['outcome']}"), style="cyan")
                out.print(Padding(Text(printable(f"At {case['at']}: {case['text']}")), (0, 4), expand=False))
            out.print()
    for sentence in overview_sentences(found):
        out.print(printable(sentence))
    out.print("For a whole story, add an LSP's name or number, --demand FROM TO, or --link LINK.")


def _print_lines(lines: Iterable[Mapping[str, Any]]) -> None:
    rows = []
    for line in lines:
        style = _STYLES.get(line.get("event", ""), "")
        rows.append((line["at"], Text(printable(line["text"]), style)))
    print_folded(rows, Column(style="cyan", justify="right", no_wrap=True), Column())
