"""Wires the route servers of the centralized mode to their routers and to the head ends."""

from collections.abc import Callable, Iterator, Sequence

from emulator.agents.clock import Clock
from emulator.agents.flooding.domain import FloodingDomain
from emulator.agents.link.transport import LinkTransport
from emulator.agents.pcep.connections import Connections
from emulator.agents.pcep.keepalives import Keepalives
from emulator.agents.pcep.session import Session
from emulator.agents.route_server import RouteServer, server_hosts
from emulator.agents.router import Router
from emulator.base.errors import InputError
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.pcep.pce import StatefulPce, StatelessPce
from emulator.scenario.model import Scenario


class RouteServers:
    """The route servers of a network, which only the centralized mode has."""

    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        transport: LinkTransport,
        flooding: FloodingDomain,
        routers: Sequence[Router],
        computer: Callable[[], PathComputer],
    ) -> None:
        self.keepalives = Keepalives(clock, scenario.route_server.keepalive)
        self._scenario = scenario
        self._clock = clock
        self._transport = transport
        self._flooding = flooding
        self._routers = routers
        self._sessions: list[Session] = []
        self.by_host: dict[int, RouteServer] = {}
        if scenario.routing.mode == "centralized":
            for host in server_hosts(scenario.topology, scenario.servers):
                self.by_host[host] = self._make_server(host, computer())
        for ingress in sorted({each.src for each in scenario.pairs} | {each.src for each in scenario.lsps}):
            self.serve(ingress)

    def __iter__(self) -> Iterator[RouteServer]:
        return iter(self.by_host.values())

    def at(self, host: int | None) -> RouteServer:
        """The server at this router, or else the first."""
        if not self.by_host:
            raise InputError(
                "there is no route server", fix="set routing.mode to centralized, or name a router"
            )
        return next(iter(self)) if host is None else self.by_host[host]

    def serve(self, ingress: int) -> None:
        """Give a head end its sessions, unless it has them."""
        router = self._routers[ingress]
        if router.pcc and not router.pcc.sessions:
            for host, server in self.by_host.items():
                connection = server.connections.add(ingress)
                session = Session(self._clock, router, host, self._scenario.route_server, connection)
                self._sessions.append(session)
                router.pcc.add_session(session)
                connection.establish(session, lambda: router.context.alive)

    def review(self) -> None:
        for server in self:
            server.connections.review()

    def time_to_find_one(self) -> int:
        """A head end leaves a dead server after the dead timer, and tries a new one at each keepalive."""
        if not any(server.alive for server in self):
            return 0
        settings = self._scenario.route_server
        is_waiting = any(router.pcc and router.pcc.keeps_delegation_until for router in self._routers)
        if is_waiting or any(each.is_about_to_change for each in self._sessions):
            return max(settings.dead_timer, settings.keepalive or 0) + settings.redelegation_timeout
        return 0

    def set_running(self, host: int | None, running: bool) -> None:
        if self.by_host:
            self.at(host).set_running(running)

    def _make_server(self, host: int, computer: PathComputer) -> RouteServer:
        scenario, router = self._scenario, self._routers[host]
        ted, settings = self._flooding.new_ted(host), scenario.route_server
        connections = Connections(self._clock, self._transport, self.keepalives, host)
        name = host if len(scenario.servers) > 1 else None
        common = ted, self._clock, router.context.observer, computer, connections, name
        if settings.stateful:
            delay = scenario.routers.processing_delay
            pce: StatelessPce = StatefulPce(*common, settings, delay)
        else:
            pce = StatelessPce(*common)
        router.ted.followers.append(pce.ted)
        return RouteServer(pce, self._clock, settings, connections)
