"""A router: a SimPy process behind an inbox, and the protocols to which it hands each message."""

from bisect import insort
from collections.abc import Callable
from functools import partial
from typing import Any

import simpy

from emulator.agents.clock import Clock, Steps
from emulator.agents.inbox import Inbox
from emulator.agents.refresh_times import RefreshTimes
from emulator.journal.events import Detected
from emulator.network.configuration import LinkConfig
from emulator.network.request import LOWEST_PRIORITY
from emulator.protocol.computation.bypass_routes import BypassRoutes
from emulator.protocol.computation.feedback import Feedback
from emulator.protocol.computation.local import LocalPaths
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.computation.query import PathQuery, Reply
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.headend.rsvp_signaling import RsvpSignaling
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.ospf.flooding import Flooding, LsaTransport
from emulator.protocol.ospf.messages import DatabaseDescription, Lsa
from emulator.protocol.ospf.policies import FloodingPolicy
from emulator.protocol.ospf.spf import Spf
from emulator.protocol.ospf.ted import Ted
from emulator.protocol.pcep.messages import PcRep, PcUpd
from emulator.protocol.pcep.pcc import Pcc
from emulator.protocol.rsvp.messages import (
    PathErr,
    PathMsg,
    PathTear,
    PathUpdate,
    Refresh,
    RerouteRequest,
    Resv,
)
from emulator.protocol.rsvp.speaker import RsvpSpeaker
from emulator.protocol.settings import Protocols
from emulator.routing.pair_usage import PairUsage


