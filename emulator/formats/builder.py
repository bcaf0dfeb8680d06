"""What all readers share: parsing values, enforcing limits, and noting each kind of assumption once."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath
from typing import Any

from emulator.base.errors import InputError, printable, suggest
from emulator.base.units import (
    MAX_BANDWIDTH,
    MILLISECOND,
    parse_bandwidth,
    parse_cost,
    parse_reservable,
    parse_share,
    parse_time,
    split_bundle,
    unlike_scales,
)
from emulator.formats.arcs import kind_of_rows, pair_arcs
from emulator.formats.draft import DistinctNames, Draft, DraftDirection, DraftLink
from emulator.formats.geography import Point, on_the_globe
from emulator.formats.limits import MAX_DEMANDS, MAX_LINKS, MAX_MEMBERS, MAX_NAME_LENGTH, MAX_NODES
from emulator.formats.tables.column_names import is_address, is_bare, parse_flag, with_unit
from emulator.network.document import mean_times_in
from emulator.network.topology import Demand, Node

_KM_PER = {"": 1.0, "km": 1.0, "m": 0.001, "cm": 0.00001, "ft": 0.0003048, "mi": 1.609344}
_LONGEST_BARE_DELAY = 100 * MILLISECOND
"""Half way round the earth in fibre. Less stays seconds, which `to_networkx` gives and stored files use."""
_LONGEST_KM = 1e9

_cost = functools.lru_cache(4096)(parse_cost)
_time = functools.lru_cache(4096)(parse_time)


class Builder:
    """Builds a `Draft`. A reader keeps `line` current, and errors inside `reading()` get that line."""

    DELAY_NOTES = (
        "links with no delay or length take the default delay, 1 ms unless set",
        "delays were worked out from distances, at 5 µs/km",
    )

    def __init__(self, source: str) -> None:
        self.draft = Draft(source)
        self.line: int | None = None
        self._tallies: dict[str, tuple[int, int | None]] = {}
        self._lookalike: str | None = None
        self._by_address: dict[str, str] = {}
        self._spellings: dict[str, str] = {}

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise error.at(self.draft.source, self.line) from None

    def note(self, *texts: str) -> None:
        self.draft.notes += (f"{PurePath(self.draft.source).name}: {text}" for text in texts)

    def tally(self, text: str) -> None:
        """Count one occurrence. `finish` writes a single note with the count and the first line."""
        count, line = self._tallies.get(text, (0, self.line))
        self._tallies[text] = count + 1, line

    def bandwidth(self, text: str, unit: str = "") -> int:
        amount, exact = rounded_bandwidth(with_unit(text, unit))
        if not exact:
            self.tally("bandwidths were rounded to 0.001")
        return amount

    def known(self, name: str) -> str:
        if name not in self.draft.nodes:
            raise InputError(f"there is no node {name!r}", fix=suggest(name, self.draft.nodes))
        return name

    def add_node(self, name: str, position: Point | None = None, values: Mapping[str, str] = {}) -> None:
        """`values` are the text of its fields (`NODE_ATTRIBUTES`)."""
        if name in self.draft.nodes:
            raise InputError(f"the node {name!r} is listed twice")
        _within(len(self.draft.nodes), MAX_NODES, "nodes")
        self.draft.nodes[name] = Node(
            checked_name(name),
            self.bandwidth(values["capacity"]) if "capacity" in values else None,
            position,
            self._address(values.get("address")),
            parse_flag(values.get("shortcuts", "no")),
            parse_flag(values.get("overload", "no")),
            **_mean_times(values),
        )

    def add_listed_node(self, row: Mapping[str, str], *axes: str) -> None:
        """Add the node of a table's row. `axes` are the two fields of its position."""
        point = [row[axis].replace(",", ".") for axis in axes if axis in row]
        self.add_node(row["name"], parse_point(*point) if len(point) == 2 else None, row)

    def numbered(self, label: str, distinct: DistinctNames, what: str = "node") -> str:
        """The name for a label that others may share."""
        if (name := distinct(label)) != label:
            self.tally(f"repeated {what} names were numbered, as in A, A.2, A.3")
        return name

    def _address(self, text: str | None) -> str | None:
        if text is None or is_address(text):
            return text
        self.tally("addresses that are not IPv4 were dropped")
        return None

    def add_link(self, a: str, b: str, values: Mapping[str, str]) -> DraftLink:
        """A link from the text of its fields (`LINK_ATTRIBUTES`). Ends not yet listed are added."""
        for end in (a, b):
            if end not in self.draft.nodes:
                self.add_node(end)
                self._compare_spelling(end)
        link = DraftLink(a, b, self._direction(values), line=self.line, **_mean_times(values))
        if "price" in values:
            link.price = _price(values["price"])
        if "id" in values:
            link.id = checked_name(values["id"])
        if "length" in values:
            link.length_km = _length_km(values["length"])
        if "min_links" in values:
            link.min_links = _count(values["min_links"], "a number of links") or 1
        if "loss" in values:
            link.loss = parse_share(values["loss"])
        if "one_way" in values:
            link.one_way = parse_flag(values["one_way"])
        link.srlgs, link.colors = _listed(values.get("srlgs")), _listed(values.get("colors"))
        if a == b:
            self.tally("links from a node to itself were dropped")
        else:
            _within(len(self.draft.links), MAX_LINKS, "links")
            self.draft.links.append(link)
        return link

    def _compare_spelling(self, name: str) -> None:
        """Note names that differ only in case or spacing: a typing error in a link creates a node."""
        if (other := self._spellings.setdefault(plain_spelling(name), name)) != name:
            self._lookalike = self._lookalike or f"{other!r} and {name!r}"
            self.tally(f"names as alike as {self._lookalike} were read as different nodes")

    def _direction(self, values: Mapping[str, str]) -> DraftDirection:
        capacity, members = self._bundle(values)
        reservable = self._reservable(values["reservable"]) if "reservable" in values else None
        if capacity is None and isinstance(reservable, int):
            capacity, reservable = reservable, None
        cost = values.get("cost") or values.get("igp_cost")
        return DraftDirection(
            capacity,
            _delay(values),
            _cost(cost) if cost else None,
            _cost(values["igp_cost"]) if "igp_cost" in values else None,
            reservable,
            parse_flag(values["te"]) if "te" in values else None,
            self._address(values.get("address")),
            members,
        )

    def _bundle(self, values: Mapping[str, str]) -> tuple[int | None, int | None]:
        """A link's whole capacity, and its members. `capacity` is of the whole, and `speed` of one member."""
        members = _count(values["members"], "a number of members") if "members" in values else None
        if members == 0:
            raise InputError("this link has no members", fix="give their number, or remove the link")
        text = values.get("capacity") or values.get("speed")
        if text is None:
            return None, members
        times, each = split_bundle(text)
        if times and members not in (None, times):
            raise InputError(f"the capacity {text!r} is not that of {members} members")
        members = members or times
        if "capacity" not in values:
            times = members
        capacity = (times or 1) * self.bandwidth(each)
        if capacity > MAX_BANDWIDTH:
            raise InputError(f"{times} times {each} is above the largest bandwidth, 100T")
        return capacity, members

    def _reservable(self, text: str) -> int | Fraction:
        if not text.endswith("%"):
            return self.bandwidth(text)
        if 0 < (share := parse_reservable(text)) <= Fraction(1, 100):
            fix = f"write {float(share * 10_000):g} for that many percent, or a bandwidth"
            raise InputError(f"a reservable {text} could be a share that was meant as a fraction", fix=fix)
        return share

    def add_demand(self, src: str, dst: str, bandwidth: int) -> None:
        src, dst = self.router(src), self.router(dst)
        if src != dst:
            _within(len(self.draft.demands), MAX_DEMANDS, "demands")
            self.draft.demands.append(Demand(src, dst, bandwidth))
        elif bandwidth:
            self.tally("demands from a node to itself were dropped")

    def router(self, text: str) -> str:
        """The name of the node that has this name or this router ID."""
        if text in self.draft.nodes:
            return text
        if text not in self._by_address:  # Nodes may have been added since it was made.
            self._by_address = {node.address: name for name, node in self.draft.nodes.items() if node.address}
        return self.known(self._by_address.get(text, text))

    def pair_directions(self, *, by_id_only: bool = False) -> None:
        """Treat the links added so far as directed arcs, and join the opposite ones."""
        declared = sum(arc.one_way for arc in self.draft.links)
        self.draft.links = pair_arcs(self.draft.links, by_id_only=by_id_only)
        if single := sum(link.one_way for link in self.draft.links) - declared:
            self.note(f"directions with no opposite became one-way links ({single})")

    def settle_rows(self, rows: str | None) -> None:
        """Join opposite entries if each is one direction. `rows` says so, or else the entries do."""
        if (rows or kind_of_rows(self.draft.links)) == "directions":
            if rows is None:
                self.note("every link is listed both ways, so each entry was read as one direction")
            self.pair_directions()

    def give_demands(self, network: Draft) -> None:
        """Tell the network all that is doubtful about the demands that were read for it."""
        capacity = max((link.forward.capacity or 0 for link in network.links), default=0)
        largest = max((demand.bandwidth for demand in self.draft.demands), default=0)
        if note := unlike_scales("demand", largest, capacity):
            self.note(note)
        network.notes += self.finish().notes
        network.unitless_demands = self.draft.unitless_demands

    def locate(self, *, geographic: bool) -> None:
        """Decide whether positions are longitudes and latitudes. If so, derive the links' lengths."""
        points = {name: node.position for name, node in self.draft.nodes.items() if node.position}
        self.draft.geographic = geographic and bool(points) and on_the_globe(points.values())
        if self.draft.geographic:
            for link in self.draft.links:
                link.length_km = self.draft.length_of(link)
        elif points and geographic:
            self.note("the coordinates are not longitudes and latitudes, so they only serve drawings")

    def forget_origin(self) -> None:
        """Drop positions of 0, 0, which some formats write for an unknown position."""
        for name, node in self.draft.nodes.items():
            if node.position == (0, 0):
                self.draft.nodes[name] = replace(node, position=None)

    def finish(self) -> Draft:
        for text, (count, line) in self._tallies.items():
            where = f"from line {line}" if count > 1 else f"on line {line}"
            self.note(f"{text} ({count}, {where})" if line else f"{text} ({count})")
        lengths = [link.length_km for link in self.draft.links if link.forward.delay is None]
        unknown = lengths.count(None)
        for text, count in zip(self.DELAY_NOTES, (unknown, len(lengths) - unknown), strict=True):
            if count:
                self.note(f"{text} ({count})")
        return self.draft


