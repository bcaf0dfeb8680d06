"""Fast reroute by facility bypass (RFC 4090), at the point of local repair (PLR).

Each router on a locally protected LSP is a PLR. `merge_point.py` has the other end of a bypass.

- The PLR aims a bypass at one of the next two routers in the LSP's recorded route (RRO). It aims anew when
  the RRO or its TED changes, and keeps the old bypass until the new one is up.
- LSPs whose bypasses take the same route share one tunnel, which reserves no bandwidth.
- When the link fails, the PLR moves the traffic and the refreshes onto the bypass, and tells the head end.
"""

from dataclasses import dataclass, field

from emulator.network.request import Request
from emulator.network.topology import Path
from emulator.protocol.computation.bypass_routes import BypassRoutes
from emulator.protocol.interfaces import AFTER_MESSAGES
from emulator.protocol.ospf.ted import LinkReading
from emulator.protocol.preemption import RerouteReason
from emulator.protocol.rsvp.bandwidth import BandwidthManager
from emulator.protocol.rsvp.messages import PathErr, PathMsg, PathTear, PathUpdate
from emulator.protocol.rsvp.path_state import NOWHERE, PathState, Speaker, new_state


@dataclass(slots=True, eq=False)
class Bypass:
    """A bypass tunnel, with the LSPs that it protects or is about to, by their keys."""

    tunnel: PathState
    users: dict[int, "ProtectedHop"] = field(default_factory=dict)

    @property
    def route(self) -> Path:
        return self.tunnel.path.ero


@dataclass(slots=True, eq=False)
class ProtectedHop:
    """One LSP's protection at this PLR."""

    state: PathState
    ready: Bypass | None = None
    coming: Bypass | None = None
    """The bypass that is being signalled for it."""
    lacks_bypass: bool = False
    """The PLR has looked for a bypass, and found none."""


