"""Takes the faults that are worth trying from the trace of a run.

Between two events a run is in one state, so one time stands for all of them. Each candidate has a rank, and
low ranks are tried first. The constants below add up to it.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from emulator.base.units import MILLISECOND, SECOND
from emulator.network.request import LspId
from emulator.scenario.model import Scenario
from emulator.study.hunt.schedule import Kind, Schedule, Strike, roundest
from emulator.study.hunt.trace import Moment, Trace

_IN_RESERVE = 1
"""The link carries nothing that is expected, but it stands by or is being signalled."""
_OF_OTHERS = 1
"""The instant or the message is another LSP's."""
_UNUSED = 2
_BUSY = 2
"""The network is at work, and not because of an added fault."""
_NEAR_AN_EVENT = 2
"""In a quiet time, but so near an event that a timer or the reaction to the fault may run into it."""
REPAIRED = 3

_OF_ALL = ("fault", "detected", "drain", "link_change", "expect")
"""The events that belong to no LSP, and matter to each."""
_LEADS = [step * MILLISECOND * 10**power for power in range(6) for step in (1, 2, 5)]

Ranked = Iterator[tuple[int, Schedule]]


class _Span(NamedTuple):
    """A time that stands for those around it, and the links to fail then."""

    rank: int
    at: int
    links: Collection[int]


