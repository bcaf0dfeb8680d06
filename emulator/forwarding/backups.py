"""Each router's backup next hops by one view of the network: LFA (RFC 5286) and TI-LFA (RFC 9855)."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emulator.forwarding.repairs import Backup, Coverage, FastReroute, Repair, Segment
from emulator.forwarding.routing_tables import RoutingTables
from emulator.graph.arcs import ARCS, FIRST_OUT, HEAD, NODES, NONE, OUT, SIZE, TAIL
from emulator.graph.compiled import Bools, Ints
from emulator.graph.dijkstra import shortest_tree
from emulator.graph.repairs import segments
from emulator.graph.repairs.segments import BEFORE, COUNT, FAR, LABEL, LAST, Distances, Failure
from emulator.graph.traffic.next_hops import VIEW

Searches = Iterator[tuple[int, Ints]]
"""Each arc that backs some destinations up, with a result as `find_segments` gives it."""


class _Routes(NamedTuple):
    """One router's ways to each destination."""

    lengths: dict[int, Ints]
    """Of the shortest way that begins with each of its arcs."""
    distance: Ints
    has_ecmp: Bools

    def over(self, link: int) -> Bools:
        """The destinations to which this is a next hop."""
        served: Bools = (self.lengths.get(link, FAR) == self.distance) & (self.distance < FAR)
        return served


