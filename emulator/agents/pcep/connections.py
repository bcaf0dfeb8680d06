"""The TCP connections under the PCEP sessions of one route server. Each delivers in order, or is cut.

- A message takes the route of least delay. If a failure loses it, it is sent again once that is detected.
- A connection is cut when either side crashes or no route is left. The PCE then forgets the head end's LSPs
  at once, since its TED shows the head end as gone. The head end only hears nothing.
- A cut connection resumes when a route returns, if both sides still have the session. If the PCE has
  restarted, it resets the connection instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol

from emulator.agents.clock import Clock
from emulator.agents.link.routes import Way
from emulator.agents.link.transport import LinkTransport
from emulator.agents.pcep.keepalives import Keepalives
from emulator.agents.pcep.session import Session
from emulator.network.topology import Path
from emulator.protocol.message import Message
from emulator.protocol.pcep.messages import Close, Keepalive


class Server(Protocol):
    """The route server, as its connections see it."""

    @property
    def alive(self) -> bool: ...

    def on_connection(self, ingress: int, made: bool, /) -> None: ...

    def receive(self, ingress: int, message: Message, /) -> None: ...


class Segment(NamedTuple):
    """A PCEP message as one end of a session sends it, whether or not it will arrive."""

    time: int
    ingress: int
    host: int
    to_server: bool
    route: Path
    message: Message


@dataclass(slots=True, eq=False)
class _Stream:
    """One direction of a connection, until that is cut."""

    receive: Callable[[Message], None]
    route: Path
    open: bool = True
    sent: int = 0
    delivered: int = 0
    early: dict[int, Message | None] = field(default_factory=dict)


class Connections:
    """All connections of one route server."""

    server: Server

    def __init__(self, clock: Clock, transport: LinkTransport, keepalives: Keepalives, host: int) -> None:
        self.clock = clock
        self.transport = transport
        self.keepalives = keepalives
        self.host = host
        self.tap: Callable[[Segment], None] | None = None
        self._connections: dict[int, TcpConnection] = {}
        self.way = transport.routes.ways_to(host)

    def add(self, ingress: int) -> "TcpConnection":
        self._connections[ingress] = connection = TcpConnection(self, ingress)
        return connection

    def to_pcc(self, ingress: int, message: Message) -> None:
        self._connections[ingress].send_back(message)

    def is_connected(self, ingress: int) -> bool:
        return self._connections[ingress].is_open

    def round_trip(self, ingress: int) -> int:
        way = self.way(ingress)
        return self.delay(way.there + way.back) if way else 0

    def review(self) -> None:
        """Call it when a router, the server, a link or an adjacency has come or gone."""
        self.keepalives.catch_up()
        self.way = self.transport.routes.ways_to(self.host)
        for connection in self._connections.values():
            connection.review()

    def delay(self, route: Path) -> int:
        return sum(self.transport.channels[port].delay for port in route)

    def is_blocked(self, way: Way) -> bool:
        """Whether a link on it loses everything, or has failed without anybody noticing yet."""
        channels = (self.transport.channels[port] for port in way.there + way.back)
        return any(channel.loss == 1 or not channel.open for channel in channels)

    def send(self, stream: _Stream, message: Message) -> None:
        stream.sent += 1
        self._transmit(stream, stream.sent, message)

    def _transmit(self, stream: _Stream, number: int, message: Message) -> None:
        if not stream.open:
            return
        arrive = partial(self._arrive, stream, number)
        if stream.route:
            again = partial(self.clock.after, 0, self._transmit, stream, number, message)
            self.transport.send_along(stream.route, message, arrive, again)
        else:
            self.clock.after(0, arrive, message)

    def _arrive(self, stream: _Stream, number: int, message: Message | None) -> None:
        if number > stream.delivered:
            stream.early[number] = message
        while stream.open and stream.delivered + 1 in stream.early:
            stream.delivered += 1
            if arrived := stream.early.pop(stream.delivered):
                stream.receive(arrived)


class TcpConnection:
    """Carries one head end's session with the server, and tells the session what it would notice."""

    def __init__(self, connections: Connections, ingress: int) -> None:
        self._all = connections
        self._keepalives = connections.keepalives
        self._ingress = ingress
        self._streams: tuple[_Stream, _Stream] | None = None
        """The stream to the server, and the one from it."""
        self._server_has_session = False
        self._way = connections.way(ingress)

    @property
    def is_open(self) -> bool:
        return self._streams is not None and self._session.state == "up"

    def establish(self, session: Session, is_alive: Callable[[], bool]) -> None:
        """Begin with a session that is up, without an Open."""
        self._session = session
        self._head_end_is_alive = is_alive
        if session.state == "up":
            self._keepalives.restart(self._keepalive)
            if self._all.server.alive:
                self._server_has_session = True
                self._keepalives.restart(self._keepalive_back)
                self._streams = self._new_streams()
        self.review()

    def connect(self) -> bool:
        if not self._can_connect():
            return False
        self._server_has_session = True
        self._join()
        return True

    def send(self, message: Message) -> None:
        self._keepalives.restart(self._keepalive)
        self._show(message, to_server=True)
        if self._streams:
            self._all.send(self._streams[0], message)

    def send_back(self, message: Message) -> None:
        if self._streams:
            self._keepalives.restart(self._keepalive_back)
            self._show(message, to_server=False)
            self._all.send(self._streams[1], message)

    def close(self, farewell: Close | None = None) -> None:
        self._keepalives.stop(self._keepalive)
        if farewell:
            self._show(farewell, to_server=True)
        self._end_at_server()
        self._cut()
        self._all.clock.after(0, self.review)

    def review(self) -> None:
        if not self._head_end_is_alive():
            return
        session, server = self._session, self._all.server
        last_heard = self._keepalives.last_sent(self._keepalive_back)
        if self._way:
            last_heard += self._all.delay(self._way.back)
        self._way = way = self._all.way(self._ingress)
        if not server.alive or (not way and session.state != "up"):
            self._end_at_server()
        if not (way and server.alive):
            self._cut()
        elif self._streams:
            self._streams[0].route, self._streams[1].route = way
        if not self._can_connect():
            session.on_silence(last_heard)
        elif not self._server_has_session:
            session.on_reachable()
        else:
            session.on_life()
            if not self._streams:
                self._join()
                session.on_resumed()

    def _can_connect(self) -> bool:
        return bool(self._way and self._all.server.alive and not self._all.is_blocked(self._way))

    def _new_streams(self) -> tuple[_Stream, _Stream] | None:
        if self._way is None:
            return None
        to_server = partial(self._all.server.receive, self._ingress)
        return _Stream(to_server, self._way.there), _Stream(self._session.on_message, self._way.back)

    def _join(self) -> None:
        self._streams = self._new_streams()
        self._all.server.on_connection(self._ingress, True)

    def _cut(self) -> None:
        if streams := self._streams:
            self._streams = None
            streams[0].open = streams[1].open = False
            if self._all.server.alive:
                self._all.server.on_connection(self._ingress, False)

    def _end_at_server(self) -> None:
        self._server_has_session = False
        self._keepalives.stop(self._keepalive_back)

    def _keepalive(self, time: int) -> None:
        self._show(Keepalive(), to_server=True, time=time)

    def _keepalive_back(self, time: int) -> None:
        self._show(Keepalive(), to_server=False, time=time)

    def _show(self, message: Message, to_server: bool, time: int | None = None) -> None:
        if tap := self._all.tap:
            if time is None:
                self._keepalives.catch_up()
                time = self._all.clock.now
            there, back = self._way or ((), ())
            tap(
                Segment(time, self._ingress, self._all.host, to_server, there if to_server else back, message)
            )
