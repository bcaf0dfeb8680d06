"""Hands each request to the network when its time comes."""

from collections.abc import Iterator

from emulator.agents.clock import ARRIVALS, Clock, Steps, Timer
from emulator.emulation.inputs.arrivals import UNNAMED, later_warmups, request_for
from emulator.emulation.networks.interface import Network
from emulator.emulation.observation.recorder import Recorder
from emulator.journal.events import Requested
from emulator.network.request import Request
from emulator.scenario.model import NamedLsp, Scenario


class RequestSource:
    """The process that turns arrivals into numbered requests."""

    def __init__(
        self,
        scenario: Scenario,
        arrivals: Iterator[Requested],
        clock: Clock,
        network: Network,
        recorder: Recorder,
    ) -> None:
        self.offered = 0
        self._warmed = 0
        self._later_warmups = later_warmups(scenario)
        self.configured = {lsp.name for lsp in scenario.lsps}
        self._clock = clock
        self._network = network
        self._recorder = recorder
        self.process = clock.start(self._run(arrivals))

    def configure(self, lsp: NamedLsp) -> None:
        """Request an LSP now, as if the scenario had listed it."""
        self.configured.add(lsp.name)
        self._request(request_for(lsp, self._clock.now))

    def _run(self, arrivals: Iterator[Requested]) -> Steps:
        clock = self._clock
        for arrival in arrivals:
            yield Timer(clock, arrival.t - clock.now, ARRIVALS)
            self._request(arrival)

    def _request(self, asked: Requested) -> None:
        self.offered += 1
        if asked.warmup:
            self._warmed += 1
            if asked.t in self._later_warmups:
                asked.later_phase = True
        if asked.lsp == UNNAMED:
            asked.lsp = -self._warmed if asked.warmup else self.offered - self._warmed
        self._recorder.record(asked)
        id, src, dst = asked.lsp, asked.ingress, asked.egress
        configured = id in self.configured
        request = Request(id, self.offered, src, dst, asked.bandwidth, asked.service, asked.hold, configured)
        self._network.request(request)
