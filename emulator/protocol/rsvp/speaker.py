"""RSVP-TE at one router (RFC 2205, RFC 3209), with one method for each message.

- Path holds bandwidth on its way down the ERO, or is answered with PathErr, which frees it on its way back.
- Resv confirms the reservation, preempts where it must, and hands out labels.
- A message counts only if it comes from a neighbour that the path state names. The exception is the head
  end's PathTear, which always counts.
- When a protected link fails, `on_link_down` hands the LSP to `plr.py` above the link, and to
  `merge_point.py` below it.
"""

from collections.abc import Callable, Iterator

from emulator.journal.events import Break, Refusal
from emulator.network.topology import NO_LINK
from emulator.protocol.computation.bypass_routes import BypassRoutes
from emulator.protocol.interfaces import AFTER_MESSAGES, RouterContext
from emulator.protocol.message import Interface, Message
from emulator.protocol.ospf.flooding import Flooding
from emulator.protocol.ospf.ted import LinkReading
from emulator.protocol.preemption import RerouteReason, drain_reason
from emulator.protocol.rsvp.bandwidth import BandwidthManager
from emulator.protocol.rsvp.labels import IMPLICIT_NULL, NO_LABEL, free_labels
from emulator.protocol.rsvp.merge_point import MergePoint
from emulator.protocol.rsvp.messages import (
    PathErr,
    PathMsg,
    PathTear,
    PathUpdate,
    RecordedHop,
    Refresh,
    RerouteRequest,
    Resv,
)
from emulator.protocol.rsvp.path_state import NOWHERE, Origin, PathState, new_state
from emulator.protocol.rsvp.plr import Plr
from emulator.protocol.rsvp.soft_state import SoftState
from emulator.protocol.settings import SignalingSpec


