"""LSPs that carry their own bandwidth. Every request passes through here, so the usual case does little."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

from emulator.base.units import SECOND
from emulator.forwarding.settings import Ends
from emulator.network.topology import Path

Flow = tuple[float, Path, int, bool]
"""When it began, how far it gets, its rate, and whether it arrives."""


class Amounts(NamedTuple):
    """Rates or volumes, in thousandths. Each is a part of the one before."""

    offered: float
    lost: float
    terminated: float


class FixedFlows:
    """Flows of a fixed rate on a fixed path, with the load that they put on each link.

    `before_change` is called with the time and the change of rate, but only while `watched` is set, or for
    a flow that does not arrive. A link whose load passes its `highest` joins `risen` and sets `watched`.
    """

    def __init__(self, links: int, before_change: Callable[[float, Path, int, bool], None]) -> None:
        self.flows: dict[Hashable, Flow] = {}
        self.load = [0] * links
        self.highest = [0] * links
        self.risen: list[int] = []
        self.risen_at = 0.0
        self.watched = False
        self.lost = LostFlows()
        self._before_change = before_change
        self._past_volume = 0.0

    def start(self, time: int, key: Hashable, path: Path, rate: int, lost: Ends | None = None) -> None:
        """`lost` has the two routers of a flow that does not arrive."""
        now, arrives = time / SECOND, lost is None
        if self.watched or lost:
            self._before_change(now, path, rate, arrives)
        if lost:
            self.lost.start(now, key, lost, rate)
        self.flows[key] = now, path, rate, arrives
        load, highest = self.load, self.highest
        for link in path:
            load[link] = new = load[link] + rate
            if new > highest[link]:
                self.risen.append(link)
                self.risen_at, self.watched = now, True

    def stop(self, time: int, key: Hashable) -> None:
        """End the flow, if there is one."""
        if flow := self.flows.get(key):
            since, path, rate, arrives = flow
            now, load = time / SECOND, self.load
            if self.watched or not arrives:
                self._before_change(now, path, -rate, arrives)
            if arrives:
                self._past_volume += rate * (now - since)
            else:
                self.lost.stop(now, key)
            del self.flows[key]
            for link in path:
                load[link] -= rate

    def rates(self, now: float) -> Amounts:
        lost, terminated = self.lost.rates(now)
        arriving = sum(rate for _, _, rate, arrives in self.flows.values() if arrives)
        return Amounts(arriving + lost, lost, terminated)

    def volumes(self, now: float) -> Amounts:
        lost, terminated = self.lost.volumes(now)
        arriving = sum(rate * (now - since) for since, _, rate, arrives in self.flows.values() if arrives)
        return Amounts(self._past_volume + arriving + lost, lost, terminated)


class _Lost(NamedTuple):
    start: float
    end: float
    rate: int
    routers: Ends


class LostFlows:
    """The traffic of broken LSPs, and that of lost ones until their holding time ends, which no event marks.

    It gives each figure for all of them, and for those that start or end at a router that is down.
    """

    def __init__(self) -> None:
        self._crashed: set[int] = set()
        self._flows: dict[Hashable, _Lost] = {}
        self._past_volumes = 0.0, 0.0
        self._size_to_prune_at = 0

    def start(self, now: float, key: Hashable, routers: Ends, rate: int, end: float = math.inf) -> None:
        if len(self._flows) > self._size_to_prune_at:
            self._prune(now)
        self._flows[key] = _Lost(now, max(end, now), rate, routers)

    def stop(self, now: float, key: Hashable) -> None:
        """Its key is free again, and its volume counts until the next pruning."""
        self._flows[object()] = self._flows.pop(key)._replace(end=now)

    def clear(self) -> None:
        """For a study that puts the lost LSPs back."""
        self._flows, self._past_volumes = {}, (0.0, 0.0)

    def set_crashed(self, now: float, routers: set[int]) -> None:
        self._prune(now)
        self._crashed = set(routers)

    def rates(self, now: float) -> tuple[int, int]:
        running = [flow for flow in self._flows.values() if flow.end > now]
        terminated = sum(flow.rate for flow in running if self._crashed.intersection(flow.routers))
        return sum(flow.rate for flow in running), terminated

    def volumes(self, now: float) -> tuple[float, float]:
        lost, terminated = self._past_volumes
        for flow in self._flows.values():
            volume = flow.rate * (min(flow.end, now) - flow.start)
            lost += volume
            if self._crashed.intersection(flow.routers):
                terminated += volume
        return lost, terminated

    def _prune(self, now: float) -> None:
        self._past_volumes = self.volumes(now)
        self._flows = {key: flow._replace(start=now) for key, flow in self._flows.items() if flow.end > now}
        self._size_to_prune_at = 2 * len(self._flows)
