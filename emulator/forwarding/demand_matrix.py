"""The rate that each pair of routers offers."""

from functools import cached_property

import numpy as np

from emulator.forwarding.settings import Ends
from emulator.graph.compiled import Bools, Ints
from emulator.graph.traffic.flow_plan import Demands
from emulator.network.topology import Topology


class DemandMatrix:
    """One demand for each pair, in the order in which the pairs first appear."""

    def __init__(self, fallback: Ints) -> None:
        """`fallback` has the entry with which each router's demands begin."""
        self.count = 0
        self.scale = 1.0
        self.entry = np.zeros(0, np.int64)
        """For each demand, the hop that takes it all the way, or NONE."""
        self._fallback, self._routers = fallback, len(fallback)
        self._ends = np.zeros((2, 0), np.int64)
        """A row of sources and a row of destinations. Like the other arrays, it has room for more demands."""
        self._bandwidths = np.zeros(0)
        self._by_destination: tuple[Ints, Ints, Ints] | None = None

    @cached_property
    def numbers(self) -> dict[Ends, int]:
        """Each pair's number. A run that only wants the links' loads never needs this."""
        return {ends: number for number, ends in enumerate(self.pairs())}

    def pairs(self) -> list[Ends]:
        return list(zip(*self._ends[:, : self.count].tolist(), strict=True))

    def touch(self, routers: Bools) -> Bools:
        """Which demands start or end at a marked router. The marks may have a row for each case."""
        sources, destinations = self._ends[:, : self.count]
        touched: Bools = routers[..., sources] | routers[..., destinations]
        return touched

    def add_all(self, topology: Topology) -> None:
        """Begin with the topology's demands. Those of one pair add up."""
        routers, demands = {name: number for number, name in enumerate(topology.names)}, topology.demands
        keys = np.array([routers[each.src] * self._routers + routers[each.dst] for each in demands], np.int64)
        pairs, first_seen, pair_of = np.unique(keys, return_index=True, return_inverse=True)
        totals = np.bincount(pair_of, [each.bandwidth for each in demands]).astype(np.float64)
        order = first_seen.argsort()
        self.count, self._bandwidths = len(pairs), totals[order]
        self._ends = np.array(np.divmod(pairs[order], self._routers))
        self.entry = self._fallback[self._ends[0]]

    def set(self, ends: Ends, bandwidth: int) -> bool:
        """Set a pair's bandwidth before scaling, and say whether the pair is new."""
        if is_new := ends not in self.numbers:
            if self.count == len(self._bandwidths):
                self._bandwidths = np.pad(self._bandwidths, (0, self.count + 1))
                self._ends = np.pad(self._ends, ((0, 0), (0, self.count + 1)))
                self.entry = np.pad(self.entry, (0, self.count + 1))
            self.numbers[ends] = self.count
            self._ends[:, self.count], self.entry[self.count] = ends, self._fallback[ends[0]]
            self.count += 1
            self._by_destination = None
        self._bandwidths[self.numbers[ends]] = bandwidth
        return is_new

    def arrays(self) -> Demands:
        if self._by_destination is None:
            sources, destinations = self._ends[:, : self.count]
            first = np.zeros(self._routers + 1, np.int64)
            first[1:] = np.bincount(destinations, minlength=self._routers).cumsum()
            self._by_destination = first, np.argsort(destinations, kind="stable"), sources
        rates = self._bandwidths[: self.count] * self.scale
        return Demands(*self._by_destination, self.entry[: self.count], rates)
