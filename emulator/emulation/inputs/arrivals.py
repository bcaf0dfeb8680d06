"""A scenario's requests in the order of their arrival. They depend on the seed and the traffic alone."""

import heapq
import math
from collections.abc import Iterator
from hashlib import blake2b
from itertools import chain, count, islice, repeat, takewhile
from operator import attrgetter

import numpy as np

from emulator.base.units import MAX_TIME, SECOND
from emulator.formats.readers.tabular.trace import read_trace
from emulator.graph.compiled import Floats, Ints
from emulator.journal.events import Requested
from emulator.network.topology import Topology
from emulator.scenario.distributions import HoldingSpec, SizesSpec
from emulator.scenario.model import NamedLsp, RandomTraffic, Scenario, TraceTraffic

UNNAMED = 0
"""Stands for the number that a request with no name is given when it arrives."""

_BATCH = 1024


def arrivals(scenario: Scenario, traffic: Iterator[Requested] | None = None) -> Iterator[Requested]:
    """`traffic` takes the place of the scenario's own."""
    sources = _blocks(scenario) if traffic is None else [traffic]
    if scenario.lsps:
        named = (request_for(lsp, lsp.at, lsp.in_mesh and not scenario.traffic) for lsp in scenario.lsps)
        sources.insert(0, iter(sorted(named, key=attrgetter("t"))))
    merged = sources[0] if len(sources) == 1 else heapq.merge(*sources, key=attrgetter("t"))
    return merged if scenario.freeze is None else _frozen(merged, scenario.freeze)


def request_for(lsp: NamedLsp, at: int, standing: bool = False) -> Requested:
    return Requested(at, lsp.name, lsp.src, lsp.dst, lsp.bandwidth, lsp.hold, lsp.service, standing=standing)


def _frozen(requests: Iterator[Requested], end: int) -> Iterator[Requested]:
    """The requests up to a time. An LSP that would depart after that time stays for ever."""
    for request in takewhile(lambda request: request.t <= end, requests):
        if request.hold is not None and request.t + request.hold > end:
            request.hold = None
        yield request


def _blocks(scenario: Scenario) -> list[Iterator[Requested]]:
    return [
        _traced(block, scenario.topology)
        if isinstance(block, TraceTraffic)
        else chain.from_iterable(_batches(block, f"{scenario.seed}/traffic/{number}"))
        for number, block in enumerate(scenario.traffic)
    ]


def later_warmups(scenario: Scenario) -> set[int]:
    """The times at which a block begins its warm-up, after others have ended theirs and been counted."""
    if len(scenario.traffic) < 2:
        return set()
    warmups, counted_from = [], MAX_TIME
    for block, source in zip(scenario.traffic, _blocks(scenario), strict=True):
        if times := [arrival.t for arrival in islice(source, block.warmup + 1)]:
            if block.warmup:
                warmups.append((times[0], times[-1]))
            counted_from = min(counted_from, *times[block.warmup :], MAX_TIME)
    starts = {start for start, _ in warmups if start > counted_from}
    return {start for start in starts if not any(begin < start <= end for begin, end in warmups)}


def counted_requests(scenario: Scenario, number: int, end: int) -> int:
    """How many requests of one block of traffic arrive by a time, its warm-up aside."""
    arrived = takewhile(lambda arrival: arrival.t <= end, _blocks(scenario)[number])
    return sum(not arrival.warmup for arrival in arrived)


def expected_count(scenario: Scenario) -> int | None:
    """About how many requests there will be, if that is known."""
    total = len(scenario.lsps)
    for block in scenario.traffic:
        if isinstance(block, TraceTraffic):
            return None
        ends = [end for end in (block.stop, scenario.until, scenario.freeze) if end is not None]
        counts = [round(sum(block.rates) * max(0, end - block.start) / SECOND) for end in ends]
        if block.requests is not None:
            counts.append(block.warmup + block.requests)
        total += min(counts, default=0)
    return total


def _traced(block: TraceTraffic, topology: Topology) -> Iterator[Requested]:
    for place, row in enumerate(read_trace(block.file, topology, layout=block.layout)):
        name, warmup = row.name or UNNAMED, place < block.warmup
        yield Requested(row.at, name, row.src, row.dst, row.bandwidth, row.hold, block.service, warmup)


def _batches(block: RandomTraffic, stream: str) -> Iterator[Iterator[Requested]]:
    """Each quantity has a stream of its own, so that changing one distribution changes nothing else."""
    gaps, pairs, sizes, holds = (_uniforms(f"{stream}/{what}") for what in ("gap", "pair", "size", "hold"))
    ends, shares = np.array(block.pairs, np.int64), np.cumsum(block.rates)
    total = math.inf if block.requests is None else block.warmup + block.requests
    stop = MAX_TIME if block.stop is None else block.stop
    now = block.start
    for done in count(0, _BATCH):
        steps = np.minimum(-np.log1p(-next(gaps)) * (SECOND / shares[-1]), MAX_TIME)
        size = int(min(total - done, np.searchsorted(np.cumsum(steps), stop - now)))
        times = now + np.cumsum(np.rint(steps[:size]).astype(np.int64))
        chosen = ends[np.searchsorted(shares[:-1], next(pairs) * shares[-1], side="right")]
        yield map(
            Requested,
            times.tolist(),
            repeat(UNNAMED),
            chosen[:, 0].tolist(),
            chosen[:, 1].tolist(),
            _bandwidths(block.bandwidth, next(sizes)).tolist(),
            _holding_times(block.holding, next(holds)),
            repeat(block.service),
            (np.arange(done, done + _BATCH) < block.warmup).tolist(),
        )
        if size < _BATCH:
            return
        now = int(times[-1])


def _uniforms(stream: str) -> Iterator[Floats]:
    """From the raw bits, which NumPy promises to keep as they are in all of its versions."""
    bits = np.random.PCG64(int.from_bytes(blake2b(stream.encode(), digest_size=16).digest()))
    while True:
        yield (bits.random_raw(_BATCH) >> np.uint64(11)) * 2.0**-53


def _bandwidths(sizes: SizesSpec, uniform: Floats) -> Ints:
    if not sizes.uniform:
        chosen: Ints = np.array(sizes.values, np.int64)[(uniform * len(sizes.values)).astype(np.int64)]
        return chosen
    low, high = sizes.uniform
    return np.minimum(low + (uniform * (high - low + 1)).astype(np.int64), high)


def _holding_times(holding: HoldingSpec | None, uniform: Floats) -> Iterator[int | None]:
    if holding is None or holding.fixed is not None:
        return repeat(holding.fixed if holding else None)
    times = -np.log1p(-uniform)
    if holding.weibull:
        shape = holding.weibull.shape
        with np.errstate(divide="ignore", over="ignore"):
            times = np.exp(np.log(times) / shape - math.lgamma(1 + 1 / shape))
    elif holding.pareto:
        shape = holding.pareto.shape
        times = np.exp(times / shape) * (shape - 1) / shape
    holds: list[int] = np.rint(np.minimum(times * holding.mean, MAX_TIME)).astype(np.int64).tolist()
    return iter(holds)
