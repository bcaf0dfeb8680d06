"""Hands each request to the network when its time comes."""

from collections.abc import Iterator
from itertools import islice

from emulator.agents.clock import Clock
from emulator.emulation.inputs.arrivals import Arrival, later_warmups
from emulator.emulation.networks.interface import Network
from emulator.emulation.observation.recorder import Recorder
from emulator.journal.events import Requested
from emulator.network.request import LspId, Request
from emulator.scenario.model import Scenario


class RequestSource:
    """Turns arrivals into numbered requests."""

    def __init__(
        self,
        scenario: Scenario,
        arrivals: Iterator[Arrival],
        clock: Clock,
        network: Network,
        recorder: Recorder,
    ) -> None:
        self.offered = 0
        self._warmed = 0
        self._arrivals = arrivals
        self._later_warmups = later_warmups(scenario)
        self._standing = {lsp.name for lsp in scenario.lsps if lsp.in_mesh and not scenario.traffic}
        self._clock = clock
        self._network = network
        self._recorder = recorder
        self._coming = list(islice(arrivals, 1))
        self.is_coming = self._coming.__len__
        """Whether a request is still to come. It is asked after every event, so it is a built-in method."""
        for first in self._coming:
            clock.next_request(first[0], self._arrive, first)

    def _arrive(self, now: int, arrival: Arrival) -> None:
        _, name, src, dst, bandwidth, hold, service, warmup = arrival
        self.offered += 1
        self._warmed += warmup
        id: LspId = name or (-self._warmed if warmup else self.offered - self._warmed)
        event = Requested(now, id, src, dst, bandwidth, hold, service, warmup)
        if warmup or name:
            event.later_phase, event.standing = warmup and now in self._later_warmups, name in self._standing
        self._recorder.by_kind[Requested](event)
        self._network.request(Request(id, self.offered, src, dst, bandwidth, service, hold))
        if following := next(self._arrivals, None):
            self._clock.next_request(following[0], self._arrive, following)
        else:
            self._coming.clear()
