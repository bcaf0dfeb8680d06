"""Shortest path first (RFC 2328 section 16): a router's next hops, and when they follow its TED.

With fast reroute, a router repairs a link's traffic from when it detects the failure until it installs its
new routes. A local delay (RFC 8333) puts that off, so that the other routers converge first.
"""

from emulator.forwarding.igp_view import IgpLink, IgpLinks, backups_by, igp_links, news
from emulator.journal.events import IpRepairBegan, IpRepairEnded, SpfRun
from emulator.network.topology import Topology
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.ospf.back_off import BackOff
from emulator.protocol.ospf.ted import Ted
from emulator.protocol.settings import IgpSpec


def spf_run(now: int, router: int | None, topology: Topology, links: IgpLinks) -> SpfRun:
    """The event for a change of these links. `topology` is the network as it was at the start."""
    up = {link: use for link, use in sorted(links.items()) if use}
    changed = any(use.cost != topology.links[link].igp_cost for link, use in up.items())
    return SpfRun(
        now,
        router,
        down=tuple(sorted(link for link in links if link not in up)),
        up=tuple(up),
        costs=tuple(use.cost for use in up.values()) if changed else (),
        last_resort=tuple(link for link, use in up.items() for _ in range(use.drains)),
        no_transit=tuple(link for link, use in up.items() if use.no_transit),
    )


class Spf:
    """One router's IP routes.

    A run fixes the view that they follow, and they are computed when somebody asks. With no IP traffic,
    nothing sees a run happen. So no timer is set, and the run is made up for at the next change or question.
    """

    def __init__(self, context: RouterContext, ted: Ted, settings: IgpSpec, has_traffic: bool) -> None:
        self._context = context
        self._topology = context.topology
        self._clock = context.clock
        self._ted = ted
        self._settings = settings
        self._has_traffic = has_traffic
        self._back_off = BackOff(settings.spf_delay)
        self._learned: dict[int, IgpLink | None] = {}
        """The links that have changed since it last installed its routes, as the TED shows them."""
        self._installed: dict[int, IgpLink | None] = {}
        """The links that have ever changed, as the router forwards by them."""
        self._repairs: dict[int, IpRepairBegan] = {}
        self._held_until: int | None = None
        """When the local delay ends."""
        ted.configuration.on_change.append(self.on_link_config)
        ted.on_link_state.append(self.on_link_state)

    def view(self) -> IgpLinks:
        """The links as its routes and their backups have them."""
        self._catch_up(self._clock.now)
        return self._installed

    @property
    def last_due(self) -> int:
        """The next time at which traffic may follow what the router has learned, or 0 if it does."""
        if self._has_traffic and (self._repairs or self._changes()):
            return self._held_until or self._back_off.due or 0
        return 0

    def on_link_state(self, resource: int, up: bool) -> None:
        if resource < self._topology.port_count:
            self._on_change(igp_links(resource, self._ted.configuration, self._ted.down))
            if not up and self._topology.owner(resource) == self._context.router:
                self._repair(resource)

    def on_link_config(self, port: int, _: object) -> None:
        """A new capacity or TE metric is nothing to SPF."""
        links = igp_links(port, self._ted.configuration, self._ted.down)
        if news(self._topology, self._installed | self._learned, links):
            self._on_change(links)

    def crash(self) -> None:
        """The forwarding table goes at once, together with the TED."""
        self._install()
        self._back_off = BackOff(self._settings.spf_delay)

    def _on_change(self, links: IgpLinks) -> None:
        now = self._clock.now
        self._catch_up(now - 1)  # A run waits for all the changes of its own instant.
        if self._held_until and news(self._topology, self._installed | self._learned, links):
            self._held_until = None  # The next run installs both changes.
        self._learned.update(links)
        delay = self._back_off.on_change(now)
        if delay is not None and self._has_traffic:
            self._clock.last(delay, self._catch_up, now + delay)

    def _repair(self, port: int) -> None:
        """The backups are those that the routes in use have had all along."""
        context, frr = self._context, self._settings.frr
        if not (frr and self._has_traffic and context.alive) or port in self._repairs:
            return
        if port < len(self._topology.links) and self._installed.get(port, True):
            repair = backups_by(self._topology, self._installed, frr).repair(port)
            self._repairs[port] = IpRepairBegan(self._clock.now, context.router, port, *repair)
            context.observer.record(self._repairs[port])

    def _catch_up(self, time: int) -> None:
        if self._back_off.due is not None and self._back_off.due <= time:
            self._back_off.due = None
            self._run()
        if self._held_until is not None and self._held_until <= time:
            self._install()

    def _run(self) -> None:
        delay = self._settings.local_delay
        if not (delay and self._has_repaired_its_only_change()):
            self._install()
        elif self._held_until is None:
            self._held_until = self._clock.now + delay
            self._clock.last(delay, self._catch_up, self._held_until)

    def _has_repaired_its_only_change(self) -> bool:
        if len(self._repairs) != 1:
            return False
        (repair,), changes = self._repairs.values(), self._changes()
        failed = {repair.link, self._topology.ports[repair.link].back}
        is_only_change = repair.link in changes and not any(changes.values()) and failed >= changes.keys()
        return is_only_change and not repair.unprotected

    def _install(self) -> None:
        now, router, record = self._clock.now, self._context.router, self._context.observer.record
        changes, repairs = self._changes(), self._repairs
        self._installed.update(changes)
        self._learned, self._repairs, self._held_until = {}, {}, None
        if changes and self._has_traffic:
            record(spf_run(now, router, self._topology, changes))
        for link, repair in repairs.items():
            record(IpRepairEnded(now, router, link, now - repair.t))

    def _changes(self) -> IgpLinks:
        return news(self._topology, self._installed, self._learned)
