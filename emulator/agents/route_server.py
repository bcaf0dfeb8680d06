"""The route server: its machine behind one inbox, at one router, whose flooding it overhears."""

from collections.abc import Callable
from functools import partial

from emulator.agents.inbox import Inbox
from emulator.agents.sessions import Peer
from emulator.protocol.messages import Message, PcRpt, PcSync, Query
from emulator.protocol.server import StatelessServer


class RouteServer:
    def __init__(
        self, machine: StatelessServer, inbox: Inbox, compute_time: int, host_is_alive: Callable[[], bool]
    ) -> None:
        self.machine = machine
        self.inbox = inbox
        self._compute_time = compute_time
        self._host_is_alive = host_is_alive
        self._running = True

    def peer(self, ingress: int) -> Peer:
        return Peer(partial(self._receive, ingress), partial(self._on_session, ingress), self._is_alive)

    def set_running(self, running: bool) -> None:
        self._running = running
        self.review()

    def review(self) -> None:
        """It loses its LSPs when it or its router goes down."""
        if not self._is_alive():
            self.inbox.discard(lambda item: True)
            self.machine.crash()

    def _is_alive(self) -> bool:
        return self._running and self._host_is_alive()

    def _receive(self, ingress: int, message: Message) -> None:
        self.inbox.put(
            self._compute_time if isinstance(message, Query) else 0, self._handle, ingress, message
        )

    def _handle(self, ingress: int, message: Message) -> None:
        if isinstance(message, Query):
            self.machine.on_query(message)
        elif isinstance(message, PcRpt | PcSync):
            self.machine.on_report(ingress, message)

    def _on_session(self, ingress: int, opened: bool) -> None:
        self.inbox.discard(lambda item: item.arguments[0] == ingress)
        self.machine.on_session(ingress, opened)
