"""The story of one demand, or else of what the LSPs between two routers carry of their own."""

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush
from math import prod
from typing import Any, NamedTuple

from emulator.base.errors import InputError
from emulator.base.units import UNIT
from emulator.forwarding.figures import Branch, Loss, is_overloaded
from emulator.forwarding.settings import Ends
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold, LspRecord
from emulator.journal.state.traffic import offered_until
from emulator.network.request import LspId
from emulator.network.topology import Path, Topology
from emulator.reporting.explain.pair_traffic import PairStory
from emulator.reporting.explain.periods import NOTHING, State, follow_periods
from emulator.reporting.ip_repairs import describe_backup, describe_repair_end
from emulator.reporting.phrases import as_subject, router_name
from emulator.reporting.replay.instants import InstantFold

_AT_ONE_ROUTER = (ev.SpfRun, ev.IpRepairBegan, ev.IpRepairEnded, ev.BlackHole)


def explain_demand(log: LogReader, src: str, dst: str, folded: bool = True) -> dict[str, Any]:
    topology, has_demands = log.topology, bool(log.scenario.get("demands"))
    ends = topology.node(src), topology.node(dst)
    story = DemandStory(topology, ends, folded) if has_demands else _OwnTraffic(topology, ends, folded)
    follow_periods(log, [story])
    between = f"from {router_name(topology, ends[0])} to {router_name(topology, ends[1])}"
    if not story.exists:
        what, key = ("demand", "demands") if has_demands else ("demand or LSP", "pairs")
        fix = f"the direction counts, and `mplsemu replay LOG --json` lists them under `{key}`"
        raise InputError(f"this run has no {what} {between}", log.path, fix=fix)
    lost = story.no_route + story.congestion
    return {
        "from": src,
        "to": dst,
        "title": f"The demand {between}" if has_demands else f"The traffic of the LSPs {between}",
        "outcome": story.outcome(),
        "offered": story.volume,
        "delivered": max(0.0, story.volume - lost - story.terminated),
        "lost": {"no_route": story.no_route, "congestion": story.congestion},
        "terminated": story.terminated,
        "story": list(story.lines()),
    }


class DemandStory(PairStory):
    """Reads one demand's branches off the traffic meter."""

    def __init__(self, topology: Topology, ends: Ends, folded: bool) -> None:
        super().__init__(topology, ends, folded)
        self._branches: list[Branch] = []
        self._senders: set[int | None] = set()
        """The routers that forward it, and None, which stands for every router."""
        self._repairs: dict[int, ev.IpRepairBegan] = {}
        """Those that carried the traffic when it was last described."""
        self._ended: list[ev.IpRepairEnded] = []

    def listen(self, event: ev.Event, fold: Fold) -> None:
        if isinstance(event, ev.IpRepairEnded):
            repair = self._repairs.pop(event.link, None)
            if repair and self.ends[1] not in repair.unprotected:
                self._ended.append(event)

    def measure(self, fold: InstantFold, now: int) -> State:
        tracer = fold.traffic.tracer()
        if (fate := tracer.fate(self.ends)) is None:
            return NOTHING
        if self.exists and fate == (self.state.rate, 0, 0) and self._keeps_its_paths(fold.changes):
            return self.state
        earlier, self._branches = self._branches, tracer.branches(self.ends) if fate[0] else []
        self.exists = True
        self.involved = {lsp for each in earlier + self._branches for lsp in each.lsps}
        self._senders = {
            None,
            *(self.topology.links[link].src for each in self._branches for link in each.path),
        }
        shape = tuple(each._replace(passed=each.passed < 1) for each in self._branches)
        return State(shape, *fate)

    def branches(self) -> list[Branch]:
        """Of a branch that is lost, only the last LSP is named, since that is where it breaks."""
        return [each._replace(lsps=each.lsps[-1:]) if each.loss else each for each in self._branches]

    def describe(self, fold: Fold) -> Iterator[str]:
        if self.state.rate:
            yield from self._changed_repairs(fold)
        yield from super().describe(fold)

    def _keeps_its_paths(self, changes: list[ev.Event]) -> bool:
        """Only the routers that it passes can move a demand that arrives whole. That saves most tracings."""
        if any(each.loss or each.passed < 1 for each in self._branches):
            return False
        return all(isinstance(each, _AT_ONE_ROUTER) and each.router not in self._senders for each in changes)

    def _changed_repairs(self, fold: Fold) -> Iterator[str]:
        told, ended, self._ended = self._repairs, self._ended, []
        self._repairs = {
            link: fold.traffic_fold.repairs[link] for each in self._branches for link in each.repairs
        }
        yield from (describe_repair_end(self.topology, end) for end in ended)
        yield from (self._describe_repair(each) for link, each in self._repairs.items() if link not in told)

    def _describe_repair(self, repair: ev.IpRepairBegan) -> str:
        topology, destination = self.topology, self.ends[1]
        router, link = as_subject(topology, repair.router), topology.resource_names[repair.link]
        if destination in repair.unprotected:
            return f"{router} had no repair for it around {link}"
        backups = (each for each in repair.backups if destination in each.destinations)
        ways = " and ".join(describe_backup(topology, each) for each in backups)
        return f"{router} took it around {link}, {ways or 'over its other equal-cost next hops'}"


