"""A CSV of timed requests, read as the run goes."""

from collections.abc import Iterator
from typing import NamedTuple

from emulator.base.errors import InputError
from emulator.formats.builder import checked_name
from emulator.formats.readers.tabular.timed_rows import NEEDED, NUMERIC, Row, parse_timed_row, timed_table
from emulator.formats.tables.column_names import AMOUNT, SOURCE, TARGET, TIME, Vocabulary
from emulator.formats.tables.header import AS_FOUND, Layout
from emulator.formats.tables.times import Timeline, parse_duration
from emulator.formats.text.input_file import FileName
from emulator.network.topology import Topology

_COLUMNS = Vocabulary(
    NUMERIC,
    NEEDED,
    source=SOURCE,
    target=TARGET,
    time=TIME,
    bandwidth=AMOUNT,
    hold="hold holding holdingtime holdtime duration lifetime",
    end="end endtime stop departure departuretime until",
    name="name lsp lspname",
)
_FOREVER = ("forever", "inf", "infinity", "-")


class TimedRequest(NamedTuple):
    """One row of a trace."""

    at: int
    src: int
    dst: int
    bandwidth: int
    hold: int | None
    name: str | None


def read_trace(
    path: FileName, topology: Topology, notes: list[str] | None = None, layout: Layout = AS_FOUND
) -> Iterator[TimedRequest]:
    """The requests in order. Dates count from the first. `notes` is complete once the first is read."""
    timeline, names = Timeline(), set[str]()
    with timed_table(path, layout, _COLUMNS, notes) as table:
        for row in table.records(NUMERIC):
            at, src, dst, bandwidth = parse_timed_row(row, topology, timeline, "request")
            if (name := row.get("name")) in names:
                fix = "rename one, or leave the name empty"
                raise InputError(f"two requests are named {name!r}", fix=fix)
            if name:
                names.add(checked_name(name))
            yield TimedRequest(at, src, dst, bandwidth, _hold(row, timeline), name)
    if notes is not None:
        table.unitless.check(topology.largest_capacity)


def _hold(row: Row, timeline: Timeline) -> int | None:
    text = row.get("hold") or row.get("end")
    if text is None or text.casefold() in _FOREVER:
        return None
    hold = parse_duration(text) if "hold" in row else timeline.until(text)
    if hold < 0:
        raise InputError(f"this request ends at {text!r}, before it starts")
    return hold
