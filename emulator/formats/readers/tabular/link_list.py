"""A table with one link a row, or one direction of a link."""

import re
from collections import Counter
from functools import cache

from emulator.base.errors import InputError
from emulator.formats.builder import Builder
from emulator.formats.draft import Draft
from emulator.formats.tables.column_names import (
    DEMAND_COLUMNS,
    OUT_OF_USE,
    is_placeholder,
    names_nothing,
    squeezed,
)
from emulator.formats.tables.numbers import way_out
from emulator.formats.tables.table import Table, checked_cell

_NUMERIC = "capacity speed reservable delay rtt cost igp_cost length loss mtbf mttr price"
_GROUPS = {"srlgs", "srlg_name", "srlg_list", "colors", "color_mask"}
_BETWEEN_NAMES = re.compile(r"\s+|(?<=\d)[/+](?=\d)")
_IN_USE = "up live active connected inservice operational production installed existing online ok enabled"
_YES, _NO = ("true", "yes", "y", "x", "1"), ("false", "no", "n", "0")
_STATUSES = dict.fromkeys([*_IN_USE.split(), *_YES], True) | dict.fromkeys([*OUT_OF_USE.split(), *_NO], False)
_SAYS_NO = _STATUSES | dict.fromkeys(_YES, False) | dict.fromkeys(_NO, True)
"""Below a header such as `shutdown`, a link is in use if its cell says no."""
_GIVEN_BY = {
    "capacity": {"capacity", "speed"},
    "reservable": {"reservable"},
    "cost": {"cost", "igp_cost"},
    "delay": {"delay", "rtt", "length"},
    "length": {"delay", "rtt", "length"},
    "status": {"status", "admin_status"},
}
"""The fields that fall back on a default, unless the table has one of these."""


def read_link_list(table: Table, builder: Builder, rows: str | None) -> None:
    _refuse_timed_rows(table)
    more_srlgs = [label for label in table.header if re.fullmatch(r"srlg(?:id)?\d+", squeezed(label))]
    lacking = _lacking(table)
    builder.note(*table.unused(lacking, more_srlgs))
    more_states = [label for label in table.other_labels() if _says_up_or_down(table, label)]
    ticked = [field for field in ("status", "admin_status") if _has_only_ticks(table, field)]
    spaced: dict[str, int] = {}
    of_groups = [*(_GROUPS & table.fields.keys()), *(f"_{label}" for label in more_srlgs)]
    groups = cache(lambda cells: _groups(dict(cells), table.line, spaced))  # Many rows have the same.
    with table.reading():
        for row in table.records(_NUMERIC.split(), [*more_srlgs, *more_states]):
            builder.line = table.line
            row |= groups(tuple((field, row[field]) for field in of_groups if field in row))
            if _is_in_use(row, table):
                _refuse_doubtful_link(row, table, ticked, more_states)
                link = builder.add_link(row["source"], row["target"], row)
                if link.forward.cost is None and "cost" not in lacking:
                    builder.tally("links with no metric take the default, 1 unless set")
            else:  # Its other cells may well say TBD.
                link = builder.add_link(row["source"], row["target"], {})
                link.id, link.down = row.get("id"), True
                builder.tally("rows of links that are down, planned or the like were left out")
    if any(table.fields[end].label in builder.draft.nodes for end in ("source", "target")):
        cause = f"{','.join(table.header)!r} could be the header or a link"
        raise InputError(cause, table.source, table.header_line, "start with a header such as source,target")
    _refuse_doubtful_names(spaced, builder.draft, table)
    if rows or "one_way" not in table.fields:
        builder.settle_rows(rows)
    builder.draft.links = [link for link in builder.draft.links if not link.down]


def _lacking(table: Table) -> set[str]:
    lacking = {field for field, givers in _GIVEN_BY.items() if givers.isdisjoint(table.fields)}
    if "speed" in table.fields and not table.fields.keys() & {"capacity", "members"}:
        lacking.add("members")
    return lacking


