"""Origination and flooding of TE LSAs (RFC 2328 section 13, RFC 3630).

- An LSA describes one resource. A newer one is installed and passed to every neighbour but its sender.
- A change of bandwidth is advertised when the router's policy says so, or else periodically, and never
  sooner than `min_interval` after the last LSA. A link that goes down or up, or that an operator changes, is
  advertised at once.
- An LSA shows the state after a whole step: never that between a victim's release and the winner's booking.
- When an adjacency returns, its two ends describe their TEDs, and each sends what the other lacks.
- When a restarted router receives one of its own older LSAs, it reissues it with a higher sequence number
  (RFC 2328 section 13.4).
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Protocol

from emulator.journal.events import Advertised, AdvertReason
from emulator.protocol.admission import AFFECTED, Admission
from emulator.protocol.interfaces import RouterContext, Signal
from emulator.protocol.ospf.messages import ALL_DOWN, DatabaseDescription, Lsa
from emulator.protocol.ospf.policies import FloodingPolicy
from emulator.protocol.ospf.ted import BOOT_BITS, LinkReading, Ted
from emulator.protocol.settings import FloodingSpec


class LsaTransport(Protocol):
    """Carries LSAs to many routers."""

    def flood(self, ports: list[int], source: int, lsa: Lsa, /) -> None:
        """Pass an LSA on, over all these ports but the one that it came by."""

    def originate(self, router: int, ports: list[int], lsa: Lsa, why: AdvertReason, /) -> None:
        """Start a new LSA on its way to all routers."""


@dataclass(slots=True)
class OwnLsa:
    """What the router last advertised of one of its resources, and that resource's timers."""

    resource: int
    admission: Admission[Any]
    capacity: int
    phase: int
    advertised: list[int]
    version: int = 0
    advertised_at: int = 0
    hold_down_until: int = 0
    held_down: bool = False
    periodic_timer_set: bool = False
    next_change: Signal | None = None
    """What its periodic flooding waits for, once that has begun."""
    trigger_check_due: bool = False
    awaits_preemption: AdvertReason | None = None
    """Why an LSA is due, while it waits for a preemption on this resource to be complete."""
    shown_by_feedback: bool = False
    """Feedback has shown another state since the last LSA, and only a new LSA can outdate that."""

    def has_news(self) -> bool:
        return self.admission.unreserved != self.advertised or self.shown_by_feedback


