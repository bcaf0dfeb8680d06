"""A route server: a SimPy process behind an inbox, and the PCE to which it hands each message.

When its router has restarted, the server opens no session until its TED is complete again, or until one
time-out has passed.
"""

from collections.abc import Sequence
from functools import lru_cache

import simpy

from emulator.agents.clock import Clock, Steps
from emulator.agents.inbox import Inbox
from emulator.agents.link.routes import Routes
from emulator.agents.pcep.connections import Connections
from emulator.base.units import MILLISECOND
from emulator.network.topology import Topology
from emulator.protocol.message import Message
from emulator.protocol.pcep.messages import Keepalive, Open, PathRemoved, PcReq, PcRpt
from emulator.protocol.pcep.pce import StatelessPce
from emulator.protocol.settings import ServerSpec


def server_hosts(topology: Topology, given: Sequence[int]) -> Sequence[int]:
    """The routers at which the route servers stand, in order of preference."""
    return given or [_most_central(topology)]


@lru_cache(4)
def _most_central(topology: Topology) -> int:
    """It takes a search from every router, and a page asks several times."""
    return Routes(topology).most_central()


class RouteServer:
    """A PCE behind one inbox. It stands at one router, and its TED follows that router's."""

    def __init__(
        self, pce: StatelessPce, clock: Clock, settings: ServerSpec, connections: Connections
    ) -> None:
        self.pce = pce
        self.inbox = Inbox(clock)
        self._clock = clock
        self._settings = settings
        self.connections, connections.server = connections, self
        self._running = self._has_ted = True
        self._ted_wait: simpy.Process | None = None
        self.process = clock.start(self.run())

    def run(self) -> Steps:
        """Wait for a head end's message. Spend the compute time on one that calls for a path."""
        inbox = self.inbox
        while True:
            try:
                while not inbox.messages:
                    yield inbox.arrival
                ingress, message = inbox.messages[0]
                if self._settings.compute_time and isinstance(message, PcReq | PcRpt) and message.query:
                    yield self._clock.timeout(self._settings.compute_time)
            except simpy.Interrupt:
                continue  # The server has crashed, or the head end's connection is gone.
            inbox.messages.popleft()
            if outcome := getattr(message, "outcome", None):
                outcome()
            if isinstance(message, PcReq):
                self.pce.on_query(message.query)
            elif not isinstance(message, PathRemoved):  # The report before it has said what is left.
                self.pce.on_report(ingress, message)

    @property
    def alive(self) -> bool:
        return self._running and self._has_ted

    def on_connection(self, ingress: int, made: bool) -> None:
        self.inbox.discard(self.process, lambda sender: sender == ingress)
        self.pce.on_session(ingress, made)

    def receive(self, ingress: int, message: Message) -> None:
        """Its end of a session answers an Open at once, however busy the server is."""
        if isinstance(message, Open):
            self.connections.to_pcc(ingress, Open())
            self.connections.to_pcc(ingress, Keepalive())
        elif not isinstance(message, Keepalive):
            self.inbox.put(ingress, message)

    def set_running(self, running: bool) -> None:
        self._running = running
        self._review()

    def on_host_crash(self) -> None:
        if self._ted_wait:
            self._ted_wait.interrupt("crash")
        self._has_ted, self._ted_wait = False, None
        self._review()

    def on_host_adjacency(self) -> None:
        if self._has_ted or self._ted_wait:
            return
        if self._lacks_lsas():
            self._ted_wait = self._clock.start(self._await_ted())
        else:
            self._on_ted_complete()

    def _lacks_lsas(self) -> bool:
        return bool(self.pce.ted.versions().min() < 0)

    def _await_ted(self) -> Steps:
        deadline, pause = self._clock.now + self._settings.timeout, MILLISECOND
        try:
            while self._clock.now < deadline and self._lacks_lsas():
                yield self._clock.timeout(min(pause, deadline - self._clock.now))
                pause *= 2
        except simpy.Interrupt:
            return
        self._on_ted_complete()

    def _on_ted_complete(self) -> None:
        self._has_ted, self._ted_wait = True, None
        self._review()

    def _review(self) -> None:
        if not self.alive:
            self.inbox.messages.clear()
            self.process.interrupt("crash")
            self.pce.crash()
        self.connections.review()
