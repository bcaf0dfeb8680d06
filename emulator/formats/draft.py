"""A network as a file gives it, before defaults fill in the missing values."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any

from emulator.base.errors import InputError
from emulator.base.units import DELAY_PER_KM, MAX_BANDWIDTH, MILLISECOND, UNIT
from emulator.formats.geography import distance_km
from emulator.formats.tables.numbers import Unitless
from emulator.formats.tables.table import Cells
from emulator.formats.yaml.tree import Map
from emulator.formats.yaml.values import write_bandwidth
from emulator.network.topology import Circuit, Demand, Direction, Node, Topology


@dataclass(frozen=True, slots=True)
class DraftDirection:
    """The values that a file gives for one direction of a link. A missing one is None."""

    capacity: int | None = None
    delay: int | None = None
    cost: int | None = None
    igp_cost: int | None = None
    reservable: int | Fraction | None = None
    """An int is a bandwidth, and a Fraction is a share of the capacity."""
    te: bool | None = None
    address: str | None = None
    members: int | None = None
    """The equal parts of the capacity, if the link is a bundle."""

    def over(self, other: "DraftDirection") -> "DraftDirection":
        """These values, with the missing ones taken from `other`."""
        if other is NOTHING_GIVEN:
            return self
        return DraftDirection(
            other.capacity if self.capacity is None else self.capacity,
            other.delay if self.delay is None else self.delay,
            other.cost if self.cost is None else self.cost,
            other.igp_cost if self.igp_cost is None else self.igp_cost,
            other.reservable if self.reservable is None else self.reservable,
            other.te if self.te is None else self.te,
            other.address if self.address is None else self.address,
            other.members if self.members is None else self.members,
        )


NOTHING_GIVEN = DraftDirection()


@dataclass(slots=True)
class DraftLink:
    """A link as a file gives it."""

    a: str
    b: str
    forward: DraftDirection = NOTHING_GIVEN
    backward: DraftDirection = NOTHING_GIVEN
    """Only what differs from `forward`. The address is not inherited."""
    one_way: bool = False
    id: str | None = None
    length_km: float | None = None
    srlgs: tuple[str, ...] = ()
    colors: tuple[str, ...] = ()
    loss: float = 0.0
    line: int | None = None
    reverse_colors: tuple[str, ...] | None = None
    min_links: int = 1
    mtbf: int | None = None
    mttr: int | None = None
    price: float | None = None
    down: bool = False
    """Its row says that it is not in use. It is dropped once its directions are paired."""

    def with_defaults(self, defaults: DraftDirection) -> DraftDirection:
        """The forward values, then the delay that the length implies, then the defaults."""
        given = self.forward
        if given.delay is None and self.length_km is not None:
            given = DraftDirection(delay=round(self.length_km * DELAY_PER_KM)).over(given)
        if defaults.members and given.capacity is not None:  # They are parts of the default capacity.
            defaults = replace(defaults, members=None)
        return given.over(defaults)

    def override(self, values: DraftDirection) -> None:
        """Give both directions these values. An address is that of the forward direction alone."""
        self.forward = values.over(self.forward)
        if self.backward is not NOTHING_GIVEN:
            self.backward = replace(values, address=None).over(self.backward)


@dataclass(frozen=True, slots=True)
class DraftLsp:
    """An LSP that a network's file defines."""

    name: str
    src: str
    dst: str
    bandwidth: int
    keys: Mapping[str, Any] = field(default_factory=dict)
    """Further keys of a scenario's LSP, such as `metric`, as users write them. The scenario checks them."""
    source: str | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)
    follows_demand: bool = field(default=False, compare=False)
    """Its bandwidth is an equal share of its pair's demand, as in a pyNTM model that gives it none."""

    def written(self) -> Map:
        """As a scenario has it."""
        ends = {"name": self.name, "from": self.src, "to": self.dst}
        return Map(ends, bandwidth=write_bandwidth(self.bandwidth), **self.keys)