class Plr:
    """Keeps a bypass for each locally protected LSP that leaves this router, and repairs it."""

    def __init__(self, rsvp: Speaker, bandwidth: BandwidthManager, routes: BypassRoutes) -> None:
        self.bypasses: dict[Path, Bypass] = {}
        self.protected: dict[int, ProtectedHop] = {}
        self.repaired: set[int] = set()
        """The keys of the LSPs that it has put on a bypass."""
        self._rsvp = rsvp
        self._context = rsvp.context
        self._bandwidth = bandwidth
        self._routes = routes
        self._prompt = rsvp.settings.frr_cleanup == "prompt"
        self._review_due = False

    def protect(self, state: PathState) -> None:
        """The LSP has just been confirmed, or its RRO has changed."""
        self._aim(self.protected.setdefault(state.path.key, ProtectedHop(state)))

    def repair(self, state: PathState, port: int) -> bool:
        """Put the LSP on its bypass around a failed link, and say whether it had one."""
        hop = self.protected.get(state.path.key)
        if not hop or not hop.ready:
            return False
        self._drop_coming(hop)
        self.repaired.add(state.path.key)
        route = hop.ready.route
        state.rro = state.rro[self._targets(state).index(self._merge_point(route)) :]
        state.nhop, state.out_label = route, state.rro[0].label
        self._bandwidth.release(state, port)
        self._context.observer.relabelled(state.path.lsp)
        self._rsvp.send(route, PathUpdate(state.path.key, state.path.lsp, state.path))
        self._rsvp.announce_route(state)
        self._rsvp.request_reroute(state, "repaired", port)
        return True

    def tunnel_of(self, state: PathState) -> PathState | None:
        hop = self.protected.get(state.path.key)
        return hop.ready.tunnel if hop and hop.ready else None

    def on_dropped(self, state: PathState) -> None:
        self.repaired.discard(state.path.key)
        if hop := self.protected.pop(state.path.key, None):
            self._drop_coming(hop)
            self._drop_ready(hop)

    def on_link_state(self, shown_down: set[int], link: int, up: bool) -> None:
        """A link is of no use until both of its ends have advertised it."""
        ports = self._context.topology.ports
        if link >= len(ports) or (up and ports[link].back not in shown_down):
            self.on_ted_change(link)
        elif self._routes.on_link_down(link, ports[link].back):
            self._review_soon()

    def on_ted_change(self, link: int, _: object = None) -> None:
        """A link has come up or been reconfigured, so a better bypass may exist."""
        self._routes.trust(link)
        self._review_soon()

    # What becomes of a tunnel

    def on_resv(self, tunnel: PathState, readings: tuple[LinkReading, ...]) -> None:
        bypass = self.bypasses[tunnel.path.ero]
        for hop in list(bypass.users.values()):
            self._promote(hop, bypass)

    def on_path_err(self, tunnel: PathState, error: PathErr) -> None:
        if error.reason in ("link_down", "maintenance"):
            # The TED may not show the failure or the overload bit yet.
            self._routes.avoid(error.resource)
            self._context.clock.after(self._rsvp.settings.timeout, self.on_ted_change, error.resource)
        self._on_tunnel_lost(tunnel, error.resource)

    def on_reroute_request(self, tunnel: PathState, reason: RerouteReason, resource: int) -> None:
        """None is sent for a tunnel. The PLR learns of a drain from its TED."""

    def _on_resv_timeout(self, tunnel: PathState) -> None:
        if self._rsvp.holds(tunnel) and not tunnel.confirmed:
            self._rsvp.tear(tunnel)
            self._on_tunnel_lost(tunnel, tunnel.path.ero[0])

    def _on_tunnel_lost(self, tunnel: PathState, link: int) -> None:
        bypass = self.bypasses.pop(tunnel.path.ero)
        for hop in bypass.users.values():
            state = hop.state
            if hop.coming is bypass:
                hop.coming = None
            else:
                hop.ready = None
            if state.on_bypass and self._rsvp.holds(state):
                protected = state.path.ero[state.hop_index]
                self._rsvp.fail(
                    state, "link_down", link if protected in self._context.adjacent else protected
                )
        self._review_soon()

    # Choosing each LSP's bypass

    def _review_soon(self) -> None:
        if self.protected and not self._review_due:
            self._review_due = True
            self._context.clock.soon(AFTER_MESSAGES, self._review)

    def _review(self) -> None:
        self._review_due = False
        for hop in list(self.protected.values()):
            self._aim(hop)

    def _aim(self, hop: ProtectedHop) -> None:
        state = hop.state
        if not isinstance(state.nhop, int) or not self._rsvp.holds(state):
            return
        targets = self._targets(state)
        if hop.ready and self._merge_point(hop.ready.route) not in targets:
            self._drop_ready(hop)
        best = self._routes.around(state.nhop, targets[-1], state.request.service)
        if not (hop.coming and hop.coming.route == best):
            self._drop_coming(hop)
            if best and not (hop.ready and hop.ready.route == best):
                self._use(hop, best)
        if hop.lacks_bypass != (lacks := not (best or hop.ready)):
            hop.lacks_bypass = lacks
            self._context.observer.bypass_changed(state.request.id)

    def _use(self, hop: ProtectedHop, route: Path) -> None:
        context, known = self._context, route in self.bypasses
        if not known:
            request = Request("bypass", 0, context.router, self._merge_point(route), 0)
            path = PathMsg(self._rsvp.new_key(), None, request, route)
            self.bypasses[route] = Bypass(new_state(path, 0, NOWHERE, context.clock.now))
        hop.coming = bypass = self.bypasses[route]
        bypass.users[hop.state.path.key] = hop
        if not known:
            context.clock.after(self._rsvp.settings.timeout, self._on_resv_timeout, bypass.tunnel)
            self._rsvp.admit(bypass.tunnel)
        elif bypass.tunnel.confirmed:
            self._promote(hop, bypass)

    def _promote(self, hop: ProtectedHop, bypass: Bypass) -> None:
        if self._prompt:
            path = hop.state.path
            self._rsvp.send(bypass.route, PathUpdate(path.key, path.lsp, path, standby=True))
        self._drop_ready(hop)
        hop.ready, hop.coming = bypass, None

    def _drop_ready(self, hop: ProtectedHop) -> None:
        bypass, hop.ready = hop.ready, None
        if bypass and self._prompt and not hop.state.on_bypass:
            self._rsvp.send(bypass.route, PathTear(hop.state.path.key, hop.state.path.lsp, conditional=True))
        self._leave(hop, bypass)

    def _drop_coming(self, hop: ProtectedHop) -> None:
        bypass, hop.coming = hop.coming, None
        self._leave(hop, bypass)

    def _leave(self, hop: ProtectedHop, bypass: Bypass | None) -> None:
        if bypass and self.bypasses.get(bypass.route) is bypass:
            del bypass.users[hop.state.path.key]
            if not bypass.users:
                del self.bypasses[bypass.route]
                self._rsvp.tear(bypass.tunnel)

    def _targets(self, state: PathState) -> list[int]:
        """The next router of the LSP, and the one after it if there is one."""
        ports, ero = self._context.topology.ports, state.path.ero
        return [ports[ero[hop.hop_index - 1]].dst for hop in state.rro[:2]]

    def _merge_point(self, route: Path) -> int:
        return self._context.topology.ports[route[-1]].dst
