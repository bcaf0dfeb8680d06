"""The three problems that MIRA approximates, solved exactly (Kar, Kodialam and Lakshman, section VI).

Any cut of a pair bounds the max-flow that the pair keeps after each of the request's simple paths. So:

1. Take the path that is best by the bounds so far.
2. Find each other pair's minimum cut with the request on that path. These make that path's bounds exact.
3. Repeat until the best path is one whose bounds are exact.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np

from emulator.graph.arcs import NONE, UNBOUNDED
from emulator.graph.compiled import Bools, Floats, Ints
from emulator.graph.maxflow import minimum_cut
from emulator.network.topology import Path, Topology
from emulator.routing.algorithm import FLOAT_ERROR, Algorithm, Measure
from emulator.routing.flows import FlowNetwork
from emulator.routing.search import Query, Search


class ExactMira(Algorithm):
    """The path that leaves the other pairs the best max-flows. Of such paths, that of fewest hops."""

    counts_hops = True

    def configure(self) -> None:
        self._protected = self.protected_pairs(self.options["weights"])
        self._network = self.search.shared(FlowNetwork)
        self._ends = self._network.table(self._protected.ends)
        self._lists = self.search.shared(_kept_lists)

    def choose(self, query: Query) -> Path | None:
        request, others = query.request, self._others(query)
        listed = self._lists(request.src, request.dst, request.service.symmetric)
        usable = listed.usable(query)
        if not len(usable):
            return None
        free = np.maximum(query.residual, 0)
        bounds = np.full((len(others), len(usable)), UNBOUNDED)
        best, exact = 0, set()
        while best not in exact:
            for bound, cut in zip(bounds, self._cuts(query, listed.paths[usable[best]], others), strict=True):
                crossings = listed.books[cut].sum(axis=0, dtype=np.int64)[usable]
                np.minimum(bound, free[cut].sum() - request.bandwidth * crossings, out=bound)
            exact.add(best)
            best = _first_greatest(self._merits(bounds, others))
        return listed.paths[int(usable[best])]

    def measure(self, query: Query, path: Path) -> Measure:
        others, left = self._others(query), self._left_by(query, path)
        flows = np.array([left[cut].sum() for cut in self._cuts(query, path, others)], np.int64)
        return [-float(merit) for merit in self._merits(flows[:, None], others).ravel()]

    def _others(self, query: Query) -> Ints:
        """The pairs that count: those that have a weight, but for the request's own."""
        counts = self._protected.weights > 0
        own = self._protected.own(query.request)
        if own != NONE:
            counts[own] = False
        return np.flatnonzero(counts)

    def _left_by(self, query: Query, path: Path) -> Ints:
        left = query.residual.copy()
        booked = self.search.topology.resources(path, query.request.service.symmetric)
        left[list(booked)] -= query.request.bandwidth
        return np.maximum(left, 0)

    def _cuts(self, query: Query, path: Path, pairs: Ints) -> Iterator[Bools]:
        """A minimum cut of each of these pairs, once the request is on this path."""
        left = self._left_by(query, path)
        for source, sink, _ in self._ends[pairs].tolist():
            yield minimum_cut(self._network.graph, self._network.work, left, source, sink)

    def _merits(self, flows: Ints, pairs: Ints) -> Floats:
        """From a column of the pairs' max-flows for each path, a column of what the objective maximizes."""
        weighted: Floats = flows * self._protected.weights[pairs, None]
        if self.options["objective"] == "wsum-max":
            return np.atleast_2d(weighted.sum(axis=0))
        weighted.sort(axis=0)
        return weighted if self.options["objective"] == "lex-max" else weighted[:1]


def _first_greatest(merits: Floats) -> int:
    """The first column that is greatest by its first row, then by its second, and so on."""
    tied = np.arange(merits.shape[1])
    for row in merits:
        values = row[tied]
        tied = tied[values >= values.max() * (1 - FLOAT_ERROR)]
    return int(tied[0])


class AllPaths:
    """Every simple path between two routers, in the order of the tie rule `first`."""

    def __init__(self, topology: Topology, src: int, dst: int, symmetric: bool) -> None:
        self.paths = list(_simple_paths(topology, src, dst))
        self._hops = np.array([len(path) for path in self.paths])
        self._delays = np.array([topology.delay(path) for path in self.paths])
        self._crosses = np.zeros((len(topology.links), len(self.paths)), np.bool_)
        self.books = np.zeros((topology.resource_count, len(self.paths)), np.bool_)
        """Whether each path, a column, reserves each resource."""
        for number, path in enumerate(self.paths):
            self._crosses[path, number] = True
            self.books[topology.resources(path, symmetric), number] = True

    def usable(self, query: Query) -> Ints:
        """The numbers of the paths that have room, and keep within the request's bounds."""
        need, max_hops, max_delay, _ = query.rules()
        blocked = self._crosses[query.room[: len(self._crosses)] < need].any(axis=0)
        return np.flatnonzero(~blocked & (self._hops <= max_hops) & (self._delays <= max_delay))


def _kept_lists(search: Search) -> Callable[[int, int, bool], AllPaths]:
    return lru_cache(256)(partial(AllPaths, search.topology))


def _simple_paths(topology: Topology, src: int, dst: int) -> Iterator[Path]:
    """Breadth first from the egress, so that the fewest hops come first, and then the earliest routers."""
    links = sorted(topology.links, key=lambda link: link.src)
    entering = [[link for link in links if link.dst == router] for router in range(len(topology.nodes))]
    endings: deque[tuple[Path, tuple[int, ...]]] = deque([((), (dst,))])
    while endings:
        path, routers = endings.popleft()
        for link in entering[routers[0]]:
            if link.src == src:
                yield link.index, *path
            elif link.src not in routers:
                endings.append(((link.index, *path), (link.src, *routers)))
