"""Searches IGP metrics for the lowest worst load.

Each round anneals them against the few failures that have been the worst so far, and then all failures judge
its result. The clock only ends the search, so the seed and the count of moves repeat it.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from time import monotonic

import numpy as np

from emulator.base.units import UNIT
from emulator.forwarding.routing_tables import RoutingTables
from emulator.graph import metric_search as kernel
from emulator.graph.arcs import NONE
from emulator.graph.compiled import Floats, Ints
from emulator.graph.metric_search import BEST, GIVEN, LINK, NOW, TRIED, TWIN
from emulator.graph.traffic.next_hops import VIEW
from emulator.network.topology import Circuit
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.planning.trials import DELAY, LOAD, Networks, Trials

_LARGEST_METRIC = 65_535 * UNIT
_LARGEST_STEP, _STEPS = 1000 * UNIT, 20
_FIRST_ROUND, _GROWTH = 200, 1.7
_HOT, _COLD = 5, 0.2
"""Over the count of arcs: the share by which a move may raise the energy, at a round's start and end."""
_PATIENCE = 20_000
"""So many moves for each link direction without a gain end the search."""
_MOVES_TO_UNDO = 6
"""Taking a change back costs about as much as so many moves."""
_JOINING = 4
"""The most failures that join the cases at a time."""
_SECONDS_A_STEP = 0.02
_CLOSE = 1 + 1e-9