class Backups:
    """Answers for the routers of some tables that all have the same view."""

    def __init__(self, tables: RoutingTables, settings: FastReroute) -> None:
        arrays = tables.arrays
        self._settings = settings
        self._graph = graph = arrays.graph
        self._size, self._arcs = graph[SIZE, [NODES, ARCS]].tolist()
        self._costs = arrays.costs[tables.common_view]
        """For traffic that passes through. A router with the overload bit still uses its links itself."""
        self._own_costs = [arrays.costs[row] for row in arrays.nodes[VIEW]]
        self._drain_cost = arrays.drain_cost
        rows, known = np.empty((self._size, self._size), np.int64), np.zeros(self._size, np.bool_)
        self._distances = Distances(graph, self._costs, rows, known, arrays.work)

    def repair(self, link: int) -> Repair:
        """What the router that this link leaves does when it fails."""
        routes, backups = self._routes(int(self._graph[TAIL, link])), []
        unprotected = routes.over(link) & ~routes.has_ecmp
        for arc, result in self._searches(link, routes, unprotected):
            for end in sorted(set(result[LAST].tolist()) - {NONE}):
                backups.append(Backup(arc, self._segments_to(end, result), _listed(result[LAST] == end)))
        return Repair(tuple(backups), _listed(routes.over(link) & routes.has_ecmp), _listed(unprotected))

    @cached_property
    def coverage(self) -> Coverage:
        """It only counts, since making each `Repair` would take several times as long."""
        ecmp, by_segments, no_repair = 0, Counter[int](), {}
        for router in range(self._size):
            routes, fewest = self._routes(router), np.full(self._size, FAR)
            for link in routes.lengths:
                for _, result in self._searches(link, routes, routes.over(link) & ~routes.has_ecmp):
                    served = np.flatnonzero(result[LAST] != NONE)
                    fewest[served] = np.minimum(fewest[served], result[COUNT][result[LAST][served]])
            ecmp += int(routes.has_ecmp.sum())
            by_segments += Counter(dict(enumerate(np.bincount(fewest[fewest < FAR]).tolist())))
            if unprotected := _listed((routes.distance < FAR) & ~routes.has_ecmp & (fewest == FAR)):
                no_repair[router] = unprotected
        return Coverage(ecmp, dict(by_segments), no_repair)

    def _routes(self, router: int) -> _Routes:
        lengths = {arc: self._by_way_of(arc) for arc in self._usable_arcs(router, self._own_costs[router])}
        distance = np.min([np.full(self._size, FAR), *lengths.values()], axis=0)
        distance[router] = FAR
        next_hops = sum(length == distance for length in lengths.values())
        return _Routes(lengths, distance, (next_hops > 1) & (distance < FAR))

    def _searches(self, link: int, routes: _Routes, wanted: Bools) -> Searches:
        """Each destination that gets a backup is taken out of `wanted`."""
        for avoid_node in (True, False) if self._settings.protect == "node" else (False,):
            if not wanted.any():
                return
            if self._settings.method == "lfa":
                found = list(self._loop_free(link, routes, wanted, avoid_node))
            else:
                found = list(self._post_convergence(link, wanted, avoid_node))
            for _, result in found:
                wanted &= result[LAST] == NONE
            yield from found

    def _loop_free(self, link: int, routes: _Routes, wanted: Bools, avoid_node: bool) -> Searches:
        """The nearest neighbours that pass RFC 5286's inequality 1, and for a node also inequality 3."""
        router, next_hop = self._graph[[TAIL, HEAD], link].tolist()
        candidates = {}
        for arc, length in routes.lengths.items():
            if arc == link:
                continue
            onward = self._from(self._graph[HEAD, arc])
            is_fit = wanted & (onward < onward[router] + self._from(router))
            if avoid_node:
                is_fit &= onward < onward[next_hop] + self._from(next_hop)
            # An alternate does not cross what is drained (RFC 5286 section 3.5), unless the route does.
            is_fit &= length // self._drain_cost <= routes.distance // self._drain_cost
            candidates[arc] = np.where(is_fit, length, FAR)
        nearest = np.min(list(candidates.values()), axis=0, initial=FAR)
        for arc, length in candidates.items():
            result = np.zeros((LAST + 1, self._size), np.int64)
            result[LAST] = np.where((length == nearest) & (length < FAR), self._graph[HEAD, arc], NONE)
            yield arc, result

    def _post_convergence(self, link: int, wanted: Bools, avoid_node: bool) -> Searches:
        failure, limit = self._without(link, avoid_node), self._settings.max_segments
        segments.keep_ways_to(self._graph, failure, wanted)
        failure = failure._replace(order=failure.order[failure.after[failure.order] < FAR])
        for arc in self._usable_arcs(self._graph[TAIL, link], failure.costs):
            neighbour = int(self._graph[HEAD, arc])
            if failure.after[neighbour] == failure.costs[arc]:
                result = np.empty((segments.ROWS, self._size), np.int64)
                segments.find_segments(self._distances, failure, neighbour, wanted, limit, result)
                yield arc, result

    def _without(self, link: int, avoid_node: bool) -> Failure:
        router, next_hop = self._graph[[TAIL, HEAD], link].tolist()
        costs = self._own_costs[router].copy()
        if avoid_node:
            costs[self._graph[HEAD, : self._arcs] == next_hop] = NONE
            pivot, onward = next_hop, self._from(next_hop)
        else:
            costs[link] = NONE
            # If the router takes no transit, no way from elsewhere meets its link.
            pivot, onward = router, np.where(self._from(router) < FAR, self._by_way_of(link), FAR)
        after = np.minimum(shortest_tree(self._graph, costs, costs != NONE, router)[0], FAR)
        order = np.argsort(after, kind="stable")[: np.count_nonzero(after < FAR)]
        return Failure(pivot, onward, costs, after, order)

    def _segments_to(self, end: int, result: Ints) -> tuple[Segment, ...]:
        if not result[COUNT, end]:
            return ()
        before, label = result[[BEFORE, LABEL], end].tolist()
        segment = Segment("adj", label) if label < self._arcs else Segment("node", label - self._arcs)
        return *self._segments_to(before, result), segment

    def _from(self, router: int) -> Ints:
        segments.fill_row(self._distances, int(router))
        row: Ints = self._distances.rows[router]
        return row

    def _by_way_of(self, arc: int) -> Ints:
        """The length of the shortest way to each destination that begins with this arc."""
        router, neighbour = self._graph[[TAIL, HEAD], arc].tolist()
        lengths: Ints = np.minimum(self._own_costs[router][arc] + self._from(neighbour), FAR)
        return lengths

    def _usable_arcs(self, router: int, costs: Ints) -> list[int]:
        arcs = self._graph[OUT, self._graph[FIRST_OUT, router] : self._graph[FIRST_OUT, router + 1]]
        return [arc for arc in arcs.tolist() if costs[arc] != NONE]


def _listed(marked: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marked).tolist())
