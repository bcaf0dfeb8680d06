"""What a network can carry if flows may split: bounds that no routing of whole LSPs can beat.

The three problems are those of section 4 of Iliadis and Bauer, "A New Class of Online Minimum-Interference
Routing Algorithms". They are solved by column generation: a program has a variable for each path found so
far, and its dual prices, as the lengths of links, show which further paths would improve it.
"""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from highspy import Highs, HighsModelStatus
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from emulator.graph.compiled import Bools, Floats
from emulator.network.topology import UNLIMITED, Topology
from emulator.routing.booking import booked_by_crossing, booked_by_leaving
from emulator.routing.programs.flows import check_size
from emulator.routing.programs.solver import solve

_LARGEST_CAPACITY = 1e6
"""Capacities are scaled so that the largest is this, far above the solver's tolerance of 1e-7."""
_NEGLIGIBLE = 1e-7
_SLACKS = (1e-13, 1e-12, 1e-11, 1e-10, 1e-9, 1e-8)
_PRIMAL_SIMPLEX = 4
"""A new variable leaves the last solution feasible, so this method goes on from there."""


class FillingStep(NamedTuple):
    """One step of progressive filling, the method that finds max-min fair flows."""

    flows: Floats
    """Each pair's flow after this step."""
    saturated: Bools
    """The pairs that this step filled: none can have more unless one that is no better off has less."""


class UnsolvedError(Exception):
    """The solver ran out of time or of precision."""


class Multicommodity:
    """The linear programs of a multicommodity flow between the given pairs."""

    def __init__(
        self, topology: Topology, pairs: Sequence[tuple[int, int]], symmetric: bool, seconds: float
    ) -> None:
        self._deadline = time.monotonic() + seconds
        self._paths = _PathFinder(topology, pairs, symmetric)
        self._count = len(pairs)
        capacities = np.array(topology.reservable)
        limited = capacities < UNLIMITED
        self._unit = max(capacities[limited].max(initial=0), 1) / _LARGEST_CAPACITY
        self._capacities = np.where(limited, capacities / self._unit, np.inf)

    def max_throughput(self) -> float:
        """The greatest sum of the pairs' flows."""
        program = _Program(self._paths, self._capacities, self._count, self._deadline)
        total, _ = program.add_flows([{pair: 1} for pair in range(self._count)])
        return float(total * self._unit)

    def filling(self, weights: Floats) -> Iterator[FillingStep]:
        """Raise all flows in proportion to their weights, and go on with those that can still rise.

        The first step is the maximum concurrent flow, and the last is max-min fair. Earlier flows keep their
        size, but may change their paths. A pair that has no path must have no weight.
        """
        program = _Program(self._paths, self._capacities, self._count, self._deadline)
        flows, rising, level = np.zeros(len(weights)), weights > 0, 0.0
        step = None
        while rising.any():
            heaviest = weights[rising].max()
            shares = {pair: weights[pair] / heaviest for pair in np.flatnonzero(rising).tolist()}
            rise, prices = program.add_flows([shares])
            stuck = rising & (prices > prices[rising].max() * _NEGLIGIBLE)
            if step and rise / heaviest > level * _NEGLIGIBLE:
                yield step
            elif step:  # One solution's dual prices may miss some of the pairs saturated at its level.
                stuck |= step.saturated
            level += rise / heaviest
            flows[rising] = level * weights[rising]
            rising &= ~stuck
            step = FillingStep(flows * self._unit, stuck)
        if step:
            yield step