class Router:
    """A label-switching router. It runs OSPF-TE, RSVP-TE and a head end, and a PCC if there is a PCE."""

    def __init__(
        self,
        clock: Clock,
        context: RouterContext,
        settings: Protocols,
        lsa_transport: LsaTransport,
        ted: Ted,
        flooding_policy: FloodingPolicy,
        computer: PathComputer,
    ) -> None:
        self.context = context
        self.inbox = Inbox(clock)
        self.ted = ted
        self.refresh_timeout: Callable[[int], simpy.Event] = clock.timeout
        """The wait for the next refresh. While the network is quiet, `QuietRefresh` makes it last longer."""
        self._clock = clock
        self._times = settings.routers
        self._has_state = clock.event()
        self._flooding = Flooding(context, lsa_transport, ted, settings.flooding, flooding_policy)
        self.advertise = self._flooding.advertise_now
        self._build_protocols(settings, computer)
        self.process = clock.start(self.run())
        self.refresh_times = RefreshTimes(context.jitter, settings.signaling.refresh or 0)
        if settings.signaling.refresh:
            clock.start(self._keep_refreshing())

    # Its processes. Each link's periodic flooding is one too: see `Flooding._flood_periodically`.

    def run(self) -> Steps:
        """Wait for a message, spend the processing time on it, and handle it. A link's delivery wakes it."""
        inbox, messages = self.inbox, self.inbox.messages
        compute_time, processing_delay = self._times.compute_time, self._times.processing_delay
        while True:
            try:
                while not messages:
                    yield inbox.arrival  # `Inbox.put` resumes it.
                source, message = messages[0]
                time = compute_time if type(message) is PathQuery else processing_delay
                if time:
                    yield simpy.Timeout(self._clock, time)
            except simpy.Interrupt:
                continue  # The router has crashed, or the link or session that the message came by is gone.
            messages.popleft()
            self.handlers[type(message)](source, message)

    def _keep_refreshing(self) -> Steps:
        """Refresh all RSVP state every 0.5 to 1.5 refresh periods, and sleep while there is none."""
        rsvp = self.rsvp
        while True:
            yield self._has_state
            yield self.refresh_timeout(self.refresh_times.next_interval())
            while rsvp.states:
                interval = self.refresh_times.next_interval()
                rsvp.soft_state.refresh(interval)
                yield self.refresh_timeout(interval)
            self._has_state = self._clock.event()

    # What happens to it

    def set_adjacent(self, port: int, up: bool) -> bool:
        """Note that a neighbour has come or gone, and say whether that is news."""
        adjacent = self.context.adjacent
        if not self.context.alive or up == (port in adjacent):
            return False
        if up:
            insort(adjacent, port)
        else:
            adjacent.remove(port)
        return True

    def on_adjacency(self, port: int, up: bool) -> None:
        context = self.context
        context.observer.record(Detected(context.clock.now, context.router, port, up))
        if up:
            self._flooding.on_link_up(port)
        else:
            self.discard(port)
            self._flooding.on_link_down(port)
            self.rsvp.on_link_down(port)

    def configure(self, port: int, config: LinkConfig, reservable: int) -> None:
        """An operator changes one of its links. A router that is down finds the change when it restarts."""
        context = self.context
        before = context.configuration.of(port)
        context.configuration.set(port, config)
        context.admission[port].set_reservable(reservable)
        if context.alive:
            self.rsvp.bandwidth.on_link_config(port, before)
            self._flooding.on_link_config(port)

    def crash(self) -> None:
        """All its state goes at once, and its process is interrupted in whatever it was doing."""
        self.context.alive = False
        self.context.adjacent.clear()
        self.inbox.messages.clear()
        self.process.interrupt("crash")
        if self.pcc:
            self.pcc.crash()
        self.head_end.crash()
        if self._feedback:
            self._feedback.forget()
        self.rsvp.crash()
        self._flooding.crash()
        self.spf.crash()

    def restart(self) -> None:
        self.context.alive = self.head_end.alive = True
        self.refresh_times.give_back()
        self._flooding.restart()
        if self.pcc:
            self.pcc.restart()

    def discard(self, gone: object) -> None:
        """Drop the waiting messages that came by one port or one PCEP session."""
        self.inbox.discard(self.process, lambda source: source == gone)

    def log_belief(self, resource: int) -> None:
        context = self.context
        if resource not in context.admission:
            belief = (self._feedback or self.ted).belief(resource, LOWEST_PRIORITY)
            context.observer.learned(context.router, resource, *belief)

    # How its protocols are joined

    def _build_protocols(self, settings: Protocols, computer: PathComputer) -> None:
        context, ted, flooding = self.context, self.ted, self._flooding
        self._feedback = Feedback(context, ted, settings.flooding) if settings.signaling.feedback else None
        self.local = local = LocalPaths(context, ted, computer, self._feedback, self._compute)
        bypass_routes = BypassRoutes(computer, lambda: local.view(LOWEST_PRIORITY)[0])
        self.rsvp = rsvp = RsvpSpeaker(context, flooding, settings.signaling, bypass_routes)
        rsvp.on_first_state = self._start_refreshing
        ted.on_link_state.append(partial(rsvp.plr.on_link_state, ted.down))
        ted.configuration.on_change.append(rsvp.plr.on_ted_change)
        self.spf = Spf(context, ted, settings.igp, settings.has_ip_traffic)
        views_are_current = settings.flooding.eager or (settings.has_pce and settings.server.stateful)
        self.head_end = HeadEnd(
            context.topology,
            context.clock,
            context.observer,
            local,
            RsvpSignaling(rsvp, ted, self._feedback, views_are_current),
            settings.signaling,
            settings.reoptimize,
            PairUsage() if computer.finder.needs_pair_usage else None,
        )
        self.handlers: dict[type, Callable[[Any, Any], None]] = {
            Lsa: flooding.on_lsa,
            DatabaseDescription: flooding.on_description,
            PathMsg: rsvp.on_path,
            Resv: rsvp.on_resv,
            PathErr: rsvp.on_path_err,
            PathUpdate: rsvp.on_path_update,
            RerouteRequest: rsvp.on_reroute_request,
            PathTear: rsvp.on_path_tear,
            Refresh: rsvp.on_refresh,
            PathQuery: local.answer,
        }
        self.pcc = None
        if settings.has_pce:
            self.pcc = Pcc(context, self.head_end, settings.server, self.discard)
            self.handlers |= {PcRep: self.pcc.on_reply, PcUpd: self.pcc.on_update}

    def _compute(self, reply: Reply, query: PathQuery) -> None:
        """A path computation takes its turn among the messages, unless it has nothing to wait for."""
        if self._times.compute_time or self.inbox.messages:
            self.inbox.post(reply, query)
        else:
            self.local.answer(reply, query)

    def _start_refreshing(self) -> None:
        if not self._has_state.triggered:
            self._has_state.succeed()
