"""Paths that protect others: backups, primaries that leave room for one, and bypasses.

A *risk* is a set of links that fail together: a circuit or an SRLG.
"""

from collections.abc import Callable, Collection
from functools import lru_cache

import numpy as np

from emulator.graph.compiled import Bools, Ints
from emulator.graph.maxflow import augment
from emulator.network.request import Request, Service
from emulator.network.topology import Path, Topology
from emulator.routing.algorithm import Algorithm, total
from emulator.routing.flows import FlowNetwork
from emulator.routing.search import Query, Search

_MAX_BRANCHES = 200
"""Finding two SRLG-disjoint or bounded paths is NP-hard, so the search stops after this many branches."""


class Protection:
    """Finds backup paths and bypass tunnels in one topology."""

    def __init__(self, search: Search) -> None:
        self._search = search
        links = search.topology.links
        circuits: dict[str, list[int]] = {}
        groups: dict[str, list[int]] = {}
        for link in links:
            circuits.setdefault(link.circuit.id, []).append(link.index)
            for group in link.circuit.srlgs:
                groups.setdefault(group, []).append(link.index)
        self._circuit_count = len(circuits)
        self._members = [*circuits.values(), *groups.values()]
        self._risks: list[set[int]] = [set() for _ in links]
        for risk, members in enumerate(self._members):
            for member in members:
                self._risks[member].add(risk)

    def backup(self, query: Query, primary: Path, algorithm: Algorithm) -> Path | None:
        """The algorithm's choice among the paths that share the least with the primary; see `overlap`."""
        risks, routers = self._risks_of(primary), self._transit_routers(primary)
        path = algorithm.choose(query.within(self._clear_of(risks) & ~self._entering(routers)))
        if path is not None:
            return path
        path = self._least_shared(query, risks, routers)
        if path is None or path == primary:  # Any other path would share fewer of the primary's circuits.
            return None
        shared = risks & self._risks_of(path)
        if not shared:
            avoidable = self._entering(routers - self._transit_routers(path))
            return algorithm.choose(query.within(self._clear_of(risks) & ~avoidable)) or path
        if min(shared) < self._circuit_count:
            return algorithm.overlapping_backup(query, primary, path)
        return path

    def protectable(self, query: Query, choice: Path, choose: Callable[[Query], Path | None]) -> Path:
        """The algorithm's choice, unless another primary has a backup that shares less with it."""
        risks = self._risks_of(choice)
        if self._avoiding(query, risks) is not None:
            return choice
        shared = risks & self._risks_of(self._least_shared(query, risks) or choice)
        certain = {risk for risk in shared if self._avoiding(query, {risk}) is None}
        # Failing a pair that is disjoint in everything avoidable, settle for one that is so in its links.
        for ignored in (certain, certain | set(range(self._circuit_count, len(self._members)))):
            if self._avoiding(query, risks - ignored) is not None:
                return choice
            pair = self._by_flow(query, ignored) or self._by_branching(query, ignored)
            for backup in sorted(pair, key=lambda path: -total(self._search.cost, path)):
                primary = choose(query.within(self._clear_of(self._risks_of(backup) - ignored)))
                if primary is not None:
                    return primary
        return choice

    def bypass(
        self, residual: Ints, service: Service, link: int, next_next_hop: int, avoid: Collection[int]
    ) -> Path | None:
        """The bypass that shares the fewest SRLGs with the link. Of two such, the one around the router."""
        search, risks = self._search, self._risks[link]
        start, next_hop = search.topology.links[link].src, search.topology.links[link].dst
        room = search.room(residual, bypass_constraints(service))
        others = (search.back != link) & ~search.mask([link, *(k for k in avoid if k < search.link_count)])
        goals = [(next_hop, others)]
        if next_next_hop != next_hop:
            goals.insert(0, (next_next_hop, others & (search.head != next_hop)))
        found = []
        for goal, allowed in goals:
            toward_goal = Query(residual, room, Request(0, 0, start, goal, 0))
            if path := self._least_shared(toward_goal.within(allowed), risks):
                if risks.isdisjoint(self._risks_of(path)):
                    return path
                found.append(path)
        return min(found, key=lambda path: len(risks & self._risks_of(path)), default=None)

    def _transit_routers(self, path: Path) -> set[int]:
        return set(self._search.topology.routers(path)[1:-1])

    def _entering(self, routers: Collection[int]) -> Bools:
        at_router = np.zeros(len(self._search.topology.nodes), np.bool_)
        at_router[list(routers)] = True
        entering: Bools = at_router[self._search.head]
        return entering

    def _risks_of(self, path: Path) -> set[int]:
        return {risk for link in path for risk in self._risks[link]}

    def _clear_of(self, risks: set[int]) -> Bools:
        return ~self._search.mask([link for risk in risks for link in self._members[risk]])

    def _avoiding(self, query: Query, risks: set[int]) -> Path | None:
        return self._search.shortest(query.within(self._clear_of(risks)), self._search.cost)

    def _least_shared(self, query: Query, risks: set[int], routers: Collection[int] = ()) -> Path | None:
        """Fewest of these circuits, then of these SRLGs' links, then of these routers, then least cost."""
        weights = np.zeros((self._search.link_count, 4), np.int64)
        weights[:, 2], weights[:, 3] = self._entering(routers), self._search.cost
        for risk in risks:
            column = 0 if risk < self._circuit_count else 1
            weights[self._members[risk], column] += 1
        return self._search.lexicographic(query, weights)

    def _by_flow(self, query: Query, ignored: set[int]) -> tuple[Path, ...]:
        """Two paths from a flow of two units. This settles the case that has no SRLG and no bound."""
        search, request, links = self._search, query.request, self._search.link_count
        network = search.shared(FlowNetwork)
        bridges = ~self._clear_of({risk for risk in ignored if risk < self._circuit_count})
        capacity = np.zeros(search.topology.resource_count, np.int64)
        capacity[:links] = np.where(bridges, 2, 1) * (query.room[:links] >= request.bandwidth)
        capacity[search.topology.port_count :] = 2
        flow = np.zeros_like(capacity)
        augment(network.graph, network.work, capacity, flow, request.src, request.dst + network.exit, 2)
        one = search.shortest(query.within(flow[:links] > flow[search.back]), search.cost)
        if not one:
            return ()
        other = self._avoiding(query, self._risks_of(one) - ignored)
        return (one, other) if other else ()

    def _by_branching(self, query: Query, ignored: set[int]) -> tuple[Path, ...]:
        """Where two paths share a risk, one of them must give it up: try both ways."""
        open_cases: list[tuple[set[int], set[int]]] = [(set(), set())]
        for _ in range(_MAX_BRANCHES):
            if not open_cases:
                break
            first, second = open_cases.pop()
            one = self._avoiding(query, first) or ()
            risks = self._risks_of(one) - ignored
            other = self._least_shared(query.within(self._clear_of(second)), risks) or ()
            shared = risks & self._risks_of(other)
            if not shared:
                return one, other
            fewest = min((self._branches(query, first, second, risk) for risk in sorted(shared)), key=len)
            open_cases += fewest
        return ()

    def _branches(
        self, query: Query, first: set[int], second: set[int], risk: int
    ) -> list[tuple[set[int], set[int]]]:
        sides = [(first, second)] if first == second else [(second, first), (first, second)]
        return [(one | {risk}, other) for one, other in sides if self._avoiding(query, one | {risk})]


def overlap(topology: Topology, one: Path, other: Path) -> tuple[int, int, int]:
    """How many circuits, SRLGs and transit routers two paths share. A backup should share the least."""

    def parts(path: Path) -> tuple[set[object], ...]:
        circuits = [topology.ports[link].circuit for link in path]
        groups = (group for circuit in circuits for group in circuit.srlgs)
        return {circuit.id for circuit in circuits}, set(groups), set(topology.routers(path)[1:-1])

    circuits, groups, routers = (len(a & b) for a, b in zip(parts(one), parts(other), strict=True))
    return circuits, groups, routers


@lru_cache(1024)
def bypass_constraints(service: Service) -> Service:
    """The part of an LSP's service that its bypasses keep to."""
    colors = {name: getattr(service, name) for name in ("exclude_any", "include_any", "include_all")}
    return Service(symmetric=service.symmetric, avoid_nodes=service.avoid_nodes, **colors)


def without_route(request: Request) -> Request:
    return request.with_service(route=()) if request.service.route else request