class RsvpSpeaker:
    """A router's RSVP-TE instance. It keeps the path states, which are also its label table."""

    def __init__(
        self, context: RouterContext, flooding: Flooding, settings: SignalingSpec, routes: BypassRoutes
    ) -> None:
        self.context = context
        self.settings = settings
        self.states: dict[int, PathState] = {}
        self.origin_count = self.egress_count = 0
        """How many of the paths begin here, and how many end here."""
        self.bandwidth = BandwidthManager(self, flooding)
        self.soft_state = SoftState(self)
        self.plr = Plr(self, self.bandwidth, routes)
        self.merge_point = MergePoint(self, self.bandwidth)
        self.head_end: Origin
        """Hears the fate of the LSPs that begin here. The head end's signaling sets it."""
        self.on_first_state: Callable[[], None] = lambda: None
        """Tells the router that it has something to refresh again."""
        self._flooding = flooding
        self._labels = free_labels(self._labels_in_use)
        # It outlives a crash, as RFC 2961's epoch does, so that no key is ever used twice.
        self._last_key = context.router

    # Messages

    def on_path(self, port: int, path: PathMsg) -> None:
        if path.key in self.states:
            self._refresh_path(port, path)
        else:
            hop_index = path.ero.index(self.context.topology.ports[port].back) + 1
            self.admit(new_state(path, hop_index, port, self.context.clock.now))

    def on_path_update(self, interface: Interface, update: PathUpdate) -> None:
        self._refresh_path(interface, update.path, update.standby)

    def on_resv(self, interface: Interface, resv: Resv) -> None:
        state = self.states.get(resv.key)
        if state is None:
            self.send(interface, PathTear(resv.key, resv.lsp, conditional=True))
        elif state.nhop == interface:
            state.resv_seen = self.context.clock.now
            previous, state.out_label = state.out_label, resv.label
            if previous == NO_LABEL:
                state.rro = resv.rro
                self._confirm(state, resv.readings)
            elif previous != resv.label:
                self.context.observer.relabelled(resv.lsp)
            # Each local repair takes a link out of the route, which tells a new RRO from one that is late.
            elif resv.rro != state.rro and _native_hops(resv.rro) < _native_hops(state.rro):
                state.rro = resv.rro
                if state.confirmed:
                    self.announce_route(state)

    def on_path_err(self, interface: Interface, error: PathErr) -> None:
        state = self.states.get(error.key)
        if state is not None and state.nhop == interface:
            self._drop(state, "preempted" if error.reason == "preempted" else "failure", error.resource)
            self._send_path_err(state, error.reason, error.resource, error.readings)

    def on_reroute_request(self, interface: Interface, request: RerouteRequest) -> None:
        state = self.states.get(request.key)
        if state is not None and state.nhop == interface:
            self.request_reroute(state, request.reason, request.resource)

    def on_path_tear(self, interface: Interface, tear: PathTear) -> None:
        state = self.states.get(tear.key)
        if state is None:
            return
        if not tear.conditional:
            self.send(state.nhop, tear)  # First, because dropping the state may tear its bypass down.
            self._drop(state, by_origin=True)
        elif interface == state.phop or interface in state.merges:
            self.merge_point.on_upstream_gone(state, interface, by_failure=False)

    def on_refresh(self, interface: Interface, refresh: Refresh) -> None:
        states, now = self.states, self.context.clock.now
        for path in refresh.paths:
            state = states.get(path.key)
            if state is not None and state.phop == interface and state.path is path:
                state.path_seen = now
            elif isinstance(interface, int) and not path.request.service.has_bypasses:
                self.on_path(interface, path)
            else:
                # It must not make new state, since a skipped router goes on refreshing a path that is gone.
                self._refresh_path(interface, path)
        for resv in refresh.resvs:
            state = states.get(resv.key)
            if (
                state is not None
                and state.out_label == resv.label
                and state.nhop == interface
                and not resv.rro
            ):
                state.resv_seen = now
            else:
                self.on_resv(interface, resv)

    # What happens at the router

    def on_link_down(self, port: int) -> None:
        for state in [state for state in self.states.values() if port in (state.nhop, state.phop)]:
            if state.phop == port:
                self.merge_point.on_upstream_gone(state, port, by_failure=True)
            elif self.holds(state) and not self.plr.repair(state, port):
                self.fail(state, "link_down", port)

    def crash(self) -> None:
        for state in list(self.states.values()):
            if self.holds(state):
                self._drop(state)
        self._labels = free_labels(self._labels_in_use)

    # What a head end and the collaborators ask for

    def new_key(self) -> int:
        self._last_key += len(self.context.topology.nodes)
        return self._last_key

    def admit(self, state: PathState) -> None:
        """Reserve for a new path and pass its Path on, or refuse it."""
        context, path, exit = self.context, state.path, state.nhop
        assert isinstance(exit, int)
        if exit != NOWHERE and exit not in context.adjacent:
            return self._refuse(state, exit, "link_down")
        if path.lsp is not None:
            changed = context.configuration.changed
            if exit in changed and drain_reason(changed[exit], state.hop_index):
                return self._refuse(state, exit, "maintenance")
            if (full := self.bandwidth.hold(state, exit)) is not None:
                return self._refuse(state, full, "bandwidth")
        elif state.hop_index and context.configuration.of(exit).overloaded:
            return self._refuse(state, exit, "maintenance")
        if not self.states:
            self.on_first_state()
        self.states[path.key] = state
        if exit == NOWHERE:
            self.egress_count += 1
            return self._confirm(state, ())
        if state.hop_index == 0:
            self.origin_count += 1
        return context.transport.send(exit, path)

    def shrink(self, state: PathState, path: PathMsg) -> None:
        """Make the path smaller, here and downstream. That needs no admission, and so cannot fail."""
        self.bandwidth.shrink(state, path)
        self.send(state.nhop, PathUpdate(path.key, path.lsp, path))

    def holds(self, state: PathState) -> bool:
        return self.states.get(state.path.key) is state

    def tear(self, state: PathState, reason: Break = "failure", resource: int | None = None) -> None:
        """Remove the state here and downstream."""
        if self.holds(state):
            self.send(state.nhop, PathTear(state.path.key, state.path.lsp, state.hop_index > 0))
            self._drop(state, reason, resource)

    def fail(self, state: PathState, reason: Refusal, resource: int) -> None:
        """Remove the state everywhere, and tell the head end why."""
        if not state.confirmed:
            self._observe_refusal(state, resource, reason)
        self.tear(state, "preempted" if reason == "preempted" else "failure", resource)
        self._send_path_err(state, reason, resource, ())

    def announce_route(self, state: PathState, readings: tuple[LinkReading, ...] = ()) -> None:
        """Send a Resv upstream, or at the first router, tell the origin that the path is up."""
        if state.request.service.has_bypasses and state.nhop != NOWHERE:
            self.plr.protect(state)
        if state.hop_index == 0:
            self._origin(state).on_resv(state, readings)
            return
        if state.in_label == NO_LABEL:
            state.in_label = IMPLICIT_NULL if state.nhop == NOWHERE else next(self._labels)
        self._send_upstream(
            state, state.resv(readings + self._readings(state) if self.settings.feedback else ())
        )

    def request_reroute(self, state: PathState, reason: RerouteReason, resource: int) -> None:
        """Ask the head end to move the LSP off a resource."""
        if state.hop_index == 0:
            self._origin(state).on_reroute_request(state, reason, resource)
        else:
            self._send_upstream(state, RerouteRequest(state.path.key, state.path.lsp, reason, resource))

    def send(self, interface: Interface, message: Message) -> None:
        if (interface if isinstance(interface, int) else interface[0]) in self.context.adjacent:
            self.context.transport.send(interface, message)

    def _origin(self, state: PathState) -> Origin:
        return self.plr if state.path.lsp is None else self.head_end

    def _refresh_path(self, interface: Interface, path: PathMsg, standby: bool = False) -> None:
        if isinstance(interface, tuple):
            state = self.merge_point.on_path(interface, path, standby)
        else:
            state = self.states.get(path.key)
        if state and interface in state.upstream():
            state.path_seen = self.context.clock.now
            if path.request.bandwidth < state.request.bandwidth:
                self.shrink(state, path)

    def _confirm(self, state: PathState, readings: tuple[LinkReading, ...]) -> None:
        if not state.claimed:
            state.confirmed = True
            if state.path.lsp is None and state.nhop == NOWHERE:
                self.merge_point.on_tunnel_up(state)
            self.announce_route(state, readings)
        elif (full := self.bandwidth.take_claimed(state)) is not None:
            self.fail(state, "bandwidth", full)
        else:
            # The victims' PathErrs go first, so that what they free upstream is not taken from others too.
            self.context.clock.soon(AFTER_MESSAGES, self._confirm_if_held, state, readings)

    def _confirm_if_held(self, state: PathState, readings: tuple[LinkReading, ...]) -> None:
        if self.holds(state):
            self._confirm(state, readings)

    def _refuse(self, state: PathState, resource: int, reason: Refusal) -> None:
        self._observe_refusal(state, resource, reason)
        self._send_path_err(state, reason, resource, ())

    def _observe_refusal(self, state: PathState, resource: int, reason: Refusal) -> None:
        if state.path.lsp is not None:
            self.context.observer.refused(
                self.context.router, state.request, state.path.key, resource, reason
            )

    def _send_path_err(
        self, state: PathState, reason: Refusal, resource: int, readings: tuple[LinkReading, ...]
    ) -> None:
        if self.settings.feedback:
            readings += self._readings(state)
        error = PathErr(state.path.key, state.path.lsp, reason, resource, readings)
        if state.hop_index == 0:
            self._origin(state).on_path_err(state, error)
        else:
            self._send_upstream(state, error)

    def _send_upstream(self, state: PathState, message: Message) -> None:
        if state.merges:
            for interface in state.upstream():
                self.send(interface, message)
        elif state.phop in self.context.adjacent:
            self.context.transport.send(state.phop, message)

    def _readings(self, state: PathState) -> tuple[LinkReading, ...]:
        """What this router adds to the feedback for the head end."""
        if state.hop_index == 0 or state.path.lsp is None:
            return ()
        context = self.context
        entry, exit = (*state.path.ero, NO_LINK)[state.hop_index - 1 : state.hop_index + 1]
        resources = context.topology.resources_at(
            context.router, entry, exit, state.request.service.symmetric
        )
        return tuple(self._flooding.reading(resource) for resource in resources if context.is_up(resource))

    def _drop(
        self,
        state: PathState,
        reason: Break = "failure",
        resource: int | None = None,
        by_origin: bool = False,
    ) -> None:
        path = state.path
        del self.states[path.key]
        if state.hop_index == 0:
            self.origin_count -= 1
        elif state.nhop == NOWHERE:
            self.egress_count -= 1
        self.bandwidth.release_all(state)
        self.context.observer.dropped_state(path.lsp, path.key, reason, resource)
        if state.request.service.has_bypasses:
            self.plr.on_dropped(state)
            self.merge_point.on_dropped(state)
        elif path.lsp is None and state.nhop == NOWHERE:
            self.merge_point.on_tunnel_gone(state, by_failure=not by_origin)

    def _labels_in_use(self) -> Iterator[int]:
        return (state.in_label for state in self.states.values())


def _native_hops(rro: tuple[RecordedHop, ...]) -> int:
    return sum(not hop.bypass for hop in rro)
