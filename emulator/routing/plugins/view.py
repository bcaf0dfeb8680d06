"""What users' algorithms see: the network and the request, read-only and in the scenario's own units."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike, NDArray

from emulator.base.units import SECOND, UNIT
from emulator.network.request import LspId, Pair

if TYPE_CHECKING:
    import networkx as nx

    from emulator.routing.flows import PairFlows
    from emulator.routing.search import Query, Search


_MOST_TIMES_HEAVIER = 100
"""Weights are rounded on the scale of the heaviest link. If that is so many times heavier than the whole path
that was found, the search is repeated without the links that cannot be on a lighter one."""


@dataclass(frozen=True, slots=True)
class PathRequest:
    """A request as a user's algorithm sees it.

    Colours, avoided routers and router capacities are not here, because `View.usable` has applied them.
    """

    id: LspId
    src: str
    dst: str
    bandwidth: float
    setup_priority: int
    symmetric: bool
    max_hops: int | None
    max_delay: float | None
    """In seconds."""
    attempt: int = 1
    """1, and one more after each refusal of this search."""
    purpose: str = "setup"
    """As in the log's `decision` event."""


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of a path that a user's algorithm returned."""

    accepted: bool
    link: int | None
    """The number of the link that refused it; None if it came up, or if no link is to blame."""
    reason: str | None


class View:
    """The network as the computing router believes it to be. Arrays hold one entry a link direction."""

    def __init__(
        self,
        search: "Search",
        pairs: Sequence[Pair],
        query: "Query",
        ages: NDArray[np.int64] | None,
        now: float,
    ) -> None:
        self.now = now
        """In seconds."""
        self.nodes: tuple[str, ...] = search.topology.names
        """The routers' names."""
        self.src, self.dst = search.shared(_ends)
        """The routers that each link leaves and enters, as indices into `nodes`."""
        self.capacity, self.cost, self.delay = search.shared(_metrics)
        """The delay is in seconds."""
        self._search = search
        self._pairs = pairs
        self._ages = ages
        self._flows: PairFlows | None = None
        self._query = replace(query, residual=query.residual.copy(), room=query.room.copy())

    @cached_property
    def residual(self) -> NDArray[np.float64]:
        """What is free at the request's set-up priority; 0 on a link that is down."""
        return _frozen(np.maximum(self._query.residual[: self._search.link_count], 0) / UNIT)

    @cached_property
    def age(self) -> NDArray[np.float64]:
        """The seconds since each link's residual was known to be true; 0 where it is known exactly."""
        count = self._search.link_count
        return _frozen(np.zeros(count) if self._ages is None else self._ages[:count] / SECOND)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Whether each link is up, has room for the request and meets its constraints."""
        return _frozen(self._query.room[: self._search.link_count] >= self._query.request.bandwidth)

    @cached_property
    def pairs(self) -> tuple[tuple[str, str], ...]:
        """The scenario's ingress-egress pairs."""
        return tuple((self.nodes[pair.src], self.nodes[pair.dst]) for pair in self._pairs if pair.protected)

    @cached_property
    def random(self) -> Random:
        """Seeded by the run. Any other source of chance makes the run unrepeatable."""
        return Random(self._query.salt)

    def graph(self) -> "nx.MultiDiGraph":
        """A new graph of the usable links, keyed by number, with id, capacity, residual, cost and delay."""
        import networkx as nx

        graph = nx.MultiDiGraph()
        graph.add_nodes_from(self.nodes)
        columns = {name: getattr(self, name).tolist() for name in ("capacity", "residual", "cost", "delay")}
        for link, usable in zip(self._search.topology.links, self.usable, strict=True):
            if usable:
                values = {name: column[link.index] for name, column in columns.items()}
                ends = self.nodes[link.src], self.nodes[link.dst]
                graph.add_edge(*ends, link.index, id=link.circuit.id, **values)
        return graph

    def flow_graph(self) -> "nx.DiGraph":
        """A new graph for NetworkX's flow functions, with each link's residual as its `capacity`.

        Parallel links are added together. Routers' capacities are left out.
        """
        import networkx as nx

        graph = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        for link, residual in zip(self._search.topology.links, self.residual.tolist(), strict=True):
            if residual:
                ends = self.nodes[link.src], self.nodes[link.dst]
                graph.add_edge(*ends, capacity=residual + graph.edges.get(ends, {}).get("capacity", 0))
        return graph

    def max_flow(self, src: str, dst: str) -> float:
        """The most that could still be sent from one router to another, if it could split over any paths."""
        return self._flow(src, dst)[0] / UNIT

    def critical_links(self, src: str, dst: str) -> list[int]:
        """The links in any minimum cut between two routers. Using one of them lowers their max-flow."""
        return [link for link in self._flow(src, dst)[1] if link < self._search.link_count]

    def _flow(self, src: str, dst: str) -> tuple[int, tuple[int, ...]]:
        """The scenario's pairs keep their flows between requests, and only repair them."""
        from emulator.routing.flows import PairFlows, pair_flow

        search, residual = self._search, self._query.residual
        ends = search.topology.node(src), search.topology.node(dst)
        if ends[0] == ends[1]:
            raise ValueError(f"a flow needs two different routers, and both are {src!r}")
        if ends not in self._pair_numbers:
            return pair_flow(search.topology, residual, *ends)
        if self._flows is None:
            self._flows = search.shared(PairFlows, tuple(self._pair_numbers))
        self._flows.update(residual)
        return self._flows.result(self._pair_numbers[ends])

    @cached_property
    def _pair_numbers(self) -> dict[tuple[int, int], int]:
        return {(pair.src, pair.dst): number for number, pair in enumerate(self._pairs)}

    def shortest_path(self, weights: ArrayLike) -> list[int] | None:
        """The links of the lightest path that meets every constraint. A weight of infinity bars a link."""
        weight = np.where(self.usable, np.asarray(weights, np.float64), np.inf)
        if weight.shape != self.usable.shape or not (weight >= 0).all():
            raise ValueError("shortest_path needs one weight for each link, none of them negative or NaN")
        allowed = np.isfinite(weight)
        while True:
            weight = np.where(allowed, weight, 0)
            path = self._search.shortest(self._query.within(allowed), self._search.to_integers(weight))
            if path is None:
                return None
            total = weight[list(path)].sum()
            if not 0 < total < weight.max() / _MOST_TIMES_HEAVIER:
                return list(path)
            allowed &= weight <= total


def _ends(search: "Search") -> list[NDArray[np.int64]]:
    return [_frozen(search.tail.copy()), _frozen(search.head.copy())]


def _metrics(search: "Search") -> list[NDArray[np.float64]]:
    return [_frozen(search.capacity / UNIT), _frozen(search.cost / UNIT), _frozen(search.delay / SECOND)]


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
