"""Wires a scenario into routers, links and route servers that know only what they are told."""

from collections.abc import Iterator
from random import Random

from msgspec.structs import replace

from emulator.agents.clock import Clock
from emulator.agents.flooding.domain import FloodingDomain
from emulator.agents.link.adjacency import Adjacencies
from emulator.agents.link.channel import Trap
from emulator.agents.link.transport import LinkTransport
from emulator.agents.quiet_refresh import QuietRefresh
from emulator.agents.router import Router
from emulator.emulation.checks.at_rest import violations_at_rest
from emulator.emulation.checks.invariants import leftovers, path_violations, router_violations
from emulator.emulation.networks.ending import Ending
from emulator.emulation.networks.route_servers import RouteServers
from emulator.emulation.observation.label_walk import LabelTables
from emulator.emulation.observation.observer import NetworkObserver
from emulator.emulation.observation.recorder import Recorder
from emulator.emulation.observation.truth import Truth
from emulator.emulation.user_trigger import UserTrigger
from emulator.forwarding.igp_view import IgpLinks
from emulator.graph.compiled import Ints
from emulator.journal.events import FloodedByHop, Level, Tally
from emulator.network.configuration import LinkConfig
from emulator.network.request import LspId, Request
from emulator.network.viewer import ServerAt, Viewer
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.ospf.messages import Lsa
from emulator.protocol.ospf.policies import POLICIES
from emulator.protocol.ospf.ted import BOOT_BITS
from emulator.protocol.settings import Protocols
from emulator.scenario.changes import Interception
from emulator.scenario.model import Scenario


