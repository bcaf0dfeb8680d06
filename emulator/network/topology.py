"""A network's routers and links, numbered for use in arrays.

Routers are numbered in the natural order of their names. A circuit is a link as users know it; each of
its directions is a `Link`. Arrays of bandwidth hold one entry a *resource*:

- `0 .. len(links)`: the links;
- `.. port_count`: the reverse direction of each one-way link, which carries control messages only;
- `.. resource_count`: the routers, if any of them has a capacity.

A *port* is a resource of the first two kinds, so it is anything that a router can send a message on.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from emulator.base.errors import InputError, check_one_of, suggest
from emulator.base.notebook import Displayed
from emulator.base.units import MILLISECOND, UNIT

Path = tuple[int, ...]
"""Link numbers, from the ingress to the egress."""

NO_LINK = -1
DOWN = -1
"""The residual of a resource that is down. No request fits it, not even one of zero bandwidth."""
UNLIMITED = 2**61
"""The capacity of a router that has no limit. The links of one router must add up to less than this."""


@dataclass(frozen=True, slots=True)
class Node:
    """A router. Its capacity, if it has one, limits the sum of the LSPs that cross it."""

    name: str
    capacity: int | None = None
    position: tuple[float, float] | None = None
    """Longitude and latitude if the topology is geographic, else x and y."""
    address: str | None = None
    """Its router ID as an IPv4 address, if the network's file gives one."""
    shortcuts: bool = False
    """Whether the network's file turns on IGP shortcuts (RFC 3906) here."""
    overload: bool = False
    """It starts with IS-IS's overload bit set, and so carries no transit traffic."""
    mtbf: int | None = None
    mttr: int | None = None


@dataclass(frozen=True, slots=True)
class Direction:
    """The attributes of one direction of a circuit."""

    capacity: int
    delay: int = MILLISECOND
    cost: int = UNIT
    """The TE metric."""
    igp_cost: int | None = None
    """None if it equals the TE metric."""
    reservable: int | None = None
    """None if it equals the capacity."""
    te: bool = True
    """Whether RSVP-TE is enabled. If not, the direction carries IP traffic only."""
    address: str | None = None
    """The IPv4 address of the interface that sends in this direction, if the network's file gives one."""

    def resized(self, capacity: int) -> "Direction":
        """A copy with another capacity, of which the same share is reservable."""
        if not self.reservable or not self.capacity:
            return replace(self, capacity=capacity)
        reservable = round(capacity * Fraction(self.reservable, self.capacity))
        return replace(self, capacity=capacity, reservable=reservable)


@dataclass(frozen=True, slots=True)
class Circuit:
    """A link as users know it: a connection between routers `a` and `b`, with both its directions."""

    id: str
    a: str
    b: str
    forward: Direction
    backward: Direction | None
    """None on a one-way link."""
    srlgs: tuple[str, ...] = ()
    colors: tuple[str, ...] = ()
    loss: float = 0.0
    reverse_colors: tuple[str, ...] | None = None
    """The colours from `b` to `a`, if they differ from `colors`."""
    members: int = 1
    """A bundle has several, each an equal part of its capacity."""
    min_links: int = 1
    """With fewer members than this, a bundle goes down."""
    length_km: float | None = None
    """As the network's file gives it, or else between the longitudes and latitudes in that file."""
    mtbf: int | None = None
    mttr: int | None = None
    """Like a router's, these two win over those of a block of random faults."""
    price: float | None = None
    """Of one more module. None stands for 1."""

    @property
    def te(self) -> bool:
        """Whether RSVP-TE is enabled in every direction."""
        return self.forward.te and (self.backward is None or self.backward.te)


@dataclass(frozen=True, slots=True)
class Demand:
    """One entry of the traffic matrix: the bandwidth that one router sends to another."""

    src: str
    dst: str
    bandwidth: int


@dataclass(frozen=True, slots=True)
class Link:
    """One direction of a circuit."""

    index: int
    circuit: Circuit
    src: int
    dst: int
    capacity: int
    """The physical bandwidth, which limits traffic. Reservations are limited by `reservable`."""
    delay: int
    cost: int
    """The TE metric."""
    back: int
    """The index of the port in the opposite direction."""
    reservable: int
    """The most that LSPs can reserve. It is zero where RSVP-TE is disabled."""
    igp_cost: int
    te: bool
    """Whether LSPs may cross it. If not, even those of zero bandwidth may not."""
    colors: tuple[str, ...]
    address: str | None
    """The IPv4 address of its interface on the router `src`, if the network's file gives one."""


