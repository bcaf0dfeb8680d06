"""Simple minimum-interference routing (Iliadis and Bauer, 2002).

1. Find every other pair's k critical paths: its best path, then the best without that one's bottlenecks, ...
2. Weigh each link as cost × (1 + scale × Σ pair's weight × path's discount × link's value), their eq. (1).
3. Take the lightest path over the links that have room.
"""

from collections.abc import Sequence

import numpy as np

from emulator.graph.arcs import NONE, UNBOUNDED
from emulator.graph.compiled import Ints
from emulator.graph.critical_paths import START, update_paths, weigh_paths
from emulator.network.request import PLAIN
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm, Measure, total
from emulator.routing.protected_pairs import check_memory
from emulator.routing.search import Query, Search


class Smira(Algorithm):
    """The class of algorithms that MI-BLA and MI-PA belong to. Its options pick the member."""

    def configure(self) -> None:
        options, k = self.options, self.options["k"]
        self._protected = self.protected_pairs(options["weights"])
        self._critical = self.search.shared(CriticalPaths, self._protected.ends, k, options["procedure"])
        discount = (k - np.arange(k)) / k if options["discount"] == "linear" else np.ones(k)
        self._discount = options["scale"] * discount
        self._step = options["value"] == "step"
        self._path_sum = options["path_sum"]

    def choose(self, query: Query) -> Path | None:
        return self.search.shortest(query, self._weights(query), self.ties)

    def measure(self, query: Query, path: Path) -> Measure:
        return (total(self._weights(query), path),)

    def _weights(self, query: Query) -> Ints:
        search, protected = self.search, self._protected
        room = search.room(query.residual, PLAIN)
        paths = self._critical.update(room)
        interference, own = np.zeros(search.topology.port_count), protected.own(query.request)
        weigh_paths(
            paths, room, protected.weights, self._discount, self._step, self._path_sum, own, interference
        )
        ahead = interference[: search.link_count]
        if query.request.service.symmetric:
            ahead = ahead + interference[search.back]
        return search.to_integers(search.cost * (1 + ahead))


class CriticalPaths:
    """Each pair's critical paths. They depend on the last view alone, so agents can share one as a cache."""

    def __init__(self, search: Search, ends: Sequence[tuple[int, int]], k: int, procedure: str) -> None:
        most, columns = min(k, search.link_count), START + len(search.topology.nodes)
        words = search.link_count // 64 + 1
        check_memory(len(ends), 8 * most * (columns + words))
        self._search = search
        self._ends = np.array(ends, np.int64).reshape(-1, 2)
        self._paths = np.full((len(ends), most, columns), NONE, np.int64)
        self._watched = np.zeros((len(ends), most, words), np.int64)
        self._state = np.zeros((4, search.link_count), np.int64)
        self._slacks = np.full(most, 0 if procedure == "wsp" else UNBOUNDED, np.int64)
        if procedure == "mixed":
            self._slacks[:1] = 0

    def update(self, room: Ints) -> Ints:
        graph, work, cost, paths = self._search.graph, self._search.work, self._search.cost, self._paths
        update_paths(graph, work, cost, room, self._state, self._ends, paths, self._watched, self._slacks)
        return paths
