"""SNDlib's networks and demand matrices, in its native format and in XML."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from emulator.base.errors import InputError
from emulator.formats.arcs import without_opposites
from emulator.formats.builder import Builder, numbered_lines, parse_number, parse_point
from emulator.formats.text.xml_tree import Element

_UNITS = {"BITPERSEC": "bps", "KBITPERSEC": "k", "MBITPERSEC": "M", "GBITPERSEC": "G", "TBITPERSEC": "T"}
_NO_PATHS = "admissible paths were dropped: a demand may take any path"
_NAME = r"([^\s()]+)"
_ENDS = rf"{_NAME}\s*\(\s*{_NAME}\s+{_NAME}\s*\)\s*"
_SECTION = re.compile(r"([A-Z_]+)\s*\(\s*(\))?")
_ENTRIES = {
    "NODES": (re.compile(rf"{_NAME}(?:\s*\(\s*{_NAME}\s+{_NAME}\s*\))?"), "NAME ( X Y )"),
    "LINKS": (
        re.compile(rf"{_ENDS}{_NAME}\s+[^\s()]+\s+{_NAME}\s+[^\s()]+\s*\(([^()]*)\)"),
        "ID ( SOURCE TARGET ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULES )",
    ),
    "DEMANDS": (
        re.compile(rf"{_ENDS}[^\s()]+\s+{_NAME}\s+{_NAME}"),
        "ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH",
    ),
}


class _Link(NamedTuple):
    """An entry of the LINKS section, still as text."""

    line: int | None
    id: str
    a: str
    b: str
    installed: str
    routing_cost: str
    modules: list[str]


def read_sndlib_native(text: str, builder: Builder) -> None:
    sections: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for section, line, entry in _entries(text):
        sections[section].append((line, entry))
    meta = (entry.partition("=") for _, entry in sections["META"])
    unit = _unit({key.strip(): value.strip() for key, _, value in meta}.get("unit"), builder)
    for name, x, y in _parsed(sections, "NODES", builder):
        builder.add_node(name, parse_point(x, y) if x else None)
    links = [
        _Link(builder.line, id, a, b, installed, routing_cost, modules.split()[::2])
        for id, a, b, installed, routing_cost, modules in _parsed(sections, "LINKS", builder)
    ]
    _add_links(links, unit, None, builder)
    for _, src, dst, value, hops in _parsed(sections, "DEMANDS", builder):
        _add_demand(src, dst, builder.bandwidth(value, unit), hops, builder)
    if sections["ADMISSIBLE_PATHS"]:
        builder.note(_NO_PATHS)


def _entries(text: str) -> Iterator[tuple[str, int, str]]:
    """Each line inside a section."""
    section, opened, depth = "", 0, 0
    for number, line in numbered_lines(text):
        entry = line.partition(" #")[0].strip()
        if not depth:
            if start := _SECTION.fullmatch(entry):
                section, opened, depth = start[1], number, 0 if start[2] else 1
            elif not entry.startswith("?"):
                raise InputError("this line is in no section", line=number, fix="open one, as in LINKS (")
        elif entry == ")":
            depth -= 1
        else:
            if section == "ADMISSIBLE_PATHS" and entry.endswith("("):
                depth += 1
            yield section, number, entry
    if depth:
        raise InputError(f"the section {section} is never closed", line=opened, fix="was the file cut short?")


def _parsed(
    sections: dict[str, list[tuple[int, str]]], name: str, builder: Builder
) -> Iterator[Sequence[str]]:
    pattern, form = _ENTRIES[name]
    for builder.line, entry in sections[name]:
        if not (found := pattern.fullmatch(entry)):
            raise InputError(f"this is not an entry of {name}", fix=f"write {form}")
        yield found.groups()


def read_sndlib_xml(root: Element, builder: Builder) -> None:
    unit, coordinates = _unit(root.text_at("meta", "unit"), builder), None
    for nodes in root.all("networkStructure", "nodes"):
        coordinates = nodes.attributes.get("coordinatesType")
        for node in nodes.all("node"):
            builder.line = node.line
            points = (parse_point(at.needed("x"), at.needed("y")) for at in node.all("coordinates"))
            builder.add_node(node.needed("id"), next(points, None))
    links = [
        _Link(
            link.line,
            link.needed("id"),
            link.needed("source"),
            link.needed("target"),
            link.text_at("preInstalledModule", "capacity") or "0",
            link.text_at("routingCost") or "0",
            [module.needed("capacity") for module in link.all("additionalModules", "addModule")],
        )
        for link in root.all("networkStructure", "links", "link")
    ]
    _add_links(links, unit, coordinates, builder)
    for demand in root.all("demands", "demand"):
        builder.line = demand.line
        src, dst, value = map(demand.needed, ("source", "target", "demandValue"))
        _add_demand(src, dst, builder.bandwidth(value, unit), demand.text_at("maxPathLength"), builder)
    if any(root.all("demands", "demand", "admissiblePaths", "admissiblePath")):
        builder.note(_NO_PATHS)


def _unit(name: str | None, builder: Builder) -> str:
    unit = _UNITS.get((name or "").upper(), "")
    if unit:
        builder.note(f"capacities and demands were converted from {name} to bit/s")
    else:
        builder.note("the file names no known unit, so capacities and demands are plain numbers")
    return unit


def _add_demand(src: str, dst: str, bandwidth: int, max_hops: str | None, builder: Builder) -> None:
    builder.add_demand(src, dst, bandwidth)
    if max_hops not in (None, "UNLIMITED"):
        builder.tally("the hop limits of demands were dropped; traffic.max_hops sets one for all")


def _add_links(links: list[_Link], unit: str, coordinates: str | None, builder: Builder) -> None:
    priced = 0
    for link in links:
        builder.line = link.line
        if parse_number(link.routing_cost, "a routing cost") > 0:
            priced += 1
    if priced:
        fate = "are the links' costs" if priced == len(links) else "were dropped, as some links have none"
        builder.note(f"routing costs {fate}")
    for link in links:
        builder.line = link.line
        values = {"id": link.id} | ({"cost": link.routing_cost} if priced == len(links) else {})
        made = builder.add_link(builder.known(link.a), builder.known(link.b), values)
        capacity = builder.bandwidth(link.installed, unit)
        if not capacity and link.modules:
            builder.tally("links with no installed capacity were given their largest module")
            capacity = max(builder.bandwidth(module, unit) for module in link.modules)
        made.forward = replace(made.forward, capacity=capacity or None)
    if not without_opposites(builder.draft.links):
        builder.settle_rows(None)
    # The native format does not say what its coordinates are. Pixels are whole numbers.
    has_fractions = any(axis % 1 for node in builder.draft.nodes.values() for axis in node.position or ())
    builder.locate(geographic=coordinates == "geographical" if coordinates else has_fractions)
