"""What a run with no `until` waits for after its last request and its last scripted fault."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from emulator.agents.clock import Clock
from emulator.agents.flooding.domain import FloodingDomain
from emulator.agents.link.adjacency import Adjacencies
from emulator.agents.link.channel import lsp_of
from emulator.agents.link.transport import LinkTransport
from emulator.agents.route_server import RouteServer
from emulator.agents.router import Router
from emulator.journal.state.fold import Fold, LspRecord
from emulator.network.request import LspId
from emulator.protocol.headend.lsp import Lsp
from emulator.protocol.message import Message
from emulator.protocol.ospf.messages import DatabaseDescription, Lsa
from emulator.protocol.retransmission import Ack
from emulator.protocol.rsvp.messages import Refresh
from emulator.protocol.rsvp.soft_state import lifetime
from emulator.protocol.settings import SignalingSpec


@dataclass(slots=True)
class Ending:
    """Runs the routers on until the last requests and breaks have had their answers."""

    clock: Clock
    fold: Fold
    settings: SignalingSpec
    routers: Sequence[Router]
    servers: Sequence[RouteServer]
    transport: LinkTransport
    flooding: FloodingDomain
    adjacencies: Adjacencies

    def await_answers(self) -> None:
        """The run goes on meanwhile, but work that begins meanwhile is not waited for."""
        clock = self.clock
        clock.run_while(lambda: self.adjacencies.pending, self.adjacencies.latest or 0)
        # News of a break may never reach the ingress, and one LSP's jobs may follow each other for ever.
        limit = clock.now + 4 * (lifetime(self.settings) + self.settings.timeout)
        kept = (lsp for router in self.routers for lsp in router.head_end.lsps.values())
        lsps = [(lsp, self.fold.lsps[lsp.request.id]) for lsp in kept]
        for lsp, record in [(lsp, record) for lsp, record in lsps if lsp.job or record.state == "down"]:
            clock.run_while(partial(self._is_unanswered, lsp, record, limit))

    def let_messages_land(self) -> None:
        """Deliver the signaling, with all that it sets off, and then the LSAs that were made by then."""
        clock, limit = self.clock, self.clock.now + self.settings.timeout
        clock.hold_routines()
        try:
            clock.run_while(self._is_working, limit)
            while self._land(_is_signaling, limit, retransmitted=True):
                clock.run_while(self._is_working, limit)
            closing = clock.now
            with self.flooding.hop_by_hop():
                while self._land(lambda message: isinstance(message, Lsa) and message.time <= closing, limit):
                    pass
        finally:
            clock.resume_routines()

    def await_spf(self) -> None:
        for _ in range(2):  # A run of SPF may begin a local delay.
            if (due := max(router.spf.last_due for router in self.routers)) > self.clock.now:
                self.clock.run_to(due)
                self.let_messages_land()

    def is_at_rest(self) -> bool:
        """Whether every failure has been detected, and all signaling has landed and been handled."""
        if self.clock.peek() == self.clock.now or self.adjacencies.pending or self._is_working():
            return False
        return all(isinstance(message, Refresh) for _, message in self._under_way(retransmitted=True))

    def has_traces_of(self, lsp: LspId) -> bool:
        messages = [message for _, message in self._under_way(retransmitted=True)]
        messages += (message for server in self.servers for _, message in server.inbox.messages)
        held = (each.paths_of(lsp) for router in self.routers for each in router.context.admission.values())
        return lsp in map(lsp_of, messages) or any(held)

    def _is_unanswered(self, lsp: Lsp, record: LspRecord, limit: int) -> bool:
        if lsp.active:
            return bool(lsp.job or record.state == "down") and self.clock.now < limit
        return record.state == "down" and bool(lsp.job or lsp.state == "suspended")

    def _is_working(self) -> bool:
        if any(server.pce.busy or server.inbox.messages for server in self.servers):
            return True
        return any(router.head_end.running_jobs for router in self.routers)

    def _land(self, awaited: Callable[[Message], bool], limit: int, retransmitted: bool = False) -> bool:
        """Run until the awaited messages have made their present hop. Say whether there was one to make."""
        times = [
            time for time, message in self._under_way(retransmitted) if awaited(message) and time <= limit
        ]
        time = max([*times, self.clock.peek()])
        if not times or time > limit:
            return False
        self.clock.run_to(int(time))
        return True

    def _under_way(self, retransmitted: bool) -> Iterator[tuple[int, Message]]:
        now = self.clock.now
        yield from self.transport.in_flight()
        if retransmitted:
            yield from ((now, message) for message in self.transport.unacknowledged())
        for router in self.routers:
            yield from ((now, each) for _, each in router.inbox.messages if isinstance(each, Message))


def _is_signaling(message: Message) -> bool:
    return not isinstance(message, Lsa | DatabaseDescription | Refresh | Ack)