class MetricSearch:
    """`best` is the network with the best metrics that all failures have judged."""

    def __init__(self, trials: Trials, asymmetric: bool, max_changes: int | None) -> None:
        self.best, self.worst = trials.given, trials.harm[:, LOAD].max()
        self.moves = 0
        self._trials = trials
        self._cases = [int(trials.harm[:, LOAD].argmax())]
        self._deadline = np.inf
        topology = trials.scenario.topology
        links = topology.links
        self._max_changes = max_changes or len(links)
        tables = RoutingTables(topology, (), np.zeros(len(topology.nodes), np.int64))
        self._tables = tables.arrays
        self._unusable = tables.arrays.costs[tables.common_view] == NONE
        self._tables.nodes[VIEW] = 0
        self._costs = np.tile([max(link.igp_cost, 1) for link in links], (LINK + 1, 1))
        self._costs[TWIN] = [x.index if asymmetric or not x.circuit.backward else x.back for x in links]
        self._costs[LINK] = [min(link.index, link.back) for link in links]
        # Ways tie more often if metrics are small multiples of one step. Few changes need the whole range.
        step = int(np.gcd.reduce(self._costs[GIVEN]))
        self._step = UNIT if max_changes or step % UNIT or step > _LARGEST_STEP else step
        usual = max(int(self._costs[GIVEN].max()), _STEPS * self._step)
        self._largest = _LARGEST_METRIC if max_changes else min(usual, _LARGEST_METRIC)

    def run(self, seconds: float, moves: int | None, progress: Callable[[int, int], None]) -> None:
        """Make so many moves, or else as many as there is time for."""
        self._offered = np.array(list(map(_on_the_igp, self._trials.given)))
        if not self._offered.any():
            return
        dice = np.random.default_rng(abs(self._trials.scenario.seed))
        search, arcs = self._search(self.best), self._costs.shape[1]
        self._anneal(search, np.empty((0, kernel.DICE)), np.empty(0))  # Compiling is not searching.
        start, judging, pace = monotonic(), 0.0, 0.0
        last_gain, size, step = 0, _FIRST_ROUND, 1
        if not moves:
            self._deadline = start + seconds

        def is_over() -> bool:
            spent = monotonic() - start
            if moves:
                progress(self.moves, moves)
                return self.moves >= moves
            progress(int(spent), int(seconds) + 1)
            changes = np.count_nonzero(search.costs[BEST] != search.costs[GIVEN])
            to_finish = judging + min(_MOVES_TO_UNDO * changes * pace, spent)
            return spent + to_finish >= seconds

        while not is_over() and self.moves - last_gain < _PATIENCE * arcs:
            moves_left = moves - self.moves if moves else size
            heats = np.geomspace(_HOT, _COLD, size)[:moves_left] / arcs
            earlier_moves, began = self.moves, monotonic()
            while len(heats):
                now, heats = heats[:step], heats[step:]
                self._anneal(search, dice.random((len(now), kernel.DICE)), now)
                self.moves += len(now)
                pace = (monotonic() - began) / (self.moves - earlier_moves)
                step = 2 * step if step * pace < _SECONDS_A_STEP else step // 2 + 1
                if is_over():
                    break
            before, reached, worst = monotonic(), search.costs[NOW].copy(), self.worst
            try:
                search = self._search(self._conclude(search))
            except TimeoutError:
                self.moves = earlier_moves  # A round that is not concluded does not count.
                return
            if self.worst < worst:
                last_gain = self.moves
            search.costs[TRIED] = reached
            kernel.try_costs(search, search.figures[kernel.ENERGY], np.inf)
            judging, size = monotonic() - before, int(size * _GROWTH)

    def _conclude(self, search: kernel.Search) -> Networks:
        """Keep a round's result if it is the best so far, and return the network to go on from."""
        cases = len(self._cases)
        network, worst = self._judge(search, search.figures[kernel.LEAST_WORST])
        if worst * _CLOSE < self.worst:
            fewer, load = network, worst
            while cases < len(self._cases):  # A failure that has joined may leave more changes with no gain.
                cases = len(self._cases)
                fewer, load = self._judge(self._search(network), worst)
            self.best, self.worst = (fewer, load) if load <= worst * _CLOSE else (network, worst)
        return self.best if worst == np.inf else network

    def _take_back(self, search: kernel.Search, worst: float) -> None:
        """Go back to the best costs, and undo each change that is not needed to stay within this load."""
        costs, is_fewer = search.costs, True
        costs[TRIED] = costs[BEST]
        kernel.try_costs(search._replace(max_delay=np.inf), np.inf, np.inf)
        while is_fewer:
            is_fewer = False
            for arc in np.flatnonzero(costs[NOW] != costs[GIVEN]):
                if monotonic() > self._deadline:
                    raise TimeoutError
                both = [arc, costs[TWIN, arc]]
                costs[TRIED, both] = costs[GIVEN, both]
                is_fewer |= kernel.try_costs(search, np.inf, worst * _CLOSE)

    def _anneal(self, search: kernel.Search, dice: Floats, heats: Floats) -> None:
        kernel.anneal(search, dice, heats, self._step, self._largest, self._max_changes)

    def _judge(self, search: kernel.Search, worst: float) -> tuple[Networks, float]:
        """The network with the needed changes, and its worst load. Its worst failures join the cases."""
        self._take_back(search, worst)
        network = self._trials.load(self._circuits(search.costs[NOW]))
        harm = self._trials.harm_to(network)
        is_newly_broken = (harm[:, DELAY:] > self._trials.harm[:, DELAY:]).any(axis=1)
        loads = np.where(is_newly_broken, np.inf, harm[:, LOAD])
        known = loads[self._cases].max() * _CLOSE
        self._cases[:0] = [int(n) for n in np.argsort(-loads, kind="stable")[:_JOINING] if loads[n] > known]
        return network, loads.max()

    def _circuits(self, costs: Ints) -> list[Circuit]:
        topology = self._trials.scenario.topology
        circuits = {circuit.id: circuit for circuit in topology.circuits}
        for arc in np.flatnonzero(costs != self._costs[GIVEN]):
            link = topology.links[arc]
            circuit = circuits[link.circuit.id]
            way = "forward" if link.index < link.back else "backward"
            changed = replace(getattr(circuit, way), igp_cost=int(costs[arc]))
            circuits[circuit.id] = replace(circuit, **{way: changed})
        return list(circuits.values())

    def _search(self, network: Networks) -> kernel.Search:
        """From this network's metrics. The load that does not follow them stays where it settled."""
        topology, limit = network[0].topology, self._trials.survive.max_delay
        peaks, failures = list(map(self._trials.peak_of, self._cases)), self._trials.failures
        settled = [network[p].settle([failures[n]]) for p, n in zip(peaks, self._cases, strict=True)]
        targets, costs = np.flatnonzero(self._offered.any(axis=(0, 2))), self._costs.copy()
        costs[NOW] = 0  # So that the first try routes every destination.
        costs[TRIED] = costs[BEST] = [max(link.igp_cost, 1) for link in topology.links]
        routes = 2, len(self._cases), len(targets)
        routers, arcs = len(topology.nodes), len(topology.links)
        search = kernel.Search(
            self._tables,
            targets,
            self._offered[peaks].take(targets, axis=1),
            delay=np.array([link.delay for link in topology.links], np.float64),
            dead=np.vstack([each.link_down for each in settled]) | self._unusable,
            capacity=np.maximum(np.vstack([each.capacity for each in settled]), 1),
            costs=costs,
            side=np.zeros(routes, np.int64),
            distance=np.zeros((*routes, routers), np.int64),
            flow=np.zeros((*routes, arcs + 1)),
            load=np.zeros((*routes[:2], arcs)),
            figures=np.zeros(kernel.LEAST_WORST + 1),
            work=np.zeros((2, routers)),
            hops=np.zeros(arcs, np.int64),
            max_delay=np.inf,
        )
        kernel.try_costs(search, np.inf, np.inf)
        search.load[0] = np.vstack([each.load for each in settled])
        kernel.try_costs(search, np.inf, np.inf)
        search.figures[kernel.LEAST_WORST] = search.figures[kernel.WORST]
        return search if limit is None else search._replace(max_delay=float(limit))


def _on_the_igp(network: LoadedNetwork) -> Floats:
    """The demands that no LSP carries, at [destination, source]."""
    offered = np.zeros((len(network.topology.nodes),) * 2)
    for (src, dst), rate in zip(network.demands, network.rates, strict=True):
        offered[dst, src] = rate
    for lsp in compress(network.lsps, network.intact.lsp_up[0]):
        offered[lsp.egress, lsp.ingress] = 0
    return offered
