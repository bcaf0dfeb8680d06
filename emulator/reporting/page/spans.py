"""What a page marks on its map from a start to an end: loops, black holes, IP repairs and drained routers."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from emulator.base.units import SECOND, from_units
from emulator.forwarding.figures import BlackHole
from emulator.journal import events as ev
from emulator.journal.state.fold import Fold
from emulator.reporting.explain.notable import Moment
from emulator.reporting.explain.pair_traffic import place_of_loss
from emulator.reporting.explain.periods import lost_in
from emulator.reporting.ip_repairs import describe_repair
from emulator.reporting.page.sample import Sample
from emulator.reporting.phrases import describe_change, units

MAX_SPANS = 4000


@dataclass
class _Span:
    began: ev.BlackHole | ev.IpRepairBegan | ev.Drained
    end: int | None = None
    lost: float = 0.0


class Spans:
    """Pairs the events that begin and end each span, and adds up what is lost in it."""

    def __init__(self, fold: Fold) -> None:
        self.sample: Sample[_Span] = Sample(MAX_SPANS)
        self._fold = fold
        self._open: dict[Hashable, _Span] = {}
        self._holes: dict[Hashable, BlackHole] = {}
        self._read_at = 0
        for name in fold.maintenance.drained["node"]:
            self.listen(ev.Drained(0, "node", name, True, (), overload=True))

    def listen(self, event: ev.Event) -> None:
        match event:
            case ev.IpRepairBegan():
                self._turn(event.link, event, any((event.backups, event.ecmp, event.unprotected)))
            case ev.IpRepairEnded():
                self._turn(event.link, event, False)
            case ev.Drained(element="node"):
                self._turn(event.target, event, event.drained)

    def read_losses(self) -> None:
        """Call this after each instant that moved traffic, and at the end. Terminated traffic is no loss."""
        now, before, self._holes = self._fold.now, self._holes, {}
        if (found := self._fold.traffic.demand_plane()) and found[1].sums.no_route:
            tracer = self._fold.traffic.tracer()
            tracer.leave_out_terminated()
            self._holes = {hole[:4]: hole for hole in tracer.black_holes()}
        for key in before.keys() & self._open.keys():
            self._open[key].lost += before[key].rate * (now - self._read_at) / SECOND
        self._read_at = now
        for key, (loss, router, link, lsp, rate) in (self._holes | before).items():
            begins, ends = key not in before, key not in self._holes
            if begins or ends:
                self._turn(key, ev.BlackHole(now, loss, router, from_units(rate) or 1, link, lsp), begins)

    def moments(self) -> list[Moment]:
        """The loop that lost the most, and the first IP repair."""
        loops = [span for span in self.sample if getattr(span.began, "loss", None) == "loop"]
        repairs = [span for span in self.sample if isinstance(span.began, ev.IpRepairBegan)]
        return self._worst(loops) + self._worst(repairs)

    def worst_black_hole(self) -> list[Moment]:
        return self._worst([span for span in self.sample if isinstance(span.began, ev.BlackHole)])

    def _worst(self, spans: list[_Span]) -> list[Moment]:
        worst = max(spans, key=lambda span: span.lost, default=None)
        return [Moment(worst.began.t, self.data(worst)[-1], measure="load")] if worst else []

    def data(self, span: _Span) -> tuple[int, int | None, str, int, list[Any], str]:
        topology, began = self._fold.topology, span.began
        lasted = (self._fold.now if span.end is None else span.end) - began.t
        if isinstance(began, ev.BlackHole):
            kind, router, links = "loop" if began.loss == "loop" else "hole", began.router, [began.link]
            place = place_of_loss(topology, began.loss, began.router, began.link)
            text = f"{units(began.rate)} was lost {place}. {lost_in(lasted, span.lost)}"
        elif isinstance(began, ev.IpRepairBegan):
            kind, router, links = "reroute", began.router, [backup.link for backup in began.backups]
            text = f"{describe_repair(topology, began, None if span.end is None else lasted)}."
        else:
            kind, router, links = "overload" if began.overload else "drained", topology.node(began.target), []
            text = f"{describe_change(began)}."
        return began.t, span.end, kind, router, links, text

    def _turn(self, key: Hashable, event: Any, begins: bool) -> None:
        if ending := self._open.pop(key, None):
            ending.end = event.t
        if begins and self.sample.offer(span := _Span(event)):
            self._open[key] = span
