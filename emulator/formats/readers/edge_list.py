"""A list of links with no header: two nodes a line, then any values, each told by its unit.

Rocketfuel's weights and latencies are such lists, with one bare number.
"""

import ast
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath

from emulator.base.errors import InputError
from emulator.formats.arcs import kind_of_rows
from emulator.formats.builder import Builder, numbered_lines
from emulator.formats.draft import DraftLink
from emulator.formats.readers.attributed import AttributedGraph, Edge, Vertex, add_graph
from emulator.formats.tables.header import split_cells
from emulator.formats.tables.numbers import plain_number

_SPACES = " "
_NUMBER = r"[-+]?\.?\d[\d.,_]*+(?:e[-+]?\d+)?"
_VALUES = {
    "cost": re.compile(_NUMBER, re.I),
    "delay": re.compile(rf"{_NUMBER} ?[muµμn]?s"),
    "length": re.compile(rf"{_NUMBER} ?km"),
    "capacity": re.compile(rf"{_NUMBER} ?[kmgtb][a-z/]{{0,8}}|(?:OC|STM|STS)-?\d+c?", re.I),
}
_SPACED_UNIT = re.compile(r"(?<=\d) (?=(?:[kmgt](?:b[a-z/]*)?|[muµn]s|km)(?: |$))", re.I)
_SAMPLE_LINES = 20
_FIX = "add a header such as source,target,capacity,cost"


def edge_list_separator(text: str) -> str | None:
    """The separator at which each of the first lines splits into two nodes and values, if there is one."""
    lines = [line for _, line in itertools.islice(_filled_lines(text), _SAMPLE_LINES)]
    # Names can hold spaces, and Rocketfuel's hold commas, so the order of the attempts matters.
    has_marks = any(re.search("[,;|]", "".join(line.split()[:2])) for line in lines)
    separators = f"\t|;,{_SPACES}" if has_marks else f"\t{_SPACES};,|"
    for separator in separators:
        rows = [_cells(line, separator) for line in lines]
        fits = [_is_an_edge(row) for row in rows]
        # One bad line among good ones gets an error of its own later.
        if fits and fits[0] and sum(fits) > 0.75 * len(fits):
            return separator
    return None


def _is_an_edge(row: list[str]) -> bool:
    return len(row) > 1 and all(row[:2]) and row[0][-1] not in ",;" and all(map(_field, row[2:]))


def read_edge_list(text: str, builder: Builder, separator: str, row_kind: str | None) -> None:
    rows = [(number, _cells(line, separator)) for number, line in _filled_lines(text)]
    # Rocketfuel's two kinds of file look the same inside.
    has_latencies = separator.isspace() and "latenc" in PurePath(builder.draft.source).name.casefold()
    for builder.line, row in rows:
        if len(row) < 2 or not all(row[:2]):
            raise InputError("this line does not start with two nodes", fix=f"remove it, or {_FIX}")
    if any(_field(cell) == "attributes" for _, row in rows for cell in row[2:]):
        _read_networkx(rows, builder, row_kind)
        return
    found: dict[str, None] = {}
    for builder.line, (a, b, *cells) in rows:
        values = _values(cells, separator)
        if has_latencies and values.keys() == {"cost"}:
            values = {"delay": values["cost"] + "ms"}
        found |= dict.fromkeys(values)
        builder.add_link(a, b, values)
    builder.note(f"there is no header, so each line was read as {', '.join(['source', 'target', *found])}")
    uses = Counter(name for _, row in rows for name in row[:2])
    if len(rows) > 2 and len(rows[0][1]) == 2 and all(uses[name] == 1 for name in rows[0][1]):
        cause = f"no other line has {' or '.join(map(repr, rows[0][1]))}, so this could be a header or a link"
        raise InputError(cause, line=rows[0][0], fix="start with the header source,target")
    builder.settle_rows(row_kind)


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Leaves out what a spreadsheet adds: empty rows such as `,,`, and the hint `sep=,`."""
    lines = numbered_lines(text)
    return ((number, line) for number, line in lines if line.strip(",;|\t ") not in ("", "sep="))


def _cells(line: str, separator: str) -> list[str]:
    ends, brace, attributes = line.partition("{")
    if separator == _SPACES:
        cells = ends.split(None, 2)
        cells[2:] = _SPACED_UNIT.sub("", " ".join("".join(cells[2:]).partition("#")[0].split())).split()
    else:
        cells = split_cells(ends, separator)
    if brace and len(cells) >= 2:
        cells.append(brace + attributes.strip())
    return [*cells[:2], *filter(None, cells[2:])]


def _field(cell: str) -> str | None:
    if cell.startswith("{"):
        return "attributes"
    return next((name for name, form in _VALUES.items() if form.fullmatch(cell)), None)


def _values(cells: list[str], separator: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for cell in cells:
        if (name := _field(cell)) is None:
            raise InputError(f"{cell!r} is not a capacity, a delay or a cost", fix=_FIX)
        if name in values:
            cause = f"with no header, both {values[name]!r} and {cell!r} could be the {name}"
            raise InputError(cause, fix=_FIX)
        values[name] = plain_number(cell, separator)
    return values


def _read_networkx(rows: list[tuple[int, list[str]]], builder: Builder, row_kind: str | None) -> None:
    """NetworkX's `write_edgelist` ends each line with the edge's attributes as a Python dict."""
    graph = AttributedGraph({})
    for builder.line, (a, b, *rest) in rows:
        try:
            attributes = ast.literal_eval(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", " ".join(rest)) or "{}")
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            attributes = None
        if not isinstance(attributes, dict):
            raise InputError("the two nodes must be followed by attributes such as {'capacity': 100}")
        named = {str(key): value for key, value in attributes.items()}
        graph.edges.append(Edge(a, b, named, False, builder.line))
    lines = {name: edge.line for edge in graph.edges for name in (edge.source, edge.target)}
    graph.vertices = [Vertex(name, {}, line) for name, line in lines.items()]
    arcs = [DraftLink(edge.source, edge.target, line=edge.line) for edge in graph.edges]
    directed = (row_kind or kind_of_rows(arcs)) == "directions"
    graph.edges = [edge._replace(directed=directed) for edge in graph.edges]
    add_graph(graph, builder)
