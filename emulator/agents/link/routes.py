"""The routes of least delay between routers, over the links whose two ends are adjacent."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from emulator.graph.arcs import NONE, UNBOUNDED, build_graph
from emulator.graph.compiled import Ints
from emulator.graph.dijkstra import shortest_tree
from emulator.network.topology import Link, Path, Topology


class Way(NamedTuple):
    """The routes from a head end to a route server, and back."""

    there: Path
    back: Path


class Routes:
    """How control messages find their way to a router that is not a neighbour."""

    def __init__(self, topology: Topology) -> None:
        self._ports = topology.ports
        fields = [(port.src, port.dst, port.delay, port.back) for port in topology.ports]
        self._tail, head, self._delay, back = np.array(fields, np.int64).reshape(-1, 4).T.copy()
        self._delay_back = self._delay[back]
        self._size = len(topology.nodes)
        self._graph = build_graph(self._size, self._tail, head)
        self._usable = np.ones(topology.port_count, np.bool_)

    def set_usable(self, port: int, usable: bool) -> None:
        self._usable[port] = usable

    def is_usable(self, port: int) -> bool:
        return bool(self._usable[port])

    def degrees(self) -> Ints:
        return np.bincount(self._tail[self._usable], minlength=self._size).astype(np.int64)

    def delays_from(self, source: int) -> Ints:
        """The least delay to each router, or -1 if it cannot be reached."""
        delays = shortest_tree(self._graph, self._delay, self._usable, source)[0]
        delays[delays == UNBOUNDED] = -1
        return delays

    def ways_to(self, host: int) -> Callable[[int], Way | None]:
        """Each router's routes to a host and back, as the links stand now."""
        inward = shortest_tree(self._graph, self._delay_back, self._usable, host)[1].tolist()
        outward = shortest_tree(self._graph, self._delay, self._usable, host)[1].tolist()

        def way(router: int) -> Way | None:
            if router != host and NONE in (inward[router], outward[router]):
                return None
            there = tuple(port.back for port in self._climb(inward, router, host))
            back = tuple(port.index for port in self._climb(outward, router, host))
            return Way(there, back[::-1])

        return way

    def _climb(self, tree: list[int], router: int, root: int) -> Iterator[Link]:
        while router != root:
            port = self._ports[tree[router]]
            yield port
            router = port.src

    def most_central(self) -> int:
        """The router that reaches the most others, with the least total delay."""

        def remoteness(router: int) -> tuple[int, int]:
            delays = self.delays_from(router)
            return int((delays < 0).sum()), sum(delays.tolist())

        return min(range(self._size), key=remoteness)
