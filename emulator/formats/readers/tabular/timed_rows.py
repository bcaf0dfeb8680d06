"""Streams a CSV whose rows each give a time, two routers and a bandwidth: a trace or a series."""

from collections.abc import Iterator
from contextlib import contextmanager

from emulator.base.errors import InputError
from emulator.formats.builder import rounded_bandwidth
from emulator.formats.tables.column_names import Field, Vocabulary, squeezed
from emulator.formats.tables.header import Head, Layout
from emulator.formats.tables.numbers import way_out
from emulator.formats.tables.table import Table
from emulator.formats.tables.times import Timeline, could_be_a_date, is_day_and_time
from emulator.formats.text.input_file import FileName, InputFile
from emulator.network.topology import Topology

Row = dict[str, str]

NEEDED = "time source target bandwidth"
NUMERIC = ("time", "bandwidth", "hold", "end")


@contextmanager
def timed_table(
    path: FileName, layout: Layout, columns: Vocabulary, notes: list[str] | None
) -> Iterator[Table]:
    """The open table. An error gets the line of the row last read."""
    file, source = InputFile.of(path).stream("timed rows", notes)
    with file:
        table = Head(file, source, layout).require(columns)
        _settle_dates(table)
        if notes is not None:
            lacks_hold = "hold" in columns.names and not table.fields.keys() & {"hold", "end"}
            notes += [f"{source}: {note}" for note in table.unused(["hold"] if lacks_hold else [])]
        with table.reading():
            yield table


def _settle_dates(table: Table) -> None:
    """Take a column of dates beside the times of day. Refuse a bare number that could be a date."""
    time = table.fields["time"]
    first = "".join(table.cells_of("time")[:1])
    for at, label in enumerate(table.header):
        is_a_date = squeezed(label) == "date" and label != time.label
        if is_a_date and is_day_and_time("".join(table.column(at)[:1]), first):
            table.fields = table.fields | {"date": Field(label, "")}
    if not time.unit and could_be_a_date(first.replace(",", ".")):
        fix = f"for seconds, give {way_out('time_s', time.label)}; for a spreadsheet's days, time_days"
        cause = f"the time {first} could be a date or seconds"
        raise InputError(cause, table.source, table.header_line + 1, fix + "; or write 2024-03-01 12:00")


def parse_timed_row(row: Row, topology: Topology, timeline: Timeline, noun: str) -> tuple[int, int, int, int]:
    """A row's time, source, target and bandwidth. `noun` is what an error calls the row."""
    at = timeline.next(row["time"], row.get("date"))
    src = topology.node_by_name_or_address(row["source"])
    dst = topology.node_by_name_or_address(row["target"])
    if src == dst:
        raise InputError(f"this {noun} goes from {row['source']!r} to itself")
    return at, src, dst, rounded_bandwidth(row["bandwidth"])[0]
