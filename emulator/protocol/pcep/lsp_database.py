"""The LSP database of a stateful PCE."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from emulator.graph.compiled import Ints
from emulator.network.request import LspId, Request
from emulator.network.topology import DOWN, Path
from emulator.protocol.interfaces import Clock
from emulator.protocol.ospf.ted import Ted
from emulator.protocol.pcep.messages import LspReport
from emulator.protocol.reservations import Footprint, Reservation, ReservationTable, footprint
from emulator.routing.pppo import Placed


@dataclass(slots=True)
class Entry:
    """What the PCE knows of one LSP."""

    request: Request
    reported: tuple[Reservation, ...] = ()
    movable_route: Path = ()
    promised: tuple[Reservation, ...] = ()
    """The path that the PCE gave in answer to the query `promised_for`, until a report replaces it."""
    promised_for: int | None = None
    pinned: tuple[Reservation, ...] = ()
    """Kept from other LSPs while PPPO's moves are under way."""
    counted: Footprint = field(default_factory=dict)


class LspDatabase:
    """The LSPs that were reported to the PCE, the paths that it has promised, and what they leave free."""

    def __init__(self, ted: Ted, clock: Clock, on_change: Callable[[int], None]) -> None:
        self._topology = topology = ted.configuration.topology
        self.entries: dict[LspId, Entry] = {}
        self.table = ReservationTable(topology)
        self.stamps = np.zeros(topology.resource_count, np.int64)
        """When each resource last changed in the table."""
        self._ted = ted
        self._clock = clock
        self._on_change = on_change
        ted.on_link_state.append(self._on_link_state)
        ted.configuration.on_change.append(self._on_link_config)

    def _on_link_config(self, port: int, _: object) -> None:
        self.table.set_reservable(port, self._ted.configuration.reservable(port))

    def _on_link_state(self, resource: int, up: bool) -> None:
        """A failed link breaks the paths that have no bypass, so they are freed before any report."""
        if resource < self._topology.port_count:
            link = {resource, self._topology.ports[resource].back}
            for entry in self.entries.values():
                if not all(link.isdisjoint(held.resources) for held in entry.reported):
                    self._recount(entry)

    def report(self, report: LspReport) -> None:
        entry = self._entry(report.request)
        entry.request, entry.movable_route = report.request, report.movable_route
        entry.reported = tuple(held for held in report.reservations if held.until is None)
        if entry.promised_for != report.open_query:
            entry.promised, entry.promised_for = (), None
        self._recount(entry)

    def promise(self, request: Request, number: int, route: Path) -> None:
        entry = self._entry(request)
        entry.promised, entry.promised_for = self._on_routes(request, route), number
        self._recount(entry)

    def pin(self, request: Request, *routes: Path) -> None:
        """Keep these routes for the LSP, in place of those that were pinned before."""
        if entry := self.entries.get(request.id):
            entry.pinned = self._on_routes(request, *routes)
            self._recount(entry)

    def remove(self, lsp: LspId) -> None:
        if entry := self.entries.pop(lsp, None):
            entry.reported = entry.promised = entry.pinned = ()
            self._recount(entry)

    def forget(self, ingress: int | None = None) -> None:
        for lsp in [lsp for lsp, entry in self.entries.items() if ingress in (None, entry.request.src)]:
            self.remove(lsp)

    def residual(self, flooded: Ints, priority: int, lsp: LspId | None = None) -> Ints:
        """What is free on the resources that are up, with one LSP's own share counted as free."""
        free = self.table.free[priority].copy()
        if lsp in self.entries:
            for resource, bandwidth in self.entries[lsp].counted.items():
                free[resource] += bandwidth
        # The table runs below zero while the victims of a preemption have yet to report.
        return np.where(flooded == DOWN, DOWN, np.maximum(free, 0))

    def movable(self, flooded: Ints) -> list[Placed]:
        down = set(np.flatnonzero(flooded == DOWN).tolist())
        placed = [
            Placed(entry.request, entry.movable_route)
            for entry in self.entries.values()
            if entry.movable_route and all(down.isdisjoint(held.resources) for held in entry.reported)
        ]
        return sorted(placed, key=lambda lsp: lsp.request.ordinal)

    def _entry(self, request: Request) -> Entry:
        return self.entries.get(request.id) or self.entries.setdefault(request.id, Entry(request))

    def _on_routes(self, request: Request, *routes: Path) -> tuple[Reservation, ...]:
        resources = (self._topology.resources(route, request.service.symmetric) for route in routes)
        return tuple(Reservation(each, request.bandwidth) for each in resources)

    def _unbroken(self, entry: Entry) -> tuple[Reservation, ...]:
        if not self._ted.down or entry.request.service.has_bypasses:
            return entry.reported
        failed = self._ted.down | {self._topology.ports[port].back for port in self._ted.down}
        return tuple(held for held in entry.reported if failed.isdisjoint(held.resources))

    def _recount(self, entry: Entry) -> None:
        before, after = entry.counted, footprint(self._unbroken(entry) + entry.promised + entry.pinned)
        entry.counted = after
        if before == after:
            return
        for resource in before | after:
            if change := after.get(resource, 0) - before.get(resource, 0):
                for free in self.table.affected[entry.request.service.hold_priority]:
                    free[resource] -= change
                self.stamps[resource] = self._clock.now
                self._on_change(resource)
