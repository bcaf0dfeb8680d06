"""A topology as arrays, and the searches that algorithms run on it."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct

from emulator.graph.arcs import DISTANCE, HEAD, NONE, PATH, TAIL, UNBOUNDED, build_graph, build_scratch
from emulator.graph.bounded_search import FIRST, Rules, label_search
from emulator.graph.compiled import Bools, Floats, Ints, lean_kernel
from emulator.graph.dijkstra import grow_tree
from emulator.graph.k_paths import LENGTH, START, k_shortest_paths
from emulator.graph.paths import shortest_path, widest_path
from emulator.network.request import Request, Service
from emulator.network.topology import DOWN, Path, Topology

T = TypeVar("T")

_DIGITS = 14
"""The significant digits that are kept when float weights become integers."""
_MOST_SHARED = 8


class Query(Struct):
    """A request to route, with the view of the network to route it in."""

    residual: Ints
    """Each resource's unreserved bandwidth, as the caller believes it to be."""
    room: Ints
    """What each link can give this request, `DOWN` if it is ruled out. Paths must be found on this."""
    request: Request
    salt: int = 0
    held: Mapping[int, int] | None = None
    """What the other LSPs of the request's pair hold on each link, for an algorithm that needs to know."""

    def within(self, links: Bools) -> "Query":
        """The same query, with only these links allowed."""
        room = np.where(links, self.room[: len(links)], DOWN)
        return Query(self.residual, room, self.request, self.salt, self.held)

    def rules(self, ties: int = FIRST) -> Rules:
        hops, delay = self.request.service.max_hops, self.request.service.max_delay
        return (
            self.request.bandwidth,
            UNBOUNDED if hops is None else min(hops, UNBOUNDED),
            UNBOUNDED if delay is None else delay,
            ties,
        )


