"""The story of one link: what it carried, for whom, and what was lost on it."""

from collections.abc import Iterator, Sequence
from typing import Any

from emulator.base.errors import InputError
from emulator.base.units import UNIT, format_bandwidth, to_units
from emulator.forwarding.figures import BlackHole, is_overloaded
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId
from emulator.network.topology import Topology
from emulator.reporting.explain.periods import PeriodStory, State, follow_periods
from emulator.reporting.phrases import clock, lsp_name, router_name, some
from emulator.reporting.replay.filters import ports_named


def explain_link(log: LogReader, typed: str, folded: bool = True) -> dict[str, Any]:
    """`A->B` is one direction. A link's id or `A-B` is both, and each has a story of its own."""
    topology = log.topology
    ports = [port for port in dict.fromkeys(ports_named(topology, typed)) if port < len(topology.links)]
    if not ports:
        raise InputError(f"no link runs as {typed!r}", fix="a one-way link carries traffic in one direction")
    stories = [_Direction(topology, port, folded) for port in ports]
    follow_periods(log, stories)
    return {"link": typed, "directions": [story.told() for story in stories]}


class _Direction(PeriodStory):
    """Reads one link direction off the traffic meter."""

    def __init__(self, topology: Topology, link: int, folded: bool) -> None:
        super().__init__(topology, folded)
        self._link = link
        self._capacity = topology.links[link].capacity
        self._crossing: set[LspId] = set()
        self._broken: dict[LspId, int] = {}
        """The LSPs that broke at this link and are still down, each with the rate of its own traffic."""
        self._broken_rate = 0
        self._looping = False

    def listen(self, event: ev.Event, fold: Fold) -> None:
        if not isinstance(event, ev.Up | ev.Restored | ev.Moved | ev.Down | ev.Lost | ev.Ended):
            return
        lsp = event.lsp
        if lsp in self._crossing or lsp in self._broken:
            self.involved.add(lsp)
        self._crossing.discard(lsp)
        self._broken_rate -= self._broken.pop(lsp, 0)
        if isinstance(event, ev.Down) and event.reason == "failure" and self._is_on([event.link], lsp, fold):
            flow = fold.traffic.fixed.flows.get(lsp)
            self._broken[lsp] = flow[2] if flow else 0
            self._broken_rate += self._broken[lsp]
        elif self._is_on(getattr(event, "path", ()), lsp, fold):
            self._crossing.add(lsp)
            self.involved.add(lsp)

    def read(self, fold: Fold, now: int) -> State:
        meter, link = fold.traffic, self._link
        self._capacity, load = meter.capacity[link], meter.load(link)
        overloaded = is_overloaded(self._share(load))
        holes = meter.tracer().black_holes() if meter.has_demands else []
        here = [hole for hole in holes if hole.link == link or self._broke_here(hole, fold)]
        no_route = self._broken_rate / UNIT + sum(hole.rate for hole in here)
        self._looping = any(hole.loss == "loop" for hole in here)
        shape = link in fold.down, overloaded, bool(no_route), self._capacity
        return State(shape, load, no_route, meter.tracer().dropped(link) if overloaded else 0.0)

    def describe(self, fold: Fold) -> Iterator[str]:
        state = self.state
        if self._link in fold.down:
            yield "The link was down"
        elif state.rate:
            users = sorted(self._users(fold), key=lambda user: -user[0])
            named = some([f"{name} ({format_bandwidth(rate)})" for rate, name in users])
            share = f"{self._share(state.rate):.1%}" if self._capacity else "no capacity"
            yield f"The load was {format_bandwidth(state.rate)} ({share}): {named}"
        else:
            yield "The link carried nothing"
        if state.no_route:
            how = "ran in a forwarding loop over it" if self._looping else "was still sent toward it"
            yield f"{format_bandwidth(state.no_route)} {how}, and was lost"
        if state.congestion:
            yield f"The link was overloaded, and dropped {format_bandwidth(state.congestion)}"

    def told(self) -> dict[str, Any]:
        name, first = self.topology.resource_names[self._link], self.topology.links[self._link].capacity
        capacity = format_bandwidth(to_units(first))
        if self._capacity != first:
            capacity += f" at first and {format_bandwidth(to_units(self._capacity))} at the end"
        peak = f"its load peaked at {format_bandwidth(self.peak)} at {clock(self.peak_time)}"
        return {
            "link": name,
            "title": f"{name}, with a capacity of {capacity}",
            "outcome": f"{peak if self.peak else 'it carried nothing'}, and {self.losses()}",
            "peak_load": self.peak,
            "lost": {"no_route": self.no_route, "congestion": self.congestion},
            "story": list(self.lines()),
        }

    def _is_on(self, links: Sequence[int | None], lsp: LspId, fold: Fold) -> bool:
        """A symmetric LSP also takes each link's other direction."""
        back = self.topology.links[self._link].back
        return self._link in links or (back in links and fold.lsps[lsp].request.service.symmetric)

    def _broke_here(self, hole: BlackHole, fold: Fold) -> bool:
        """A broken LSP's way back loses its traffic at the egress, which the way there never reaches."""
        if hole.lsp is None or hole.lsp not in self._broken:
            return False
        record = fold.lsps[hole.lsp]
        is_way_back = record.require_break().link != self._link
        return (hole.router == record.request.egress) == is_way_back

    def _share(self, load: float) -> float:
        return load * UNIT / max(self._capacity, 1)

    def _users(self, fold: Fold) -> Iterator[tuple[float, str]]:
        meter, topology = fold.traffic, self.topology
        for key, (_, path, rate, _) in meter.fixed.flows.items():
            if self._link in path:
                lsp: Any = key[0] if isinstance(key, tuple) else key
                yield rate / UNIT, f"LSP {lsp_name(lsp)}"
        if meter.has_demands:
            for (src, dst), load in meter.tracer().demands_on(self._link).items():
                yield load, f"{router_name(topology, src)} to {router_name(topology, dst)}"
