"""A shortcut for the papers' studies, which make millions of plain requests."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from emulator.agents.clock import Clock
from emulator.emulation.networks.ideal.instant_booking import InstantBooking
from emulator.emulation.observation.observer import NetworkObserver
from emulator.emulation.observation.truth import Truth
from emulator.journal.events import Ended, Up
from emulator.network.request import LOWEST_PRIORITY, LspId, Request
from emulator.network.topology import Path
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.computation.query import PathQuery
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.lsp_path import LspPath


@dataclass(slots=True)
class FastLane:
    """Places and releases LSPs to which nothing else happens. It has no rule of its own.

    When anything else does happen to one, the lane hands it over to its head end. A property test holds the
    lane to the events that the head end alone would give.
    """

    clock: Clock
    truth: Truth
    observer: NetworkObserver
    computer: PathComputer
    booking: InstantBooking
    head_ends: Sequence[HeadEnd]
    open: bool = True
    lsps: dict[LspId, tuple[Request, Path, tuple[int, ...]]] = field(default_factory=dict)
    """Each one's request, its route, and the resources that it holds."""

    def request(self, request: Request) -> None:
        residual = self.truth.residual(LOWEST_PRIORITY)
        if self.computer.chooser and self.computer.awaits_choice(
            residual, PathQuery(request, 1, "setup"), partial(self.request, request)
        ):
            return
        route = self.computer.find(residual, request, 1, self.clock.now)
        if not route:
            failure, head_end = self.computer.failure(residual, request), self.head_ends[request.src]
            if head_end.settings.retry_timer_of(request):
                head_end.adopt_rejected(request, failure)
            else:
                self.observer.gave_up(request, failure, False)
            return
        self.place(request, route)

    def place(self, request: Request, route: Path) -> None:
        resources = self.truth.topology.resources(route, request.service.symmetric)
        self.lsps[request.id] = request, route, resources
        self.observer.reserved(resources, request, request.bandwidth)
        self.observer.record(Up(self.clock.now, request.id, route))
        if request.hold is not None:
            self.clock.routine(request.hold, self._release, request)

    def hand_over(self, id: LspId) -> None:
        if id in self.lsps:
            request, route, _ = self.lsps.pop(id)
            path, head_end = LspPath(request, route, self.clock.now), self.head_ends[request.src]
            self.booking.adopt(head_end.adopt(path), path, head_end)
            self.observer.active[id] = path

    def hand_over_crossing(self, ports: list[int]) -> None:
        failed = set(ports)
        for id in [id for id, (_, route, _) in self.lsps.items() if not failed.isdisjoint(route)]:
            self.hand_over(id)

    def close(self) -> None:
        self.open = False
        for id in list(self.lsps):
            self.hand_over(id)

    def _release(self, request: Request) -> None:
        if (lsp := self.lsps.get(request.id)) and lsp[0] is request:
            del self.lsps[request.id]
            self.observer.record(Ended(self.clock.now, request.id))
            self.observer.reserved(lsp[2], request, -request.bandwidth)
        else:
            self.head_ends[request.src].release(request.id, request.ordinal)
