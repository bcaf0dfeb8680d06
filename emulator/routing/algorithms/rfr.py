"""Reduced flow routing (Zhang, Kim and Lumetta).

A pair's reduced graph is the union of its shortest paths in the topology. Of the shortest paths that have
room, take the one that costs the other pairs the least share of their max-flows in their reduced graphs.
"""

import numpy as np

from emulator.graph.arcs import NONE
from emulator.graph.compiled import Floats, Ints
from emulator.graph.dijkstra import grow_tree, shortest_arcs
from emulator.graph.reduced_flows import flow_losses
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm, Measure, first_least, total
from emulator.routing.flows import FlowNetwork
from emulator.routing.protected_pairs import ProtectedPairs
from emulator.routing.search import Query, Search


class ReducedFlow(Algorithm):
    """RFR: of the tied shortest paths, the one that takes the least max-flow from other pairs."""

    def configure(self) -> None:
        self._protected = self.protected_pairs("rate" if self.options["weighted"] else "equal")

    def choose(self, query: Query) -> Path | None:
        paths = self.search.cheapest(query, self.options["max_paths"], tied=True)
        if len(paths) < 2:
            return paths[0] if paths else None
        return paths[first_least(self._losses(query, paths).tolist())]

    def measure(self, query: Query, path: Path) -> Measure:
        return total(self.length, path), self._losses(query, [path]).item()

    def _losses(self, query: Query, paths: list[Path]) -> Floats:
        search, protected, request = self.search, self._protected, query.request
        takes = np.zeros((len(paths), search.topology.resource_count), np.bool_)
        for row, path in zip(takes, paths, strict=True):
            row.put(search.topology.resources(path, request.service.symmetric), True)
        graphs = search.shared(_reduced_graphs, protected, search.up(query.residual))
        own, losses = protected.own(request), np.zeros(len(paths))
        flow_losses(*graphs, query.residual, protected.weights, own, takes, request.bandwidth, losses)
        return losses


def _reduced_graphs(
    search: Search, protected: ProtectedPairs, up: bytes
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Each pair's reduced graph while these links are up, as the first five arguments of `flow_losses`."""
    network, ends = search.shared(FlowNetwork), protected.ends
    room, found = np.frombuffer(up, np.uint8).astype(np.int64), np.empty(search.link_count, np.int64)
    resources, last = [found[:0]] * len(ends), NONE
    for pair in sorted(range(len(ends)), key=ends.__getitem__):
        src, dst = ends[pair]
        if src != last:
            grow_tree(search.graph, search.work, search.cost, room, 1, src, NONE)
        count = shortest_arcs(search.graph, search.work, search.cost, room, dst, found)
        resources[pair], last = found[:count].copy(), src
        if search.first_router != NONE:
            routers = np.unique([src, *search.head[found[:count]]])
            resources[pair] = np.append(resources[pair], search.first_router + routers)
    starts = np.cumsum([0, *map(len, resources)], dtype=np.int64)
    pairs = np.column_stack([network.table(ends), starts[:-1], starts[1:]])
    arcs = np.concatenate([found[:0], *resources])
    scratch = np.zeros((3, search.topology.resource_count), np.int64)
    return network.graph, network.work, pairs, np.array([arcs, np.zeros_like(arcs)]), scratch
