"""Estimates each pair's arrival rate and bandwidth, for the algorithms that need a traffic profile."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emulator.base.errors import InputError
from emulator.base.units import SECOND, format_bandwidth, to_units, unlike_scales
from emulator.formats.readers.tabular.trace import read_trace
from emulator.network.request import Pair, Request, Service
from emulator.network.topology import Topology
from emulator.routing.registry import find_algorithm
from emulator.routing.settings import RoutingSettings
from emulator.scenario.model import NamedLsp, RandomTraffic, TraceTraffic
from emulator.scenario.sections.pairs import Ends


@dataclass(slots=True)
class _OfferedLoad:
    """One pair's requests a second, the bandwidth that it holds on average, and its largest request."""

    rate: float = 0.0
    demand: float = 0.0
    largest: int = 0
    symmetric: bool = False


class Profile:
    """Adds up the load that random traffic, traces and named LSPs offer to each pair."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._protected = dict.fromkeys(
            (topology.node(src), topology.node(dst)) for src, dst in topology.pairs
        )
        self._offers: defaultdict[Ends, _OfferedLoad] = defaultdict(_OfferedLoad)

    def pairs(self) -> tuple[Pair, ...]:
        """The topology's pairs, and then the others that requests use. If it has none, all are protected."""
        protected = self._protected or self._offers
        offers = {ends: self._offers[ends] for ends in (*protected, *self._offers)}
        return tuple(
            Pair(src, dst, offer.rate, offer.demand, (src, dst) in protected)
            for (src, dst), offer in offers.items()
        )

    def undersized_shares(self, routing: RoutingSettings) -> str | None:
        """Under `pbr`, a sentence on the pairs whose largest request would be refused in an empty network."""
        if not find_algorithm(routing.algorithm).needs_pair_usage:
            return None
        from emulator.routing.finder import PathFinder  # It loads Numba.

        finder = PathFinder(self._topology, self.pairs(), routing)
        empty = np.array(self._topology.reservable, np.int64)
        requests = [
            Request(0, 0, *ends, offer.largest, Service(symmetric=offer.symmetric))
            for ends, offer in self._offers.items()
            if offer.largest
        ]
        refused = [each for each in requests if not finder.find(empty, each) and finder.feasible(empty, each)]
        if not refused:
            return None
        first, names = refused[0], self._topology.names
        size = format_bandwidth(to_units(first.bandwidth))
        return (
            f"{routing.algorithm} gives {len(refused)} of {len(requests)} pairs a share too small for their "
            f"largest request, such as {size} from {names[first.src]!r} to "
            f"{names[first.dst]!r}, so it rejects those even in an empty network"
        )

    def add_random(self, traffic: RandomTraffic, until: int | None) -> None:
        mean_size = statistics.fmean(traffic.bandwidth.values)
        largest = max(traffic.bandwidth.values)
        seconds = traffic.holding.mean / SECOND if traffic.holding else seconds_lasted(traffic, until)
        for ends, rate in zip(traffic.pairs, traffic.rates, strict=True):
            self._add(ends, traffic.service.symmetric, rate, rate * seconds * mean_size, largest)

    def add_named(self, lsps: Iterable[NamedLsp]) -> None:
        for lsp in lsps:
            self._add((lsp.src, lsp.dst), lsp.service.symmetric, 0.0, lsp.bandwidth, lsp.bandwidth)

    def add_trace(self, trace: TraceTraffic, names: set[str], notes: list[str]) -> None:
        """Read the whole trace. Its requests' names are added to `names`; a repeated name is an error."""
        counts: defaultdict[Ends, int] = defaultdict(int)
        standing: defaultdict[Ends, int] = defaultdict(int)
        passing: defaultdict[Ends, int] = defaultdict(int)
        largest: defaultdict[Ends, int] = defaultdict(int)
        first, last, longest = None, 0, 0
        for request in read_trace(trace.file, self._topology, notes, trace.layout):
            ends = request.src, request.dst
            first, last = request.at if first is None else first, request.at
            counts[ends] += 1
            largest[ends] = max(largest[ends], request.bandwidth)
            if request.hold is None:
                standing[ends] += request.bandwidth
            else:
                passing[ends] += request.bandwidth * request.hold
                longest = max(longest, request.hold)
            if request.name is not None:
                if request.name in names:
                    cause = f"a request of this trace is named {request.name!r}, as another LSP is"
                    raise InputError(cause, fix="rename one")
                names.add(request.name)
        if first is None:
            raise InputError("this trace holds no requests", trace.file)
        if note := unlike_scales("request", max(largest.values()), self._topology.largest_capacity):
            notes.append(f"{trace.file}: {note}")
        for ends, count in counts.items():
            demand = standing[ends] + passing[ends] / max(last - first, longest, 1)
            rate = count * SECOND / (last - first or SECOND)
            self._add(ends, trace.service.symmetric, rate, demand, largest[ends])

    def _add(self, ends: Ends, symmetric: bool, rate: float, demand: float, largest: int) -> None:
        back = ends[1], ends[0]
        listed = self._protected or self._offers
        offer = self._offers[back if symmetric and back in listed and ends not in listed else ends]
        offer.rate += rate
        offer.demand += demand
        if largest > offer.largest:
            offer.largest, offer.symmetric = largest, symmetric


def seconds_lasted(traffic: RandomTraffic, until: int | None) -> float:
    """How long the block's requests are expected to keep coming."""
    lengths = [max(end - traffic.start, 0) / SECOND for end in (traffic.stop, until) if end is not None]
    if traffic.requests is not None:
        lengths.append((traffic.requests + traffic.warmup) / sum(traffic.rates))
    return min(lengths)
