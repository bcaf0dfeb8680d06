"""A CSV file or a sheet with one LSP a row."""

from collections import Counter

from emulator.base.errors import InputError
from emulator.formats.builder import Builder, checked_name
from emulator.formats.detection import Format, detect
from emulator.formats.draft import DistinctNames, DraftLsp
from emulator.formats.limits import MAX_LISTED_LSPS
from emulator.formats.size_check import check_size
from emulator.formats.tables.column_names import AMOUNT, SOURCE, TARGET, Vocabulary
from emulator.formats.tables.header import AS_FOUND, Head, Layout
from emulator.formats.tables.table import Cells
from emulator.formats.text.input_file import FileName, InputFile

_COLUMNS = Vocabulary(
    ("bandwidth",),
    needed="source target",
    source=SOURCE + " head",
    target=TARGET + " tail",
    bandwidth=AMOUNT + " reservation reserved reservedbandwidth signaledbandwidth signalledbandwidth setupbw",
    name="name lsp lspname tunnel tunnelname lspid tunnelid id",
)


def read_lsps(path: FileName, notes: list[str], layout: Layout = AS_FOUND) -> list[DraftLsp]:
    """The LSPs. Columns other than the name, the ends and the bandwidth are left for the scenario to read."""
    file = InputFile.of(path).holding("LSPs")
    source, text = str(file), file.text(notes)
    if detect(text) is Format.LSP_LIST:
        fix = "list them as CSV, with a header such as name,from,to,bandwidth"
        raise InputError("this is a router's list of LSPs, which is not read", source, 1, fix)
    check_size(text, Format.TABLE, source, MAX_LISTED_LSPS)
    table = Head(text, source, layout).require(_COLUMNS)
    others = table.other_labels()
    builder = Builder(source)
    with table.reading():
        rows = [(table.line, row) for row in table.records(("bandwidth",), others)]
    if not rows:
        raise InputError("this file holds no LSPs", source, 1)
    _qualify_shared_names([row for _, row in rows], builder)
    distinct = DistinctNames(reserved=[row["name"] for _, row in rows if "name" in row])
    lines: dict[str, int] = {}
    with builder.reading():
        for line, row in rows:
            builder.line = line
            name = row.get("name") or distinct(f"{row['source']}-to-{row['target']}")
            if lines.setdefault(checked_name(name), line) != line:
                raise InputError(f"two LSPs have the name {name!r}; the first is on line {lines[name]}")
            if "bandwidth" not in row:
                builder.tally("LSPs with no bandwidth reserve nothing")
            cells = Cells({label: row.get(f"_{label}", "") for label in others}, table)
            bandwidth = builder.bandwidth(row.get("bandwidth", "0"))
            builder.draft.lsps.append(
                DraftLsp(name, row["source"], row["target"], bandwidth, cells, source, line)
            )
    notes += builder.finish().notes
    return builder.draft.lsps


def _qualify_shared_names(rows: list[dict[str, str]], builder: Builder) -> None:
    """On a Cisco network, every head end has its own Tunnel1."""
    named = [row for row in rows if "name" in row]
    head_ends = Counter(name for name, _ in {(row["name"], row["source"]) for row in named})
    for row in named:
        if head_ends[row["name"]] > 1:
            builder.tally("LSPs whose names repeat on other head ends were named as in A:Tunnel1")
            row["name"] = f"{row['source']}:{row['name']}"
