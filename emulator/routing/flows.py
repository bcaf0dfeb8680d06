"""Maximum flows between routers, over links and the routers that have a capacity."""

from collections.abc import Sequence

import numpy as np

from emulator.graph.arcs import NONE, UNBOUNDED, build_scratch
from emulator.graph.compiled import Ints
from emulator.graph.maxflow import VALUE, approximate_critical, augment, build_flow_network, update_flows
from emulator.network.topology import Topology
from emulator.routing.protected_pairs import check_memory
from emulator.routing.search import Search


class FlowNetwork:
    """The topology as a flow network, with an arc for each resource.

    If routers have capacities, each router is split into an entry and an exit, joined by an arc.
    """

    def __init__(self, search: Search) -> None:
        topology = search.topology
        routers = len(topology.nodes)
        self.exit = routers if topology.limits_routers else 0
        """A router's exit node has the router's number plus this."""
        tails = [port.src + self.exit for port in topology.ports] + list(range(self.exit))
        heads = [port.dst for port in topology.ports] + list(range(routers, routers + self.exit))
        self.graph = build_flow_network(routers + self.exit, tails, heads, topology.reservable)
        self.work = build_scratch(self.graph)

    def table(self, pairs: Sequence[tuple[int, int]]) -> Ints:
        return np.array([(src, dst + self.exit, 0) for src, dst in pairs], np.int64).reshape(-1, 3)


class PairFlows:
    """Each pair's max-flow and critical resources, repaired from one view to the next.

    The results depend on the last view alone, so agents can share one as a cache.
    """

    def __init__(self, search: Search, pairs: Sequence[tuple[int, int]], delta: int = 1) -> None:
        resources = search.topology.resource_count
        check_memory(len(pairs), 12 * resources)
        self.network = search.shared(FlowNetwork)
        self.pairs = self.network.table(pairs)
        self.critical = np.zeros((len(pairs), resources + 1), np.int32)
        self._flows = np.zeros((len(pairs), resources), np.int64)
        self._state = np.full((3, resources), NONE, np.int64)
        self._delta = delta

    def update(self, residual: Ints) -> None:
        graph, work = self.network.graph, self.network.work
        update_flows(graph, work, residual, self._state, self.pairs, self._flows, self.critical, self._delta)

    def result(self, pair: int) -> tuple[int, tuple[int, ...]]:
        members = self.critical[pair]
        return int(self.pairs[pair, VALUE]), tuple(members[1 : members[0] + 1].tolist())


class ApproximatePairFlows(PairFlows):
    """With the MIRA paper's search for Δ-critical links. That depends on the flow, so none is kept."""

    def update(self, residual: Ints) -> None:
        graph, work, capacity = self.network.graph, self.network.work, np.maximum(residual, 0)
        self._flows.fill(0)
        for pair, (source, sink, _) in enumerate(self.pairs.tolist()):
            flow = self._flows[pair]
            self.pairs[pair, VALUE] = augment(graph, work, capacity, flow, source, sink, UNBOUNDED)
            approximate_critical(graph, work, capacity, flow, self._delta, self.critical[pair])


def pair_flow(topology: Topology, residual: Ints, src: int, dst: int) -> tuple[int, tuple[int, ...]]:
    """The max-flow between two routers, and the resources that lie in any minimum cut."""
    flows = PairFlows(Search.of(topology), [(src, dst)])
    flows.update(residual)
    return flows.result(0)
