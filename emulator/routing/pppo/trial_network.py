"""A copy of the network on which a search tries its moves, and counts its steps."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain

import numpy as np

from emulator.graph import contention
from emulator.graph.arcs import NONE, UNBOUNDED
from emulator.graph.compiled import Ints
from emulator.network.request import Request, Service
from emulator.network.topology import DOWN, Path
from emulator.routing.booking import booked_by, booked_by_crossing, booked_by_leaving
from emulator.routing.pppo.moves import Placed
from emulator.routing.search import Search

NEW = 0
"""The number of the new request. The established LSPs follow it, oldest first."""

Paths = dict[int, Path]
"""The new path of each LSP, by its number."""


class TrialNetwork:
    """The residuals and the LSPs that one search works on, with the search's budget of steps."""

    def __init__(
        self,
        search: Search,
        residual: Ints,
        request: Request,
        placed: Sequence[Placed],
        avoid: Collection[int],
        most_moves: int,
        budget: int,
    ) -> None:
        self.search, self.topology, self.avoid = search, search.topology, avoid
        self.residual = residual.copy()
        self.lsps = [Placed(request, ()), *placed]
        self.steps = 0
        self.cut_short = False
        """Whether the budget or the solver's limit ended the search before every case was tried."""
        self._budget = budget
        self._problem = self._build_problem(most_moves + 1)
        self._found = np.empty(len(self.lsps), np.int64)
        # Releasing an LSP that crosses a failed resource would make that resource look as if it were up.
        ends = self._problem.demands[:, contention.END_BOOKED]
        broken = np.searchsorted(ends, np.flatnonzero(residual[self._problem.booked] < 0), side="right")
        self.excluded = np.zeros(len(self.lsps), np.bool_)
        """The LSPs that may not be released."""
        self.excluded[NEW] = self.excluded[broken] = True

    def spend(self, steps: int) -> int:
        """Take steps from the budget, and return how many of them it allowed."""
        allowed = min(steps, self._budget - self.steps)
        self.steps += allowed
        self.cut_short |= allowed < steps
        return allowed

    @property
    def spent(self) -> bool:
        return self.cut_short and self.steps == self._budget

    def blockers(self, waiting: Sequence[int]) -> list[int]:
        """LSPs in the way of the waiting ones: at least one must be released. Listing each costs a step."""
        blockers: list[int] = self._list_blockers(np.array(waiting), alone=False).tolist()
        return blockers

    def sufficient_blockers(self, waiting: Sequence[int], rerouted: bool) -> list[int]:
        """Each LSP whose release alone may let the waiting ones fit. If `rerouted`, it must fit again too."""
        members = np.array([*waiting, NONE])
        blockers = self._list_blockers(members[:-1], alone=True)
        count = contention.keep_sufficient(self._problem, members, blockers, rerouted)
        kept: list[int] = blockers[:count].tolist()
        return kept

    def usable_links(self, lsp: int) -> list[int]:
        usable = self.search.usable(self.residual, self.lsps[lsp].request, self.avoid if lsp == NEW else ())
        links: list[int] = np.flatnonzero(usable).tolist()
        return links

    @contextmanager
    def released(self, lsp: int) -> Iterator[None]:
        """Free an LSP's bandwidth for the length of a `with` block."""
        self.excluded[lsp] = True
        self.book(lsp, self.lsps[lsp].path, -1)
        yield
        self.book(lsp, self.lsps[lsp].path)
        self.excluded[lsp] = False

    def book(self, lsp: int, path: Path, times: int = 1) -> None:
        request = self.lsps[lsp].request
        for resource in booked_by(self.topology, request, path):
            self.residual[resource] -= times * request.bandwidth

    def _list_blockers(self, members: Ints, alone: bool) -> Ints:
        count = contention.list_blockers(self._problem, members, self.excluded, alone, self._found)
        return self._found[: self.spend(count)]

    def _build_problem(self, members: int) -> contention.Problem:
        search, topology = self.search, self.topology
        requests = [lsp.request for lsp in self.lsps]
        # Hashing a service is slow, and most LSPs share a few. The new request is of a kind of its own.
        identities = np.array([0, *(id(request.service) for request in requests[1:])], np.uint64)
        _, firsts, kind = np.unique(identities, return_index=True, return_inverse=True)
        services = [requests[first].service for first in firsts]
        allowed = np.array([search.allowed(service) for service in services])
        room = search.room(np.zeros_like(self.residual), services[NEW], self.avoid)
        allowed[NEW] = room[: search.link_count] != DOWN
        booked = [lsp.path for lsp in self.lsps]
        if topology.limits_routers or any(service.symmetric for service in services):
            booked = [booked_by(topology, *lsp) for lsp in self.lsps]
        sizes = np.fromiter(map(len, booked), np.int64)
        ends = sizes.cumsum()
        sources = np.array([request.src for request in requests], np.int64)
        targets = np.array([request.dst for request in requests], np.int64)
        needs = np.array([request.bandwidth for request in requests], np.int64)
        constraints = np.array([_constraints(service) for service in services], np.int64)
        leaving, crossing = search.shared(_booking_tables)
        return contention.Problem(
            search.graph,
            leaving,
            crossing,
            allowed,
            np.column_stack([sources, targets, needs, kind, constraints[kind], ends - sizes, ends]),
            np.fromiter(chain.from_iterable(booked), np.int64),
            self.residual,
            *contention.build_scratch(len(topology.nodes), topology.resource_count, members),
        )


def _constraints(service: Service) -> list[int]:
    bounds = service.max_hops, service.max_delay
    return [service.symmetric, *(UNBOUNDED if bound is None else min(bound, UNBOUNDED) for bound in bounds)]


def _booking_tables(search: Search) -> tuple[Ints, Ints]:
    topology = search.topology
    leaving = np.full(len(topology.nodes), NONE, np.int64)
    for router in range(len(topology.nodes)):
        for resource in booked_by_leaving(topology, router):
            leaving[router] = resource
    crossing = np.full((2, len(topology.links), 3), NONE, np.int64)
    for two_way, link in np.ndindex(2, len(topology.links)):
        resources = booked_by_crossing(topology, link, bool(two_way))
        crossing[two_way, link, : len(resources)] = resources
    return leaving, crossing