class _Program:
    """A row for each resource limits its paths. A row for each pair makes its paths carry its flow."""

    def __init__(self, paths: "_PathFinder", capacities: Floats, pairs: int, deadline: float) -> None:
        self._paths = paths
        self._capacities = capacities
        self._deadline = deadline
        self._known: set[tuple[int, ...]] = set()
        self._highs = highs = Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        limits = np.append(capacities, np.zeros(pairs))
        highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, 0, [], [], [])

    def add_flows(self, flows: Sequence[Mapping[int, float]]) -> tuple[float, Floats]:
        """Each flow gives some pairs more, in these shares. Their sum is maximized, and then kept.

        Returns that sum, and each pair's price, which is positive only if the pair cannot have more.
        """
        highs, resources = self._highs, len(self._capacities)
        added = np.arange(len(flows)) + highs.getNumCol()
        for shares in flows:
            self._add_column({resources + pair: share for pair, share in shares.items()}, gain=1)
        while True:
            solution = self._solve()
            prices = np.maximum(-np.array(solution.row_dual), 0)
            use = np.array(solution.row_value[:resources]) / np.maximum(self._capacities, _NEGLIGIBLE)
            better = self._paths.cheaper(prices[:resources], prices[resources:], use)
            if not (paths := [path for path in better if path not in self._known]):
                break
            self._known.update(paths)
            for pair, *booked in paths:
                self._add_column({**Counter(booked), resources + pair: -1}, gain=0)
        values = np.maximum(np.array(solution.col_value)[added], 0)
        highs.changeColsBounds(len(added), added, values, values)
        highs.changeColsCost(len(added), added, np.zeros(len(added)))
        return float(values.sum()), prices[resources:]

    def _add_column(self, cells: Mapping[int, float], gain: float) -> None:
        rows = sorted(cells)
        self._highs.addCol(-gain, 0, np.inf, len(rows), rows, [cells[row] for row in rows])

    def _solve(self) -> Any:
        """Flows that fill links exactly may exceed them by a rounding error. Then they get slack."""
        highs = self._highs
        for slack in _SLACKS:
            if (seconds := self._deadline - time.monotonic()) <= 0:
                break
            highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
            solve(highs.run)
            if highs.getModelStatus() == HighsModelStatus.kOptimal:
                return highs.getSolution()
            self._capacities = self._capacities * (1 + slack)
            for row, capacity in enumerate(self._capacities):
                highs.changeRowBounds(row, -np.inf, capacity)
        is_late = time.monotonic() >= self._deadline
        raise UnsolvedError("the time limit was reached" if is_late else "it ran out of precision")


class _PathFinder:
    """Finds the paths that a program lacks. A path is its pair, followed by the resources that it books."""

    def __init__(self, topology: Topology, pairs: Sequence[tuple[int, int]], symmetric: bool) -> None:
        self._topology = topology
        self._pairs = pairs
        size = len(topology.nodes)
        self._exits = [
            size + router if node.overload else router for router, node in enumerate(topology.nodes)
        ]
        """The links of an overloaded router leave a twin of it, which no link enters."""
        self._sources, self._source_of = np.unique(
            [self._exits[src] for src, _ in pairs], return_inverse=True
        )
        check_size(len(self._sources) * len(topology.links), "variables", "use fewer ingresses")
        self._booked = [list(booked_by_crossing(topology, link.index, symmetric)) for link in topology.links]

    def cheaper(self, prices: Floats, worth: Floats, use: Floats) -> Iterator[tuple[int, ...]]:
        """Each pair's cheapest path, if that costs less than the pair is worth. Ties go by `use`."""
        topology, tolerance = self._topology, worth.max() * _NEGLIGIBLE / 100
        lengths = (prices + tolerance / 1000 * (0.1 + use**4)).tolist()
        best: dict[tuple[int, int], tuple[float, int]] = {}
        for link, booked in zip(topology.links, self._booked, strict=True):
            offer = sum(lengths[resource] for resource in booked), link.index
            ends = self._exits[link.src], link.dst
            best[ends] = min(offer, best.get(ends, offer))
        graph = sparse.lil_array((max(len(topology.nodes), max(self._exits) + 1),) * 2)
        for ends, (length, _) in best.items():
            graph[ends] = length
        distances, before = dijkstra(graph.tocsr(), indices=self._sources, return_predecessors=True)
        for pair, (src, dst) in enumerate(self._pairs):
            resources, source = list(booked_by_leaving(topology, src)), self._source_of[pair]
            if distances[source, dst] + sum(lengths[each] for each in resources) < worth[pair] - tolerance:
                while dst != self._exits[src]:
                    resources += self._booked[best[before[source, dst], dst][1]]
                    dst = before[source, dst]
                yield pair, *resources
