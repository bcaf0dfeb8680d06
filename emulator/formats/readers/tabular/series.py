"""A CSV of demands over time, read as the run goes."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from emulator.base.errors import InputError
from emulator.formats.readers.tabular.demand_table import goes_both_ways
from emulator.formats.readers.tabular.timed_rows import NEEDED, NUMERIC, parse_timed_row, timed_table
from emulator.formats.tables.calendar_columns import CalendarColumns
from emulator.formats.tables.column_names import AMOUNT, BOTH_WAYS, SOURCE, TARGET, TIME, Vocabulary
from emulator.formats.tables.header import AS_FOUND, Layout
from emulator.formats.tables.table import Table
from emulator.formats.tables.times import AUTUMN_FIX, Timeline
from emulator.formats.text.input_file import FileName
from emulator.network.topology import Topology

_COLUMNS = Vocabulary(
    NUMERIC,
    NEEDED,
    source=SOURCE,
    target=TARGET,
    time=TIME,
    bandwidth=AMOUNT,
    symmetric=BOTH_WAYS,
    direction="direction",
)
_ByPair = Counter[tuple[int, int]]


class TimedDemand(NamedTuple):
    """From this time on, a pair of routers offers this bandwidth."""

    at: int
    src: int
    dst: int
    bandwidth: int


def read_series(
    path: FileName,
    topology: Topology,
    notes: list[str] | None = None,
    layout: Layout = AS_FOUND,
    scale: float = 1,
) -> Iterator[TimedDemand]:
    """Several rows of one pair at one time add up, as several demands of one pair do."""
    timeline, usual = Timeline(), _ByPair()
    with timed_table(path, layout, _COLUMNS, notes) as table:
        added = f"{table.source}: several rows of one pair at one time were added up"
        for at, simultaneous in groupby(_demands(table, topology, timeline), attrgetter("at")):
            counts, sums = _ByPair(), _ByPair()
            for _, src, dst, bandwidth in simultaneous:
                counts[src, dst] += 1
                sums[src, dst] += bandwidth
                if counts[src, dst] > max(usual[src, dst], 1) and timeline.may_repeat():
                    raise InputError(f"this pair has the time {timeline.last_text!r} twice", fix=AUTUMN_FIX)
                if counts[src, dst] == 2 and notes is not None and added not in notes:
                    notes.append(added)
            usual = counts
            yield from (TimedDemand(at, *ends, bandwidth) for ends, bandwidth in sums.items())
    if notes is not None:
        table.unitless.check(topology.largest_capacity / scale)


def _demands(table: Table, topology: Topology, timeline: Timeline) -> Iterator[TimedDemand]:
    calendar = CalendarColumns(table)
    for row in table.records(NUMERIC, calendar.labels):
        if label := calendar.that_varies(row):
            cause = f"the column {label!r} holds a part of the time, which is not read"
            raise InputError(cause, fix="give the whole time in one column, as 2024-03-01 12:00")
        at, src, dst, bandwidth = parse_timed_row(row, topology, timeline, "demand")
        yield TimedDemand(at, src, dst, bandwidth)
        if goes_both_ways(row):
            yield TimedDemand(at, dst, src, bandwidth)
