"""Feedback: what a head end knows beyond its TED.

Resv and PathErr bring back readings of the links that they cross, which count until a newer LSA arrives.
The head end also corrects its view for its own LSPs. It notes each reservation and release with the earliest
time at which that can reach the link, and applies it only to an LSA or a reading from before that time.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush

from emulator.graph.compiled import Ints
from emulator.network.request import LOWEST_PRIORITY, PRIORITIES
from emulator.network.topology import DOWN, NO_LINK
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.lsp_path import LspPath
from emulator.protocol.ospf.ted import LinkReading, Ted
from emulator.protocol.reservations import Reservation, footprint
from emulator.protocol.settings import FloodingSpec


class _OwnChanges:
    """The reservations and releases of a head end on one resource that its view may not show yet."""

    def __init__(self) -> None:
        self.heap: list[tuple[int, int, int]] = []
        """The time, holding priority and size of each."""
        self._totals = [0] * PRIORITIES

    def add(self, time: int, hold_priority: int, size: int) -> None:
        heappush(self.heap, (time, hold_priority, size))
        self._totals[hold_priority] += size

    def total_after(self, time: int, priority: int) -> int:
        """What the later changes take from this set-up priority. The earlier ones are forgotten."""
        while self.heap and self.heap[0][0] <= time:
            _, hold_priority, size = heappop(self.heap)
            self._totals[hold_priority] -= size
        return sum(self._totals[: priority + 1])


class Feedback:
    """A head end's corrections to its TED."""

    def __init__(self, context: RouterContext, ted: Ted, flooding: FloodingSpec) -> None:
        self._memory = flooding.period and flooding.period + flooding.min_interval
        """After this long, a change has been advertised, or another change has undone it."""
        self._context = context
        self._ted = ted
        self._readings: dict[int, LinkReading] = {}
        self._own_changes: defaultdict[int, _OwnChanges] = defaultdict(_OwnChanges)
        """It has an entry for each resource that has a correction."""
        self.since = 0
        """When the router last crashed. It has no corrections for the paths that it signalled before."""

    def overlay(self, view: Ints, priority: int) -> None:
        residuals, stamps = view[0].data, view[1].data
        for resource in list(self._own_changes):
            if residuals[resource] != DOWN:
                residuals[resource], stamps[resource] = self.belief(resource, priority)

    def belief(self, resource: int, priority: int) -> tuple[int, int]:
        free, as_of = self._ted.belief(resource, priority)
        if resource not in self._own_changes or free == DOWN:
            return free, as_of
        reading = self._readings.get(resource)
        if reading and reading.version >= self._ted.lsa_of(resource).version:
            free, as_of = reading.free[priority], reading.time
        elif reading:
            del self._readings[resource]
        changes = self._own_changes[resource]
        if changes.heap:
            since = max(as_of, self._context.clock.now - self._memory) if self._memory else as_of
            free -= changes.total_after(since, priority)
        elif resource not in self._readings:
            del self._own_changes[resource]
        return min(max(free, 0), self._ted.configuration.reservable(resource)), as_of

    def on_readings(self, readings: Iterable[LinkReading]) -> None:
        for reading in readings:
            known = self._readings.get(reading.resource)
            if known is None or known.time <= reading.time:
                self._readings[reading.resource] = reading
                if reading.resource not in self._own_changes:
                    self._own_changes[reading.resource] = _OwnChanges()
                self._log_belief(reading.resource)

    def on_signalled(self, path: LspPath, others: Iterable[Reservation]) -> None:
        for resource, delay, amount in self._shares(path, others):
            self._note(path, resource, path.started + delay, amount)

    def on_released(self, path: LspPath, others: Iterable[Reservation]) -> None:
        for resource, delay, amount in self._shares(path, others):
            self._note(path, resource, self._context.clock.now + delay, -amount)

    def on_failed(
        self, path: LspPath, others: Iterable[Reservation], readings: Iterable[LinkReading]
    ) -> None:
        read = {reading.resource for reading in readings}
        broke = self._context.clock.now - self._context.topology.delay(path.route)
        for resource, delay, amount in self._shares(path, others):
            if resource not in read:
                # Beyond a refusal nothing was reserved, so a release at the same time cancels the note.
                reserved = path.started + delay
                self._note(path, resource, max(reserved, broke) if path.confirmed else reserved, -amount)

    def forget(self) -> None:
        self.since = self._context.clock.now
        self._readings.clear()
        self._own_changes.clear()

    def _shares(self, path: LspPath, others: Iterable[Reservation]) -> Iterator[tuple[int, int, int]]:
        """Each resource of other routers on a path, the delay to it, and what this path alone holds there."""
        topology, request, route = self._context.topology, path.request, path.route
        shared, own = footprint(others), path.resources(topology)
        delay = 0
        for entry, exit in zip(route, (*route[1:], NO_LINK), strict=True):
            link = topology.ports[entry]
            delay += link.delay
            for resource in topology.resources_at(link.dst, entry, exit, request.service.symmetric):
                if resource in own and (amount := request.bandwidth - shared.get(resource, 0)) > 0:
                    yield resource, delay, amount

    def _note(self, path: LspPath, resource: int, time: int, size: int) -> None:
        self._own_changes[resource].add(time, path.request.service.hold_priority, size)
        self._log_belief(resource)

    def _log_belief(self, resource: int) -> None:
        context = self._context
        if context.observer.wants_beliefs:
            context.observer.learned(context.router, resource, *self.belief(resource, LOWEST_PRIORITY))