def _link(index: int, circuit: Circuit, src: int, dst: int, back: int, direction: Direction) -> Link:
    capacity, cost = direction.capacity, direction.cost
    reservable = capacity if direction.reservable is None else direction.reservable
    colors = circuit.colors
    if back < index and circuit.reverse_colors is not None:
        colors = circuit.reverse_colors
    return Link(
        index,
        circuit,
        src,
        dst,
        capacity,
        direction.delay,
        cost,
        back,
        reservable if direction.te else 0,
        cost if direction.igp_cost is None else direction.igp_cost,
        direction.te,
        colors,
        direction.address,
    )


def natural_key(name: str) -> tuple[list[tuple[int, str] | str], str]:
    """Sorts 2 before 10, and R2 before R10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else p for i, p in enumerate(parts)], name


class Topology(Displayed):
    """An immutable network. Circuits must have distinct ids and join two distinct, listed nodes."""

    def __init__(
        self,
        nodes: Iterable[Node],
        circuits: Iterable[Circuit],
        *,
        demands: Iterable[Demand] = (),
        pairs: Iterable[tuple[str, str]] = (),
        geographic: bool = False,
    ) -> None:
        self.nodes = tuple(sorted(nodes, key=lambda node: natural_key(node.name)))
        self.circuits = tuple(circuits)
        self.demands = tuple(demands)
        self.pairs = tuple(pairs)
        self.geographic = geographic
        self.names = tuple(node.name for node in self.nodes)
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self.links, returns = self._number_links()
        self.ports = self.links + returns
        self.port_count = len(self.ports)
        self.limits_routers = any(node.capacity is not None for node in self.nodes)
        self.resource_count = self.port_count + (len(self.nodes) if self.limits_routers else 0)
        self._identity = object()
        self._last_compared = self._identity, True
        self._check_sums()

    def _number_links(self) -> tuple[tuple[Link, ...], tuple[Link, ...]]:
        count = sum(2 if circuit.backward else 1 for circuit in self.circuits)
        links: list[Link] = []
        returns: list[Link] = []
        for circuit in self.circuits:
            a, b = self.node(circuit.a), self.node(circuit.b)
            forward, backward = circuit.forward, circuit.backward
            index = len(links)
            back = index + 1 if backward else count + len(returns)
            links.append(_link(index, circuit, a, b, back, forward))
            if backward:
                links.append(_link(back, circuit, b, a, index, backward))
            else:
                returns.append(_link(back, circuit, b, a, index, Direction(0, forward.delay, forward.cost)))
        return tuple(links), tuple(returns)

    def _check_sums(self) -> None:
        for name, ports in zip(self.names, self.ports_of, strict=True):
            total = sum(max(self.ports[port].capacity, self.ports[port].reservable) for port in ports)
            if total >= UNLIMITED:
                fix = "state all bandwidths in a larger unit"
                raise InputError(f"the links of {name!r} add up to more than 2e15", fix=fix)

    def __eq__(self, other: object) -> bool:
        """Each router looks its topology up in caches, so the last answer is kept."""
        if not isinstance(other, Topology):
            return False
        last = self._last_compared
        if last[0] is not other._identity:
            last = self._last_compared = other._identity, self._parts() == other._parts()
        return last[1]

    def __hash__(self) -> int:
        return hash((len(self.names), len(self.links)))

    def __repr__(self) -> str:
        return f"<Topology of {len(self.nodes)} routers and {len(self.circuits)} links>"

    def _parts(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("nodes", "circuits", "demands", "pairs", "geographic")}

    def with_circuits(self, circuits: Iterable[Circuit], **others: Any) -> "Topology":
        """A copy with these circuits, and with any other argument of the constructor."""
        parts = self._parts() | others
        parts["circuits"] = circuits
        return Topology(**parts)

    def node(self, name: str) -> int:
        """The number of a router."""
        if name not in self._numbers:
            raise InputError(f"there is no node {name!r}", fix=suggest(name, self.names))
        return self._numbers[name]

    def node_by_name_or_address(self, text: str) -> int:
        """The number of the router that has this name, this router ID, or an interface with this address."""
        if text not in self._numbers and text in self._address_owners:
            return self._address_owners[text]
        return self.node(text)

    @cached_property
    def largest_capacity(self) -> int:
        return max((link.capacity for link in self.links), default=0)

    @cached_property
    def _address_owners(self) -> dict[str, int]:
        owners = {link.address: link.src for link in self.links if link.address}
        return owners | {node.address: number for number, node in enumerate(self.nodes) if node.address}

    def circuit(self, id: str) -> tuple[int, int]:
        """The two ports of the circuit with this id."""
        if id not in self._circuit_ports:
            named = (c.id for c in self.circuits if id in (f"{c.a}-{c.b}", f"{c.b}-{c.a}"))
            fix = suggest(next(named, id), self._circuit_ports)
            raise InputError(f"there is no link with the id {id!r}", fix=fix)
        return self._circuit_ports[id]

    def circuits_between(self, a: str, b: str) -> tuple[str, ...]:
        """The id of the link between two routers, or the ids of two opposite one-way links."""
        far = self.node(b)
        leaving = [self.ports[port] for port in self.ports_of[self.node(a)]]
        ports = [port for port in leaving if port.dst == far]
        ids = tuple(port.circuit.id for port in ports)
        if not ids:
            neighbours = dict.fromkeys(self.names[port.dst] for port in leaving)
            fix = f"{a!r} is linked to {', '.join(neighbours)}" if neighbours else None
            raise InputError(f"there is no link between {a!r} and {b!r}", fix=fix)
        opposite = len(ids) == 2 and ports[0].circuit.a != ports[1].circuit.a
        if len(ids) > 1 and not (opposite and not any(port.circuit.backward for port in ports)):
            fix = f"name one by its id: {', '.join(ids)}"
            raise InputError(f"{a!r} and {b!r} are joined by {len(ids)} parallel links", fix=fix)
        return ids

    def srlg(self, name: str) -> tuple[str, ...]:
        """The ids of the circuits in a shared-risk link group."""
        if name not in self.srlgs:
            raise InputError(f"no link is in the SRLG {name!r}", fix=suggest(name, self.srlgs))
        return self.srlgs[name]

    @cached_property
    def srlgs(self) -> dict[str, tuple[str, ...]]:
        groups: dict[str, list[str]] = {}
        for circuit in self.circuits:
            for group in circuit.srlgs:
                groups.setdefault(group, []).append(circuit.id)
        return {group: tuple(ids) for group, ids in groups.items()}

    @cached_property
    def _circuit_ports(self) -> dict[str, tuple[int, int]]:
        return {link.circuit.id: (link.index, link.back) for link in self.links if link.index < link.back}

    @cached_property
    def ports_of(self) -> tuple[tuple[int, ...], ...]:
        """Each router's outgoing ports."""
        ports: list[list[int]] = [[] for _ in self.nodes]
        for port in self.ports:
            ports[port.src].append(port.index)
        return tuple(map(tuple, ports))

    @cached_property
    def reservable(self) -> tuple[int, ...]:
        """The most that LSPs can reserve on each resource."""
        routers = self.nodes if self.limits_routers else ()
        limits = (UNLIMITED if node.capacity is None else node.capacity for node in routers)
        return (*(port.reservable for port in self.ports), *limits)

    @cached_property
    def resource_names(self) -> tuple[str, ...]:
        """A distinct name for each resource: `A->B`, `A->B [id]` among parallel links, or `router A`."""
        plain = [f"{self.names[port.src]}->{self.names[port.dst]}" for port in self.ports]
        uses = Counter(plain)
        names = [
            name if uses[name] == 1 else f"{name} [{port.circuit.id}]"
            for name, port in zip(plain, self.ports, strict=True)
        ]
        names += [f"router {name}" for name in self.names if self.limits_routers]
        uses = Counter(names)  # Names can still clash, because a router's name may contain "->".
        return tuple(name if uses[name] == 1 else f"{name} #{i}" for i, name in enumerate(names))

    def resource(self, name: str) -> int:
        check_one_of(name, self.resource_names, "link direction")
        return self.resource_names.index(name)

    def owner(self, resource: int) -> int:
        """The router that does admission control for a resource, and advertises it."""
        return self.ports[resource].src if resource < self.port_count else resource - self.port_count

    def resources_at(self, router: int, entry: int, exit: int, symmetric: bool) -> list[int]:
        """What a router reserves for an LSP that enters and leaves by these links. Each may be `NO_LINK`."""
        resources = [] if exit == NO_LINK else [exit]
        if symmetric and entry != NO_LINK:
            resources.append(self.ports[entry].back)
        if self.nodes[router].capacity is not None:
            resources.append(self.port_count + router)
        return resources

    def resources(self, path: Path, symmetric: bool = False) -> tuple[int, ...]:
        """All the resources that an LSP on this path reserves, from the ingress to the egress."""
        if not (symmetric or self.limits_routers) or not path:
            return path
        hops = zip(self.routers(path), (NO_LINK, *path), (*path, NO_LINK), strict=True)
        return tuple(resource for hop in hops for resource in self.resources_at(*hop, symmetric))

    def routers(self, path: Path) -> list[int]:
        return [self.ports[path[0]].src, *[self.ports[link].dst for link in path]] if path else []

    def router_names(self, path: Path) -> list[str]:
        return [self.names[router] for router in self.routers(path)]

    def circuit_ids(self, path: Path) -> list[str]:
        return [self.ports[link].circuit.id for link in path]

    def delay(self, path: Path) -> int:
        return sum(self.ports[link].delay for link in path)
