"""A router: its protocols, wired together behind one inbox."""

from functools import partial

from emulator.agents.channel import Handlers
from emulator.agents.inbox import Inbox
from emulator.journal.events import Detected
from emulator.network.configuration import LinkConfig
from emulator.network.request import LOWEST_PRIORITY
from emulator.protocol.computation.bypass_routes import BypassRoutes
from emulator.protocol.computation.feedback import Feedback
from emulator.protocol.computation.local import LocalPaths
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.headend.rsvp_signaling import RsvpSignaling
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.ospf.flooding import Flooding, LsaTransport
from emulator.protocol.ospf.messages import DatabaseDescription, Lsa
from emulator.protocol.ospf.ted import Ted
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
        context: RouterContext,
        lsa_transport: LsaTransport,
        ted: Ted,
        inbox: Inbox,
        settings: Protocols,
        computer: PathComputer,
        reoptimize: int | None,
        has_pce: bool,
    ) -> None:
        self.context = context
        self.inbox = inbox
        self.ted = ted
        self._feedback = feedback = (
            Feedback(context, ted, settings.flooding) if settings.signaling.feedback else None
        )
        self._flooding = flooding = Flooding(context, lsa_transport, ted, settings.flooding)
        after_compute_time = partial(inbox.put, settings.routers.compute_time)
        self.local = local = LocalPaths(context, ted, computer, feedback, after_compute_time)
        bypass_routes = BypassRoutes(computer, lambda: local.view(LOWEST_PRIORITY)[0])
        self.rsvp = rsvp = RsvpSpeaker(context, flooding, settings.signaling, bypass_routes)
        ted.on_link_state.append(rsvp.plr.on_ted_change)
        ted.configuration.on_change.append(rsvp.plr.on_ted_change)
        views_are_current = settings.flooding.eager or (has_pce and settings.server.stateful)
        self.head_end = HeadEnd(
            context.topology,
            context.clock,
            context.observer,
            local,
            RsvpSignaling(rsvp, ted, feedback, views_are_current),
            settings.signaling,
            reoptimize,
            PairUsage() if computer.finder.needs_pair_usage else None,
        )
        after_processing = partial(inbox.put, settings.routers.processing_delay)
        self.pcc = (
            Pcc(context, self.head_end, settings.server, after_processing, self._discard) if has_pce else None
        )
        self.handlers: Handlers = {
            Lsa: flooding.on_lsa,
            DatabaseDescription: flooding.on_description,
            PathMsg: rsvp.on_path,
            Resv: rsvp.on_resv,
            PathErr: rsvp.on_path_err,
            PathUpdate: rsvp.on_path_update,
            RerouteRequest: rsvp.on_reroute_request,
            PathTear: rsvp.on_path_tear,
            Refresh: rsvp.on_refresh,
        }
        if settings.routers.queue:
            self.handlers = {kind: partial(after_processing, act) for kind, act in self.handlers.items()}

    def set_adjacent(self, port: int, up: bool) -> bool:
        """Note that a neighbour has come or gone, and say whether that is news."""
        adjacent = self.context.adjacent
        if not self.context.alive or up == (port in adjacent):
            return False
        adjacent[:] = sorted({port} ^ set(adjacent))
        return True

    def on_adjacency(self, port: int, up: bool) -> None:
        context = self.context
        context.observer.record(Detected(context.clock.now, context.router, port, up))
        if up:
            self._flooding.on_link_up(port)
        else:
            self._discard(port)
            self._flooding.on_link_down(port)
            self.rsvp.on_link_down(port)

    def configure(self, port: int, config: LinkConfig, reservable: int) -> None:
        """An operator changes one of its links. A router that is down finds the change when it restarts."""
        context = self.context
        before = context.configuration.of(port)
        context.configuration.set(port, config)
        context.admission[port].set_reservable(reservable)
        if context.alive:
            self.rsvp.on_link_config(port, before)
            self._flooding.on_link_config(port)

    def crash(self) -> None:
        self.context.alive = False
        self.context.adjacent.clear()
        self.inbox.discard(lambda *_: True)
        if self.pcc:
            self.pcc.crash()
        self.head_end.crash()
        if self._feedback:
            self._feedback.forget()
        self.rsvp.crash()
        self._flooding.crash()

    def restart(self) -> None:
        self.context.alive = self.head_end.alive = True
        self._flooding.restart()
        if self.pcc:
            self.pcc.restart()

    def log_belief(self, resource: int) -> None:
        context = self.context
        if resource not in context.admission:
            belief = (self._feedback or self.ted).belief(resource, LOWEST_PRIORITY)
            context.observer.learned(context.router, resource, *belief)

    def _discard(self, source: object) -> None:
        """Drop the waiting messages that came by one port or one PCEP session."""
        self.inbox.discard(lambda came_by, *_: came_by == source)