class Candidates:
    """The faults of some kinds that can be added to one scenario."""

    def __init__(self, scenario: Scenario, kinds: Collection[Kind], plain: Trace) -> None:
        self._scenario = scenario
        self._kinds = kinds
        self._own_edges = self._edges(plain.moments).keys()
        self._names = {lsp.name for lsp in scenario.lsps}
        topology = scenario.topology
        ends = {end for lsp in scenario.lsps for end in (lsp.src, lsp.dst)} | plain.ends
        spared = {topology.names[end] for end in ends}
        if scenario.demands:
            spared.update(end for demand in topology.demands for end in (demand.src, demand.dst))
        servers: list[Any] = [topology.names[host] for host in scenario.servers] or [True]
        self._elements: list[list[tuple[Kind, Any]]] = []
        """What takes each port down."""
        for circuit in (port.circuit for port in topology.ports):
            parts: list[tuple[Kind, Any]] = [("link", circuit.id)]
            parts += [("node", name) for name in (circuit.a, circuit.b) if name not in spared]
            parts += [("srlg", name) for name in circuit.srlgs]
            parts += [("server", name) for name in servers if scenario.routing.mode == "centralized"]
            self._elements.append([part for part in parts if part[0] in kinds])
        present = {kind for parts in self._elements for kind, _ in parts}
        if plain.messages or (present and scenario.routing.mode != "ideal"):  # A failure is flooded.
            present.add("message")
        self.kinds = [kind for kind in kinds if kind in present]
        """Those of which the scenario has any."""

    def further(self, schedule: Schedule, trace: Trace) -> Ranked:
        """The schedule with each fault that could follow it, by rank."""
        after = schedule[-1].begins if schedule else -1
        down = {(strike.kind, strike.target) for strike in schedule if strike.lasts is None}
        found: list[_Span | tuple[int, Strike]] = [*self._spans(trace, after)]
        if "message" in self._kinds:
            found += self._messages(trace, after)
        Random(f"{self._scenario.seed}/hunt/{schedule}").shuffle(found)
        for each in sorted(found, key=lambda each: each[0]):
            if not isinstance(each, _Span):
                yield each[0], (*schedule, each[1])
                continue
            for part in dict.fromkeys(part for link in sorted(each.links) for part in self._elements[link]):
                if part not in down:
                    yield each.rank, (*schedule, Strike(each.at, *part))

    def repairs(self, schedule: Schedule, trace: Trace, rank: int) -> Ranked:
        """The schedule with its last element repaired or its last message let through, at each instant."""
        *earlier, last = schedule
        spans = sorted((span.rank, span.at) for span in self._spans(trace, last.begins))
        for step, at in spans:
            if rank + step < REPAIRED or (last.kind == "message" and step < REPAIRED):
                yield step, (*earlier, last._replace(lasts=at - last.begins))

    def _spans(self, trace: Trace, after: int) -> Iterator[_Span]:
        """Each expected LSP's own instants, and then those of all LSPs together."""
        of: dict[LspId | None, list[Moment]] = defaultdict(list)
        for moment in trace.moments:
            of[moment.owner].append(moment)
        shared = [moment for moment in of.pop(None, []) if moment.name in _OF_ALL]
        for owner, own in of.items():
            uses_links = any(moment.carrying or moment.touched for moment in own)
            if uses_links and owner in trace.watched and isinstance(owner, str):
                yield from self._between(sorted(own + shared, key=lambda m: m.t), trace, after, 0)
        yield from self._between(trace.moments, trace, after, _OF_OTHERS)

    def _between(self, moments: Sequence[Moment], trace: Trace, after: int, base: int) -> Iterator[_Span]:
        carried = _carried(moments, trace.watched)
        touched: dict[int, set[int]] = defaultdict(set)
        for moment in moments:
            if moment.owner is None or moment.owner in trace.watched:
                for second in {(moment.t + offset) // SECOND for offset in (-SECOND, 0, SECOND)}:
                    touched[second].update(moment.touched)
        edges = self._edges(moments) | {-1: "start", trace.end: "end"}
        carrying: frozenset[int] = frozenset()
        seen: Counter[object] = Counter()
        for start, stop in pairwise(sorted(edges)):
            carrying = carried.get(start, carrying)
            if not after < stop <= trace.end:
                continue
            situation = edges[start], edges[stop], carrying
            rank = base + _rank_of_repeat(seen, situation)
            start = max(start, after)
            at, near = roundest(start, stop), touched[start // SECOND] | touched[stop // SECOND]
            if stop - start > SECOND:
                yield _Span(rank + _UNUSED, at, range(len(self._elements)))
                times, links = _near_the_ends(start, stop, stop < trace.end), carrying | near
                yield from (_Span(rank + _NEAR_AN_EVENT + more, time, links) for more, time in times)
            elif start in self._own_edges and stop in self._own_edges:
                rank += _BUSY
            yield _Span(rank, at, carrying)
            yield _Span(rank + _IN_RESERVE, at, near)

    def _edges(self, moments: Sequence[Moment]) -> dict[int, str]:
        """Each event's time, and the time of a failure that is detected just then."""
        delay = self._scenario.routers.detection_delay
        early = {moment.t - delay: f"before {moment.name}" for moment in moments if moment.t >= delay}
        return early | {moment.t: moment.name for moment in moments}

    def _messages(self, trace: Trace, after: int) -> Iterator[tuple[int, Strike]]:
        names = self._scenario.topology.resource_names
        used = {link for moment in trace.moments if moment.owner in trace.watched for link in moment.touched}
        last_sent: dict[object, int] = {}
        seen: Counter[object] = Counter()
        for sent in trace.messages:
            target = sent.kind, names[sent.link], sent.lsp if sent.lsp in self._names else None
            previous = last_sent.get(target, -1)
            last_sent[target] = last_sent[sent.kind, names[sent.link], None] = sent.t
            if sent.t >= after and sent.t > previous:
                rank = _rank_of_repeat(seen, target)
                if sent.lsp not in trace.watched:
                    rank += _OF_OTHERS if sent.link in used else _UNUSED
                yield rank, Strike(roundest(max(previous, after), sent.t), "message", target, sent=sent.t)


def _carried(moments: Sequence[Moment], watched: Collection[LspId]) -> dict[int, frozenset[int]]:
    """The links that carry what is watched, from each time at which they change."""
    paths: dict[LspId | None, Sequence[int]] = defaultdict(tuple)
    users: Counter[int] = Counter()
    carried = {}
    for moment in moments:
        if moment.owner in watched and moment.carrying != paths[moment.owner]:
            users.subtract(paths[moment.owner])
            users.update(moment.carrying)
            paths[moment.owner] = moment.carrying
            carried[moment.t] = frozenset(+users)
    return carried


def _near_the_ends(start: int, stop: int, ends_in_event: bool) -> Iterator[tuple[int, int]]:
    """Times at growing distances from each end of a quiet time, with what they add to the rank."""
    leads = [lead for lead in _LEADS if lead < stop - start]
    for near, far in pairwise(leads[::3]):
        yield 0, roundest(start + near, start + far)
    for near, far in pairwise([0, *leads] if ends_in_event else []):
        yield 1, roundest(stop - far, stop - near)


def _rank_of_repeat(seen: Counter[object], situation: object) -> int:
    """What happens again and again, such as a retry, must not crowd out what happens once."""
    seen[situation] += 1
    return (seen[situation] - 1).bit_length() // 2
