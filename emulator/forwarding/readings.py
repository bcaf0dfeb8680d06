"""The data plane's rates at one instant, and their sums over time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emulator.base.units import SECOND, UNIT
from emulator.forwarding.figures import DIGITS, DemandFigures, Sums
from emulator.graph.compiled import Floats
from emulator.graph.traffic.fluid import DELAY, DROPPED, NO_ROUTE, PASSED


@dataclass(frozen=True)
class Flows:
    """The demands' rates, and the tables of fates (see `fluid`) of the hops and of the demands."""

    rates: Floats
    hops: Floats
    trace: Callable[[], Floats]

    @cached_property
    def fates(self) -> Floats:
        """Most readings lose nothing and never need this. Ask for it before the data plane changes."""
        return self.trace()


@dataclass(frozen=True, slots=True)
class Reading:
    """The rates that hold from one change to the next."""

    load: Floats
    utilisation: Floats
    tunnel_load: Floats
    """By slot."""
    flows: Flows
    """With what overloaded links drop taken into account."""
    savable: Floats
    """Each demand's rate, or 0 if it starts or ends at a router that is down."""
    congested: bool
    sums: Sums

    def demand_losses(self) -> Floats:
        losses: Floats = (self.flows.fates[NO_ROUTE] + self.flows.fates[DROPPED]) * self.savable
        return losses

    def link_figures(self) -> tuple[list[float], list[float]]:
        """The loads in the user's units, and the utilisations."""
        return _rounded(self.load / UNIT), _rounded(self.utilisation)


@dataclass(frozen=True, slots=True)
class History:
    """The sum of some readings, each times the seconds for which it held."""

    peaks: Floats | float = 0.0
    """Each link's highest utilisation."""
    sums: Sums = field(default_factory=Sums)
    congested_time: float = 0.0
    demand_lost: Floats = field(default_factory=lambda: np.zeros(0))
    tunnel_volume: Floats = field(default_factory=lambda: np.zeros(0))

    def after(self, reading: Reading, seconds: float) -> "History":
        demand_lost = self.demand_lost
        if reading.sums.no_route or reading.sums.congestion:
            demand_lost = _sum(demand_lost, reading.demand_losses() * seconds)
        return History(
            np.maximum(self.peaks, reading.utilisation),
            Sums(*(volume + rate * seconds for volume, rate in zip(self.sums, reading.sums, strict=True))),
            self.congested_time + seconds if reading.congested else self.congested_time,
            demand_lost,
            _sum(self.tunnel_volume, reading.tunnel_load * seconds),
        )

    def carried(self, slot: int) -> float:
        return float(self.tunnel_volume[slot]) if slot < len(self.tunnel_volume) else 0.0

    def peaks_with(self, others: list[float]) -> list[float]:
        return _rounded(np.maximum(self.peaks, others))

    def demands(self, ends: list[tuple[int, int]], reading: Reading) -> DemandFigures:
        rates, fates = reading.flows.rates / UNIT, reading.flows.fates
        delays = [delay if delay >= 0 else None for delay in (fates[DELAY] / SECOND).tolist()]
        lost = _rounded(_sum(self.demand_lost, np.zeros(len(ends))) / UNIT)
        return DemandFigures(ends, _rounded(rates), _rounded(rates * fates[PASSED]), delays, lost)


class DemandTransient:
    """What the demands suffer from one reading on. Their number must not change meanwhile."""

    def __init__(self, before: Reading) -> None:
        self.losses_before = before.demand_losses()
        self.standing_loss = 0.0
        """The volume that would have been lost anyway."""
        self.outages = np.zeros(len(before.savable))
        """The seconds for which some of each demand has had no route."""

    def add(self, reading: Reading, seconds: float) -> None:
        self.standing_loss += float(np.minimum(self.losses_before, reading.demand_losses()).sum()) * seconds
        self.outages[reading.flows.fates[NO_ROUTE] * reading.savable > 0] += seconds


def rounded(values: Floats) -> Floats:
    """As `tidy` rounds them, but all at once."""
    exponents = DIGITS - 1 - np.floor(np.log10(np.maximum(values, 1e-11)))
    up, down = 10.0 ** np.maximum(exponents, 0), 10.0 ** np.maximum(-exponents, 0)
    result: Floats = np.round(values * up / down) * down / up
    return result


def _rounded(values: Floats) -> list[float]:
    result: list[float] = rounded(values).tolist()
    return result


def _sum(earlier: Floats, added: Floats) -> Floats:
    """Demands and tunnels join as a run goes, so the two may differ in length."""
    shorter, longer = sorted((earlier, added), key=len)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total
