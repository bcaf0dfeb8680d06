"""Tells what each sheet of a workbook holds, by its name or else by its header."""

import re
from collections.abc import Mapping
from typing import Literal

from emulator.formats.tables.column_names import DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS, squeezed
from emulator.formats.tables.header import Head

Role = Literal["links", "nodes", "demands", "LSPs", "timed rows"]

_NAMES: dict[Role, str] = {
    "LSPs": "lsp|tunnel",
    "demands": "demand|traffic|matrix|flow",
    "links": "link|edge|circuit|interface|topology|network|adjacenc",
}
_LSP_COLUMN = re.compile("lsp|tunnel|setup|holdpri|priority|protection|explicit|autobandwidth")
_DEMAND_COLUMN = re.compile("demand|traffic|volume|load|amount")
_LINK_FIELDS = {"delay", "cost", "length", "srlgs", "reservable", "members", "rtt"}


def sheet_roles(sheets: Mapping[str, str], source: str) -> dict[str, Role | None]:
    """The role of each sheet, or None if it has none."""
    roles = {name: _role(name, text, f"{source}#{name}") for name, text in sheets.items()}
    # The header source,target,bandwidth fits both links and demands.
    undecided: Role = "demands" if "links" in roles.values() else "links"
    return {name: undecided if role == "links or demands" else role for name, role in roles.items()}


def _role(name: str, text: str, source: str) -> Role | Literal["links or demands"] | None:
    named = next((role for role, words in _NAMES.items() if re.search(words, name, re.I)), None)
    head = Head(text, source)
    if head.is_matrix():
        return "links" if named == "links" else "demands"
    table = head.find(LINK_COLUMNS)
    if table is None:
        nodes = head.find(NODE_COLUMNS)
        placed = nodes and len(nodes.fields) > 1
        return "nodes" if nodes and (placed or re.search("node|router|site|pop", name, re.I)) else named
    link_fields, demand_fields = table.fields, DEMAND_COLUMNS.match(tuple(table.header))
    if "time" in demand_fields and "bandwidth" in demand_fields and named not in ("links", "LSPs"):
        times = {*table.column(table.header.index(demand_fields["time"].label))}
        is_one_day = len(times) == 1 and squeezed(demand_fields["time"].label) == "date"
        return "demands" if is_one_day and named == "demands" else "timed rows"
    if named:
        return named
    if any(_LSP_COLUMN.match(squeezed(label)) for label in table.header):
        return "LSPs"
    amount = demand_fields.get("bandwidth")
    capacity = link_fields.get("capacity") or link_fields.get("speed")
    if link_fields.keys() & _LINK_FIELDS or capacity not in (None, amount):
        return "links"
    return "demands" if amount and _DEMAND_COLUMN.match(squeezed(amount.label)) else "links or demands"
