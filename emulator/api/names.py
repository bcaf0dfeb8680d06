"""Reads the names that a program gives to an `Emulation`. A misspelt one would let a test pass unearned."""

from collections.abc import Sequence

from emulator.agents.route_server import server_hosts
from emulator.base.errors import check_one_of
from emulator.network.request import LspId
from emulator.network.viewer import find_server
from emulator.scenario.model import Scenario
from emulator.scenario.sections.faults import known_lsp, ports_of_way

Name = str | int
Way = tuple[Name, Name] | str
"""One direction, as `("A", "B")` or `"A->B"`."""


class Names:
    """The LSPs, routers, links and route servers of one run."""

    def __init__(self, scenario: Scenario) -> None:
        self.lsps = dict.fromkeys(named.name for named in scenario.lsps)
        self._scenario = scenario
        self._topology = scenario.topology

    def lsp(self, lsp: LspId) -> LspId:
        return known_lsp(self.lsps, self._scenario.traffic, lsp)

    def hosts(self) -> Sequence[int]:
        return server_hosts(self._topology, self._scenario.servers)

    def server(self, router: Name | None) -> str:
        topology = self._topology
        return "" if router is None else topology.names[find_server(topology, str(router), self.hosts())]

    def router(self, name: Name) -> tuple[str]:
        return (self._topology.names[self._topology.node(str(name))],)

    def srlg(self, name: Name) -> tuple[str]:
        self._topology.srlg(str(name))
        return (str(name),)

    def circuits(self, a: Name, b: Name | None) -> tuple[str, ...]:
        if b is not None:
            return self._topology.circuits_between(str(a), str(b))
        self._topology.circuit(str(a))
        return (str(a),)

    def ports(self, way: Way) -> list[int]:
        ends = [way] if isinstance(way, str) else map(str, way)
        return ports_of_way(self._topology, *ends)

    def resources(self, place: Way | int) -> Sequence[int]:
        """Of a direction, of both directions of the link with this id, or of the links out of a router."""
        topology = self._topology
        if not isinstance(place, str | int) or place in topology.resource_names:
            return self.ports(place)
        if str(place) in topology.names:
            return topology.ports_of[topology.node(str(place))]
        ids = [circuit.id for circuit in topology.circuits]
        check_one_of(str(place), [*ids, *topology.resource_names, *topology.names], "link or router")
        return topology.circuit(str(place))
