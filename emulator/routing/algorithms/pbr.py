"""Profile-based routing (Suri, Waldvogel and Warkhede), as Tizghadam and Leon-Garcia outline it.

Offline, a multicommodity flow carries as much of each pair's expected demand as it can, at the least cost.
Online, a request takes the shortest path within what is left of its pair's share of each link.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from emulator.base.errors import InputError
from emulator.base.units import from_units
from emulator.graph.arcs import UNBOUNDED
from emulator.graph.bounded_search import FIRST
from emulator.graph.compiled import Bools, Floats, Ints
from emulator.network.request import Pair, Request
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm, Measure, total
from emulator.routing.options import by_pair, hashable
from emulator.routing.programs.flows import Commodity, Flows
from emulator.routing.programs.solver import solve
from emulator.routing.search import Query, Search

_SOLVER_ERROR = 1e-9


class ProfileBased(Algorithm):
    """PBR: keeps each pair within its planned share of each link."""

    def configure(self) -> None:
        listed = hashable(self.options["profile"])
        self._profile = self.search.shared(Profile, tuple(self.pairs), listed, self.options["scale"])

    def choose(self, query: Query) -> Path | None:
        for links in self._allowed(query):
            if path := self.search.shortest(query.within(links), self.search.cost, self.ties):
                return path
        return None

    def measure(self, query: Query, path: Path) -> Measure:
        return *(not links[list(path)].all() for links in self._allowed(query)), total(self.length, path)

    def _allowed(self, query: Query) -> Iterator[Bools]:
        """The links on which the pair's share has room. With `overflow`, a second set adds spare capacity."""
        search, request = self.search, query.request
        plan = search.shared(Plan, self._profile, search.up(query.residual), request.service.symmetric)
        left = plan.share_of(request)
        for link, amount in (query.held or {}).items():
            left[link] -= amount
        yield left >= request.bandwidth
        if self.options["overflow"]:
            yield left + plan.spare >= request.bandwidth


class Profile:
    """Each pair's expected demand: the one that is listed, or else the traffic's."""

    def __init__(self, search: Search, pairs: Sequence[Pair], listed: Any, scale: float) -> None:
        self.demands = {(pair.src, pair.dst): pair.demand * scale for pair in pairs}
        if listed is not None:
            given = by_pair(listed, search.topology)
            self.demands = {ends: from_units(demand) * scale for ends, demand in given.items()}


class Plan:
    """The offline phase: each pair's share of each link that is up, and the capacity left over."""

    def __init__(self, search: Search, profile: Profile, up: bytes, symmetric: bool) -> None:
        self._search = search
        self.shares: dict[tuple[int, int], dict[int, int]] = {}
        self.spare = search.capacity.copy()
        egresses: defaultdict[int, list[int]] = defaultdict(list)
        for (src, dst), demand in profile.demands.items():
            if demand:
                egresses[src].append(dst)
        links = [k for k in range(search.link_count) if up[k] and (not symmetric or search.back[k] < len(up))]
        if egresses and links:
            # One commodity for each ingress makes a far smaller program than one for each pair.
            flows = Flows(search.topology, [Commodity(*ends, links, symmetric) for ends in egresses.items()])
            self._share_out(flows, self._solve(flows, profile), symmetric)

    def share_of(self, request: Request) -> Ints:
        ends, amounts = (request.src, request.dst), np.zeros(self._search.link_count, np.int64)
        if share := self.shares.get(ends):
            amounts[list(share)] = list(share.values())
        elif request.service.symmetric and (share := self.shares.get(ends[::-1])):
            amounts[self._search.back[list(share)]] = list(share.values())
        return amounts

    def _solve(self, flows: Flows, profile: Profile) -> Floats:
        search, count = self._search, self._search.topology.resource_count
        demands = np.array(
            [profile.demands[each.src, dst] for each in flows.commodities for dst in each.dsts]
        )
        unit = max(min(demands.max(), search.capacity.max()), 1)
        bounds, cost, delivered = np.zeros((flows.size, 2)), np.zeros(flows.size), np.zeros(flows.size)
        bounds[:, 1] = np.append(np.full(len(flows.links), np.inf), demands / unit)
        # Links of no cost are given a little, so that no flow goes round in circles.
        cost[: len(flows.links)] = search.cost[flows.links] / max(search.cost.max(), 1) + 1e-6
        delivered[flows.delivered] = 1
        booked = sparse.hstack([sparse.identity(count)] * len(flows.commodities)) @ flows.bookings()
        limits, balance = np.array(search.topology.reservable) / unit, flows.conservation()

        def least(objective: Floats, rows: Any, most: Floats) -> Floats:
            result = solve(linprog, objective, rows, most, balance, np.zeros(balance.shape[0]), bounds)
            if not result.success:
                raise InputError(f"pbr found no plan: {result.message}", fix="give a profile of like sizes")
            solution: Floats = result.x
            return solution

        carried = delivered @ least(-delivered, booked, limits)
        return least(cost, sparse.vstack([booked, -delivered[None]]), np.append(limits, -carried)) * unit

    def _share_out(self, flows: Flows, solution: Floats, symmetric: bool) -> None:
        """Split each ingress's flow into paths, widest first, and give each to the pair that it serves."""
        search, deliveries = self._search, iter(solution[flows.delivered])
        for number, commodity in enumerate(flows.commodities):
            flow = np.zeros(search.link_count, np.int64)
            amounts = solution[: len(flows.links)][flows.owners == number]
            flow[commodity.links] = np.rint(amounts * (1 + _SOLVER_ERROR))
            for dst in commodity.dsts:
                share, wanted = Counter[int](), round(next(deliveries) * (1 + _SOLVER_ERROR))
                query = Query(flow, flow, Request(0, 0, commodity.src, dst, 1))
                while wanted > 0 and (path := search.widest(query, UNBOUNDED, FIRST)):
                    links = list(path)
                    amount = min(wanted, int(flow[links].min()))
                    share.update(dict.fromkeys(links, amount))
                    flow[links] -= amount
                    self.spare[links] -= amount
                    if symmetric:
                        self.spare[search.back[links]] -= amount
                    wanted -= amount
                self.shares[commodity.src, dst] = share
