"""REPETITA's `.graph` and `.demands`: tables of directed arcs and of demands between node indices."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace

from emulator.base.errors import InputError
from emulator.base.units import DELAY_PER_KM, MILLISECOND
from emulator.formats.builder import Builder, numbered_lines, parse_point
from emulator.formats.draft import DistinctNames

_KILOBITS = "k"
_COLUMNS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay", "DEMANDS": "label src dest bw"}
_LONGEST_DELAY = 300 * MILLISECOND
"""More than a satellite hop."""
_LIGHT_PER_KM = 3336
_PLACEHOLDER_DELAY = 10_000
"""The 10 µs that REPETITA's Topology Zoo networks have on links of unknown length."""

Rows = list[tuple[int, list[str]]]


def read_repetita(text: str, builder: Builder) -> None:
    nodes, arcs = _sections(text, "NODES", "EDGES")
    distinct = DistinctNames(cells[0] for _, cells in nodes)
    for line, (label, x, y) in nodes:
        builder.line = line
        builder.add_node(builder.numbered(label, distinct), parse_point(x, y))
    names = list(builder.draft.nodes)
    for line, (_, src, dst, weight, bandwidth, delay) in arcs:
        builder.line = line
        values = {"cost": weight, "capacity": bandwidth + _KILOBITS, "delay": f"{delay}us"}
        builder.add_link(_node(src, names), _node(dst, names), values)
    builder.note("capacities were converted from kbit/s to bit/s; demands are in a file of their own")
    builder.forget_origin()
    builder.locate(geographic=True)
    _settle_delay_unit(builder)
    builder.pair_directions()


def _settle_delay_unit(builder: Builder) -> None:
    """The format says microseconds, and so they were read, but some of its data sets hold milliseconds."""
    arcs = builder.draft.links
    per_km = [arc.forward.delay / arc.length_km for arc in arcs if arc.forward.delay and arc.length_km]
    longest = max((arc.forward.delay or 0 for arc in arcs), default=0)
    pace = statistics.median(per_km) if per_km else None
    # A thousand times longer must be possible at all, and nearer to the pace of light in fibre.
    too_short = longest * 1000 <= _LONGEST_DELAY and (pace is None or pace * math.sqrt(1000) < DELAY_PER_KM)
    if too_short and any(arc.forward.delay != _PLACEHOLDER_DELAY for arc in arcs):
        for arc in arcs:
            arc.forward = replace(arc.forward, delay=(arc.forward.delay or 0) * 1000)
        builder.note("delays were read as milliseconds, being too short for microseconds")
    elif pace is not None and pace < _LIGHT_PER_KM:
        builder.note(
            f"delays were read as microseconds; at {pace / 1000:.2g} µs/km they are faster than light"
        )
    else:
        builder.note("delays were read as microseconds")


def add_repetita_demands(text: str, builder: Builder) -> None:
    (demands,) = _sections(text, "DEMANDS")
    names = list(builder.draft.nodes)
    for line, (_, src, dst, bandwidth) in demands:
        builder.line = line
        builder.add_demand(_node(src, names), _node(dst, names), builder.bandwidth(bandwidth, _KILOBITS))
    builder.note("demands were converted from kbit/s to bit/s")


def _node(index: str, names: list[str]) -> str:
    if not _is_count(index) or int(index) >= len(names):
        raise InputError(f"{index!r} is not the index of a node", fix=f"they run from 0 to {len(names) - 1}")
    return names[int(index)]


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) < 20


def _sections(text: str, *titles: str) -> Iterator[Rows]:
    rows = [(number, line.split()) for number, line in numbered_lines(text)]
    starts = [at for at, (_, cells) in enumerate(rows) if len(cells) == 2 and cells[0] in _COLUMNS]
    if tuple(rows[at][1][0] for at in starts) != titles or starts[0]:
        raise InputError(f"this REPETITA file must consist of {' and then '.join(titles)}", line=1)
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        line, (title, count) = rows[start]
        columns = _COLUMNS[title].split()
        entries = rows[start + 1 : end]
        if entries and entries[0][1][0] == "label" and entries[0][1][-1].isalpha():
            del entries[0]
        for number, cells in entries:
            if len(cells) != len(columns):
                raise InputError(f"an entry of {title} must have: {_COLUMNS[title]}", line=number)
        if not _is_count(count) or int(count) != len(entries):
            raise InputError(f"{title} announces {count} entries, and has {len(entries)}", line=line)
        yield entries