class LiveNetwork:
    """The network of the distributed and the centralized mode."""

    def __init__(self, scenario: Scenario, clock: Clock, truth: Truth, recorder: Recorder) -> None:
        self._scenario = scenario
        self._topology = topology = scenario.topology
        self._clock = clock
        self._truth = truth
        self._recorder = recorder
        self.observer = NetworkObserver(clock, truth, recorder)
        refreshed = scenario.signaling.refresh is not None
        self.transport = LinkTransport(topology, clock, scenario.seed, scenario.routers.queue, refreshed)
        delay = scenario.routers.detection_delay
        self._adjacencies = Adjacencies(clock, self.transport, delay, self._on_adjacency)
        self.flooding = FloodingDomain(topology, clock, self.transport, self._adjacencies)
        self.routers = list(self._make_routers())
        self.head_ends = [router.head_end for router in self.routers]
        speakers = [router.rsvp for router in self.routers]
        self.observer.data_plane = LabelTables(topology, speakers, truth.down)
        if period := scenario.signaling.refresh:
            QuietRefresh(clock, self.transport, self._adjacencies, period).offer_to(self.routers)
        self.servers = RouteServers(
            scenario, clock, self.transport, self.flooding, self.routers, self._computer
        )
        self.walk, self.on_server = self.observer.walk, self.servers.set_running
        parts = self.routers, list(self.servers), self.transport, self.flooding, self._adjacencies
        self._ending = ending = Ending(clock, recorder.fold, scenario.signaling, *parts)
        self.await_answers, self.let_messages_land = ending.await_answers, ending.let_messages_land
        self.await_spf, self.has_traces_of = ending.await_spf, ending.has_traces_of
        self.time_to_find_a_server = self.servers.time_to_find_one

    def log_details(self, level: Level = "messages") -> None:
        """From now on, report the messages and the changes of TEDs that this level of log holds."""
        self.transport.log_messages(self._recorder.detail, routine=level == "messages")
        if level == "signaling":
            self.flooding.on_hop_by_hop = self._log_hop_by_hop
        # With feedback, what an LSA does to a router's view depends on more than its arrival.
        if level != "signaling" or self._scenario.signaling.feedback:
            self.flooding.go_hop_by_hop()
        self.observer.wants_beliefs = True
        for router in self.routers:
            router.ted.on_lsa = router.log_belief
        for server in self.servers:
            server.pce.ted.on_lsa = server.pce.log_belief

    def request(self, request: Request) -> None:
        self.servers.serve(request.src)
        self.routers[request.src].head_end.request(request)

    def head_end_of(self, ingress: int, lsp: LspId) -> HeadEnd:
        return self.head_ends[ingress]

    def on_links(self, ports: list[int], up: bool) -> None:
        self._adjacencies.set_carrier(ports, up)
        self.observer.on_links(ports, up)
        self.servers.review()

    def on_link_config(self, port: int, before: LinkConfig) -> None:
        configuration = self._truth.configuration
        router = self.routers[self._topology.owner(port)]
        router.configure(port, configuration.of(port), configuration.reservable(port))

    def on_router(self, router: int, up: bool) -> None:
        if up:
            self.routers[router].restart()
        else:
            self._adjacencies.on_router_crash(self._topology.ports_of[router])
            self.routers[router].context.alive = False
            if server := self.servers.by_host.get(router):
                server.on_host_crash()
            self.routers[router].crash()
        self.servers.review()

    def set_loss(self, port: int, loss: float) -> None:
        self.transport.set_loss(port, loss)
        self.servers.review()

    def intercept(self, interception: Interception) -> None:
        links, names = interception.links, self._topology.resource_names
        ports = None if links is None else tuple(map(names.index, links))
        self.transport.intercept(Trap(interception.kind, ports, interception.lsp, interception.delay))

    def advertise(self, port: int) -> None:
        self.routers[self._topology.owner(port)].advertise(port)

    def tally(self) -> Tally:
        tally = self.transport.tally(self.flooding.crossings_in_bulk())
        return replace(tally, keepalives=self.servers.keepalives.count())

    def view(self, viewer: Viewer, priority: int) -> Ints:
        if isinstance(viewer, ServerAt):
            return self.servers.at(viewer.host).pce.view(priority)
        return self.routers[viewer].local.view(priority)

    def igp_view(self, router: int) -> IgpLinks:
        return self.routers[router].spf.view()

    def violations(self) -> Iterator[str]:
        yield from router_violations(self.routers, self._truth, self._recorder.fold)
        yield from path_violations(self._recorder.fold, self.walk)
        if self.transport.is_reliable and self._ending.is_at_rest():
            yield from violations_at_rest(self.routers, self.servers, self._truth)
        if self._clock.idle and not any(router.head_end.lsps for router in self.routers):
            yield from leftovers(self.routers)

    def _log_hop_by_hop(self, lsa: Lsa, under_way: bool) -> None:
        event = FloodedByHop(self._clock.now, lsa.resource, lsa.version >> BOOT_BITS, under_way)
        self._recorder.detail(event, "signaling")

    def _on_adjacency(self, ports: list[int], up: bool) -> None:
        ends = [(self.routers[self._topology.owner(port)], port) for port in ports]
        for router, port in [(router, port) for router, port in ends if router.set_adjacent(port, up)]:
            router.on_adjacency(port, up)
            if up and (server := self.servers.by_host.get(router.context.router)):
                server.on_host_adjacency()
        self.servers.review()

    def _computer(self) -> PathComputer:
        scenario = self._scenario
        return PathComputer(
            self._topology, scenario.pairs, scenario.routing, scenario.seed, self.observer.record
        )

    def _make_routers(self) -> Iterator[Router]:
        scenario, clock, flooding = self._scenario, self._clock, self.flooding
        settings = Protocols(
            scenario.flooding,
            scenario.signaling,
            scenario.routers,
            scenario.route_server,
            has_pce=scenario.routing.mode == "centralized",
            reoptimize=scenario.routing.reoptimize,
            igp=scenario.igp,
            has_ip_traffic=scenario.demands is not None,
        )
        trigger = scenario.flooding.trigger
        if isinstance(trigger, str):
            policy = POLICIES[trigger](scenario.flooding)
        else:
            policy = UserTrigger(scenario, clock, self._recorder)
        for number in range(len(self._topology.nodes)):
            jitter = Random(f"{scenario.seed}/timers/{number}")
            context = RouterContext(number, self._topology, clock, self.transport, self.observer, jitter)
            ted = flooding.new_ted(number)
            router = Router(clock, context, settings, flooding, ted, policy, self._computer())
            self._truth.admission.update(context.admission)
            self.transport.attach(context.adjacent, router.inbox)
            yield router
