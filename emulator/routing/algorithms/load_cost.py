"""Shortest paths under a link cost that rises with utilisation."""

from abc import abstractmethod

import numpy as np

from emulator.graph.compiled import Floats, Ints
from emulator.network.topology import Path
from emulator.routing.algorithm import FLOAT_ERROR, Algorithm, Measure, total
from emulator.routing.search import Query


class LoadCost(Algorithm):
    """An algorithm that derives each link's cost from its utilisation."""

    counts_hops = True

    def configure(self) -> None:
        self._capacity = np.maximum(self.search.capacity, 1)

    @abstractmethod
    def cost(self, utilisation: Floats) -> Ints: ...

    def link_costs(self, residual: Ints) -> Ints:
        return self.cost(self.utilisation(residual))

    def utilisation(self, residual: Ints) -> Floats:
        used = self._capacity - np.minimum(residual[: self.search.link_count], self._capacity)
        shares: Floats = np.minimum(used / self._capacity, 1)
        return shares

    def choose(self, query: Query) -> Path | None:
        return self.search.shortest(query, self._weights(query), self.ties)

    def measure(self, query: Query, path: Path) -> Measure:
        return (total(self._weights(query), path),)

    def _weights(self, query: Query) -> Ints:
        costs = self.link_costs(query.residual)
        if query.request.service.symmetric:  # One-way links are ruled out, so their entries do not matter.
            costs = np.maximum(costs, costs.take(self.search.back, mode="clip"))
        return costs


class DiscreteLinkCost(LoadCost):
    """DLC: the fewest hops, then the least cost. The cost is Shaikh, Rexford and Shin's, times `levels`."""

    def cost(self, utilisation: Floats) -> Ints:
        levels, alpha, u_min = self.options["levels"], self.options["alpha"], self.options["u_min"]
        above = np.maximum(utilisation - u_min, 0) / (1 - u_min or 1)
        steps = np.ceil(above**alpha * ((levels - 1) * (1 - FLOAT_ERROR))).astype(np.int64)
        # One hop outweighs the load costs of any whole path.
        hop = levels * len(self.search.topology.nodes)
        cost: Ints = steps * (above > 0) + 1 + hop
        return cost


class ExponentialCost(LoadCost):
    """A link costs a base to the power of its utilisation. `max_cost` adds admission control."""

    def cost(self, utilisation: Floats) -> Ints:
        return self.search.to_integers(self.options["base"] ** utilisation)

    def choose(self, query: Query) -> Path | None:
        path, max_cost = super().choose(query), self.options["max_cost"]
        if path is None or max_cost is None:
            return path
        links, utilisation = list(path), self.utilisation(query.residual)
        used = utilisation[links]
        if query.request.service.symmetric:
            used = np.maximum(used, utilisation[self.search.back[links]])
        return path if (self.options["base"] ** used).sum() <= max_cost * (1 + FLOAT_ERROR) else None
