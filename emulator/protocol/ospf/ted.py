"""The traffic-engineering database (TED)."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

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
    """The newest LSA that a router or the PCE has received for each resource."""

    def __init__(self, store: LsaStore) -> None:
        self._store = store
        self.configuration = Configuration(store.topology)
        self.followers: list[Ted] = []
        """TEDs that learn and forget together with this one: that of a PCE at this router."""
        self.on_lsa: Callable[[int], None] | None = None
        """Called with the resource of each LSA that `install` keeps."""
        self.down: set[int] = set()
        """The ports that it shows as down."""
        self.on_link_state: list[Callable[[int, bool], None]] = []
        """Each is called with a resource that the TED now shows as up, or as down."""

    @cached_property
    def table(self) -> Slots:
        """For each resource, the slot of its LSA in the store."""
        return self._store.new_table()

    @cached_property
    def slots(self) -> Any:
        """The same, in the form that is fastest for one resource at a time."""
        return self.table.data

    def read(self) -> Slots:
        """The table, as of now."""
        return self.table

    def install(self, lsa: Lsa) -> bool:
        """Keep the LSA if it is newer than the one held, and say whether it was."""
        resource, slots = lsa.resource, self.slots
        held = self._store.lsas[slots[resource]]
        if lsa.version <= held.version:
            return False
        slots[resource] = self._store.slot_of(lsa)
        if lsa.config or self.configuration.changed:
            self.configuration.set(resource, lsa.config or UNCHANGED)
        if self.on_lsa:
            self.on_lsa(resource)
        if lsa.up != held.up:
            self._show(resource, lsa.up)
        for follower in self.followers:
            follower.install(lsa)
        return True

    def view(self, priority: int) -> Ints:
        """A fresh array of two lines: the residuals at a priority, and the time of each."""
        table, store = self.read(), self._store
        view = np.empty((2, len(table)), np.int64)
        read_view(table, store.rows, store.back, priority, view)
        return view

    def lsa_of(self, resource: int) -> Lsa:
        return self._store.lsas[self.read().item(resource)]

    def belief(self, resource: int, priority: int) -> tuple[int, int]:
        """What is free at a priority, and as of when."""
        lsa = self.lsa_of(resource)
        return lsa.free[priority], lsa.time

    def versions(self) -> Ints:
        table = self.read()
        versions: Ints = self._store.rows[table, VERSION]
        return versions

    def newer_than(self, versions: Ints) -> Iterator[Lsa]:
        return map(self.lsa_of, np.flatnonzero(self.versions() > versions).tolist())

    def forget(self, now: int) -> None:
        """Show every link as down, as after a crash."""
        topology, table = self._store.topology, self.read()
        advertised = list(range(topology.port_count))
        if topology.limits_routers:
            limited = (router for router, node in enumerate(topology.nodes) if node.capacity is not None)
            advertised += [topology.port_count + router for router in limited]
        table[advertised] = self._store.slot_of(Lsa(NO_LINK, -1, now, False, ALL_DOWN))
        for resource in advertised:
            self.configuration.set(resource, UNCHANGED)
            if self.on_lsa:
                self.on_lsa(resource)
            self._show(resource, up=False)
        for follower in self.followers:
            follower.forget(now)

    def _show(self, resource: int, up: bool) -> None:
        if up:
            self.down.discard(resource)
        elif resource < self._store.topology.port_count:
            self.down.add(resource)
        for listener in self.on_link_state:
            listener(resource, up)
