"""Demands in a CSV file or a sheet: a list with one demand a row, or a matrix."""

import re

from emulator.base.errors import InputError
from emulator.formats.builder import Builder
from emulator.formats.tables.calendar_columns import CalendarColumns
from emulator.formats.tables.column_names import (
    BOTH_WAYS,
    DEMAND_COLUMNS,
    in_words,
    parse_flag,
    rate_unit_in,
    squeezed,
)
from emulator.formats.tables.header import Head, Layout
from emulator.formats.tables.numbers import way_out
from emulator.formats.tables.table import SUMS, Table, checked_cell

_NO_DEMAND = ("", "-", "–", "—", "x", "n/a")
_END = re.compile(
    r"\b(?:(?P<source>from|source|src|ingress|origin|von|quelle|van|de|origen|origine)"
    r"|to|dst|dest|destination|target|egress|nach|ziel|naar|vers|destino)s?\b"
)


def add_demand_table(text: str, builder: Builder, layout: Layout) -> None:
    """Add the demands between the nodes that the builder has."""
    source, nodes = builder.draft.source, builder.draft.nodes
    spellings = {name.casefold(): name for name in nodes}

    def heads_a_matrix(header: list[str], is_spaced: bool) -> bool:
        others = [cell for cell in header if cell.casefold() not in spellings]
        # A list's row has an amount, as in A,B,5. That may be a router's name too, but then all cells are.
        is_a_row = not others or any(cell[:1].isdigit() for cell in header[1:] if cell in others)
        return len(header) > 1 and not is_a_row and 2 * len(others) <= len(header) + 1

    head = Head(text, source, layout)
    table = head.find(DEMAND_COLUMNS)
    # Routers can be named like columns: `Mbps,A,B` heads a matrix if A and B are routers.
    is_list = table and not all(label in nodes or label.casefold() in SUMS for label in table.header[1:])
    table = table or head.find_by(heads_a_matrix, DEMAND_COLUMNS)
    if table is None:
        raise head.error(DEMAND_COLUMNS)
    with table.reading():
        if is_list:
            _add_list(table, builder)
        else:
            _add_matrix(table, builder, spellings if len(spellings) == len(nodes) else {})
    builder.draft.unitless_demands = table.unitless


def _add_list(table: Table, builder: Builder) -> None:
    calendar = CalendarColumns(table)
    builder.note(*table.unused())
    times: set[str | None] = set()
    for row in table.records(("bandwidth",), calendar.labels):
        times.add(row.get("time"))
        label = table.fields["time"].label if len(times) > 1 else calendar.that_varies(row)
        if label:
            cause = f"the column {label!r} shows that these are demands at several times"
            raise InputError(cause, fix="give the file as demands.series, or keep the rows of one time")
        builder.line = table.line
        bandwidth = builder.bandwidth(row["bandwidth"])
        builder.add_demand(row["source"], row["target"], bandwidth)
        if goes_both_ways(row):
            builder.add_demand(row["target"], row["source"], bandwidth)
        elif "direction" in row:
            builder.tally("demands whose direction is not both were read as from source to target")


def goes_both_ways(row: dict[str, str]) -> bool:
    if "direction" in row and squeezed(row["direction"]) in ("both", *BOTH_WAYS.split()):
        return True
    return "symmetric" in row and parse_flag(row["symmetric"])


def _add_matrix(table: Table, builder: Builder, spellings: dict[str, str]) -> None:
    """`spellings` has each node's name by its lower case."""

    def node(label: str, cells: list[str], seen: set[str]) -> str | None:
        """The router of a row or a column. One of sums or of remarks has none."""
        name = spellings.get(label.casefold(), label)
        has_amounts = any(re.fullmatch(r"[\d.,+e ]++(?:[kmgtb][a-z/]{0,5})?", cell, re.I) for cell in cells)
        is_aside = name.casefold() in SUMS or re.fullmatch("(?i)(?:remark|comment|note)s?", name)
        if name not in builder.draft.nodes and (is_aside or not has_amounts):
            return None
        if not name:
            raise InputError("a row or a column of this matrix has no name")
        name = builder.router(checked_cell(name))
        if name in seen:
            raise InputError(f"the matrix has {name!r} twice")
        seen.add(name)
        return name

    heads: set[str] = set()
    firsts: set[str] = set()
    unnamed = (at for at, label in enumerate(table.header) if label not in builder.draft.nodes)
    corner = next((at for at in unnamed if builder.draft.nodes.keys() & table.column(at)), 0)
    kept = [at for at, label in enumerate(table.header) if at != corner and (label or not table.labels[at])]
    columns = {at: name for at in kept if (name := node(table.header[at], table.column(at), heads))}
    given, written = table.header[corner], table.labels[corner]
    rows_are_sources = _rows_are_sources(given if "/" in given else written)
    unit = rate_unit_in(given) or rate_unit_in(written)
    is_short = not table.column(max(columns, default=corner))
    for cells in table.rows(columns):
        builder.line = table.line
        row = node(cells[corner], [cells[at] for at in columns], firsts)
        for at, column in columns.items():
            if row is None or cells[at].casefold() in _NO_DEMAND:
                continue
            amount = table.amount(checked_cell(cells[at]), "bandwidth", unit, corner)
            if bandwidth := builder.bandwidth(amount):
                if row == column and is_short:
                    cause = f"{row!r} sends to itself and the last column is empty, so the cells seem shifted"
                    raise InputError(cause, fix="give each row a cell for every column, also the empty ones")
                src, dst = (row, column) if rows_are_sources else (column, row)
                builder.add_demand(src, dst, bandwidth)
    direction = "each row to each column" if rows_are_sources else "each column to each row"
    builder.note(f"the matrix was read as demands from {direction}")


def _rows_are_sources(corner: str) -> bool:
    """In `to/from` the first word is for the rows, unless an arrow points down from the other."""
    text = in_words(corner)
    words = list(_END.finditer(text))
    if "↓" in corner:
        words.sort(key=lambda word: min(abs(at - text.index("↓")) for at in (word.start() - 1, word.end())))
    if words and not any(word["source"] for word in words):
        fix = f"if the rows are the sources, give {way_out('from/to', corner)}; if not, to/from"
        raise InputError(f"the corner {corner!r} could speak of the rows or of the columns", fix=fix)
    return not words or bool(words[0]["source"])
