"""Reservations across a whole network: what one LSP holds, and what all of them leave."""

from collections.abc import Container, Iterable

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from emulator.graph.compiled import Ints
from emulator.network.configuration import Configuration
from emulator.network.request import PRIORITIES
from emulator.network.topology import DOWN, Topology

Footprint = dict[int, int]
"""The bandwidth that one LSP has on each resource."""


class Reservation(Struct, frozen=True, gc=False):
    """Bandwidth that one path of an LSP holds, or held until lately. It is free for that LSP itself."""

    resources: tuple[int, ...]
    bandwidth: int
    since: int = 0
    until: int | None = None
    """LSAs from this time on are taken to show it released. None while the path stands."""
    may_linger: bool = False
    """It lay below a break, so the head end cannot tell whether it has been released."""

    def without(self, resources: Container[int]) -> "Reservation":
        return replace(self, resources=without(self.resources, resources))

    def is_shown_by(self, lsa_time: int) -> bool:
        return self.since <= lsa_time and (self.until is None or lsa_time < self.until)


class ReservationTable:
    """The unreserved bandwidth of every resource: what a stateful PCE believes, or what is true."""

    def __init__(self, topology: Topology) -> None:
        self.free: list[Ints] = [np.array(topology.reservable, np.int64) for _ in range(PRIORITIES)]
        """For each set-up priority, what it can get of each resource."""
        self.affected = [[line.data for line in self.free[hold:]] for hold in range(PRIORITIES)]
        """For each holding priority, the lines of `free` that a reservation changes, as fast memory views."""
        self.reservable = np.array(topology.reservable, np.int64)

    def set_reservable(self, resource: int, reservable: int) -> None:
        for free in self.free:
            free[resource] += reservable - self.reservable[resource]
        self.reservable[resource] = reservable


def without(resources: tuple[int, ...], unwanted: Container[int]) -> tuple[int, ...]:
    return tuple(resource for resource in resources if resource not in unwanted)


def footprint(reservations: Iterable[Reservation]) -> Footprint:
    """What an LSP's paths hold together. Where they meet, they share the largest reservation."""
    held: Footprint = {}
    for reservation in reservations:
        for resource in reservation.resources:
            if held.get(resource, -1) < reservation.bandwidth:
                held[resource] = reservation.bandwidth
    return held


def credit(residual: Ints, reservable: tuple[int, ...], own: Footprint) -> Ints:
    """The residuals with an LSP's own bandwidth counted as free. The given array is left alone."""
    if own:
        residual = residual.copy()
        cells = residual.data
        for resource, bandwidth in own.items():
            if cells[resource] >= 0:
                cells[resource] = min(cells[resource] + bandwidth, reservable[resource])
    return residual


def without_drains(residual: Ints, configuration: Configuration, *ends: int) -> Ints:
    """For a new path between these routers, what is drained is as good as down. The array is left alone."""
    if configuration.changed and (drained := configuration.drained(*ends)):
        residual = residual.copy()
        residual[list(drained)] = DOWN
    return residual
