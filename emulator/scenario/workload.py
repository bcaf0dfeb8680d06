"""Estimates what a run will cost before it starts, to warn of a long one and to refuse an endless one.

The estimates are rough, within a factor of ten or so. An *event* is about one message's worth of work.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from emulator.base.units import MAX_TIME, SECOND
from emulator.formats.yaml.location import SourceLocation
from emulator.scenario.model import RandomFaults, RandomTraffic, Scenario

MAX_EVENTS = 10**10
_MANY_EVENTS = 5 * 10**7
_MUCH_MEMORY = 4 * 10**9
_EVENTS_A_SECOND = 200_000
_LOG_BYTES_AN_EVENT = 40
_TED_BYTES_A_LINK = 80
_BYTES_AN_LSP_HOP = 700


class Cost(NamedTuple):
    """The events that one key of the scenario causes."""

    events: float
    key: tuple[str | int, ...]


def check_workload(scenario: Scenario, max_events: int | None, location: SourceLocation) -> list[str]:
    """Returns warnings, or refuses the scenario."""
    workload = _Workload(scenario)
    costs, memory = list(workload.costs()), workload.memory()
    events = sum(cost.events for cost in costs)
    is_long = events > min(_MANY_EVENTS, max_events or _MANY_EVENTS)
    if not is_long and memory < _MUCH_MEMORY:
        return []
    key = max(costs, key=lambda cost: cost.events).key if is_long else ("topology",)
    for step in key:
        location /= step
    name = ".".join(map(str, key))
    estimate = (
        f"roughly {events:.0e} events ({_duration(events / _EVENTS_A_SECOND)}), {_size(memory)} of memory "
        f"and a log of up to {_size(events * _LOG_BYTES_AN_EVENT)}, mostly because of {name}"
    )
    if max_events is not None and events > max_events:
        fix = (
            f"the limit is {max_events:.0e} events, so change {name}, or set max_events=off to run it anyway"
        )
        raise location.error(f"this run would take {estimate}", fix)
    return [location.note(f"this is a large run: {estimate}")]


class _Workload:
    """How long a run lasts, and how many requests and LSPs it has."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._is_live = scenario.routing.mode != "ideal"
        self._hops = 2 + math.log2(len(scenario.topology.nodes) or 1)
        self._events_a_path = 6 * self._hops if self._is_live else 2
        blocks = enumerate(scenario.traffic)
        self._random = {
            n: (each, self._requests(each)) for n, each in blocks if isinstance(each, RandomTraffic)
        }
        ends: list[float] = [block.start + count * _mean_gap(block) for block, count in self._random.values()]
        ends += (at for lsp in scenario.lsps for at in (lsp.at, *(at for at, _ in lsp.resizes)))
        for fault in scenario.faults:
            ends.append((fault.stop or 0) if isinstance(fault, RandomFaults) else fault.at)
        if scenario.demands:
            ends += (change.t for change in scenario.demands.changes)
        self._length = min(max(ends, default=0), MAX_TIME) if scenario.until is None else scenario.until
        self._standing = len(scenario.lsps) + sum(
            min(count, block.holding.mean / _mean_gap(block)) if block.holding else count
            for block, count in self._random.values()
        )

    def costs(self) -> Iterator[Cost]:
        scenario, length, path = self._scenario, self._length, self._events_a_path
        yield Cost(len(scenario.lsps) * path, ("lsps",))
        for number, (block, count) in self._random.items():
            key = "requests" if count == block.warmup + (block.requests or 0) else "rate"
            yield Cost(count * path, ("traffic", number, key))
        if period := scenario.routing.reoptimize:
            yield Cost(5 * self._standing * length / period, ("routing", "reoptimize"))
        if period := scenario.signaling.retry_period(configured=bool(scenario.lsps)):
            yield Cost(10 * length / period, ("signaling", "retry_timer"))
        if self._is_live and (period := scenario.signaling.refresh):
            busy_routers = min(len(scenario.topology.nodes), self._standing * self._hops)
            is_counted = period >= SECOND and not scenario.routers.queue
            yield Cost(busy_routers * length / period * (0.05 if is_counted else 5), ("signaling", "refresh"))
        samples = (length / lsp.auto_bandwidth.sample for lsp in scenario.lsps if lsp.auto_bandwidth)
        yield Cost(3 * sum(samples), ("lsps",))
        for number, fault in enumerate(scenario.faults):
            if isinstance(fault, RandomFaults):
                yield Cost(self._events_of(fault), ("faults", number, "mtbf"))

    def memory(self) -> float:
        scenario = self._scenario
        if not self._is_live:
            return 2e8 + self._standing * _BYTES_AN_LSP_HOP
        ingresses = len({pair.src for pair in scenario.pairs} | {lsp.src for lsp in scenario.lsps})
        teds = ingresses * scenario.topology.resource_count * _TED_BYTES_A_LINK
        return 2e8 + teds + self._standing * self._hops * _BYTES_AN_LSP_HOP

    def _requests(self, block: RandomTraffic) -> float:
        end = min(
            math.inf if at is None else at for at in (block.stop, self._scenario.until, self._scenario.freeze)
        )
        by_time = max(0, end - block.start) / _mean_gap(block)
        return by_time if block.requests is None else min(by_time, block.warmup + block.requests)

    def _events_of(self, block: RandomFaults) -> float:
        topology = self._scenario.topology
        lasts = max(0, min(self._length, MAX_TIME if block.stop is None else block.stop) - block.start)
        flooding = 4 * topology.port_count * self._is_live
        return sum(lasts / (mtbf + mttr) for _, mtbf, mttr in block.lives) * (20 + flooding)


def _mean_gap(block: RandomTraffic) -> float:
    """In nanoseconds. Each gap is rounded to a whole one, so at a high enough rate time stands still."""
    rate = sum(block.rates) / SECOND
    return max(math.exp(-rate / 2) / -math.expm1(-rate), 1e-30)


def _duration(seconds: float) -> str:
    for unit, length in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{float(f'{seconds / length:.1g}'):,g} {unit}"
    return "a minute or less"


def _size(count: float) -> str:
    unit, size = ("TB", 1e12) if count >= 1e12 else ("GB", 1e9)
    return f"{float(f'{count / size:.2g}'):,g} {unit}"
