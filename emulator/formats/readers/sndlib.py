"""SNDlib's networks and demand matrices, in its native format and in XML."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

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


def read_sndlib_native(text: str, builder: Builder) -> None:
    sections: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for section, line, entry in _entries(text):
        sections[section].append((line, entry))
    meta = (entry.partition("=") for _, entry in sections["META"])
    unit = _unit({key.strip(): value.strip() for key, _, value in meta}.get("unit"), builder)
    for name, x, y in _parsed(sections, "NODES", builder):
        builder.add_node(name, parse_point(x, y) if x else None)
    for id, a, b, installed, routing_cost, modules in _parsed(sections, "LINKS", builder):
        capacity = _capacity(installed, modules.split()[::2], unit, builder)
        _add_link(id, a, b, capacity, routing_cost, builder)
    _settle_links(None, builder)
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
    for link in root.all("networkStructure", "links", "link"):
        builder.line = link.line
        id, a, b = map(link.needed, ("id", "source", "target"))
        modules = [module.needed("capacity") for module in link.all("additionalModules", "addModule")]
        capacity = _capacity(link.text_at("preInstalledModule", "capacity") or "0", modules, unit, builder)
        _add_link(id, a, b, capacity, link.text_at("routingCost") or "0", builder)
    _settle_links(coordinates, builder)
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


def _capacity(installed: str, modules: list[str], unit: str, builder: Builder) -> int | None:
    capacity = builder.bandwidth(installed, unit)
    if not capacity and modules:
        builder.tally("links with no installed capacity were given their largest module")
        capacity = max(builder.bandwidth(module, unit) for module in modules)
    return capacity or None


def _add_link(id: str, a: str, b: str, capacity: int | None, routing_cost: str, builder: Builder) -> None:
    cost = {"cost": routing_cost} if parse_number(routing_cost, "a routing cost") > 0 else {}
    link = builder.add_link(builder.known(a), builder.known(b), {"id": id} | cost)
    link.forward = replace(link.forward, capacity=capacity)


def _settle_links(coordinates: str | None, builder: Builder) -> None:
    links = builder.draft.links
    priced = [link for link in links if link.forward.cost is not None]
    if 0 < len(priced) < len(links):
        builder.note("routing costs were dropped, as some links have none")
        for link in priced:
            link.forward = replace(link.forward, cost=None)
    elif priced:
        builder.note("routing costs are the links' costs")
    if not without_opposites(links):
        builder.settle_rows(None)
    # The native format does not say what its coordinates are. Pixels are whole numbers.
    has_fractions = any(axis % 1 for node in builder.draft.nodes.values() for axis in node.position or ())
    builder.locate(geographic=coordinates == "geographical" if coordinates else has_fractions)
