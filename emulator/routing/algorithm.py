"""The interface of a path-selection algorithm: it takes a query, and returns a path or None."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emulator.graph.compiled import Ints
from emulator.network.request import Pair
from emulator.network.topology import Path
from emulator.routing.caller import Caller
from emulator.routing.options import TIE_RULES, hashable
from emulator.routing.protected_pairs import ProtectedPairs
from emulator.routing.search import Query, Search

FLOAT_ERROR = 1e-12
"""Sums of floats that differ by less than this share are taken as equal."""

Measure = Sequence[float]
"""A path's score. Scores are compared item by item, and lower is better."""


@dataclass(eq=False)
class Algorithm(ABC):
    """A path-selection algorithm. Each head end or PCE makes its own when it first needs a path."""

    search: Search
    pairs: Sequence[Pair]
    options: Mapping[str, Any]
    caller: Caller

    is_memoryless = False
    """Whether its paths depend on the query alone, and not on earlier requests or on the time."""
    counts_hops = False
    """Whether a path's length is its hops, and not its cost."""

    def __post_init__(self) -> None:
        self.ties = TIE_RULES.index(self.options.get("ties", "first"))
        self.length: Ints = self.search.hop if self.counts_hops else self.search.cost
        """Each link's length, by which trunk reservation tells a detour from a shortest path."""
        self.configure()

    def configure(self) -> None:  # noqa: B027
        """Set up whatever the algorithm keeps."""

    def protected_pairs(self, weights: Any = "equal") -> ProtectedPairs:
        protect = hashable(self.options["protect"])
        return self.search.shared(ProtectedPairs, tuple(self.pairs), protect, hashable(weights))

    @abstractmethod
    def choose(self, query: Query) -> Path | None:
        """A path on `query.room` within the request's bounds. It may be called again for the same request."""

    def measure(self, query: Query, path: Path) -> Measure:
        """What `choose` minimizes, without its tie-breaks."""
        return (total(self.length, path),)

    def is_better(self, query: Query, new: Path, current: Path) -> bool:
        """Whether `new` is strictly better by the algorithm's measure. Asking changes no later decision."""
        return is_less(self.measure(query, new), self.measure(query, current))

    def link_costs(self, residual: Ints) -> Ints:
        """Each link's cost in this view whatever the request, for routing many requests at once."""
        return self.length

    def overlapping_backup(self, query: Query, primary: Path, least_shared: Path) -> Path:
        """The backup for a primary that has no link-disjoint one."""
        return least_shared


def total(weights: Ints, path: Path) -> int:
    return int(weights[list(path)].sum())


def is_less(one: Measure, other: Measure) -> bool:
    """Integers are compared exactly, and floats with an allowance for rounding errors."""
    for a, b in zip(one, other, strict=True):
        if a != b and not (isinstance(a, float) and math.isclose(a, b, rel_tol=FLOAT_ERROR)):
            return a < b
    return False


def first_least(scores: Sequence[float]) -> int:
    """The index of the first least score, allowing for rounding errors. No score may be negative."""
    bound = min(scores) * (1 + FLOAT_ERROR)
    return next(place for place, score in enumerate(scores) if score <= bound)
