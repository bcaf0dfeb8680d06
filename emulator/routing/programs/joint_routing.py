"""Paths for several requests at once, by an integer program.

The solver works in floats and within tolerances. Each of its answers is checked in whole numbers, and one
that overfills a resource or is too slow, by however little, is cut off and the program solved again.
"""

import math
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from emulator.graph.compiled import Bools, Floats, Ints
from emulator.network.request import Request
from emulator.network.topology import Path, Topology
from emulator.routing.booking import booked_by
from emulator.routing.programs.flows import Commodity, Flows, Matrix
from emulator.routing.programs.solver import solve

_LARGEST_COEFFICIENT = 10_000
_SLACK = 1e-6
_OPTIMAL, _INFEASIBLE = 0, 2


class Limit(NamedTuple):
    """A capacity constraint: these requests, given by position, share this amount of a resource."""

    resource: int
    amount: int
    requests: Sequence[int]


class Solution(NamedTuple):
    """The solver's answer."""

    paths: list[Path] | None
    """Each request's path, empty if it is rejected; None if no solution was found."""
    proved: bool
    """Whether the solver ran to the end: no solution is better, or there is none."""
    bound: float = -math.inf
    """From `least_rejection`: no solution has a lower objective."""


class JointRouting:
    """The integer program for some requests, the links that each may use, and the capacity limits."""

    def __init__(
        self,
        topology: Topology,
        requests: Sequence[Request],
        links: Sequence[Sequence[int]],
        limits: Sequence[Limit],
    ) -> None:
        self._topology, self._requests, self._links, self._limits = topology, requests, links, limits
        commodities = []
        for request, usable in zip(requests, links, strict=True):
            arcs = (topology.links[link] for link in usable)
            onward = [arc.index for arc in arcs if arc.dst != request.src and arc.src != request.dst]
            commodities.append(Commodity(request.src, [request.dst], onward, request.service.symmetric))
        self._flows = Flows(topology, commodities)
        self._bookings = self._flows.bookings()
        self._constraints = [LinearConstraint(self._flows.conservation(), 0, 0), *self._length_constraints()]
        if limits:
            self._constraints.append(self._capacity_constraint())

    def cheapest(self, costs: Ints, node_limit: int) -> Solution:
        """Carry all the requests, at the least sum of their links' costs."""
        objective = np.zeros(self._flows.size)
        objective[: len(self._flows.links)] = costs[self._flows.links] / _scale(costs.tolist())
        # On a program this small, this heuristic of HiGHS takes longer than the rest of the solve.
        return self._solve(objective, 1, node_limit=node_limit, mip_heuristic_run_feasibility_jump=False)

    def least_rejection(self, values: Sequence[int], seconds: float, known: Sequence[list[Path]]) -> Solution:
        """Carry some of the requests. The objective is the sum of the values of the others.

        The best valid one of the `known` routings is the answer, unless the solver does as well in time.
        """

        def loss(paths: list[Path]) -> int:
            return sum(value for value, path in zip(values, paths, strict=True) if not path)

        candidates = list(filter(self._is_valid, known))
        for paths in candidates:
            if all(paths):
                return Solution(paths, True, 0)
        scale, step = _scale(values), math.gcd(*values) or 1
        objective = np.zeros(self._flows.size)
        objective[self._flows.delivered] = [-value / scale for value in values]
        solution = self._solve(objective, least_accepted=0, seconds=seconds)
        if solution.proved and solution.paths is not None:
            return solution._replace(bound=loss(solution.paths))
        least = max(0, sum(values) + (solution.bound - _SLACK * len(values)) * scale)
        bound = math.ceil(least / step) * step
        best = min(filter(None, [solution.paths, *candidates]), key=loss, default=None)
        return Solution(best, best is not None and loss(best) <= bound, bound)

    def _is_valid(self, paths: Sequence[Path]) -> bool:
        for request, usable, path in zip(self._requests, self._links, paths, strict=True):
            most_hops = request.service.max_hops
            if not set(usable).issuperset(path) or (most_hops is not None and len(path) > most_hops):
                return False
        return not any(self._cuts(paths))

    def _solve(
        self, objective: Floats, least_accepted: int, seconds: float = math.inf, **options: int
    ) -> Solution:
        lower = np.zeros(self._flows.size)
        lower[self._flows.delivered] = least_accepted
        deadline = time.monotonic() + seconds
        while True:
            result = solve(
                milp,
                objective,
                integrality=1,
                bounds=(lower, 1),
                constraints=self._constraints,
                options={"mip_rel_gap": 0, "time_limit": max(0, deadline - time.monotonic()), **options},
            )
            bound = -math.inf if result.mip_dual_bound is None else result.mip_dual_bound
            if result.x is None:
                return Solution(None, result.status == _INFEASIBLE, bound)
            paths = self._paths(result.x > 0.5)
            cuts = list(self._cuts(paths))
            if not cuts:
                return Solution(paths, result.status == _OPTIMAL, bound)
            self._constraints += cuts

    def _capacity_constraint(self) -> Any:
        sizes = [request.bandwidth for request in self._requests]
        scale, step = _scale(sizes), math.gcd(*sizes) or 1
        rows = np.repeat(np.arange(len(self._limits)), [len(limit.requests) for limit in self._limits])
        members = np.concatenate([limit.requests for limit in self._limits])
        resources = np.array([limit.resource for limit in self._limits])[rows]
        cells = rows, members * self._topology.resource_count + resources
        shape = len(self._limits), self._bookings.shape[0]
        shares = sparse.csr_array((np.array(sizes)[members] / scale, cells), shape=shape)
        amounts = np.array([limit.amount // step * step / scale for limit in self._limits])
        if scale != step:  # The coefficients are not whole numbers.
            amounts += _SLACK
        return LinearConstraint(shares @ self._bookings, ub=amounts)

    def _length_constraints(self) -> Iterator[Any]:
        delays = np.array([link.delay for link in self._topology.links])
        for k, request in enumerate(self._requests):
            service = request.service
            if service.max_hops is not None:
                yield LinearConstraint(self._row(k, np.ones(len(delays))), ub=service.max_hops)
            if service.max_delay is not None:
                scale = service.max_delay or 1
                shares = np.minimum(delays / scale, 2)
                yield LinearConstraint(self._row(k, shares), ub=service.max_delay / scale + _SLACK)

    def _row(self, k: int, by_link: Floats) -> Matrix:
        """The sum of a quantity over the links that one request takes."""
        own = np.flatnonzero(self._flows.owners == k)
        return sparse.csr_array((by_link[self._flows.links[own]], own, [0, len(own)]), (1, self._flows.size))

    def _paths(self, chosen: Bools) -> list[Path]:
        """Each request's path, without any loop that the solver left beside it."""
        links: list[list[int]] = [[] for _ in self._requests]
        for variable in np.flatnonzero(chosen[: len(self._flows.links)]):
            links[self._flows.owners[variable]].append(self._flows.links[variable])
        paths = []
        for request, own in zip(self._requests, links, strict=True):
            ways: dict[int, Path] = {request.src: ()}
            reached = [request.src]
            for router in reached:
                for arc in (self._topology.links[link] for link in own):
                    if arc.src == router and arc.dst not in ways:
                        ways[arc.dst] = (*ways[router], arc.index)
                        reached.append(arc.dst)
            paths.append(ways.get(request.dst, ()))
        return paths

    def _cuts(self, paths: Sequence[Path]) -> Iterator[Any]:
        """New constraints that exclude these paths, if they overfill a resource or exceed a delay bound."""
        topology, requests = self._topology, self._requests
        booked = [set(booked_by(topology, r, p)) for r, p in zip(requests, paths, strict=True)]
        for resource, amount, members in self._limits:
            users = [k for k in members if resource in booked[k]]
            if sum(requests[k].bandwidth for k in users) > amount:
                rows = [k * topology.resource_count + resource for k in users]
                yield LinearConstraint(self._bookings[rows].sum(axis=0), ub=len(users) - 1)
        for k, (request, path) in enumerate(zip(requests, paths, strict=True)):
            if request.service.max_delay is not None and topology.delay(path) > request.service.max_delay:
                on_path = np.isin(np.arange(len(topology.links)), path).astype(float)
                yield LinearConstraint(self._row(k, on_path), ub=len(path) - 1)


def _scale(numbers: Sequence[int]) -> float:
    """A divisor that leaves whole numbers if it can, and small ones in any case."""
    return max(math.gcd(*numbers) or 1, max(numbers) / _LARGEST_COEFFICIENT)
