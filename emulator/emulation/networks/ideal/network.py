"""The network that the papers assume: every decision is made on the truth, at once, with no messages."""

from collections import ChainMap
from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from emulator.agents.clock import Clock
from emulator.emulation.checks.invariants import path_violations, reservation_violations
from emulator.emulation.networks.ideal.fast_lane import FastLane
from emulator.emulation.networks.ideal.instant_booking import InstantBooking
from emulator.emulation.networks.ideal.true_paths import TruePaths
from emulator.emulation.networks.interface import Network
from emulator.emulation.observation.label_walk import LabelWalk, walk_route
from emulator.emulation.observation.observer import NetworkObserver
from emulator.emulation.observation.recorder import Recorder
from emulator.emulation.observation.truth import Truth
from emulator.forwarding.igp_view import IgpLinks, igp_links, true_view
from emulator.graph.compiled import Ints
from emulator.journal.events import Requested, Tally
from emulator.network.configuration import LinkConfig
from emulator.network.request import LOWEST_PRIORITY, LspId, Request
from emulator.network.topology import Path
from emulator.network.viewer import Viewer
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.ospf.spf import spf_run
from emulator.protocol.reservations import footprint
from emulator.routing.pair_usage import PairUsage
from emulator.scenario.model import Scenario


class IdealNetwork(Network):
    """A head end at each router, all sharing one path computer and one instant booking."""

    def __init__(self, scenario: Scenario, clock: Clock, truth: Truth, recorder: Recorder) -> None:
        topology, routing = scenario.topology, scenario.routing
        self._clock = clock
        self._truth = truth
        self._routing = routing
        self._fold = recorder.fold
        self.observer = observer = NetworkObserver(clock, truth, recorder, views_are_true=True)
        computer = PathComputer(topology, scenario.pairs, routing, scenario.seed, observer.record)
        computer.follow(truth.configuration)
        self._booking = observer.data_plane = booking = InstantBooking(clock, truth, observer, computer)
        usage = PairUsage() if computer.finder.needs_pair_usage else None
        paths = TruePaths(clock, truth, computer, booking, usage, observer.record)
        self.head_ends = [
            HeadEnd(topology, clock, observer, paths, booking, scenario.signaling, routing.reoptimize, usage)
            for _ in topology.nodes
        ]
        self.fast_lane = FastLane(clock, truth, observer, computer, booking, self.head_ends)
        self.fast_lane.open = not (usage or computer.finder.learns or self._may_move_lsps())

    def request(self, request: Request) -> None:
        lane, service, head_end = self.fast_lane, request.service, self.head_ends[request.src]
        if lane.open and service.setup_priority < LOWEST_PRIORITY:
            lane.close()  # Preemption must be able to choose among all LSPs.
        if lane.open and service.protection == "none" and head_end.alive:
            lane.request(request)
        else:
            head_end.request(request)

    def head_end_of(self, ingress: int, id: LspId) -> HeadEnd:
        self.fast_lane.hand_over(id)
        return self.head_ends[ingress]

    def plain_lsps(self) -> dict[LspId, tuple[Request, Path]] | None:
        """Each LSP's request and route, if those say all that there is to say about the network."""
        if self._routing.algorithm != "cspf" or self._may_move_lsps():
            return None
        plain = {id: (request, route) for id, (request, route, _) in self.fast_lane.lsps.items()}
        for lsp in (lsp for head_end in self.head_ends for lsp in head_end.lsps.values()):
            service = lsp.request.service
            is_plain = service.protection == "none" and service.setup_priority == LOWEST_PRIORITY
            if not (is_plain and lsp.active and lsp.queries == 1):
                return None
            plain[lsp.request.id] = lsp.request, lsp.active.route
        return plain

    def put_back(self, lsps: Sequence[tuple[Requested, Request, Path]]) -> None:
        """Make some of the `plain_lsps` anew, as they were."""
        for _, request, _ in lsps:
            self.head_ends[request.src].release(request.id)
        for asked, request, route in lsps:
            self.observer.record(replace(asked, t=self._clock.now, bandwidth=request.bandwidth))
            self.fast_lane.place(request, route)

    def on_links(self, ports: list[int], up: bool) -> None:
        if not up:
            self.fast_lane.hand_over_crossing(ports)
        self._booking.on_links(ports, up)
        self.observer.on_links(ports, up)
        self._run_spf(ports)

    def on_link_config(self, port: int, before: LinkConfig) -> None:
        self.fast_lane.close()
        self._booking.on_link_config(port, before)
        self._run_spf([port])

    def on_router(self, router: int, up: bool) -> None:
        if up:
            self.head_ends[router].alive = True
        else:
            self.head_ends[router].crash()

    def tally(self) -> Tally:
        return Tally(self._clock.now, {})

    def view(self, viewer: Viewer, priority: int) -> Ints:
        residual = self._truth.residual(priority)
        return np.stack([residual, np.full_like(residual, self._clock.now)])

    def igp_view(self, router: int) -> IgpLinks:
        return true_view(self._truth.configuration, self._truth.down)

    def walk(self, id: LspId) -> LabelWalk:
        if id in self.fast_lane.lsps:
            return walk_route(self.fast_lane.lsps[id][1], self._truth.down)
        return self.observer.walk(id)

    def violations(self) -> Iterator[str]:
        crossing = [0] * self._truth.topology.resource_count
        for request, _, resources in self.fast_lane.lsps.values():
            for resource in resources:
                crossing[resource] += request.bandwidth
        for lsp in (lsp for head_end in self.head_ends for lsp in head_end.lsps.values()):
            for resource, bandwidth in footprint(lsp.reservations(self._truth.topology)).items():
                crossing[resource] += bandwidth
        yield from reservation_violations(self._truth, self._fold, crossing)
        yield from path_violations(self._fold, self.walk)

    def _may_move_lsps(self) -> bool:
        return bool(self._routing.pppo or self._routing.reoptimize or self._truth.configuration.changed)

    def _run_spf(self, ports: list[int]) -> None:
        if self._fold.traffic.has_demands:
            truth = self._truth
            links = dict(ChainMap(*(igp_links(port, truth.configuration, truth.down) for port in ports)))
            self.observer.record(spf_run(self._clock.now, None, truth.topology, links))
