"""Trunk reservation: a detour (a path longer than the shortest) must leave a share of each link free."""

from fractions import Fraction
from math import ceil

import numpy as np

from emulator.graph.compiled import Bools, Ints
from emulator.network.request import Request
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm
from emulator.routing.search import Query, Search


class TrunkReservation:
    """Wraps an algorithm, and keeps its detours out of the reserved share of each link."""

    def __init__(self, algorithm: Algorithm, share: float) -> None:
        self._algorithm = algorithm
        self._search = algorithm.search
        self.reserve = algorithm.search.shared(_reserves, share)

    def choose(self, query: Query) -> Path | None:
        """The algorithm's path if it is allowed. Else ask it for a shortest path, then for a legal detour."""
        choose = self._algorithm.choose
        path = choose(query)
        if path is None:
            return None
        open_links = self.open_to_detours(query.residual, query.request)
        if all(open_links[link] for link in path):
            return path
        direct = self.direct_links(query.residual, query.request)
        if all(direct[link] for link in path):
            return path
        return choose(query.within(direct)) or choose(query.within(open_links))

    def direct_links(self, residual: Ints, request: Request) -> Bools:
        """The links of the shortest paths from the ingress, over the links that are up."""
        search, length = self._search, self._algorithm.length
        distance = search.distances(residual, length, request.src)
        direct: Bools = distance[search.head] - distance[search.tail] == length
        return direct

    def open_to_detours(self, residual: Ints, request: Request) -> Bools:
        """The links that would still have their reserve free if the request crossed them."""
        fits = residual - self.reserve >= request.bandwidth
        ahead = fits[: self._search.link_count]
        return ahead & fits[self._search.back] if request.service.symmetric else ahead


def _reserves(search: Search, share: float) -> Ints:
    exact = Fraction(str(share))
    return np.array([ceil(exact * capacity) for capacity in search.topology.reservable], np.int64)