@dataclass(slots=True)
class Draft:
    """A network that may lack capacities, delays and link ids. Every reader returns one."""

    source: str
    """The file or built-in name, for messages."""
    nodes: dict[str, Node] = field(default_factory=dict)
    """A link's ends need not be listed."""
    links: list[DraftLink] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    pairs: list[tuple[str, str]] = field(default_factory=list)
    lsps: list[DraftLsp] = field(default_factory=list)
    geographic: bool = False
    notes: list[str] = field(default_factory=list)
    """What the reader assumed or dropped, one sentence a kind."""
    unitless_demands: Unitless | None = None

    def check_units(self, topology: Topology, demand_scale: float | None = 1) -> None:
        """Refuse tables whose bare numbers cannot be bit/s. Demands that only weight pairs have no scale."""
        if self.unitless_demands and demand_scale:
            self.unitless_demands.check(topology.largest_capacity / demand_scale)
        if self.lsps and isinstance(cells := self.lsps[0].keys, Cells):
            cells.table.unitless.check(topology.largest_capacity)

    def complete(self, defaults: DraftDirection = NOTHING_GIVEN) -> Topology:
        """Fill the gaps from the defaults, and name the links."""
        circuits = [
            self._circuit(link, id, defaults) for link, id in zip(self.links, self.ids(), strict=True)
        ]
        nodes = self.all_nodes().values()
        return Topology(nodes, circuits, demands=self.demands, pairs=self.pairs, geographic=self.geographic)

    def set_demands(self, demands: list[Demand]) -> None:
        """Replace the demands, and give their sizes to the LSPs that follow them."""
        self.demands = demands
        if not any(lsp.follows_demand for lsp in self.lsps):
            return
        sharing = Counter((lsp.src, lsp.dst) for lsp in self.lsps)
        traffic: Counter[tuple[str, str]] = Counter()
        for demand in demands:
            traffic[demand.src, demand.dst] += demand.bandwidth
        shares = {pair: traffic[pair] // count for pair, count in sharing.items()}
        self.lsps = [
            replace(lsp, bandwidth=shares[lsp.src, lsp.dst]) if lsp.follows_demand else lsp
            for lsp in self.lsps
        ]

    def require_capacities(self, how: str) -> None:
        """Raise an error if a link has no capacity. `how` names the option that would supply one."""
        for link in self.links:
            if link.forward.capacity is None:
                raise self._no_capacity(link, f"give {how}, or in a scenario topology.defaults.capacity")

    def _no_capacity(self, link: DraftLink, fix: str) -> InputError:
        cause = f"the link between {link.a!r} and {link.b!r} has no capacity"
        return InputError(cause, self.source, link.line, fix)

    def fill(self, defaults: DraftDirection) -> None:
        """Give these values to the links that lack them."""
        for link in self.links:
            link.forward = link.with_defaults(defaults)

    def length_of(self, link: DraftLink) -> float | None:
        """Its own, or else the distance between its ends, whose positions are longitudes and latitudes."""
        a, b = self.nodes[link.a].position, self.nodes[link.b].position
        return distance_km(a, b) if link.length_km is None and a and b else link.length_km

    def all_nodes(self) -> dict[str, Node]:
        """The listed nodes, followed by those that only links mention."""
        ends = (end for link in self.links for end in (link.a, link.b))
        return self.nodes | {end: Node(end) for end in ends if end not in self.nodes}

    def ids(self) -> list[str]:
        """The id of each link. One that a file gives twice is an error."""
        taken: set[str] = set()
        for link in self.links:
            if link.id in taken:
                raise InputError(f"two links have the id {link.id!r}", self.source, link.line)
            if link.id is not None:
                taken.add(link.id)
        return link_ids([(link.id, link.a, link.b) for link in self.links])

    def _circuit(self, link: DraftLink, id: str, defaults: DraftDirection) -> Circuit:
        given = [link.with_defaults(defaults)]
        if given[0].capacity is None:
            raise self._no_capacity(link, "set topology.defaults.capacity")
        if not link.one_way and (link.backward is not NOTHING_GIVEN or link.forward.address):
            given.append(link.backward.over(replace(given[0], address=None)))
        try:
            directions = _directions(given)
        except InputError as error:
            raise error.at(self.source, link.line) from None
        members = given[0].members or 1
        if link.min_links > members:
            cause = f"the link {id!r} has min_links {link.min_links}, and only {members} as its members"
            raise InputError(cause, self.source, link.line)
        colors = link.colors and mask_bits(link.colors)
        reverse_colors = link.reverse_colors and mask_bits(link.reverse_colors)
        return Circuit(
            id,
            link.a,
            link.b,
            directions[0],
            None if link.one_way else directions[-1],
            link.srlgs,
            colors,
            link.loss,
            None if reverse_colors == colors else reverse_colors,
            members=members,
            min_links=link.min_links,
            length_km=None if link.length_km is None else round(link.length_km, 3),
            mtbf=link.mtbf,
            mttr=link.mttr,
            price=link.price,
        )


def mask_bits(colors: Iterable[str]) -> tuple[str, ...]:
    """The colours, with a mask such as `0x5` written out as `bit0` and `bit2`."""
    names: list[str] = []
    for color in colors:
        if re.fullmatch("0x[0-9a-f]{1,64}", color, re.I):
            names += (f"bit{bit}" for bit, digit in enumerate(f"{int(color, 16):b}"[::-1]) if digit == "1")
        else:
            names.append(color)
    return tuple(dict.fromkeys(names))


def link_ids(links: Sequence[tuple[str | None, str, str]]) -> list[str]:
    """From each link's own id and its ends: that id, or else `A-B`, `A-B.2`, `A-B.3` and so on."""
    distinct = DistinctNames(reserved=[id for id, _, _ in links if id is not None])
    return [distinct(f"{a}-{b}") if id is None else id for id, a, b in links]


class DistinctNames:
    """Makes repeated names distinct (`A`, `A.2`, `A.3`), avoiding the file's other `names`.

    One that is `reserved` counts as used already.
    """

    def __init__(self, names: Iterable[str] = (), reserved: Iterable[str] = ()) -> None:
        self._uses = dict.fromkeys(reserved, 1)
        self._taken = {*names, *self._uses}

    def __call__(self, name: str) -> str:
        distinct = name
        while name in self._uses and distinct in self._taken:
            self._uses[name] += 1
            distinct = f"{name}.{self._uses[name]}"
        self._uses.setdefault(name, 1)
        self._uses.setdefault(distinct, 1)
        self._taken.add(distinct)
        return distinct


def _directions(given: list[DraftDirection]) -> list[Direction]:
    """A link's directions. `reservable` is set in all of them, or is None in all."""
    capacities = [each.capacity or 0 for each in given]
    reservables = [_reservable(each) for each in given]
    return [
        Direction(
            capacities[i],
            MILLISECOND if each.delay is None else each.delay,
            UNIT if each.cost is None else each.cost,
            each.igp_cost,
            None if reservables == capacities else reservables[i],
            each.te is not False,
            each.address,
        )
        for i, each in enumerate(given)
    ]


def _reservable(given: DraftDirection) -> int:
    capacity, reservable = given.capacity or 0, given.reservable
    if reservable is None:
        return capacity
    if isinstance(reservable, int):
        return reservable
    if capacity * reservable > MAX_BANDWIDTH:
        raise InputError("the reservable share of a link is above the largest bandwidth, 100T")
    return round(capacity * reservable)


def draft_of(topology: Topology, source: str) -> Draft:
    """The draft that completes to this topology."""
    links = []
    for circuit in topology.circuits:
        values, back = _fields_of(circuit), circuit.backward
        values["forward"] = DraftDirection(**_fields_of(circuit.forward), members=values.pop("members"))
        values["backward"] = DraftDirection(**_fields_of(back)) if back else NOTHING_GIVEN
        links.append(DraftLink(**values, one_way=not back))
    nodes = {node.name: node for node in topology.nodes}
    return Draft(source, nodes, links, [*topology.demands], [*topology.pairs], geographic=topology.geographic)


def _fields_of(record: Circuit | Direction) -> dict[str, Any]:
    return {each.name: getattr(record, each.name) for each in fields(record)}
