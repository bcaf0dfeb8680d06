"""The traffic-engineering database (TED)."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emulator.graph.compiled import Ints
from emulator.graph.tables import VERSION, Slots, read_view
from emulator.network.configuration import UNCHANGED, Configuration
from emulator.network.topology import NO_LINK
from emulator.protocol.ospf.lsa_store import LsaStore
from emulator.protocol.ospf.messages import ALL_DOWN, Lsa

BOOT_BITS = 20
"""A version holds a sequence number, and in these low bits the count of restarts. That count settles ties
between equal sequence numbers, as the checksum does in OSPF."""


class LinkReading(NamedTuple):
    """A resource's true unreserved bandwidths, as a passing Resv or PathErr read them for feedback."""

    resource: int
    version: int
    """The version of the resource's last LSA, which this reading outdates."""
    time: int
    free: tuple[int, ...]


class Ted:
    """The newest LSA that a router or the PCE has received for each resource.

    Most routers of a large network only pass LSAs on. So a TED gets a table of its own only when it is first
    read. Until then it has the store's `common` table, and keeps the LSAs that are newer than that.
    """

    def __init__(self, store: LsaStore) -> None:
        self.newer: dict[int, Lsa] | None = {}
        """None once it has its own table."""
        self._store = store
        self._lsas = store.lsas
        self._slots = store.common.data
        self.configuration = Configuration(store.topology)
        self.catch_up: Callable[[], None] = lambda: None
        """Installs the LSAs that have arrived by bulk flooding, which sets this."""
        self.followers: list[Ted] = []
        """TEDs that learn and forget together with this one: that of a PCE at this router."""
        self.on_lsa: Callable[[int], None] | None = None
        """Called with the resource of each LSA that is installed hop by hop."""
        self.on_link_state: list[Callable[[int, bool], None]] = []
        """Each is called with a resource that the TED now shows as up, or as down."""

    @cached_property
    def table(self) -> Slots:
        """For each resource, the slot of its LSA in the store."""
        table, newer = self._store.common.copy(), self.newer or {}
        self._store.holders.append(lambda: table)
        self._slots, self.newer = table.data, None
        for resource, lsa in newer.items():
            if lsa.version > self._lsas[table[resource]].version:
                table[resource] = self._store.slot_of(lsa)
        return table

    def has_room_for(self, count: int) -> bool:
        """Whether it can keep so many more LSAs, and still be better off without its own table."""
        return self.newer is not None and len(self.newer) + count <= len(self._slots) // 8

    def install(self, lsa: Lsa) -> bool:
        """Keep the LSA if it is newer than the one held, and say whether it was."""
        resource, newer = lsa.resource, self.newer
        held = self._lsas[self._slots[resource]] if newer is None else self.lsa_of(resource)
        if lsa.version <= held.version:
            return False
        if newer is not None and self.has_room_for(1):
            newer[resource] = lsa
        else:
            slots = self._slots if newer is None else self.table.data
            slots[resource] = self._store.slot_of(lsa)
        if lsa.config or self.configuration.changed:
            self.configuration.set(resource, lsa.config or UNCHANGED)
        if self.on_lsa:
            self.on_lsa(resource)
        for listener in self.on_link_state if lsa.up != held.up else ():
            listener(resource, lsa.up)
        for follower in self.followers:
            follower.install(lsa)
        return True

    def view(self, priority: int) -> Ints:
        """A fresh array of two lines: the residuals at a priority, and the time of each."""
        self.catch_up()
        return read_view(self.table, self._store.rows, self._store.back, priority)

    def lsa_of(self, resource: int) -> Lsa:
        held = self._lsas[self._slots[resource]]
        newer = self.newer and self.newer.get(resource)
        return newer if newer and newer.version > held.version else held

    def belief(self, resource: int, priority: int) -> tuple[int, int]:
        """What is free at a priority, and as of when."""
        lsa = self.lsa_of(resource)
        return lsa.free[priority], lsa.time

    def versions(self) -> Ints:
        self.catch_up()
        table = self.table
        versions: Ints = self._store.rows[table, VERSION]
        return versions

    def newer_than(self, versions: Ints) -> Iterator[Lsa]:
        return map(self.lsa_of, np.flatnonzero(self.versions() > versions).tolist())

    def forget(self, now: int) -> None:
        """Show every link as down, as after a crash."""
        self.catch_up()
        topology, table = self._store.topology, self.table
        routers = topology.nodes if topology.limits_routers else ()
        limited = [topology.port_count + i for i, node in enumerate(routers) if node.capacity is not None]
        advertised = [*range(topology.port_count), *limited]
        table[advertised] = self._store.slot_of(Lsa(NO_LINK, -1, now, False, ALL_DOWN))
        for resource in advertised:
            self.configuration.set(resource, UNCHANGED)
            if self.on_lsa:
                self.on_lsa(resource)
            for listener in self.on_link_state:
                listener(resource, False)
        for follower in self.followers:
            follower.forget(now)
