"""The true state of the links."""

from typing import Any

import numpy as np

from emulator.graph.compiled import Ints
from emulator.network.configuration import Configuration
from emulator.network.topology import DOWN, Topology
from emulator.protocol.admission import Admission
from emulator.protocol.reservations import ReservationTable, without_drains
from emulator.routing.finder import PathFinder
from emulator.routing.settings import RoutingSettings


class _Admissions(dict[int, Admission[Any]]):
    """Routers put their own here. In `ideal` mode each is made when first needed, and many runs need none."""

    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration

    def __missing__(self, resource: int) -> Admission[Any]:
        admission = self[resource] = Admission(self._configuration.reservable(resource))
        return admission


class Truth:
    """Which links are really up, what is really free on them, and who holds the rest."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.table = ReservationTable(topology)
        self.down: set[int] = set()
        self.finder = PathFinder(topology, (), RoutingSettings())
        self._down = np.zeros(0, np.int64)
        self.configuration = Configuration(topology)
        self.configuration.on_change.append(
            lambda port, _: self.table.set_reservable(port, self.configuration.reservable(port))
        )
        self.admission = _Admissions(self.configuration)

    @property
    def reservable(self) -> tuple[int, ...]:
        return self.configuration.topology.reservable

    def set_up(self, resources: list[int], up: bool) -> None:
        if up:
            self.down.difference_update(resources)
        else:
            self.down.update(resources)
        self._down = np.array(sorted(self.down), np.int64)

    def residual(self, priority: int) -> Ints:
        """What a set-up priority can get of each resource. The array must not be written to."""
        free = self.table.free[priority]
        if self.down:
            free = free.copy()
            free[self._down] = DOWN
        return free

    def usable(self, priority: int, *ends: int) -> Ints:
        """What a new path between these routers can get now. What has failed or is drained is down."""
        return without_drains(self.residual(priority), self.configuration, *ends)