class _Way(NamedTuple):
    """How far an LSP's traffic gets, and why it ends there if it does not arrive."""

    path: Path
    loss: Loss | None


_NO_PATH = _Way((), "no_next_hop")


class _OwnTraffic(PairStory):
    """In a run without demands, adds up the bandwidth of the LSPs between two routers, path by path."""

    def __init__(self, topology: Topology, ends: Ends, folded: bool) -> None:
        super().__init__(topology, ends, folded)
        self._records: dict[LspId, LspRecord] = {}
        self._flows: dict[LspId, tuple[_Way, int]] = {}
        self._rates: Counter[_Way] = Counter()
        self._lsps: dict[_Way, dict[LspId, None]] = {}
        self._passed: dict[_Way, float] = {}
        self._lost_until: list[tuple[int, str, LspId]] = []
        """A heap of the times at which lost LSPs stop offering their traffic."""

    def listen(self, event: ev.Event, fold: Fold) -> None:
        if isinstance(event, ev.Requested):
            ends = event.ingress, event.egress
            if ends == self.ends or (event.service.symmetric and ends[::-1] == self.ends):
                self.exists, self._records[event.lsp] = True, fold.lsps[event.lsp]
        elif isinstance(event, ev.LspEvent) and (record := self._records.get(event.lsp)):
            self.involved.add(event.lsp)
            self._follow(event, record, fold)
            if event.lsp not in fold.lsps:
                del self._records[event.lsp]

    def measure(self, fold: Fold, now: int) -> State:
        while self._lost_until and self._lost_until[0][0] <= now:
            self._set_flow(heappop(self._lost_until)[-1], None)
        meter = fold.traffic
        links = {link for way in self._rates for link in way.path}
        shares = {link: meter.fixed.load[link] / max(meter.capacity[link], 1) for link in links}
        full = {link for link, share in shares.items() if is_overloaded(share)}
        tracer = meter.tracer() if full else None
        self._passed = {way: prod(map(tracer.passed, way.path)) if tracer else 1.0 for way in self._rates}
        no_route = sum(rate * self._passed[way] for way, rate in self._rates.items() if way.loss)
        congestion = sum(rate * (1 - self._passed[way]) for way, rate in self._rates.items())
        trouble = frozenset(full), frozenset(way for way in self._rates if way.loss)
        until = self._lost_until[0][0] if self._lost_until else None
        rates = self._rates.total() / UNIT, no_route / UNIT, congestion / UNIT
        return State(trouble, *rates, frozenset(self._rates.items()), until)

    def branches(self) -> list[Branch]:
        """One for each way, with all the LSPs that take it."""
        total = self._rates.total()
        return [
            Branch(way.path, rate / total, tuple(self._lsps[way]), self._passed[way], way.loss)
            for way, rate in self._rates.items()
        ]

    def _follow(self, event: ev.LspEvent, record: LspRecord, fold: Fold) -> None:
        request, lsp = record.request, event.lsp
        if isinstance(event, ev.Lost):
            self._set_flow(lsp, (_NO_PATH, record.bandwidth))
            if (until := offered_until(request, record.setup_time or 0)) is not None:
                heappush(self._lost_until, (until, repr(lsp), lsp))
        elif record.state != "lost":
            flow = fold.traffic.fixed.flows.get(lsp if request.ingress == self.ends[0] else (lsp, True))
            self._set_flow(lsp, flow and (_Way(flow[1], None if flow[3] else "broken_lsp"), flow[2]))

    def _set_flow(self, lsp: LspId, flow: tuple[_Way, int] | None) -> None:
        if old := self._flows.pop(lsp, None):
            self._rates[old[0]] -= old[1]
            del self._lsps[old[0]][lsp]
            if not self._rates[old[0]]:
                del self._rates[old[0]], self._lsps[old[0]]
        if flow and flow[1]:
            self._flows[lsp] = flow
            self._rates[flow[0]] += flow[1]
            self._lsps.setdefault(flow[0], {})[lsp] = None
