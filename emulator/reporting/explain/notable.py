"""The few moments of a run with which `explain` and the page open: the worst faults, and their effects."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from emulator.base.units import format_time, format_volume
from emulator.forwarding.figures import is_overloaded, remainder
from emulator.journal import events as ev
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId, is_named
from emulator.reporting.explain.bursts import Bursts
from emulator.reporting.explain.causes import describe_causes
from emulator.reporting.phrases import (
    MEANINGS,
    counted,
    describe_change,
    describe_fault,
    describe_preemption,
    listed,
    lsp_name,
    span,
    units,
)

_MAX_FAULTS = 3
_MAX_CHANGES = 2
_MAX_CAUSES = 2


class Moment(NamedTuple):
    """A time, a sentence or two about it, and the LSP that shows it best."""

    t: int
    text: str
    lsp: LspId | None = None
    measure: Literal["load"] | None = None
    """What the map should show, if that matters."""


@dataclass
class _Impact:
    """What one fault did to the LSPs that crossed it."""

    fault: ev.Fault
    broken: list[LspId] = field(default_factory=list)
    outages: dict[LspId, int] = field(default_factory=dict)
    lost: list[LspId] = field(default_factory=list)
    repair: ev.Fault | None = None
    unrouted: float = 0.0
    """The volume of demands that had no route from this fault until the next fault or repair."""

    def moment(self) -> Moment:
        longest = sorted(self.outages, key=lambda lsp: -self.outages[lsp])
        candidates = [*self.lost, *longest, *self.broken]
        shown = min(candidates, key=lambda lsp: not is_named(lsp), default=None)
        text = f"{describe_fault(self.fault)}{self._consequence()}."
        if self.unrouted:
            text += f" {format_volume(self.unrouted)} of traffic was lost for want of a route."
        return Moment(self.fault.t, text, shown)

    def _consequence(self) -> str:
        if not self.broken:
            return ""
        back, lost = len(self.outages), len(self.lost)
        longest = span(max(self.outages.values(), default=0))
        rest = len(self.broken) - back - lost
        counts = {f"back within {longest}": back, "lost": lost}
        fates = [f"{counted(count, 'was', 'were')} {fate}" for fate, count in counts.items() if count]
        if rest:
            fates.append(f"{rest:,} did not come back")
        if len(self.broken) > 1:
            return f" and broke {len(self.broken):,} LSPs: {listed(fates)}"
        fate = f"was back after {longest}" if back else fates[0].removeprefix("1 ")
        return f" and broke LSP {lsp_name(self.broken[0])}, which {fate}"


class NotableMoments:
    """Listens to a run's events, in bounded memory, and then names its notable moments."""

    def __init__(self, fold: Fold) -> None:
        self._fold = fold
        self._impacts: list[_Impact] = []
        self._faults = 0
        self._waiting: dict[LspId, _Impact] = {}
        """The fault that broke each LSP that is down."""
        self._first_rejections: dict[ev.Cause, ev.Rejected] = {}
        self._bursts = Bursts(fold)
        self._changes: list[tuple[ev.PlannedChange, list[LspId]]] = []
        """The first planned changes, each with the LSPs that moved off a drain before the next."""
        self._change_count = 0
        self._overload = 1.0, 0, 0, 0
        """The highest utilisation, with its time, link and load."""
        self._latest: _Impact | None = None
        self._unrouted = 0.0
        self._busiest = self._most_carried = 0

    def listen(self, event: ev.Event) -> None:
        self._bursts.listen(event)
        if self._fold.carried > self._most_carried:
            self._busiest, self._most_carried = event.t, self._fold.carried
        match event:
            case ev.Fault():
                self._on_fault(event)
            case ev.Down(reason="failure") if self._impacts and self._impacts[-1].fault.t == event.t:
                self._waiting[event.lsp] = self._impacts[-1]
                self._impacts[-1].broken.append(event.lsp)
            case ev.Restored() if impact := self._waiting.pop(event.lsp, None):
                impact.outages[event.lsp] = event.outage
            case ev.Lost() if impact := self._waiting.pop(event.lsp, None):
                impact.lost.append(event.lsp)
            case ev.Drained() | ev.LinkChanged():
                self._change_count += 1
                if self._change_count <= _MAX_CHANGES:
                    self._changes.append((event, []))
            case ev.Moved(purpose="drain" | "backup") if 0 < self._change_count <= _MAX_CHANGES:
                change, moved = self._changes[-1]
                if isinstance(change, ev.Drained) and change.drained:
                    moved.append(event.lsp)
            case ev.Ended():
                self._waiting.pop(event.lsp, None)
            case ev.Rejected() if self._fold.causes[event.cause]:
                self._first_rejections.setdefault(event.cause, event)

    def on_loads(self, changed: dict[int, int]) -> None:
        """The links whose load or capacity has changed, with their loads."""
        for link, load in changed.items():
            if (share := load / max(self._fold.traffic.capacity[link], 1)) > self._overload[0]:
                self._overload = share, self._fold.now, link, load

    def names(self, lsp: LspId) -> bool:
        """Whether a moment may yet name this LSP as the one that was rejected first."""
        return any(event.lsp == lsp for event in self._first_rejections.values())

    def moments(self) -> list[Moment]:
        self._count_unrouted()
        found = [*self._fault_moments(), *self._planned_changes(), *self._rejections(), *self._preemptions()]
        return sorted(found, key=lambda moment: moment.t)

    def _on_fault(self, fault: ev.Fault) -> None:
        self._count_unrouted()
        if not fault.up:
            self._faults += 1
            self._latest = _Impact(fault)
            self._impacts = [*self._worst(), self._latest]
            return
        for impact in self._impacts:
            is_mended = impact.fault.element == fault.element and impact.fault.target == fault.target
            if is_mended and not impact.repair:
                impact.repair = fault

    def _count_unrouted(self) -> None:
        if self._fold.traffic.has_demands:
            before, self._unrouted = self._unrouted, self._fold.traffic.totals(self._fold.now).no_route
            if self._latest:
                self._latest.unrouted, self._latest = remainder(self._unrouted, before), None

    def _worst(self) -> list[_Impact]:
        ranked = sorted(self._impacts, key=lambda each: (-len(each.broken), -each.unrouted, each.fault.t))
        return ranked[:_MAX_FAULTS]

    def _fault_moments(self) -> Iterator[Moment]:
        for rank, impact in enumerate(self._worst()):
            moment = impact.moment()
            if rank == 0 and self._faults > _MAX_FAULTS and impact.broken:
                text = f"{moment.text} None of the {self._faults:,} faults broke more."
                moment = moment._replace(text=text)
            yield moment
            if impact.repair and self._faults == 1:
                yield Moment(impact.repair.t, f"{describe_fault(impact.repair)}.", moment.lsp)

    def _planned_changes(self) -> Iterator[Moment]:
        for change, moved in self._changes:
            effect = f", and {counted(len(moved), 'LSP')} moved without a break" if moved else ""
            yield Moment(change.t, f"{describe_change(change)}{effect}.", next(iter(moved), None))

    def overload(self) -> Iterator[Moment]:
        share, time, link, load = self._overload
        if is_overloaded(share):
            name, totals = self._fold.topology.resource_names[link], self._fold.traffic.totals(self._fold.now)
            peak = f"{name} was overloaded: {units(load)} is {share:.0%} of its capacity."
            time_overloaded, dropped = format_time(totals.congested_time), format_volume(totals.congestion)
            cost = f" In all, links were overloaded for {time_overloaded}, and dropped {dropped}."
            yield Moment(time, peak + cost if totals.congestion else peak, measure="load")

    def _rejections(self) -> Iterator[Moment]:
        counts = self._fold.causes
        for cause in sorted(self._first_rejections, key=lambda cause: -counts[cause])[:_MAX_CAUSES]:
            event = self._first_rejections[cause]
            first = _first_of(counts[cause], f"{cause} rejections")
            yield Moment(event.t, f"{lsp_name(event.lsp)} was rejected: {MEANINGS[cause]}.{first}", event.lsp)

    def _preemptions(self) -> Iterator[Moment]:
        topology = self._fold.topology
        for burst in self._bursts.largest():
            first = burst.first
            text = f"{describe_preemption(topology, first, lsp_name(first.lsp))}."
            within = f"within {span(burst.end - first.t)}" if burst.end > first.t else "at that instant"
            text += _first_of(burst.count, f"preemptions {within}")
            if causes := describe_causes(topology, list(burst.causes.values())):
                text += f" What set it off: {' '.join(causes)}"
            yield Moment(first.t, text, first.lsp)

    def quiet(self) -> Moment:
        text = "Nothing failed, no request was rejected, and no link was overloaded."
        if self._most_carried:
            text += f" The LSPs carried the most at this time: {units(self._most_carried)}."
        return Moment(self._busiest, text)


def _first_of(count: int, what: str) -> str:
    return f" It was the first of {count:,} {what}." if count > 1 else ""
