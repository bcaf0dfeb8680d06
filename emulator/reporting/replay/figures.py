"""The rows of a table that compares runs: the settings that differ, and the main figures."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from emulator.base.units import format_bandwidth
from emulator.journal.state.figure import Figure
from emulator.journal.state.summary import FIGURES, Summary

Row = tuple[str, list[str]]
"""A label, and a cell for each run."""

_MAX_SETTINGS = 12


def compared_figures(summaries: Sequence[Summary]) -> list[Row]:
    """A figure that is zero in every run is left out."""
    rows = []
    for figure in FIGURES:
        if figure.shown == "on_request":
            continue
        columns = [figure.each(summary) for summary in summaries]
        for label in dict.fromkeys(label for column in columns for label in column):
            values = [column.get(label, 0) for column in columns]
            if any(values):
                rows.append((label, list(map(partial(_cell, figure), values, summaries))))
    return rows


def headlines(summary: Summary) -> Iterator[tuple[str, str]]:
    """The label and the value of each figure that is shown everywhere, and is not zero."""
    for figure in FIGURES:
        if figure.shown == "everywhere":
            for label, value in figure.each(summary).items():
                if value:
                    yield label, figure.format(value)


def compared_settings(scenarios: Sequence[Mapping[str, Any]]) -> list[Row]:
    """The scenario keys whose values differ. A key that an earlier release lacked is no difference."""
    if len(scenarios) < 2:
        return []  # The page of one run need not wait for these imports.
    from emulator.scenario.derived import default_document
    from emulator.scenario.migration import upgraded_header

    upgraded = (upgraded_header(each, default_document()) for each in scenarios)
    columns = [dict(_flat({k: v for k, v in each.items() if k != "expect"})) for each in upgraded]
    keys = dict.fromkeys(key for column in columns for key in column)
    rows = [(key, [column.get(key, "") for column in columns]) for key in keys]
    rows = [row for row in rows if len(set(row[1])) > 1]
    if any(key.startswith("topology.") for key, _ in rows):
        networks = [each["topology"] for each in scenarios]
        described = [f"{chr(ord('A') + networks.index(each) % 26)}: {_size(each)}" for each in networks]
        rows = [("topology", described), *(row for row in rows if not row[0].startswith("topology."))]
    if (more := len(rows) - _MAX_SETTINGS) > 0:
        rows[_MAX_SETTINGS:] = [(f"and {more:,} more", [""] * len(columns))]
    return rows


def _cell(figure: Figure, value: float, summary: Summary) -> str:
    failures = summary["failures"]
    if figure.samples == "failures.restored" and failures["affected"] and not failures["restored"]:
        return "none restored"
    return figure.format(value)


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, part in value.items():
            yield from _flat(part, f"{key}.{name}" if key else name)
    elif isinstance(value, bool | float):
        yield key, str(value).lower().removesuffix(".0")
    else:
        yield key, str(value)


def _size(topology: Mapping[str, Any]) -> str:
    capacity = format_bandwidth(sum(link["capacity"] for link in topology["links"]))
    return f"{len(topology['nodes'])} routers, {len(topology['links'])} links, {capacity} in all"
