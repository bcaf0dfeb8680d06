"""A router's bandwidth manager: reservations, and preemption to make room for them."""

from collections.abc import Iterator

from emulator.network.configuration import LinkConfig
from emulator.network.request import LOWEST_PRIORITY, Request
from emulator.network.topology import NO_LINK
from emulator.protocol.ospf.flooding import Flooding
from emulator.protocol.preemption import announce_drain, preempt
from emulator.protocol.reservations import without
from emulator.protocol.rsvp.messages import PathMsg
from emulator.protocol.rsvp.path_state import PathState, Speaker


class BandwidthManager:
    """Books path states on the router's own resources, and tells flooding and the observer of each change."""

    def __init__(self, rsvp: Speaker, flooding: Flooding) -> None:
        self.soft_preempted: set[PathState] = set()
        """The states that forward without a reservation until their timer runs out."""
        self.request_reroute, self.fail = rsvp.request_reroute, rsvp.fail
        self._rsvp = rsvp
        self._context = rsvp.context
        self._admission = rsvp.context.admission
        self._flooding = flooding
        self._one_way = {
            exit: self._needs(NO_LINK, exit, False) for exit in (NO_LINK, *rsvp.context.adjacent)
        }
        """What a one-way path needs, by the link that it leaves by. Path states share these tuples."""

    def hold(self, state: PathState, exit: int) -> int | None:
        """Reserve what is free, and claim what takes preemption. Return a resource that has no room."""
        request, needed = state.request, self._one_way[exit]
        if request.service.symmetric and state.hop_index:
            needed = self._needs(state.path.ero[state.hop_index - 1], exit, True)
        claimed: tuple[int, ...] = ()
        for resource in needed:
            admission = self._admission[resource]
            free = admission.unreserved[LOWEST_PRIORITY]
            if request.bandwidth > free and admission.need(request) > free:
                if not admission.admits(request):
                    return self._refuse(resource)
                claimed += (resource,)
        state.reserved, state.claimed = without(needed, claimed) if claimed else needed, claimed
        for resource in needed:
            if resource in claimed:
                self._admission[resource].claims += 1
            else:
                self._on_change(request, resource, self._admission[resource].add(state))
        return None

    def take_claimed(self, state: PathState) -> int | None:
        """Preempt for the state and reserve. Return a resource whose room has gone meanwhile."""
        for resource in state.claimed:
            if not self._admission[resource].admits(state.request):
                return self._refuse(resource)
        for resource in state.claimed:
            self.preempt(resource, state.request)
            state.reserved += (resource,)
            self._on_change(state.request, resource, self._admission[resource].add(state))
        self._settle_claims(state)
        return None

    def preempt(self, resource: int, winner: Request | None) -> None:
        context = self._context
        preempt(self, self._admission[resource], resource, winner, context.clock, context.observer)

    def on_link_config(self, port: int, before: LinkConfig) -> None:
        self.preempt(port, None)
        states = (state for state in self._rsvp.states.values() if state.path.lsp is not None)
        leaving = [(state, state.hop_index) for state in states if state.nhop == port]
        announce_drain(self, port, before, self._context.configuration.of(port), leaving)
        if self._context.configuration.of(port).overloaded:
            self._end_transit_on_bypasses(port)

    def _end_transit_on_bypasses(self, port: int) -> None:
        """Bypasses through an overloaded router go at once, and so do others' LSPs that it has repaired."""
        in_transit = [state for state in self._rsvp.states.values() if state.hop_index]
        for state in filter(self._rsvp.holds, in_transit):
            if state.path.lsp is None and state.nhop == port:
                self._rsvp.fail(state, "maintenance", port)
            elif isinstance(state.nhop, tuple) and state.nhop[0] == port:
                self._rsvp.fail(state, "link_down", port)

    def shrink(self, state: PathState, path: PathMsg) -> None:
        released = [self._admission[resource].remove(state) for resource in state.reserved]
        state.path, state.request = path, path.request
        for resource, change in zip(state.reserved, released, strict=True):
            self._on_change(state.request, resource, change + self._admission[resource].add(state))

    def release(self, state: PathState, resource: int) -> None:
        """Give up the state's reservation on one resource, if it has one there."""
        if resource in state.reserved:
            state.reserved = without(state.reserved, (resource,))
            self._on_change(state.request, resource, self._admission[resource].remove(state))

    def release_all(self, state: PathState) -> None:
        for resource in state.reserved:
            self._on_change(state.request, resource, self._admission[resource].remove(state))
        state.reserved = ()
        if state.claimed:
            self._settle_claims(state)
        if self.soft_preempted:
            self.soft_preempted.discard(state)

    # What preemption asks for

    def in_turn(self, victims: tuple[PathState, ...]) -> Iterator[PathState]:
        return filter(self._rsvp.holds, victims)

    def release_softly(self, state: PathState, resource: int) -> None:
        self.soft_preempted.add(state)
        self.release(state, resource)

    def passes(self, state: PathState, resource: int) -> bool:
        return self._rsvp.holds(state)

    def _refuse(self, resource: int) -> int:
        self._flooding.on_refusal(resource)
        return resource

    def _needs(self, entry: int, exit: int, symmetric: bool) -> tuple[int, ...]:
        return tuple(self._context.topology.resources_at(self._context.router, entry, exit, symmetric))

    def _settle_claims(self, state: PathState) -> None:
        for resource in state.claimed:
            self._admission[resource].claims -= 1
            if self._context.alive:
                self._flooding.on_claim_settled(resource)
        state.claimed = ()

    def _on_change(self, request: Request, resource: int, change: int) -> None:
        context = self._context
        context.observer.reserved((resource,), request, change)
        if change and context.alive:
            self._flooding.on_reservation_change(resource, request.service.hold_priority)
