"""Rebuilds a router's or the route server's view (its TED, at the lowest priority) from a log."""

from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any

from emulator.base.errors import InputError
from emulator.base.units import to_seconds, to_units
from emulator.emulation.observation.bulk_arrivals import NEVER, BulkArrivals, BulkLsa, logged_server_hosts
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.network.topology import DOWN, Link, Topology
from emulator.network.viewer import ServerAt, Viewer, acting_viewer, find_viewer
from emulator.reporting.replay.source import mode_of

EXACT = -2
"""Stands in for the free bandwidth of a router's own link, which the router always knows exactly."""

BeliefUpdate = tuple[Viewer, int, int, int]
"""The viewer, a resource, its believed free bandwidth, and the LSA's time."""


def viewer_named(topology: Topology, scenario: Mapping[str, Any], name: str) -> Viewer:
    def hosts() -> Sequence[int]:
        if found := logged_server_hosts(topology, scenario):
            return found
        mode = scenario["routing"]["mode"]
        raise InputError(f"this run was {mode}, with no route server", fix="name a router")

    return find_viewer(topology, name, hosts)


def all_viewers(log: LogReader) -> list[Viewer]:
    """The routers and then the route servers, as `BulkLsa.delays` numbers them."""
    hosts = logged_server_hosts(log.topology, log.scenario)
    return [*range(len(log.topology.nodes)), *map(ServerAt, hosts if len(hosts) > 1 else [None])]


def bulk_arrivals(log: LogReader) -> BulkArrivals | None:
    """None if the log has a `learn` event for every LSA at every router, or if nothing was flooded."""
    if log.level in ("views", "messages") or mode_of(log) == "ideal":
        return None
    return BulkArrivals(log.topology, log.scenario)


def believed_free(event: ev.Learned | ev.Advertised) -> int:
    return DOWN if event.free is None else event.free


def belief_updates(topology: Topology, event: ev.Event) -> Iterator[BeliefUpdate]:
    if isinstance(event, ev.Learned):
        yield acting_viewer(event.router, event.server), event.link, believed_free(event), event.as_of
    elif isinstance(event, ev.Detected):
        yield event.router, event.link, EXACT if event.up else DOWN, event.t
    elif isinstance(event, ev.Fault) and event.element == "node" and not event.up:
        router = topology.node(event.target)
        for port in topology.ports_of[router]:
            yield router, port, DOWN, event.t


class RouterView:
    """What one router, or the route server, believes of each link. At first all links are idle."""

    def __init__(self, log: LogReader, viewer: Viewer) -> None:
        self._topology = topology = log.topology
        self._viewer = viewer
        self._sees_truth = mode_of(log) == "ideal"
        self._beliefs = [(EXACT if port.src == viewer else port.reservable, 0) for port in topology.ports]
        self._bulk = bulk_arrivals(log)
        self._column = all_viewers(log).index(viewer)
        self._coming: list[tuple[int, int, BulkLsa]] = []
        """A heap of the LSAs on their way to the viewer, by their time of arrival."""
        self._serial = count()

    def listen(self, event: ev.Event) -> None:
        if self._bulk and (lsa := self._bulk.listen(event)) and lsa.delays[self._column] != NEVER:
            self._receive(event.t)
            heappush(self._coming, (event.t + int(lsa.delays[self._column]), next(self._serial), lsa))
        for viewer, resource, free, as_of in belief_updates(self._topology, event):
            if viewer == self._viewer:
                self._receive(event.t)
                self._believe(resource, free, as_of)

    def _receive(self, now: int) -> None:
        while self._coming and self._coming[0][0] <= now:
            lsa = heappop(self._coming)[-1]
            if lsa.delays[self._column] != NEVER:
                self._believe(lsa.advert.link, believed_free(lsa.advert), lsa.advert.t)

    def _believe(self, resource: int, free: int, as_of: int) -> None:
        if resource < len(self._beliefs):
            self._beliefs[resource] = free, as_of

    def beside(self, truth: Fold) -> dict[str, Any]:
        """Whose view it is, and each link's free bandwidth as believed and as it is. None stands for down."""
        self._receive(truth.now)
        names, viewer = self._topology.names, self._viewer
        links = [self._compared(link, truth) for link in truth.current_topology.links]
        if not isinstance(viewer, ServerAt):
            return {"router": names[viewer], "up": viewer not in truth.crashed, "links": links}
        if viewer.host is None:
            return {"router": None, "up": not truth.servers_down, "links": links}
        host = names[viewer.host]
        return {"router": None, "server": host, "up": host not in truth.servers_down, "links": links}

    def _compared(self, link: Link, truth: Fold) -> dict[str, Any]:
        booked = link.reservable - truth.reserved[link.index]
        free = DOWN if link.index in truth.down else booked
        believed, as_of = self._beliefs[link.index]
        if self._sees_truth:
            believed, as_of = free, truth.now
        elif self._beliefs[link.back][0] == DOWN:
            believed = DOWN
        elif believed == EXACT:
            believed, as_of = booked, truth.now
        return {
            "link": self._topology.resource_names[link.index],
            "capacity": to_units(link.capacity),
            "reservable": to_units(link.reservable),
            "believed_free": None if believed == DOWN else to_units(believed),
            "free": None if free == DOWN else to_units(free),
            "age": to_seconds(truth.now - as_of),
            "wrong": believed != free,
        }
