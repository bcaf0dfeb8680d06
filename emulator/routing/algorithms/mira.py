"""Minimum interference routing (Kar, Kodialam and Lakshman, 2000). `Mira.choose` is their algorithm."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from emulator.base.units import UNIT, from_units
from emulator.graph.compiled import Floats, Ints
from emulator.graph.cut_weights import ranked_weights, sum_weights
from emulator.graph.maxflow import VALUE
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm, Measure
from emulator.routing.flows import ApproximatePairFlows, PairFlows
from emulator.routing.search import Query

_MAX_RESOURCES_PER_HOP = 3
"""A hop can reserve on its link, on the reverse link, and on the router."""


class Mira(Algorithm):
    """The steps that S-MIRA and L-MIRA share. They differ in how they weigh the critical links."""

    counts_hops = True
    lightest: Callable[[Query, Ints, int], Path | None]
    """The search that suits the form of the weights."""

    def choose(self, query: Query) -> Path | None:
        # 1. Find each pair's max-flow, and
        # 2. its critical links: those in any of its minimum cuts.
        self.flows.update(query.residual if self._every == 1 else self._kept_view(query))
        # 3. Weigh each link by the other pairs to which it is critical.
        weights = self.search.per_link(self.weigh(query), query.request.service)
        # 4. Drop the links that lack room, and
        # 5. take the lightest path; of equally light ones, that of fewest hops.
        # 6. The caller reserves the bandwidth.
        return self.lightest(query, weights, self.ties)

    def measure(self, query: Query, path: Path) -> Measure:
        self.flows.update(self._kept if self._requests else query.residual)
        weights = self.search.per_link(self.weigh(query), query.request.service)
        words: list[int] = np.atleast_1d(weights[list(path)].sum(axis=0)).tolist()
        return words

    @abstractmethod
    def weigh(self, query: Query) -> Ints:
        """The weight of each resource."""

    def configure(self) -> None:
        options = self.options
        self.protected = self.protected_pairs(options.get("weights", "equal"))
        kind = ApproximatePairFlows if options["approximate"] else PairFlows
        self.flows = self.search.shared(kind, self.protected.ends, max(from_units(options["delta"]), 1))
        self._every = options["every"]
        self._requests = 0
        self._last_ordinal: int | None = None

    def _kept_view(self, query: Query) -> Ints:
        """The view from which critical links are found. With `every: k`, it is renewed once in k requests."""
        if query.request.ordinal != self._last_ordinal:
            if self._requests % self._every == 0:
                self._kept = query.residual.copy()
            self._requests, self._last_ordinal = self._requests + 1, query.request.ordinal
        return self._kept


class SumMira(Mira):
    """S-MIRA approximates WSUM-MAX: the greatest weighted sum of the other pairs' max-flows."""

    def configure(self) -> None:
        super().configure()
        self.lightest = self.search.shortest
        self._by_flow = self.options["weights"] == "inverse_max_flow"
        self._by_residual = self.options["divide_by_residual"]
        self._epsilon = self.options["epsilon"]
        self._fixed_weights = self._to_integers(self.protected.weights, self._epsilon)
        self._weight = np.zeros(self.search.topology.resource_count, np.int64)

    def weigh(self, query: Query) -> Ints:
        pair_weights, epsilon = self._inverse_flows() if self._by_flow else self._fixed_weights
        sum_weights(self.flows.critical, pair_weights, self.protected.own(query.request), self._weight)
        if epsilon:
            self._weight[: self.search.link_count] += epsilon
        if not self._by_residual:
            return self._weight
        usable_weight = np.where(query.residual >= query.request.bandwidth, self._weight, 0)
        return self.search.to_integers(usable_weight / np.maximum(query.residual, 1), _MAX_RESOURCES_PER_HOP)

    def _inverse_flows(self) -> tuple[Ints, int]:
        flows = self.flows.pairs[:, VALUE]
        return self._to_integers((flows > 0) / np.maximum(flows, 1), self._epsilon / UNIT)

    def _to_integers(self, pair_weights: Floats, epsilon: float) -> tuple[Ints, int]:
        """The pairs' weights and epsilon, on one scale."""
        terms = len(pair_weights) + 1 if epsilon else len(pair_weights)
        scaled = self.search.to_integers(np.append(pair_weights, epsilon), _MAX_RESOURCES_PER_HOP * terms)
        return scaled[:-1], int(scaled[-1])


class LexicographicMira(Mira):
    """L-MIRA approximates LEX-MAX: the greatest least max-flow, then the greatest second least, and so on."""

    def configure(self) -> None:
        super().configure()
        self.lightest = self.search.lexicographic

    def weigh(self, query: Query) -> Ints:
        ranking = self.flows.pairs[:, VALUE].argsort(kind="stable")
        return ranked_weights(self.flows.critical, ranking, self.protected.own(query.request))
