"""Tells a run's traffic as a series of periods. A new one begins whenever what is being watched changes."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from emulator.base.units import SECOND, format_bandwidth, format_volume, to_seconds
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId
from emulator.network.topology import Topology
from emulator.reporting.explain.causes import describe_causes, is_routine
from emulator.reporting.phrases import clock, listed, span, timed
from emulator.reporting.replay.instants import InstantFold

_ROUTINE_CHANGES_TOLD = 2


class State(NamedTuple):
    """The watched traffic after one instant. Rates are in the user's units."""

    shape: Hashable
    """All but the figures: the paths, and the places at which traffic is lost."""
    rate: float
    no_route: float
    congestion: float
    detail: Hashable = None
    """Anything else whose change is worth a line, unless it is one of many routine changes."""
    until: int | None = None
    """When it changes without an event, because the holding time of a lost LSP ends."""
    terminated: float = 0.0


NOTHING = State((), 0, 0, 0)


@dataclass
class _Period:
    start: int
    end: int
    text: str
    lowest: float
    highest: float
    lost: float = 0.0
    changes: int = 0
    """Counts the routine changes, if the period stands for several."""
    last_change: int = 0


class PeriodStory(ABC):
    """Reads a demand or a link after each instant. Many routine changes in a row become one line."""

    def __init__(self, topology: Topology, folded: bool) -> None:
        self.topology = topology
        self.volume = self.no_route = self.congestion = self.terminated = self.peak = 0.0
        self.peak_time = 0
        self.state = NOTHING
        self.involved: set[LspId] = set()
        """The LSPs whose events may explain a change at the next reading."""
        self._folded = folded
        self._periods: list[_Period] = []
        self._routine = 0

    @abstractmethod
    def listen(self, event: ev.Event, fold: Fold) -> None:
        """Called after the fold has applied each event."""

    @abstractmethod
    def read(self, fold: InstantFold, now: int) -> State: ...

    @abstractmethod
    def describe(self, fold: Fold) -> Iterator[str]:
        """The sentences for the present state."""

    def end_instant(self, fold: InstantFold, following: int) -> None:
        if fold.changes or not self._periods:
            self._update(fold, fold.now, fold.changes)
        while (until := self.state.until) is not None and until <= following:
            self._advance(until)
            self._update(fold, until, [])
        self._advance(following)

    def losses(self) -> str:
        """The end of a sentence about the whole run."""
        volumes = {"for want of a route": self.no_route, "to congestion": self.congestion}
        parts = [f"{format_volume(volume)} {why}" for why, volume in volumes.items() if volume]
        text = f"it lost {listed(parts)}" if parts else "nothing was lost"
        if self.terminated:
            text += f", and {format_volume(self.terminated)} started or ended at a router that was down"
        rate = self.state.no_route + self.state.congestion
        return f"{text}. When the run ended, it was losing {format_bandwidth(rate)}" if rate else text

    def lines(self) -> Iterator[dict[str, Any]]:
        for period in self._periods:
            text, event = period.text, "traffic"
            if period.changes > 1:
                low, high = map(format_bandwidth, (period.lowest, period.highest))
                until = clock(period.last_change)
                text = f"It changed {period.changes:,} more times until {until}, between {low} and {high}."
                event = "repeat"
            if period.lost:
                text += f" {lost_in(period.end - period.start, period.lost)}"
                event = "loss"
            told = {"until": to_seconds(period.end), "event": event, "text": text, "lost": period.lost}
            yield timed(period.start) | told

    def _advance(self, time: int) -> None:
        state, period = self.state, self._periods[-1]
        seconds, period.end = (time - period.end) / SECOND, time
        self.volume += state.rate * seconds
        self.no_route += state.no_route * seconds
        self.congestion += state.congestion * seconds
        self.terminated += state.terminated * seconds
        period.lost += (state.no_route + state.congestion) * seconds

    def _update(self, fold: InstantFold, now: int, changes: list[ev.Event]) -> None:
        before, state = self.state, self.read(fold, now)
        involved, self.involved, self.state = self.involved, set(), state
        if not self._periods:
            changes = []
        elif state == before:
            return
        elif self._folded and state.shape == before.shape and all(map(is_routine, changes)):
            self._routine += 1
        else:
            self._routine = 0
        if state.rate > self.peak:
            self.peak, self.peak_time = state.rate, now
        if self._routine <= _ROUTINE_CHANGES_TOLD + 1:
            causes = [each for each in changes if not isinstance(each, ev.LspEvent) or each.lsp in involved]
            sentences = describe_causes(self.topology, causes) + [f"{each}." for each in self.describe(fold)]
            self._periods.append(_Period(now, now, " ".join(sentences), state.rate, state.rate))
        if self._routine > _ROUTINE_CHANGES_TOLD:
            period = self._periods[-1]
            period.changes, period.last_change = period.changes + 1, now
            period.lowest, period.highest = min(period.lowest, state.rate), max(period.highest, state.rate)


def lost_in(time: int, volume: float) -> str:
    return f"In {span(time)}, {format_volume(volume)} was lost."


def follow_periods(log: LogReader, stories: Sequence[PeriodStory]) -> None:
    def end_instant(following: int) -> None:
        for story in stories:
            story.end_instant(fold, following)

    fold = InstantFold(log.topology, end_instant)
    for event in log.folding(fold):
        for story in stories:
            story.listen(event, fold)
    fold.end_instant(fold.now)
