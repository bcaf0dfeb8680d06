"""Prints a run's summary."""

from collections.abc import Mapping
from typing import Any

from rich.table import Column

from emulator.cli.printing import print_folded, say
from emulator.journal.state.summary import Summary
from emulator.reporting.summary.lines import lsp_table, summary_lines, summary_title


def print_summary(summary: Summary, scenario: Mapping[str, Any]) -> None:
    say(summary_title(summary, scenario), "bold")
    print_folded(summary_lines(summary), Column(style="cyan", no_wrap=True), Column())
    if not summary["lsps"]:
        return
    (headings, *rows), rest = lsp_table(summary)
    columns = [Column(heading, no_wrap=heading not in ("LSP", "State", "Path")) for heading in headings]
    columns[1].min_width = max(len(word) for row in rows for word in row[1].split())
    say("")
    print_folded(rows, *columns)
    if rest:
        say(f"{rest}; --json lists all")
