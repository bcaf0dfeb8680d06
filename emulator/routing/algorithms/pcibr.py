"""Routing by path criticality index (Tizghadam and Leon-Garcia, 2007). The steps are those of section IV-C.

A link's betweenness is the sum, over all pairs, of the share of their k shortest paths that cross it. Its
index is that divided by its residual. A path's index is the mean of its links' indexes.
"""

import math
from itertools import chain
from random import Random

import numpy as np

from emulator.base.units import UNIT
from emulator.graph.betweenness import betweenness
from emulator.graph.compiled import Ints
from emulator.graph.k_paths import LENGTH, START
from emulator.network.request import PLAIN, Request, Service
from emulator.network.topology import Path
from emulator.routing.algorithm import FLOAT_ERROR, Algorithm, first_least, is_less
from emulator.routing.protected_pairs import ProtectedPairs
from emulator.routing.search import Query, Search

_TWO_WAY = Service(symmetric=True)
_LISTED_PER_K = 4
"""Listing more than k paths of each pair saves a search when some of them are full. It changes no result."""


class PathCriticality(Algorithm):
    """PCIBR: of the k shortest paths that have room, the one of least criticality index."""

    def configure(self) -> None:
        options = self.options
        self._protected = self.protected_pairs()
        self._tr1 = math.inf if options["tr1"] is None else options["tr1"] * (1 + FLOAT_ERROR)
        self._tr2 = self._tr1 if options["tr2"] is None else options["tr2"] * (1 + FLOAT_ERROR)
        self._k = options["k"]
        self._k_max = self._k if self._tr1 == math.inf else max(self._k, options["k_max"])

    def choose(self, query: Query) -> Path | None:
        # 2. Find the k shortest paths that meet the demand, and their indexes.
        k = self._k
        paths = self.search.cheapest(query, k)
        if not paths:
            return None
        indexes = self._indexes(query, paths, k)
        # 5. While none is at most tr1, raise k.
        if min(indexes) > self._tr1 and k < self._k_max:
            paths = self.search.cheapest(query, self._k_max)
            while min(indexes) > self._tr1 and k < self._k_max:
                k += 1
                indexes = self._indexes(query, paths[:k], k)
            if self.options["keep_k"]:
                self._k = k
        # 4. Ask for more capacity on the paths above tr2.
        scored = list(zip(paths, indexes, strict=False))
        wanted = self.caller.capacity_requests
        wanted += [entry for entry in scored if entry[1] > self._tr2 and entry not in wanted]
        # 3. Take the least critical path, if it is at most tr1.
        if min(indexes) <= self._tr1:
            return paths[first_least(indexes)]
        # 6. Otherwise draw one of the paths between the thresholds.
        shares = {path: 1 / index for path, index in scored if index <= self._tr2}
        return Random(query.salt).choices(list(shares), list(shares.values()))[0] if shares else None

    def is_better(self, query: Query, new: Path, current: Path) -> bool:
        """Both paths join the candidates, since a path's index depends on them."""
        paths = list(dict.fromkeys([new, current, *self.search.cheapest(query, self._k)]))
        indexes = self._indexes(query, paths, self._k)
        return new != current and is_less(indexes[:1], indexes[1:2])

    def overlapping_backup(self, query: Query, primary: Path, least_shared: Path) -> Path:
        """The least critical path but the primary (section V)."""
        paths = self.search.cheapest(query, max(self._k, 2))
        indexes = self._indexes(query, paths, self._k)
        if primary in paths:
            indexes[paths.index(primary)] = math.inf
        return paths[first_least(indexes)]

    def _indexes(self, query: Query, candidates: list[Path], k: int) -> list[float]:
        """The candidates stand for the request's own pair, so each of their links has some betweenness."""
        search, protected, request = self.search, self._protected, query.request
        lists = search.shared(_list_paths, protected, search.up(query.residual), _LISTED_PER_K * self._k_max)
        room = search.room(query.residual, _TWO_WAY if request.service.symmetric else PLAIN)
        fits = (room[: search.link_count] >= request.bandwidth).astype(np.int64)
        shares = betweenness(search.graph, search.work, search.cost, fits, lists, k, protected.own(request))
        shares += np.bincount(list(chain(*candidates)), minlength=len(shares)) / len(candidates)
        if request.service.symmetric:  # One-way links are ruled out, so their entries do not matter.
            shares += shares.take(search.back, mode="clip")
        links = (UNIT * shares / np.maximum(query.room[: search.link_count], 1)).tolist()
        if self.options["path_index"] == "mean":
            return [sum(links[link] for link in path) / len(path) for path in candidates]
        return [sum(links[link] for link in path) for path in candidates]


def _list_paths(search: Search, protected: ProtectedPairs, up: bytes, depth: int) -> Ints:
    """A table of each pair's shortest paths over the links that are up."""
    room = np.frombuffer(up, np.uint8).astype(np.int64)
    lists = [search.cheapest(Query(room, room, Request(0, 0, *ends, 1)), depth) for ends in protected.ends]
    longest = max(map(len, chain.from_iterable(lists)), default=0)
    tables = np.zeros((len(lists), depth, START + longest), np.int64)
    for table, paths in zip(tables, lists, strict=True):
        for row, path in enumerate(paths):
            table[row, LENGTH], table[row, START : START + len(path)] = len(path), path
    return tables
