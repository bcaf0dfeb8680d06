"""Finds a scenario's demand at its busiest time. Phases of traffic that do not overlap are not added."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, takewhile
from operator import itemgetter
from typing import NamedTuple

from emulator.base.units import SECOND
from emulator.network.request import Pair
from emulator.network.topology import Topology
from emulator.scenario.model import NamedLsp, RandomTraffic, Scenario, TraceTraffic
from emulator.scenario.profile import Profile, seconds_lasted
from emulator.study.failures.peaks import demand_sizes

Source = RandomTraffic | TraceTraffic | NamedLsp


class BusyTime(NamedTuple):
    """The demand matrix at a scenario's busiest time."""

    pairs: Sequence[Pair]
    """Every pair that a request uses, with its demand at the busiest time."""
    at: float | None
    """When that time begins; None if all traffic blocks and named LSPs are active together."""


def busy_time(scenario: Scenario) -> BusyTime:
    nodes, circuits = scenario.topology.nodes, scenario.topology.circuits
    until = min((end for end in (scenario.until, scenario.freeze) if end is not None), default=None)
    unpaired = Topology(nodes, circuits)  # Requests need not keep to the pairs that algorithms protect.
    sources: list[Source] = [*scenario.traffic, *_standing_loads(scenario)]
    spans = [_span(source, until) for source in sources]
    changes = Counter[float]()
    for source, (start, end) in zip(sources, spans, strict=True):
        amount = _amount(source, unpaired, until)
        changes[start] += amount
        changes[end] -= amount
    times = sorted(time for time in changes if until is None or time <= until)
    totals = dict(zip(times, accumulate(changes[time] for time in times), strict=True))
    at = max(totals, key=totals.__getitem__, default=0)
    standing = [source for source, (start, end) in zip(sources, spans, strict=True) if start <= at < end]
    pairs = _pairs(sources, unpaired, until)
    if len(standing) == len(sources):
        return BusyTime(pairs, None)
    names = [(unpaired.names[pair.src], unpaired.names[pair.dst]) for pair in pairs]
    return BusyTime(_pairs(standing, Topology(nodes, circuits, pairs=names), until), at)


def peak_of_demands(scenario: Scenario) -> int:
    """The first time at which their sum is largest."""
    time, _ = max(_total_demands(scenario), key=itemgetter(1))
    return time


def _standing_loads(scenario: Scenario) -> Iterator[NamedLsp]:
    """The named LSPs. If they only carry demands, an LSP in place of each demand at the demands' peak."""
    if scenario.demands is None:
        for lsp in scenario.lsps:
            yield from _sizes(lsp)
        return
    peak = peak_of_demands(scenario)
    sizes = {what: size for _, what, size in takewhile(lambda each: each[0] <= peak, demand_sizes(scenario))}
    scale = sizes.pop("scale")
    for (src, dst), bandwidth in sizes.items():
        yield NamedLsp("", src, dst, round(bandwidth * scale))


def _total_demands(scenario: Scenario) -> Iterator[tuple[int, float]]:
    """Each time at which the demands change, with their sum from then on."""
    sizes, total = Counter[object](), 0
    for time, due in groupby(demand_sizes(scenario), key=itemgetter(0)):
        if scenario.until is not None and time > scenario.until:
            return
        for _, what, size in due:
            if what != "scale":
                total += size - sizes[what]
            sizes[what] = size
        yield time, total * sizes["scale"]


def _sizes(lsp: NamedLsp) -> Iterator[NamedLsp]:
    """An LSP that is resized, as one LSP for each of its sizes."""
    end = None if lsp.hold is None else lsp.at + lsp.hold
    sizes = {lsp.at: lsp.bandwidth} | {at: size for at, size in lsp.resizes if end is None or at < end}
    for start, stop in zip(sizes, [*list(sizes)[1:], end], strict=True):
        yield replace(lsp, at=start, hold=None if stop is None else stop - start, bandwidth=sizes[start])


def _span(source: Source, until: int | None) -> tuple[float, float]:
    match source:
        case NamedLsp():
            return source.at, math.inf if source.hold is None else source.at + source.hold
        case RandomTraffic() if source.holding is None:
            return source.start, math.inf
        case RandomTraffic():
            return source.start, source.start + round(seconds_lasted(source, until) * SECOND)
    return 0, math.inf


def _amount(source: Source, topology: Topology, until: int | None) -> int:
    match source:
        case NamedLsp():
            return source.bandwidth
        case RandomTraffic():
            return round(sum(pair.demand for pair in _pairs([source], topology, until)))
    return 0  # A trace counts as a constant mean demand, so it does not affect which time is busiest.


def _pairs(sources: Sequence[Source], topology: Topology, until: int | None) -> Sequence[Pair]:
    profile = Profile(topology)
    for source in sources:
        match source:
            case NamedLsp():
                profile.add_named([source])
            case RandomTraffic():
                profile.add_random(source, until)
            case TraceTraffic():
                profile.add_trace(source, set(), [])
    return profile.pairs()
