"""The `lsps` and `mesh` sections: named LSPs, listed one by one or made from the demands."""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from emulator.base.errors import InputError
from emulator.base.units import MAX_BANDWIDTH, UNIT
from emulator.formats.limits import MAX_LSPS
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    Bandwidth,
    Factor,
    Many,
    Maybe,
    Name,
    NamePair,
    Names,
    Time,
    one_or_many,
)
from emulator.network.topology import Link, Topology
from emulator.scenario.files import Columns
from emulator.scenario.model import NamedLsp
from emulator.scenario.sections.service import NamedServiceSpec, ServiceResolver, split_unknown


class ResizeSpec(Section):
    """A scheduled change of an LSP's bandwidth."""

    at: Time
    bandwidth: Bandwidth


class LspFileSpec(Section):
    """A CSV file or a sheet of LSPs. Any other key of an LSP serves the rows that leave it empty."""

    model_config = ConfigDict(extra="allow")

    file: Name
    columns: Columns | None = None


class LspSpec(NamedServiceSpec):
    """One named LSP."""

    name: Name
    src: Name = Field(alias="from")
    dst: Name = Field(alias="to")
    bandwidth: Bandwidth
    at: Time = 0
    hold: Maybe[Time] = None
    """How long it stays once up; by default forever."""
    route: Names | None = None
    """The nodes, or the link ids, of an explicit route."""
    resize: Annotated[Many[ResizeSpec], one_or_many(ResizeSpec)] | None = None
    """Changes of bandwidth, by make-before-break."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.src == self.dst:
            raise InputError(f"the LSP {self.name!r} goes from {self.src!r} to itself")
        for end in (self.src, self.dst):
            if end in (self.avoid_nodes or ()):
                raise KeyedError.of("avoid_nodes", f"{end!r} is an end of this LSP, which cannot avoid it")
        times = [resize.at for resize in self.resize or ()]
        if len(set(times)) < len(times):
            raise KeyedError.of("resize", "two resizes are at the same time")
        if times and min(times) <= self.at:
            raise KeyedError.of(
                "resize", "this is not after the LSP's own time", "count from the run's start"
            )
        return self

    def lsp(self, topology: Topology, services: ServiceResolver, location: SourceLocation) -> NamedLsp:
        with location / "from":
            src = topology.node_by_name_or_address(self.src)
        with location / "to":
            dst = topology.node_by_name_or_address(self.dst)
            if src == dst:
                raise InputError(f"the LSP {self.name!r} goes from {topology.names[src]!r} to itself")
        with location / "route":
            route = _route(self.route, src, dst, topology) if self.route else ()
        service = services.resolve(self, location, route, self.metric)
        resizes = tuple(sorted((resize.at, resize.bandwidth) for resize in self.resize or ()))
        auto = self.auto_bandwidth
        return NamedLsp(self.name, src, dst, self.bandwidth, self.at, self.hold, service, resizes, auto)


def _route(steps: list[str], src: int, dst: int, topology: Topology) -> tuple[int, ...]:
    """The links that an explicit route allows. Its steps are read as nodes if possible, else as link ids."""
    names = topology.names
    if len(steps) == 1:
        steps = split_unknown(steps, [*names, *(circuit.id for circuit in topology.circuits)])
    try:
        hops = _hops_by_node(steps, src, dst, topology)
    except InputError:
        if not any(circuit.id == steps[0] for circuit in topology.circuits):
            raise
        hops = list(_hops_by_id(steps, src, topology))
    visited = [src, *(hop[0].dst for hop in hops)]
    if len(set(visited)) < len(visited):
        raise InputError(
            "this route visits a node twice", fix=f"lead it from {names[src]!r} to {names[dst]!r}"
        )
    if visited[-1] != dst:
        raise InputError(f"this route ends at {names[visited[-1]]!r}, not at {names[dst]!r}")
    return tuple(link.index for hop in hops for link in hop)


def _leaving(node: int, topology: Topology) -> list[Link]:
    return [topology.links[port] for port in topology.ports_of[node] if port < len(topology.links)]


def _hops_by_node(steps: list[str], src: int, dst: int, topology: Topology) -> list[list[Link]]:
    passed = [src, *map(topology.node_by_name_or_address, steps), dst]
    nodes = [node for node, _ in itertools.groupby(passed)]
    hops = []
    for here, there in itertools.pairwise(nodes):
        links = [link for link in _leaving(here, topology) if link.dst == there]
        # An interface's address, as in a router's explicit path, picks one of several parallel links.
        named = [
            link for link in links if link.address in steps or topology.ports[link.back].address in steps
        ]
        hops.append(named or links)
        if not hops[-1]:
            cause = f"no link leads from {topology.names[here]!r} to {topology.names[there]!r}"
            raise InputError(cause, fix="list every node of the route, in order")
    return hops


def _hops_by_id(steps: list[str], here: int, topology: Topology) -> Iterator[list[Link]]:
    for id in steps:
        ports = topology.circuit(id)
        hop = [link for link in _leaving(here, topology) if link.index in ports]
        if not hop:
            raise InputError(f"the link {id!r} does not lead on from {topology.names[here]!r}")
        here = hop[0].dst
        yield hop


class MeshSpec(NamedServiceSpec):
    """The `mesh` section: LSPs for every pair of routers that has a demand, sized to carry it."""

    scale: Factor = Fraction(1)
    """Multiplies every demand."""
    max_size: Maybe[Bandwidth] = None
    """A larger demand is split into equal LSPs."""
    at: Time = 0
    spread: Time = 0
    """The LSPs are requested evenly over this time."""
    hold: Maybe[Time] = None
    skip: Many[NamePair] | None = None
    """Pairs to leave out; by default those that the topology's own LSPs serve."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_size == 0:
            raise KeyedError.of("max_size", "this size must be above zero")
        return self

    def lsps(
        self, topology: Topology, services: ServiceResolver, taken: set[str], location: SourceLocation
    ) -> list[NamedLsp]:
        """The LSPs, named `A-to-B` or `A-to-B.1`, `A-to-B.2` and so on. The names are added to `taken`."""
        service, auto = services.resolve(self, location, metric=self.metric), self.auto_bandwidth
        demands = self._demands(topology, location)
        counts = [-(-amount // (self.max_size or MAX_BANDWIDTH)) for amount in demands.values()]
        if (total := sum(counts)) > MAX_LSPS:
            cause = f"this mesh has {total:,} LSPs, above the limit of {MAX_LSPS:,}"
            raise location.error(cause, "raise max_size, or lower scale")
        lsps: list[NamedLsp] = []
        for ((src, dst), amount), count in zip(demands.items(), counts, strict=True):
            names = _free_names(f"{src}-to-{dst}", count, taken)
            for name, size in zip(names, _split(amount, count, self.max_size or 0), strict=False):
                at = self.at + self.spread * len(lsps) // total
                ends = topology.node(src), topology.node(dst)
                lsps.append(NamedLsp(name, *ends, size, at, self.hold, service, (), auto, in_mesh=True))
                taken.add(name)
        return lsps

    def _demands(self, topology: Topology, location: SourceLocation) -> dict[tuple[str, str], int]:
        if not topology.demands:
            raise location.error(
                "a mesh carries the topology's demands, and it has none", "set topology.demands"
            )
        with location / "skip":
            skipped = {tuple(map(topology.node_by_name_or_address, ends)) for ends in self.skip or ()}
        sums: dict[tuple[str, str], int] = {}
        for demand in topology.demands:
            if (topology.node(demand.src), topology.node(demand.dst)) not in skipped:
                sums[demand.src, demand.dst] = sums.get((demand.src, demand.dst), 0) + demand.bandwidth
        demands: dict[tuple[str, str], int] = {}
        for (src, dst), amount in sums.items():
            # One symmetric LSP carries both directions, so it is as large as the larger.
            ends = (dst, src) if self.symmetric and (dst, src) in demands else (src, dst)
            if amount:
                demands[ends] = max(demands.get(ends, 1), round(amount * self.scale))
        return demands


def _free_names(stem: str, count: int, taken: set[str]) -> Iterator[str]:
    if count == 1 and stem not in taken:
        yield stem
    numbered = (f"{stem}.{part}" for part in itertools.count(1))
    yield from (name for name in numbered if name not in taken)


def _split(amount: int, count: int, largest: int) -> list[int]:
    """Split an amount into near-equal parts. They are whole units if `amount` and `largest` both are."""
    step = 1 if amount % UNIT or largest % UNIT else UNIT
    size, spare = divmod(amount // step, count)
    return [(size + 1) * step] * spare + [size * step] * (count - spare)
