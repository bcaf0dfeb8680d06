"""Opens a network in any of the formats."""

import re
from dataclasses import replace

from emulator.base.errors import InputError
from emulator.base.garbage import seldom_collecting
from emulator.formats.builder import Builder, numbered_lines
from emulator.formats.detection import Format, detect
from emulator.formats.draft import Draft
from emulator.formats.readers.containerlab import read_containerlab
from emulator.formats.readers.edge_list import edge_list_separator, read_edge_list
from emulator.formats.readers.gml import read_gml
from emulator.formats.readers.graphml import read_graphml
from emulator.formats.readers.native import read_native
from emulator.formats.readers.net2plan import is_net2plan, read_net2plan
from emulator.formats.readers.node_link import read_node_link
from emulator.formats.readers.pyntm import read_pyntm
from emulator.formats.readers.repetita import read_repetita
from emulator.formats.readers.sndlib import read_sndlib_native, read_sndlib_xml
from emulator.formats.readers.tabular.link_list import read_link_list
from emulator.formats.readers.tabular.workbook import read_workbook
from emulator.formats.readers.ted import cisco, frr, junos
from emulator.formats.readers.ted.network import read_ted
from emulator.formats.size_check import check_size
from emulator.formats.tables.column_names import LINK_COLUMNS
from emulator.formats.tables.header import AS_FOUND, Head, Layout
from emulator.formats.tables.table import Table
from emulator.formats.text.input_file import FileName, InputFile
from emulator.formats.text.xml_tree import parse_xml

_AS_CSV = "as CSV, with a header such as source,target,capacity,cost"
_ANY_ROUTER = f"run {junos.COMMAND} (Junos), {cisco.COMMAND} (Cisco), or on FRRouting {frr.COMMAND}"
_USUAL_HEADER = re.compile(r'\b(?:source|src|from)"?[,;|\t] *+"?(?:target|dst|dest|destination|to)\b', re.I)
"""A file that has this, even below too many titles, is no edge list."""
_READERS = {
    Format.NODE_LINK: read_node_link,
    Format.SNDLIB: read_sndlib_native,
    Format.REPETITA: read_repetita,
    Format.PYNTM: read_pyntm,
    Format.GML: read_gml,
    Format.CONTAINERLAB: read_containerlab,
}
_DUMPS = {
    Format.JUNOS_XML: junos.parse_junos_xml,
    Format.JUNOS_JSON: junos.parse_junos_json,
    Format.JUNOS_TEXT: junos.parse_junos_text,
    Format.CISCO: cisco.parse_cisco,
    Format.FRR: frr.parse_frr,
}
_NOT_READ = {
    Format.JUNOS_SUMMARY: f"give the whole output of {junos.COMMAND}, which has the bandwidths",
    Format.CISCO_SUMMARY: f"give the whole output of {cisco.COMMAND}",
    Format.TIME_STAMPED: "remove the time stamps, or log the session again without them",
    Format.OSPF: _ANY_ROUTER,
    Format.ISIS: _ANY_ROUTER,
    Format.LSP_LIST: f"list LSPs as CSV with name,from,to,bandwidth, and for the network {_ANY_ROUTER}",
    Format.REPETITA_DEMANDS: "open the .graph file, and give this one as its demands",
    Format.FRR_TEXT: "run the command again with json at its end",
    Format.DOT: f"export it as GML or GraphML, or list its links {_AS_CSV}",
    Format.NETGRAPH: f"export its expanded graph as NetworkX node-link JSON, or its links {_AS_CSV}",
}
"""Formats that are recognised only in order to say what to do instead."""


def read_topology(path: FileName, layout: Layout = AS_FOUND) -> Draft:
    """The network in a file, whatever the file's name."""
    file, notes = InputFile.of(path), list[str]()
    with seldom_collecting:
        if file.is_workbook and file.sheet is None:
            draft = read_workbook(file, layout, parse_network)
        else:
            draft = parse_network(file.text(notes), str(file), layout)
    if not draft.links:
        fix = "give it as the demands of a network" if draft.demands else None
        raise InputError("this file holds no links", str(file), 1, fix)
    draft.ids()  # Refuses a repeated id.
    return replace(draft, notes=notes + draft.notes)


def parse_network(text: str, source: str, layout: Layout = AS_FOUND) -> Draft:
    format = detect(text)
    check_format(text, format, source, layout)
    if format is Format.YAML:
        return read_native(text, source)
    builder = Builder(source)
    with builder.reading():
        if format is Format.TABLE:
            _read_table(text, builder, layout)
        elif format in _DUMPS:
            read_ted(_DUMPS[format], format.pattern, text, builder)
        elif format is Format.XML:
            _read_xml(text, builder)
        else:
            _READERS[format](text, builder)
    return builder.finish()


def check_format(text: str, format: Format, source: str, layout: Layout) -> None:
    """Refuse a format that is not read, a file that is too large, and a layout for what is no table."""
    if format in _NOT_READ:
        cause = f"this is {format.description}, which is not read here"
        raise InputError(cause, source, 1, _NOT_READ[format])
    if layout != AS_FOUND and format is not Format.TABLE:
        raise InputError(f"columns and rows are for tables, and this is {format.description}", source, 1)
    check_size(text, format, source)


def _read_xml(text: str, builder: Builder) -> None:
    root = parse_xml(text)
    if root.tag == "graphml":
        read_graphml(root, builder)
    elif root.tag != "network":
        raise InputError(f"this XML starts with <{root.tag}>: neither GraphML nor SNDlib", line=root.line)
    elif is_net2plan(root):
        read_net2plan(root, builder)
    else:
        read_sndlib_xml(root, builder)


def _read_table(text: str, builder: Builder, layout: Layout) -> None:
    first_line = next((number for number, _ in numbered_lines(text)), None)
    if first_line is None:
        raise InputError("the file is empty", line=1)
    head = Head(text, builder.draft.source, layout)
    if head.is_matrix():
        fix = f"give a traffic matrix as the demands of a network, and list links {_AS_CSV}"
        raise InputError("this is a matrix, and not a list of links", line=first_line, fix=fix)
    table = head.find(LINK_COLUMNS)
    has_header = layout.columns or (table is None and _USUAL_HEADER.search(text))
    separator = None if has_header else edge_list_separator(text)
    if table and not (separator and _header_is_a_link(table, text, separator, first_line)):
        read_link_list(table, builder, layout.rows)
    elif separator:
        read_edge_list(text, builder, separator, layout.rows)
    else:
        error = head.error(LINK_COLUMNS)
        cause = error.cause if has_header else f"this is in no other known format, and {error.cause}"
        raise InputError(cause, line=error.line, fix=error.fix)


def _header_is_a_link(table: Table, text: str, separator: str, first_line: int) -> bool:
    """In a list with no header, the line `A,B` looks like the header `a,b`."""
    if any(len(label) > 1 for label in table.header[:2]):
        return False
    names = [name.strip() for _, line in numbered_lines(text) for name in line.split(separator)[:2]]
    alike = all(len(name) == 1 and name.isupper() == table.header[0].isupper() for name in names)
    return table.line > first_line or alike or any(names.count(label) > 1 for label in table.header[:2])