def _is_in_use(row: dict[str, str], table: Table) -> bool:
    for field in row.keys() & {"status", "admin_status", "out_of_use"}:
        known = _SAYS_NO if field == "out_of_use" else _STATUSES
        states = {known.get(squeezed(word)) for word in row[field].split("/")}
        if False in states:
            return False
        if None in states:
            fix = f"write up or down, or give {way_out('ignore', table.fields[field].label)}"
            raise InputError(f"the status {row[field]!r} does not say whether this link is in use", fix=fix)
    return True


def _says_up_or_down(table: Table, label: str) -> bool:
    """As the line protocol does, beside an interface's status."""
    cells = {*map(squeezed, table.column(table.header.index(label)))}
    return "down" in cells and cells <= _STATUSES.keys()


def _has_only_ticks(table: Table, field: str) -> bool:
    cells = table.cells_of(field)
    return bool(cells) and all(cell.casefold() in _YES for cell in cells)


def _refuse_doubtful_link(row: dict[str, str], table: Table, ticked: list[str], states: list[str]) -> None:
    """A link that does not exist would be a way round a failure."""
    for end in ("source", "target"):
        if is_placeholder(row[end]):
            raise InputError(f"the {end} {row[end]!r} names no router", fix="name one, or remove the row")
    against = [table.fields[field].label for field in ticked if field not in row]
    against += (label for label in states if squeezed(row.get(f"_{label}", "")) == "down")
    if against:
        cause = f"the column {against[0]!r} leaves it open whether this link is in use"
        fix = f"write its status as up or down, or give {way_out('ignore', against[0])}"
        raise InputError(cause, fix=fix)


def _groups(row: dict[str, str], line: int, spaced: dict[str, int]) -> dict[str, str]:
    """The SRLGs and the colours, between commas. `spaced` gets what could be one SRLG or several."""
    cells = {field: checked_cell(text) for field, text in row.items() if not names_nothing(text)}
    names = [text for field, text in cells.items() if field == "srlg_name" or field[0] == "_"]
    srlgs = cells.get("srlgs", "")
    words = re.findall(r"[^\s,;|]+", srlgs)
    if all(re.search(r"[\d_]|\w-\w", word) for word in words):  # As in 100 200, or duct1 duct2.
        srlgs = ",".join(srlgs.split())
    if _BETWEEN_NAMES.search(srlgs) and not re.search(r"[,;|]|^\D+ \d+$", srlgs):  # Duct 7 is one name.
        spaced.setdefault(srlgs, line)
    mask = cells.get("color_mask", "")
    if mask.isdecimal():
        mask = hex(int(mask[:100]))
    return {
        "srlgs": ",".join([srlgs, *names, *_BETWEEN_NAMES.split(cells.get("srlg_list", ""))]),
        "colors": ",".join([*cells.get("colors", "").split(), mask]),
    }


def _refuse_doubtful_names(spaced: dict[str, int], draft: Draft, table: Table) -> None:
    """Whether `north bridge` is one SRLG or two matters only if another name has one of its words."""
    spellings: dict[str, str] = {}
    for link in draft.links:
        for name in link.srlgs:
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                cause = f"the SRLGs {other!r} and {name!r} differ only by their case"
                raise InputError(cause, table.source, link.line, "spell one SRLG alike in every row")
    uses = Counter(word for name in spellings.values() for word in {*_BETWEEN_NAMES.split(name)})
    for name, line in spaced.items():
        if any(uses[word] > 1 for word in _BETWEEN_NAMES.split(name)):
            fix = f"for one, give {way_out('srlg_name', table.fields['srlgs'].label)}; for several, srlg_list"
            raise InputError(f"{name!r} could be one SRLG or several", table.source, line, fix)


def _refuse_timed_rows(table: Table) -> None:
    """Read as links, the rows of a trace or of a series of demands would become parallel links."""
    timed = DEMAND_COLUMNS.match(tuple(table.header))
    of_links = table.fields.keys() - {"source", "target", "capacity", "speed", "id"}
    if {"time", "bandwidth"} <= timed.keys() and not of_links:
        label = timed["time"].label
        cause = f"the column {label!r} shows that these are timed requests or demands"
        fix = f"give the file as traffic.trace or demands.series; for links, {way_out('ignore', label)}"
        raise InputError(cause, table.source, table.line, fix)