@dataclass(eq=False)
class Flooding:
    """The OSPF-TE instance of one router."""

    _context: RouterContext
    _transport: LsaTransport
    _ted: Ted
    _settings: FloodingSpec
    _policy: FloodingPolicy

    def __post_init__(self) -> None:
        self._restarts = 0
        self._own = self._fresh_state()

    def _fresh_state(self) -> dict[int, OwnLsa]:
        settings, jitter = self._settings, self._context.jitter
        return {
            resource: OwnLsa(
                resource,
                admission,
                admission.reservable,
                jitter.randrange(settings.period or 1),
                admission.unreserved.copy(),
            )
            for resource, admission in self._context.admission.items()
        }

    def on_lsa(self, port: int, lsa: Lsa) -> None:
        if lsa.resource in self._own:
            own = self._own[lsa.resource]
            if lsa.version > own.version:
                own.version = lsa.version
                self._originate(own, "outnumber")
        elif self._ted.install(lsa):
            self._transport.flood(self._context.adjacent, port, lsa)

    def on_description(self, port: int, description: DatabaseDescription) -> None:
        for lsa in self._ted.newer_than(description.versions):
            self._context.transport.send(port, lsa)

    def on_link_up(self, port: int) -> None:
        self._originate(self._own[port], "state")
        self._context.transport.send(port, DatabaseDescription(self._ted.versions()))

    def on_link_down(self, port: int) -> None:
        self._originate(self._own[port], "state")

    def on_reservation_change(self, resource: int, hold_priority: int) -> None:
        own = self._own[resource]
        if not (own.trigger_check_due or own.held_down) and self._is_significant(own, hold_priority):
            own.trigger_check_due = True
            self._context.clock.after(0, self._on_step_over, own)
        if not own.periodic_timer_set and self._settings.period and own.has_news():
            own.periodic_timer_set = True
            if own.next_change:
                own.next_change.succeed()
            else:
                self._context.clock.start(self._flood_periodically(own, self._settings.period))

    def on_link_config(self, port: int) -> None:
        own = self._own[port]
        own.capacity = own.admission.reservable
        self._originate(own, "config")

    def advertise_now(self, resource: int) -> None:
        own = self._own.get(resource)  # A crashed router has none.
        if own and own.admission.claims:
            own.awaits_preemption = "call"
        elif own and self._context.is_up(resource):
            self._originate(own, "call")

    def on_refusal(self, resource: int) -> None:
        if self._settings.on_refusal:
            self._context.clock.after(0, self._advertise, self._own[resource], "refusal")

    def on_claim_settled(self, resource: int) -> None:
        own = self._own[resource]
        why, own.awaits_preemption = own.awaits_preemption, None
        if why == "trigger":
            self._context.clock.after(0, self._on_step_over, own)
        elif why:
            self._context.clock.after(0, self._advertise, own, why)

    def reading(self, resource: int) -> LinkReading:
        """A resource's present state, for a Resv or a PathErr to carry."""
        own = self._own[resource]
        own.shown_by_feedback |= own.admission.unreserved != own.advertised
        return LinkReading(resource, own.version, self._context.clock.now, tuple(own.admission.unreserved))

    def crash(self) -> None:
        self._own = {}
        self._ted.forget(self._context.clock.now)

    def restart(self) -> None:
        self._restarts += 1
        self._own = self._fresh_state()
        for resource, own in self._own.items():
            own.version = -1
            if self._context.is_up(resource):
                self._originate(own, "state")

    def _flood_periodically(self, own: OwnLsa, period: int) -> Generator[object, None, None]:
        """A link's process: advertise at its next tick whatever has changed, and sleep while nothing does."""
        clock = self._context.clock
        while True:
            yield clock.timeout(period - (clock.now - own.phase) % period)
            own.periodic_timer_set, own.next_change = False, clock.event()
            self._advertise(own, "period")
            yield own.next_change

    def _is_significant(self, own: OwnLsa, hold_priority: int) -> bool:
        advertised, free = own.advertised, own.admission.unreserved
        for priority in AFFECTED[hold_priority]:
            if self._policy(own, advertised[priority], free[priority]):
                return True
        return False

    def _on_step_over(self, own: OwnLsa) -> None:
        own.trigger_check_due = False
        if self._is_significant(own, hold_priority=0):
            self._advertise(own, "trigger")

    def _on_hold_down_over(self, own: OwnLsa, why: AdvertReason) -> None:
        own.held_down = False
        self._advertise(own, why)

    def _advertise(self, own: OwnLsa, why: AdvertReason) -> None:
        resource, clock = own.resource, self._context.clock
        if own.held_down or self._own.get(resource) is not own or not self._context.is_up(resource):
            return
        if not own.has_news():
            return
        if own.admission.claims:
            if own.awaits_preemption in (None, "trigger"):
                own.awaits_preemption = why
        elif clock.now < own.hold_down_until:
            own.held_down = True
            clock.after(own.hold_down_until - clock.now, self._on_hold_down_over, own, why)
        else:
            self._originate(own, why)

    def _originate(self, own: OwnLsa, why: AdvertReason) -> None:
        context, resource = self._context, own.resource
        now = context.clock.now
        sequence = (max(own.version, 0) >> BOOT_BITS) + 1
        own.version = sequence << BOOT_BITS | self._restarts % (1 << BOOT_BITS)
        own.advertised, own.shown_by_feedback = own.admission.unreserved.copy(), False
        own.advertised_at, own.hold_down_until = now, now + self._settings.min_interval
        up = context.is_up(resource)
        free = tuple(own.advertised) if up else ALL_DOWN
        lsa = Lsa(resource, own.version, now, up, free, context.configuration.changed.get(resource))
        context.observer.record(Advertised(now, resource, sequence, free[-1] if up else None, why))
        self._ted.install(lsa)
        self._transport.originate(context.router, context.adjacent, lsa, why)