def plain_spelling(name: str) -> str:
    """The same text for names that differ only in case, spacing or a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def checked_name(name: str) -> str:
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name {name[:20]!r}... is above the limit of {MAX_NAME_LENGTH} characters")
    if not name:
        raise InputError("a name is empty")
    if not name.isprintable() and printable(name) != name:
        raise InputError(f"the name {name!r} holds a control character")
    return name


def parse_number(text: str, what: str = "a number") -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{text!r} is not {what}")
    return number


def parse_point(x: str, y: str) -> Point:
    return parse_number(x, "a coordinate"), parse_number(y, "a coordinate")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip()[:1] not in ("", "#"):
            yield number, line


@functools.lru_cache(4096)
def rounded_bandwidth(text: str) -> tuple[int, bool]:
    """The amount, and whether it is exact."""
    try:
        return parse_bandwidth(text), True
    except InputError:
        return parse_bandwidth(text, rounded=True), False


def _delay(values: Mapping[str, str]) -> int | None:
    """The delay one way. A bare number is seconds, unless no fibre could take so long."""
    for field, trips in (("delay", 1), ("rtt", 2)):
        if field in values:
            delay = _time(values[field]) // trips
            if delay > _LONGEST_BARE_DELAY and is_bare(values[field]):
                cause = f"the {field} {values[field]} has no unit, and as seconds no fibre takes so long"
                fix = f"call it {field}_ms or {field}_s, or for a table give columns: {{{field}_ms: HEADER}}"
                raise InputError(cause, fix=fix)
            return delay
    return None


def _mean_times(values: Mapping[str, str]) -> dict[str, Any]:
    for key in ("mtbf", "mttr"):
        if key in values and is_bare(values[key]):  # Data sheets mean hours, and our YAML seconds.
            raise InputError(f"the {key} {values[key]} has no unit", fix=f"call it {key}_h, or write 12h")
    return mean_times_in(values)


def _price(text: str) -> float:
    if (price := parse_number(text, "a price")) < 0:
        raise InputError(f"the price {text} is below zero")
    return price


def _count(text: str, what: str) -> int:
    number = parse_number(text, what)
    if number % 1 or not 0 <= number <= MAX_MEMBERS:
        raise InputError(f"{text!r} is not {what}", fix=f"give a whole number up to {MAX_MEMBERS:,}")
    return int(number)


def _length_km(text: str) -> float:
    number = text.casefold().rstrip("cfikmt")
    unit = text.casefold()[len(number) :]
    km = parse_number(number, "a length") * _KM_PER.get(unit, -1)
    if not 0 <= km <= _LONGEST_KM:
        raise InputError(f"{text!r} is not a length", fix="give kilometres")
    return km


@functools.lru_cache(4096)
def _listed(text: str | None) -> tuple[str, ...]:
    if not text:
        return ()
    names = (name.strip() for name in re.split("[,;|]", text))
    return tuple(dict.fromkeys(checked_name(name) for name in names if name))


def _within(count: int, limit: int, what: str) -> None:
    if count >= limit:
        raise InputError(f"the file is above the limit of {limit:,} {what}")
