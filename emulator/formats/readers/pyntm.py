"""pyNTM's model files: tables of interfaces, nodes, demands and LSPs, whose columns count by position."""

import re
from collections.abc import Iterator

from emulator.base.errors import InputError, suggest
from emulator.base.units import parse_cost, to_units
from emulator.formats.builder import Builder, checked_name, numbered_lines
from emulator.formats.draft import DistinctNames, DraftLsp
from emulator.formats.geography import on_the_globe
from emulator.formats.tables.header import split_cells
from emulator.formats.tables.numbers import plain_number

_TITLE = re.compile(r'"?([A-Z][A-Z_]*_TABLE)"?[\s,;|"]*')
_COLUMNS = {
    # The columns of each table, and how many of them a row must have.
    "INTERFACES_TABLE": ("node remote_node name cost capacity circuit_id rsvp_enabled percent", 5),
    "NODES_TABLE": ("name lon lat shortcuts", 1),
    "DEMANDS_TABLE": ("source dest traffic name", 3),
    "RSVP_LSP_TABLE": ("source dest name configured_setup_bw manual_metric", 3),
}
_NUMERIC = ("cost", "capacity", "percent", "traffic", "configured_setup_bw", "manual_metric")

Row = dict[str, str]
Tables = dict[str, list[tuple[int, str]]]
"""The numbered lines below each title."""


def _rows(tables: Tables, title: str, builder: Builder) -> Iterator[Row]:
    """The filled cells of each row below the header."""
    if not tables.get(title):
        return
    (builder.line, header), *lines = tables[title]
    if re.search(r"[\s,;|]\d+(?![^\s,;|])", header):
        raise InputError(f"{title} must start with a header, and this row holds numbers")
    separator = next((mark for mark in "\t|;," if mark in header), " ")
    listed, needed = _COLUMNS[title]
    columns = [name for name in listed.split() if name != "circuit_id" or name in header.casefold()]
    for builder.line, line in lines:
        cells = split_cells(line, separator) if separator in line and separator != " " else line.split()
        if any(cells[len(columns) :]):
            builder.tally("cells beyond pyNTM's own columns were ignored")
        row = {name: cell for name, cell in zip(columns, cells, strict=False) if cell}
        if any(name not in row for name in columns[:needed]):
            raise InputError(f"a row of {title} must have {', '.join(columns[:needed])}")
        yield row | {name: plain_number(row[name], separator) for name in _NUMERIC if name in row}


def read_pyntm(text: str, builder: Builder) -> None:
    tables = _split(text)
    for row in _rows(tables, "NODES_TABLE", builder):
        builder.add_listed_node(row, "lon", "lat")
    if on_the_globe(node.position for node in builder.draft.nodes.values() if node.position):
        builder.forget_origin()
    _add_interfaces(tables, builder)
    builder.locate(geographic=True)
    add_pyntm_demands(text, builder)
    _add_lsps(tables, builder)


def add_pyntm_demands(text: str, builder: Builder) -> None:
    for row in _rows(_split(text), "DEMANDS_TABLE", builder):
        builder.add_demand(row["source"], row["dest"], builder.bandwidth(row["traffic"]))


def _split(text: str) -> Tables:
    tables: Tables = {}
    table: list[tuple[int, str]] = []
    for number, line in numbered_lines(text):
        if title := _TITLE.fullmatch(line.strip()):
            if title[1] not in _COLUMNS:
                raise InputError(f"pyNTM has no {title[1]}", line=number, fix=suggest(title[1], _COLUMNS))
            if title[1] in tables:
                raise InputError(f"{title[1]} is there twice", line=number)
            table = tables[title[1]] = []
        elif line.strip(' \t,;|"'):
            table.append((number, line))
    return tables


def _add_interfaces(tables: Tables, builder: Builder) -> None:
    for row in _rows(tables, "INTERFACES_TABLE", builder):
        values = {
            "cost": row["cost"],
            "capacity": row["capacity"],
            "reservable": row.get("percent", "100").rstrip("%") + "%",
            "te": row.get("rsvp_enabled", "yes"),
        }
        if "circuit_id" in row:
            values["id"] = row["circuit_id"]
        builder.add_link(row["node"], row["remote_node"], values)
    builder.pair_directions(by_id_only=all(arc.id for arc in builder.draft.links))


def _add_lsps(tables: Tables, builder: Builder) -> None:
    rows = [(row, builder.line) for row in _rows(tables, "RSVP_LSP_TABLE", builder)]
    distinct = DistinctNames(row["name"] for row, _ in rows)
    for row, line in rows:
        builder.line = line
        pair = builder.known(row["source"]), builder.known(row["dest"])
        if pair[0] == pair[1]:
            raise InputError(f"the LSP {row['name']!r} goes from {pair[0]!r} to itself")
        if follows_demand := row.get("configured_setup_bw", "None") == "None":
            builder.tally("LSPs with no bandwidth were given an equal share of their pair's demand")
        bandwidth = 0 if follows_demand else builder.bandwidth(row["configured_setup_bw"])
        metric = row.get("manual_metric", "None")
        keys = {} if metric in ("None", "-1") else {"metric": to_units(parse_cost(metric))}
        name = builder.numbered(checked_name(row["name"]), distinct, "LSP")
        lsp = DraftLsp(name, *pair, bandwidth, keys, builder.draft.source, line, follows_demand)
        builder.draft.lsps.append(lsp)
    builder.draft.set_demands(builder.draft.demands)
