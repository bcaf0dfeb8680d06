"""Turns a parsed TED into a network: pairs the directions of each link, and replaces LANs by links."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from emulator.base.errors import InputError
from emulator.base.units import format_bandwidth, to_units
from emulator.formats.builder import Builder, checked_name
from emulator.formats.draft import DistinctNames, DraftDirection
from emulator.formats.readers.ted.database import HALF_LINKS, Ted, TedLink
from emulator.formats.readers.ted.terminal import outputs
from emulator.formats.tables.column_names import is_address

_MOST_COPIES = 100


class _Arc(NamedTuple):
    """An advertised link, with the names of its router and of the router or LAN that it reaches."""

    src: str
    dst: str
    link: TedLink


def read_ted(parse: Callable[[str, Builder], Ted], pattern: str, text: str, builder: Builder) -> None:
    """`pattern` tells the outputs that are databases from those of other commands."""
    ted = _fullest(parse, pattern, text, builder)
    arcs, lans = _arcs(ted, _add_routers(ted, builder), builder)
    _add_links(arcs, ted, builder)
    for lan, members in lans.items():
        _add_lan(lan, members, ted, builder)
    if not builder.draft.links:
        ted.truncated = ted.truncated or "no link has both its ends in it"
    if ted.truncated:
        fix = f"turn the pager off, and copy the whole output of: {ted.command}"
        cause = f"the dump is truncated: {ted.truncated}"
        raise InputError(cause, line=text.rstrip().count("\n") + 1, fix=fix)
    areas = dict.fromkeys(link.area for node in ted.nodes for link in node.links if link.area)
    if len(areas) > 1:
        builder.note(f"these were merged into one area, which LSPs cross freely: {', '.join(areas)}")
    if all(link.forward.capacity is None for link in builder.draft.links):
        builder.note(f"this dump has no bandwidths; they are in the output of: {ted.command}")
    elif bare := [arc for arc in arcs if arc.link.capacity is arc.link.reservable is None]:
        builder.note(
            f"directions that advertise no bandwidth may not run RSVP, but were read as TE links "
            f"({len(bare)}, from line {bare[0].link.line}); set te: false on those that do not"
        )
    _note_reservations([*arcs, *itertools.chain(*lans.values())], builder)


def _fullest(parse: Callable[[str, Builder], Ted], pattern: str, text: str, builder: Builder) -> Ted:
    """The fullest copy of the database, with any other whole one that adds routers, as of another area."""
    copies: list[Ted] = []
    error = InputError("the dump is truncated", line=1)
    for count, output in enumerate(outputs(text, pattern)):
        if count == _MOST_COPIES:
            raise InputError(f"the file is above the limit of {_MOST_COPIES} databases", line=1)
        try:
            ted = parse(output.text, builder)
        except InputError as broken:
            error = broken
            continue
        if output.at_pager:
            ted.truncated = ted.truncated or "it stops at the pager's prompt or at Ctrl-C"
        elif output.is_framed:
            ted.is_whole = True
        elif output.text.rstrip()[-1] not in "}>":
            ted.check_last_link()
        copies.append(ted)
    if not copies:
        raise error
    copies.reverse()  # Of equal copies, the last is the newest.
    best, *others = sorted(copies, key=_fullness, reverse=True)
    for other in others:
        if {node.id for node in other.nodes} <= {node.id for node in best.nodes}:
            builder.line = None
            builder.tally("further copies of the database were left out, in favour of the fullest")
        else:
            best.nodes += other.nodes
            best.truncated = best.truncated or other.truncated
    return best


def _fullness(ted: Ted) -> tuple[int, int, bool]:
    links = [link for node in ted.nodes for link in node.links]
    return sum(link.capacity is not None for link in links), len(links), not ted.truncated


def _add_routers(ted: Ted, builder: Builder) -> dict[str, str]:
    """Add each router once, however many areas or IGPs list it. Gives the name for each id."""
    routers = [node for node in ted.nodes if not node.is_lan]
    distinct = DistinctNames(node.name for node in routers)
    overloaded = {node.router_id or node.id for node in routers if node.overload}
    by_identity: dict[str, str] = {}
    # An entry with a host name comes first, so that it names a router that OSPF lists too.
    for node in sorted(routers, key=lambda node: node.name == node.router_id):
        builder.line = node.line
        if (identity := node.router_id or node.id) not in by_identity:
            by_identity[identity] = builder.numbered(node.name, distinct)
            values = {"address": identity} if node.router_id else {}
            builder.add_node(by_identity[identity], None, values | {"overload": str(identity in overloaded)})
    return by_identity | {node.id: by_identity[node.router_id or node.id] for node in routers}


def _arcs(ted: Ted, names: dict[str, str], builder: Builder) -> tuple[list[_Arc], dict[str, list[_Arc]]]:
    """The arcs between routers, and the arcs to each LAN."""
    lan_ids = {node.id for node in ted.nodes if node.is_lan} - names.keys()
    advertised = [(node, link) for node in ted.nodes if not node.is_lan for link in node.links]
    owners = {link.local_address: names[node.id] for node, link in advertised if link.local_address}
    arcs: list[_Arc] = []
    lans: dict[str, list[_Arc]] = defaultdict(list)
    seen: dict[Hashable, list[tuple[str | None, set[Hashable]]]] = defaultdict(list)
    for node, link in advertised:
        builder.line, src = link.line, names[node.router_id or node.id]
        dst = names.get(link.neighbor) or owners.get(link.remote_address or "")
        interfaces = seen[src, dst, link.local_address, link.remote_address]
        if _is_repeated(link, (node.line, link.area), interfaces):
            builder.tally("links that several IGPs, areas or levels advertise were read once")
        elif link.to_lan or link.neighbor in lan_ids or (dst is None and _is_pseudonode(link.neighbor)):
            lans[link.neighbor].append(_Arc(src, link.neighbor, link))
        elif dst is None:
            _leave_out(link, ted, builder, may_be_cut_off=True)
        else:
            arcs.append(_Arc(src, dst, link))
    return arcs, lans


def _is_repeated(link: TedLink, area: Hashable, interfaces: list[tuple[str | None, set[Hashable]]]) -> bool:
    """Whether another area has listed this interface. Unnumbered links share addresses, even in one area.

    `interfaces` holds the index and the areas of each one so far that has these addresses.
    """
    for index, areas in interfaces:
        is_another = index and link.local_index and index != link.local_index
        if area not in areas and not is_another:
            areas.add(area)
            return True
    interfaces.append((link.local_index, {area}))
    return False


def _leave_out(link: TedLink, ted: Ted, builder: Builder, may_be_cut_off: bool) -> None:
    builder.tally(HALF_LINKS)
    if may_be_cut_off and not ted.is_whole:
        cause = f"it lacks the far end of the link on line {link.line}, and is not between two prompts"
        ted.truncated = ted.truncated or cause


def _is_pseudonode(id: str) -> bool:
    """Whether an id has the form of a LAN's: `10.0.0.2-1` in Junos's OSPF, or `mx1.02` in IS-IS."""
    stem, dot, number = id.rpartition(".")
    in_isis = bool(stem and dot) and len(number) == 2 and number != "00" and not is_address(id)
    return in_isis or is_address(id.rpartition("-")[0])


def _add_links(arcs: list[_Arc], ted: Ted, builder: Builder) -> None:
    """Match opposite arcs by their addresses and interface indexes, and any that are left in order."""
    keys: list[Callable[[TedLink], tuple[Hashable, Hashable]]] = [
        lambda link: ((link.local_address, link.local_index), (link.remote_address, link.remote_index)),
        lambda link: (link.local_address, link.remote_address),
        lambda link: (None, None),
    ]
    opposite: dict[int, int] = {}
    for key in keys:
        waiting: dict[Hashable, list[int]] = defaultdict(list)
        for index, (src, dst, link) in enumerate(arcs):
            if index in opposite:
                continue
            near, far = key(link)
            partners = [i for i in waiting[dst, src, far, near] if not _contradict(link, arcs[i].link)]
            if partners:
                waiting[dst, src, far, near].remove(partners[0])
                opposite[index], opposite[partners[0]] = partners[0], index
            else:
                waiting[src, dst, near, far].append(index)
    last = ted.nodes[-1].name if ted.nodes else None
    for index, arc in enumerate(arcs):
        builder.line = arc.link.line
        if index not in opposite and arc.link.leaves_as:
            builder.tally("links to another AS became one-way links")
            _add_link(arc.src, arc.dst, arc.link, None, builder)
        elif index not in opposite:
            _leave_out(arc.link, ted, builder, may_be_cut_off=arc.dst == last)
        elif index < opposite[index]:
            _add_link(arc.src, arc.dst, arc.link, arcs[opposite[index]].link, builder)


def _contradict(one: TedLink, other: TedLink) -> bool:
    """Whether their addresses show that two arcs are not the directions of one link."""
    ends = (one.remote_address, other.local_address), (other.remote_address, one.local_address)
    return all(named and actual and named != actual for named, actual in ends)


def _add_lan(lan: str, members: list[_Arc], ted: Ted, builder: Builder) -> None:
    builder.line = members[0].link.line
    routers = len({member.src for member in members})
    if routers == 1:
        _leave_out(members[0].link, ted, builder, may_be_cut_off=True)
    elif routers > 2:
        builder.tally(
            "LANs of more than two routers became a mesh of links in one SRLG, each with its interface's "
            "whole bandwidth"
        )
    shared = (f"lan-{lan}",) if routers > 2 else ()
    for one, other in itertools.combinations(members, 2):
        if one.src != other.src:
            forward = replace(one.link, srlgs=one.link.srlgs + shared)
            _add_link(one.src, other.src, forward, other.link, builder)


def _add_link(a: str, b: str, forward: TedLink, backward: TedLink | None, builder: Builder) -> None:
    def checked(names: tuple[str, ...] | None) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(checked_name, names or ())))

    link = builder.add_link(a, b, {})
    link.forward, link.colors = _direction(forward), checked(forward.colors)
    link.srlgs = checked(forward.srlgs + (backward.srlgs if backward else ()))
    link.one_way = backward is None
    if backward:
        link.backward, link.reverse_colors = _direction(backward), checked(backward.colors)
        # A value that only one end advertises serves both directions.
        link.forward = link.forward.over(replace(link.backward, address=None))


def _direction(link: TedLink) -> DraftDirection:
    capacity = link.capacity or link.reservable or link.capacity
    # As a share, the reservable bandwidth follows when a scenario changes the capacity.
    reservable = Fraction(link.reservable, capacity) if capacity and link.reservable is not None else None
    return DraftDirection(
        capacity,
        link.delay,
        link.igp_metric if link.te_metric is None else link.te_metric,
        link.te_metric if link.igp_metric is None else link.igp_metric,
        reservable,
        address=link.local_address if link.local_address and is_address(link.local_address) else None,
    )


def _note_reservations(arcs: list[_Arc], builder: Builder) -> None:
    reserved = [
        link.reservable - link.unreserved
        for _, _, link in arcs
        if link.reservable and link.unreserved is not None and link.unreserved < link.reservable
    ]
    if reserved:
        total = format_bandwidth(to_units(sum(reserved)))
        builder.note(
            f"{total} was reserved on {len(reserved)} link directions at the time of the dump; "
            "these reservations are not loaded"
        )
