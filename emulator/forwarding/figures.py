"""What the meter reports. Rates are in the user's units, and volumes in those units times seconds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from emulator.network.request import LspId
from emulator.network.topology import Path

DIGITS = 12
"""Any further digits hold only the errors of adding shares up."""

OVERLOAD = 1 + 1e-12
"""Shares such as thirds are not exact, and a link that they fill exactly is not congested."""

Loss = Literal["dead_link", "loop", "no_next_hop", "broken_lsp"]


class Sums(NamedTuple):
    """What the data plane adds to the figures of the fixed flows: rates or volumes, in thousandths."""

    offered: float = 0.0
    no_route: float = 0.0
    congestion: float = 0.0
    terminated: float = 0.0
    dropped_early: float = 0.0
    """What congestion drops of broken fixed flows before they reach their dead end."""


@dataclass(frozen=True, slots=True)
class Traffic:
    """What is offered, and what of it does not arrive."""

    offered: float
    no_route: float
    congestion: float
    terminated: float
    """What starts or ends at a router that is down. No routing could save it, so it counts as no loss."""

    @property
    def lost(self) -> float:
        return tidy(self.no_route + self.congestion)

    @property
    def delivered(self) -> float:
        return remainder(self.offered, self.lost + self.terminated)


@dataclass(frozen=True, slots=True)
class Rates(Traffic):
    """The traffic at one instant."""

    load: list[float]
    """For each link, all that is routed over it, as if nothing were dropped earlier on."""
    utilisation: list[float]
    """Zero for a link that has no capacity."""


@dataclass(frozen=True, slots=True)
class Totals(Traffic):
    """The traffic up to an instant."""

    congested_time: float
    peaks: list[float]
    """Each link's highest utilisation."""

    @property
    def peak_utilisation(self) -> float:
        return max(self.peaks, default=0.0)


class Transient(NamedTuple):
    """What a failure does to traffic, until the last change of forwarding."""

    peaks: list[float]
    lost: float
    """Beyond what was being lost already."""
    outages: list[float]
    """For each demand, the seconds for which some of it had no route."""


class DemandFigures(NamedTuple):
    """For each demand, its routers, its present rates and delay, and the volume that it has lost."""

    ends: list[tuple[int, int]]
    bandwidth: list[float]
    delivered: list[float]
    delay: list[float | None]
    """In seconds, of the longest path that arrives; None if none does."""
    lost: list[float]


class Branch(NamedTuple):
    """One of the paths among which a demand is divided."""

    path: Path
    """As far as the traffic gets. A dead link is not part of it."""
    share: float
    lsps: tuple[LspId, ...]
    """The LSPs that it rides, in order."""
    passed: float
    """The share of this branch's traffic that congestion lets through."""
    loss: Loss | None
    """Why the traffic does not arrive, if it does not."""
    dead_link: int | None = None
    repairs: tuple[int, ...] = ()
    """The next hops to its destination that routers on its way repair, or have no repair for."""


class BlackHole(NamedTuple):
    """A place at which demands are lost for want of a route."""

    loss: Loss
    router: int
    """The last router that the traffic reaches. For a loop, the one that sends it into the loop."""
    link: int | None
    """The dead link, or the link on the loop."""
    lsp: LspId | None
    """The broken LSP, or the shortcut on the loop."""
    rate: float


def is_overloaded(utilisation: float) -> bool:
    return utilisation > OVERLOAD


def tidy(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


def remainder(whole: float, part: float) -> float:
    """The difference, or zero if it lies within the rounding of the two."""
    return tidy(whole - part) if whole - part > whole * 10 ** (1 - DIGITS) else 0.0
