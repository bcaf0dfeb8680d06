"""The baselines that look only at lengths and widths."""

from emulator.base.units import from_units
from emulator.graph.arcs import UNBOUNDED
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm, Measure, total
from emulator.routing.search import Query


class Cspf(Algorithm):
    """Constrained shortest path first: the least cost, then the fewest hops."""

    is_memoryless = True

    def choose(self, query: Query) -> Path | None:
        return self.search.shortest(query, self.length, self.ties)


class MinHop(Cspf):
    """CSPF with every link's cost taken as 1."""

    counts_hops = True


class WidestShortest(Algorithm):
    """WSP: of the paths of least cost, the one with the most residual at its bottleneck."""

    is_memoryless = True

    def configure(self) -> None:
        self._slack = from_units(self.options["slack"])

    def choose(self, query: Query) -> Path | None:
        return self.search.widest(query, self._slack, self.ties)

    def measure(self, query: Query, path: Path) -> Measure:
        cost = total(self.length, path)
        if not self._slack:
            return (cost,)  # The width only breaks ties.
        least = total(self.length, self.search.shortest(query, self.length) or path)
        return max(cost - least - self._slack, 0), -_width(query, path), cost


class ShortestWidest(Algorithm):
    """SWP: of the paths with the most residual at their bottleneck, the one of least cost."""

    is_memoryless = True

    def choose(self, query: Query) -> Path | None:
        return self.search.widest(query, UNBOUNDED, self.ties)

    def measure(self, query: Query, path: Path) -> Measure:
        return -_width(query, path), total(self.length, path)


def _width(query: Query, path: Path) -> int:
    return int(query.room[list(path)].min())
