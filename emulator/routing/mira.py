"""Minimum interference routing (Kar, Kodialam and Lakshman, 2000).

1. Find every other pair's max-flow.
2. Find its critical links: those in any of its minimum cuts.
3. Weigh each link by the pairs to which it is critical.
4. Drop the links that lack room.
5. Take the lightest path, and of equally light ones that of fewest hops.
6. Reserve it, which is for whoever asked.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from emulator.graph.compiled import Ints
from emulator.graph.cut_weights import ranked_weights, sum_weights
from emulator.graph.maxflow import VALUE
from emulator.network.topology import Path
from emulator.network.units import from_units
from emulator.routing.algorithm import Algorithm
from emulator.routing.flows import PairFlows
from emulator.routing.protected import ProtectedPairs
from emulator.routing.search import Query


class Mira(Algorithm):
    def configure(self, options: Mapping[str, Any]) -> None:
        search, delta = self.search, max(from_units(options["delta"]), 1)
        self.length = search.hop
        self.protected = protected = ProtectedPairs.of(search, self.pairs, options)
        self.flows = protected.memo(("flows", delta), lambda: PairFlows(search, protected.ends, delta))
        self._every = options["every"]
        self._requests = 0
        self._last_ordinal: int | None = None

    def find_critical_links(self, query: Query) -> None:
        """Steps 1 and 2, on this view or on the one kept from the last request that was due."""
        if self._every == 1:
            self.flows.update(query.residual)
            return
        if query.request.ordinal != self._last_ordinal:
            if self._requests % self._every == 0:
                self._kept = query.residual.copy()
            self._requests, self._last_ordinal = self._requests + 1, query.request.ordinal
        self.flows.update(self._kept)


class SumMira(Mira):
    """S-MIRA approximates WSUM-MAX: the greatest weighted sum of the other pairs' max-flows."""

    def configure(self, options: Mapping[str, Any]) -> None:
        super().configure(options)
        self._by_flow = options["weights"] == "inverse_max_flow"
        self._by_residual = options["divide_by_residual"]
        self._terms = 3 * len(self.protected.ends)  # A link, its opposite and a router, for each pair.
        self._worth = self.search.whole(self.protected.weights, self._terms)
        self._weight = np.zeros(self.search.topology.resource_count, np.int64)

    def choose(self, query: Query) -> Path | None:
        search, weight = self.search, self._weight
        self.find_critical_links(query)
        worth = self._inverse_flows() if self._by_flow else self._worth
        sum_weights(self.flows.critical, worth, self.protected.own(query.request), weight)
        if self._by_residual:
            fits = query.residual >= query.request.bandwidth
            weight = search.whole(fits * weight / np.maximum(query.residual, 1), 3)
        return search.shortest(query, search.per_link(weight, query.request.service), self.ties)

    def _inverse_flows(self) -> Ints:
        flows = self.flows.pairs[:, VALUE]
        return self.search.whole((flows > 0) / np.maximum(flows, 1), self._terms)


class LexicographicMira(Mira):
    """L-MIRA approximates LEX-MAX: the greatest least max-flow, then the greatest second least, and so on."""

    def choose(self, query: Query) -> Path | None:
        search = self.search
        self.find_critical_links(query)
        ranking = self.flows.pairs[:, VALUE].argsort(kind="stable")
        weights = ranked_weights(self.flows.critical, ranking, self.protected.own(query.request))
        return search.lexicographic(query, search.per_link(weights, query.request.service), self.ties)
