"""How a run's summary, a scenario and a topology look in a notebook."""

from base64 import b64encode
from typing import Any

from emulator.journal.state.run_summary import RunSummary
from emulator.network.topology import Topology
from emulator.reporting.display import Block, as_html, table_of_rows
from emulator.reporting.summary.lines import lsp_table, summary_lines, summary_title
from emulator.scenario.model import Scenario

_MAX_DRAWN_ROUTERS = 1000


def display_html(value: Any) -> str:
    if isinstance(value, RunSummary):
        return _summary(value)
    if isinstance(value, Scenario):
        return as_html([repr(value), *value.notes]) + _map(value.topology, value.name)
    return _map(value, "network")


def _summary(summary: RunSummary) -> str:
    (headings, *rows), rest = lsp_table(summary)
    lsps: list[Block] = [table_of_rows(rows, headings), rest] if rows else []
    title = summary_title(summary, summary.settings) if summary.settings else ""
    return as_html([title, table_of_rows(summary_lines(summary)), *lsps])


def _map(topology: Topology, title: str) -> str:
    from emulator.reporting.maps.drawing import draw

    if not 0 < len(topology.nodes) <= _MAX_DRAWN_ROUTERS:
        return as_html([f"{topology!r}; `mplsemu topology --draw` draws one of this size"])
    picture = b64encode(draw(topology, title, "svg")).decode()
    return f'<img alt="Network map" style="max-width: 100%" src="data:image/svg+xml;base64,{picture}">'