class Search:
    """The path searches on one topology. It keeps no state of a run, so all routers share one."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.link_count = len(topology.links)
        fields = [(k.src, k.dst, k.delay, k.reservable, k.cost, k.back) for k in topology.links]
        columns = np.array(fields, np.int64).reshape(-1, 6).T.copy()
        self.tail, self.head, self.delay, self.capacity, self.cost, self.back = columns
        self.te = np.array([link.te for link in topology.links], np.bool_)
        self._unconstrained = bool(self.te.all()) and not topology.limits_routers
        """Whether the residuals alone say which links a plain request can use."""
        self.no_weight = np.zeros(self.link_count, np.int64)
        self.hop = self.no_weight + 1
        self.graph = build_graph(len(topology.nodes), self.tail, self.head, self.delay, self.capacity)
        self.work = build_scratch(self.graph)
        self.first_router = topology.port_count if topology.limits_routers else NONE
        self._found = self.work[PATH].data
        self._allowed: dict[Service, Bools] = {}
        self._shared: defaultdict[object, dict[Hashable, Any]] = defaultdict(dict)

    @staticmethod
    def of(topology: Topology) -> "Search":
        return _shared_search(topology, threading.get_ident())

    def shared(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """`make(self, *arguments)`, made once for all routers. Of each kind, the few last used are kept."""
        kept = self._shared[make]
        value: T = kept.pop(arguments) if arguments in kept else make(self, *arguments)
        kept[arguments] = value
        if len(kept) > _MOST_SHARED:
            del kept[next(iter(kept))]
        return value

    def allowed(self, service: Service) -> Bools:
        """The TE links that colours, avoided routers, symmetry and an explicit route leave."""
        allowed = self._allowed.get(service)
        if allowed is None:
            allowed = ~(np.isin(self.tail, service.avoid_nodes) | np.isin(self.head, service.avoid_nodes))
            allowed &= self.te
            if service.route:
                allowed &= self.mask(service.route)
            if service.symmetric:
                allowed &= np.isin(self.back, np.flatnonzero(self.te))
            if service.exclude_any or service.include_any or service.include_all:
                allowed &= np.array([_suits(k.colors, service) for k in self.topology.links], bool)
            self._allowed[service] = allowed
        return allowed

    def mask(self, links: Collection[int]) -> Bools:
        mask = np.zeros(self.link_count, np.bool_)
        mask[list(links)] = True
        return mask

    def room(self, residual: Ints, service: Service, avoid: Collection[int] = ()) -> Ints:
        """Each link's least residual among the resources needed to cross it. It may return its input."""
        if avoid:
            residual = residual.copy()
            residual[list(avoid)] = DOWN
        if not service.constrained and self._unconstrained:
            return residual
        room = np.empty(self.link_count, np.int64)
        allowed = self.allowed(service)
        _measure_room(self.graph, self.back, residual, allowed, service.symmetric, self.first_router, room)
        return room

    def usable(self, residual: Ints, request: Request, avoid: Collection[int] = ()) -> Bools:
        """The links that have room for the request and that its constraints allow."""
        return self.room(residual, request.service, avoid)[: self.link_count] >= request.bandwidth

    def per_link(self, weight: Ints, service: Service) -> Ints:
        """Each link's total weight over the resources that an LSP reserves to cross it."""
        if not service.symmetric and self.first_router == NONE:
            return weight
        total = weight[: self.link_count].copy()
        if service.symmetric:
            total += weight[self.back]
        if self.first_router != NONE:
            total += weight[self.first_router + self.head]
        return total

    def to_integers(self, values: Floats, terms: int = 1) -> Ints:
        """Scale floats to integers, small enough that adding `terms` of them at each hop cannot overflow.

        The scale is a power of ten, so that sums of decimals tie when they should. Only zero becomes zero.
        """
        digits = min(_DIGITS, 18 - math.log10(len(self.topology.nodes) * max(terms, 1)))
        power = digits - math.log10(max(float(values.max(initial=0)), 1e-280))
        whole: Ints = np.maximum(np.rint(values * 10.0 ** math.floor(power)), values > 0).astype(np.int64)
        return whole

    def up(self, residual: Ints) -> bytes:
        """One byte for each link, 1 if it is a TE link and up. Results that ignore load are cached by it."""
        return (np.greater(residual[: self.link_count], DOWN) & self.te).tobytes()

    def shortest(self, query: Query, weight: Ints, ties: int = FIRST) -> Path | None:
        request = query.request
        max_hops = max_delay = UNBOUNDED
        if request.service.constrained:
            _, max_hops, max_delay, _ = query.rules()
        hops = shortest_path(
            self.graph,
            self.work,
            weight,
            query.room,
            request.src,
            request.dst,
            request.bandwidth,
            max_hops,
            max_delay,
            ties,
            query.salt,
        )
        return self._path(hops)

    def lexicographic(self, query: Query, weights: Ints, ties: int = FIRST) -> Path | None:
        """The shortest path by the first column of weights, then by the second, and so on."""
        if weights.shape[1] == 1:
            return self.shortest(query, weights.ravel(), ties)
        src, dst, rules = query.request.src, query.request.dst, query.rules(ties)
        hops = label_search(self.graph, self.work, weights, query.room, src, dst, rules, query.salt)
        return self._path(hops)

    def widest(self, query: Query, slack: int, ties: int) -> Path | None:
        """The widest path that costs at most `slack` more than the cheapest."""
        src, dst, rules = query.request.src, query.request.dst, query.rules(ties)
        hops = widest_path(self.graph, self.work, self.cost, query.room, src, dst, rules, slack, query.salt)
        return self._path(hops)

    def cheapest(self, query: Query, k: int, tied: bool = False) -> list[Path]:
        """The k paths of least cost."""
        src, dst, rules = query.request.src, query.request.dst, query.rules()
        table = k_shortest_paths(self.graph, self.work, self.cost, query.room, src, dst, rules, k, tied)
        return [tuple(row[START : START + row[LENGTH]]) for row in table.tolist()]

    def feasible(self, query: Query) -> Path | None:
        bounds_delay = query.request.service.max_delay is not None
        return self.shortest(query, self.delay if bounds_delay else self.no_weight)

    def distances(self, residual: Ints, weight: Ints, source: int) -> Ints:
        """The distance from one router to every other, over the TE links that are up."""
        if not self._unconstrained:
            residual = np.where(self.te, residual[: self.link_count], DOWN)
        grow_tree(self.graph, self.work, weight, residual, 0, source, NONE)
        distances: Ints = self.work[DISTANCE, : len(self.topology.nodes)].copy()
        return distances

    def _path(self, hops: int) -> Path | None:
        return None if hops == NONE else tuple(self._found[:hops])


@lru_cache(maxsize=4)
def _shared_search(topology: Topology, thread: int) -> Search:
    return Search(topology)


def _suits(colors: tuple[str, ...], service: Service) -> bool:
    has = set(colors)
    wanted = not service.include_any or not has.isdisjoint(service.include_any)
    return wanted and has.isdisjoint(service.exclude_any) and has.issuperset(service.include_all)


@lean_kernel
def _measure_room(
    graph: Ints, back: Ints, residual: Ints, allowed: Bools, symmetric: bool, first_router: int, room: Ints
) -> None:
    for link in range(len(room)):
        least = residual[link] if allowed[link] else DOWN
        if symmetric:
            least = min(least, residual[back[link]])
        if first_router != NONE:
            least = min(least, residual[first_router + graph[TAIL, link]])
            least = min(least, residual[first_router + graph[HEAD, link]])
        room[link] = least
