"""Bulk flooding: the same result as flooding hop by hop, without an event for each link that an LSA crosses.

On links that lose nothing, between routers that never queue, an LSA reaches each router after the least
delay to it. So LSAs wait in one table, and a TED takes those that have reached it when it is next read.
When the network is about to change, the copies that would be on the links are put there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from emulator.agents.clock import Clock
from emulator.agents.routes import Routes
from emulator.graph.tables import ORIGIN, RESOURCE, SLOT, apply_arrived
from emulator.network.topology import NO_LINK, Topology
from emulator.protocol.ospf.lsa_store import LsaStore
from emulator.protocol.ospf.messages import Lsa
from emulator.protocol.ospf.ted import Ted

_FIRST_SIZE = 512


@dataclass(slots=True)
class _Reader:
    """A TED, its router, and the first waiting LSA that it may still lack."""

    ted: Ted
    router: int
    cursor: int = 0


class _Reach(NamedTuple):
    """What becomes of an LSA from one origin."""

    line: int
    """Its line in the table of delays."""
    crossings: int
    span: int
    """The time until its last copy lands."""
    reaches_all: bool


class BulkFlooding:
    """The table of LSAs that some TED has yet to take."""

    def __init__(self, topology: Topology, clock: Clock, routes: Routes) -> None:
        self._topology = topology
        self._clock = clock
        self._routes = routes
        self._readers: list[_Reader] = []
        self._store = LsaStore(topology)
        self._store.holders.append(lambda: self._table[: len(self._waiting), SLOT])
        self._travel = np.empty((1, len(topology.nodes)), np.int64)
        """A line for each origin so far, with the least delay to each router."""
        self._reach: dict[int, _Reach] = {}
        self._longest_link = max((port.delay for port in topology.ports), default=0)
        self._waiting: list[tuple[int, int, Lsa]] = []
        """The time, origin and LSA of each row."""
        self._crossings = 0
        self._span = 0
        self._resize(_FIRST_SIZE)

    def new_ted(self, router: int) -> Ted:
        """A TED that takes the LSAs which reach this router."""
        reader = _Reader(Ted(self._store), router)
        self._readers.append(reader)
        reader.ted.catch_up = partial(self._catch_up, reader)
        return reader.ted

    def originate(self, router: int, lsa: Lsa) -> None:
        if len(self._waiting) == len(self._table):
            self._compact()
        reach = self._reach.get(router) or self._survey(router)
        self._crossings += reach.crossings
        cells, place = self._cells, len(self._waiting)
        cells[place, SLOT] = self._store.slot_of(lsa)
        cells[place, RESOURCE], cells[place, ORIGIN] = lsa.resource, reach.line
        self._waiting.append((self._clock.now, router, lsa))

    def crossings(self) -> int:
        """How many link crossings of LSAs have begun by now."""
        total, now, onward = self._crossings, self._clock.now, None
        for time, origin, _ in self.under_way():
            onward = self._routes.degrees() - 1 if onward is None else onward
            total -= int(onward[self._travel[self._reach[origin].line] > now - time].sum())
        return total

    def flush(self, adjacent: Sequence[list[int]]) -> list[tuple[int, int, Lsa]]:
        """Deliver what has arrived, and return the copies in flight, each with its arrival and its port."""
        flights = []
        if self._waiting:
            self._crossings = self.crossings()
            for time, origin, lsa in self.under_way()[::-1]:
                flights += [(arrival, port, lsa) for arrival, port in self._copies(time, origin, adjacent)]
            self._deliver(len(self._waiting))
            self._waiting.clear()
        self._reach.clear()
        return flights

    def under_way(self) -> list[tuple[int, int, Lsa]]:
        """The LSAs of which a copy is still on a link, newest first."""
        now, found = self._clock.now, []
        for row in reversed(self._waiting):
            if row[0] + self._span <= now:
                break
            if row[0] + self._reach[row[1]].span > now:
                found.append(row)
        return found

    def _copies(self, start: int, origin: int, adjacent: Sequence[list[int]]) -> Iterator[tuple[int, int]]:
        """Flood one LSA up to now, in the very order in which its crossings would have been scheduled."""
        ports, serial = self._topology.ports, count()
        reached, flying = set(), [(start, 0, NO_LINK, origin)]
        while flying and flying[0][0] <= self._clock.now:
            time, _, entry, router = heappop(flying)
            if router not in reached:
                reached.add(router)
                for port in adjacent[router]:
                    if ports[port].back != entry:
                        heappush(flying, (time + ports[port].delay, next(serial), port, ports[port].dst))
        return ((arrival, port) for arrival, _, port, _ in sorted(flying))

    def _survey(self, origin: int) -> _Reach:
        if (line := len(self._reach)) == len(self._travel):
            self._travel = np.concatenate([self._travel, np.empty_like(self._travel)])
        self._travel[line] = travel = self._routes.delays_from(origin)
        crossings = 1 + int((self._routes.degrees() - 1)[travel >= 0].sum())
        span = int(travel.max()) + self._longest_link
        self._reach[origin] = reach = _Reach(line, crossings, span, bool(travel.min() >= 0))
        self._span = max(self._span, span)
        return reach

    def _catch_up(self, reader: _Reader) -> None:
        size = len(self._waiting)
        if reader.cursor < size:
            table, now = reader.ted.table, self._clock.now
            reader.cursor = apply_arrived(
                table, self._store.rows, self._table, reader.cursor, size, self._travel, reader.router, now
            )

    def _deliver(self, count: int) -> None:
        """Give each TED what has reached it of the first LSAs, which are about to leave the table."""
        now, common, partly = self._clock.now, self._store.common, []
        for place, (time, origin, lsa) in enumerate(self._waiting[:count]):
            reach = self._reach[origin]
            if not (reach.reaches_all and time + reach.span <= now):
                partly.append((now - time, self._travel[reach.line].data, lsa))
            elif lsa.version > self._store.lsas[common[lsa.resource]].version:
                common[lsa.resource] = self._table[place, SLOT]
        for reader in self._readers:
            if (newer := reader.ted.newer) is None or not reader.ted.has_room_for(len(partly)):
                self._catch_up(reader)
                reader.cursor = max(0, reader.cursor - count)
                continue
            for age, delays, lsa in partly:
                if 0 <= delays[reader.router] <= age and newer.get(lsa.resource, lsa).version <= lsa.version:
                    newer[lsa.resource] = lsa

    def _compact(self) -> None:
        under_way = self.under_way()
        done = len(self._waiting)
        while under_way and self._waiting[done := done - 1] is not under_way[-1]:
            pass
        self._deliver(done)
        del self._waiting[:done]
        kept = self._table[done:]
        self._resize(max(_FIRST_SIZE, 2 * len(kept)))
        self._table[: len(kept)] = kept

    def _resize(self, rows: int) -> None:
        self._table = np.empty((rows, ORIGIN + 1), np.int32)
        """The waiting LSAs, in the form that `apply_arrived` reads."""
        self._cells = self._table.data
