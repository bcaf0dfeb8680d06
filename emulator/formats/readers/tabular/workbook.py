"""A network in a workbook: a sheet of links, and optional sheets of nodes, demands and LSPs."""

from collections.abc import Callable
from dataclasses import replace

from emulator.formats.builder import Builder
from emulator.formats.draft import Draft
from emulator.formats.readers.tabular.demand_table import add_demand_table
from emulator.formats.readers.tabular.lsp_list import read_lsps
from emulator.formats.tables.column_names import DEMAND_COLUMNS, LINK_COLUMNS, NODE_COLUMNS
from emulator.formats.tables.header import Head, Layout
from emulator.formats.tables.sheet_roles import Role
from emulator.formats.tables.table import Table
from emulator.formats.text.input_file import InputFile


def read_workbook(
    file: InputFile, layout: Layout, parse_network: Callable[[str, str, Layout], Draft]
) -> Draft:
    """Each of the layout's columns applies to the sheets that have it."""
    links = file.holding("links")
    others = {name: role for name, role in file.roles.items() if name != links.sheet}

    def only(role: Role) -> InputFile | None:
        """The sheet with this role. If there are several, the user must choose, so none is read."""
        names = [name for name, held in others.items() if held == role]
        if len(names) != 1:
            return None
        del others[names[0]]
        return file.with_sheet(names[0])

    nodes, demands, lsps = only("nodes"), only("demands"), only("LSPs")
    of_links, of_nodes, of_demands, of_lsps = shared_out(layout, links, nodes, demands, lsps)
    draft = parse_network(links.text(), str(links), of_links)
    if nodes:
        draft = _with_nodes(draft, Head(nodes.text(), str(nodes), of_nodes).require(NODE_COLUMNS))
    if demands:
        builder = Builder(str(demands))
        builder.draft.nodes = draft.all_nodes()
        add_demand_table(demands.text(), builder, of_demands)
        builder.give_demands(draft)
        draft.demands = builder.draft.demands
    if lsps:
        draft.lsps = read_lsps(lsps, draft.notes, of_lsps)
    if others:
        names = ", ".join(map(repr, others))
        draft.notes.append(f"{file.path.name}: sheets that were not read: {names}; FILE#SHEET chooses one")
    return draft


def shared_out(layout: Layout, network: InputFile | None, *others: InputFile | None) -> list[Layout]:
    """A layout for each table, with the columns that it has. The network's also takes those that none has."""
    own, *found = (
        layout.within(each.text()) if each and layout.columns else () for each in (network, *others)
    )
    # Where two tables have one header, capacity and cost mean the links', and bandwidth the other's.
    of_links = {
        each for each in own if LINK_COLUMNS.field_of(each[0]) and not DEMAND_COLUMNS.field_of(each[0])
    }
    found = [tuple(each for each in columns if each not in of_links) for columns in found]
    shared = {
        each for each in own if each[0] == "ignore" or LINK_COLUMNS.field_of(each[0]) in ("source", "target")
    }
    elsewhere = set().union(*found) - shared
    return [
        Layout(tuple(each for each in layout.columns if each not in elsewhere), layout.rows),
        *map(Layout, found),
    ]


def _with_nodes(links: Draft, table: Table) -> Draft:
    """The network with the routers of a sheet that has one a row."""
    builder, is_geographic = Builder(table.source), "longitude" in table.fields
    axes = ("longitude", "latitude") if is_geographic else ("x", "y")
    with table.reading():
        for row in table.records(("capacity", "mtbf", "mttr")):
            builder.line = table.line
            builder.add_listed_node(row, *axes)
    builder.note(*table.unused())
    listed = builder.draft
    if unlisted := [name for name in links.nodes if name not in listed.nodes]:
        builder.note(f"links also join nodes that are not listed here: {', '.join(unlisted[:5])}")
    # The notes on delays are made again, as the nodes' positions may give the links their lengths.
    notes = [note for note in links.notes if not note.partition(": ")[2].startswith(Builder.DELAY_NOTES)]
    builder.draft = replace(links, nodes=links.nodes | listed.nodes, notes=notes + listed.notes)
    builder.locate(geographic=is_geographic)
    return builder.finish()
