"""Samples the load of each LSP that has auto-bandwidth, and asks its head end for new sizes."""

from dataclasses import dataclass

from emulator.agents.clock import Clock, Steps
from emulator.base.units import MAX_BANDWIDTH, SECOND, from_units
from emulator.emulation.networks.interface import Network
from emulator.emulation.observation.recorder import Recorder
from emulator.journal.events import Adjusted
from emulator.journal.state.fold import LspRecord
from emulator.protocol.headend.auto_bandwidth import Adjustment, AutoBandwidthSpec, Sizer
from emulator.scenario.model import NamedLsp

_SAMPLE_DIGITS = 9
"""A sample is the difference of two long sums, and its further digits are their rounding errors."""


@dataclass
class Sampler:
    """The auto-bandwidth process of one LSP. Its waits are routine, so it never keeps a run alive."""

    lsp: NamedLsp
    settings: AutoBandwidthSpec
    clock: Clock
    network: Network
    recorder: Recorder
    until: int

    def __post_init__(self) -> None:
        self._meter = self.recorder.fold.traffic
        self._directions = [(self.lsp.name, False)]
        if self.lsp.service.symmetric:
            self._directions.append((self.lsp.name, True))
        self._volumes = [0.0] * len(self._directions)
        self._sampled_at = self._outage = 0

    def run(self) -> Steps:
        clock, lsp, settings = self.clock, self.lsp, self.settings
        # Timers count from the first set-up. A look every sample time finds that before any is due.
        yield from clock.routine_timeout(lsp.at + settings.sample)
        while not (record := self.recorder.fold.lsps.get(lsp.name)) or record.setup_time is None:
            if lsp.name not in self.network.head_ends[lsp.src].lsps:
                return
            yield from clock.routine_timeout(settings.sample)
        self._sampled_at = record.request.t + record.setup_time
        sizer = Sizer(settings, self._sampled_at)
        while True:
            due = min(sizer.next_sample, sizer.next_adjustment)
            yield from clock.routine_timeout(max(due - clock.now, 0))
            if clock.now > self.until or record.state in ("lost", "ended"):
                return
            adjustment = self._adjustment(sizer, record)
            if adjustment and record.state == "up":
                self.resize(adjustment)

    def adjustment_now(self) -> Adjustment | None:
        """What an interval at the present load would end in."""
        record = self.recorder.fold.lsps.get(self.lsp.name)
        if not (record and record.state == "up"):
            return None
        load = min(from_units(max(map(self._meter.tunnel_load, self._directions))), MAX_BANDWIDTH)
        sizer, size = Sizer(self.settings, self.clock.now), record.bandwidth
        return sizer.on_sample(self.clock.now, load, size, had_outage=False) or sizer.on_interval_end(size)

    def _adjustment(self, sizer: Sizer, record: LspRecord) -> Adjustment | None:
        now, adjustment = self.clock.now, None
        if sizer.next_sample <= now:
            earlier, self._outage = self._outage, record.outage_until(now)
            adjustment = sizer.on_sample(now, self._sample(record), record.bandwidth, self._outage > earlier)
        if sizer.next_adjustment <= now:
            adjustment = sizer.on_interval_end(record.bandwidth)
        return adjustment

    def _sample(self, record: LspRecord) -> int:
        """The mean load since the last sample, in the fuller direction."""
        now = self.clock.now
        seconds = now / SECOND - self._sampled_at / SECOND
        if not (self._meter.has_demands and seconds):
            return record.bandwidth
        volumes = [self._meter.tunnel_volume(now, direction) for direction in self._directions]
        mean = max(new - old for new, old in zip(volumes, self._volumes, strict=True)) / seconds
        self._volumes, self._sampled_at = volumes, now
        return min(round(float(f"{mean:.{_SAMPLE_DIGITS}g}")), MAX_BANDWIDTH)

    def resize(self, adjustment: Adjustment) -> None:
        self.recorder.record(Adjusted(self.clock.now, self.lsp.name, *adjustment))
        self.network.head_end_of(self.lsp.src, self.lsp.name).resize(self.lsp.name, adjustment.bandwidth)


def adjust_all(samplers: list[Sampler]) -> None:
    """All loads are read before any LSP moves."""
    for sampler, adjustment in [(sampler, sampler.adjustment_now()) for sampler in samplers]:
        if adjustment:
            sampler.resize(adjustment)
