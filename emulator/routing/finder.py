"""The entry point of path computation, for a head end, a PCE or the observer.

The caller passes its view of the network as `residual`: each resource's unreserved bandwidth at the request's
set-up priority, or `DOWN`. That array is never changed or kept.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pkgutil import resolve_name

from emulator.graph.compiled import Ints
from emulator.network.request import Pair, Request, Service
from emulator.network.topology import Path, Topology
from emulator.routing.algorithm import Algorithm, total
from emulator.routing.caller import Caller
from emulator.routing.options import TIE_RULES
from emulator.routing.plugins.user_algorithm import UserAlgorithm
from emulator.routing.protection import Protection, without_route
from emulator.routing.registry import find_algorithm, resolve_algorithm
from emulator.routing.search import Query, Search
from emulator.routing.settings import RoutingSettings
from emulator.routing.trunk import TrunkReservation


@dataclass(eq=False)
class PathFinder:
    """Computes paths for one head end or PCE. It sets up its algorithm when it is first asked."""

    topology: Topology
    pairs: Sequence[Pair]
    settings: RoutingSettings
    caller: Caller = field(default_factory=Caller)

    def __post_init__(self) -> None:
        self._search = Search.of(self.topology)
        self._entry = find_algorithm(self.settings.algorithm)
        self.needs_pair_usage = self._entry.needs_pair_usage
        """Whether `find` must be told what the request's pair holds already; see `PairUsage`."""
        self.learns = hasattr(self._entry.code, "on_outcome")

    def find(
        self,
        residual: Ints,
        request: Request,
        avoid: Collection[int] = (),
        salt: int = 0,
        held: Mapping[int, int] | None = None,
    ) -> Path | None:
        """The algorithm's path, clear of the resources in `avoid`. `salt` seeds its random choices."""
        search, service = self._search, request.service
        query = Query(residual, search.room(residual, service, avoid), request, salt, held)
        if service.route:
            return search.shortest(query, search.cost)
        path = self._choose(query)
        if service.has_backup and path is not None:
            return search.shared(Protection).protectable(query, path, self._choose)
        return path

    def is_better(
        self,
        residual: Ints,
        request: Request,
        new: Path,
        current: Path,
        salt: int = 0,
        held: Mapping[int, int] | None = None,
    ) -> bool:
        """Whether `new` is strictly better by the algorithm's measure, with the LSP's own bandwidth free.

        With an explicit route, a path on the route is better than one off it, and otherwise the cheaper one.
        """
        search, route = self._search, set(request.service.route)
        if route:
            ranks = [(not route.issuperset(path), total(search.cost, path)) for path in (new, current)]
            return ranks[0] < ranks[1]
        query = Query(residual, search.room(residual, request.service), request, salt, held)
        return self._algorithm.is_better(query, new, current)

    def repeats_itself(self, service: Service) -> bool:
        """Whether a search that found nothing better would find nothing again, on the same view."""
        algorithm = self._algorithm
        # Of two tied paths, one may be better protected.
        is_random = TIE_RULES[algorithm.ties] == "random" and service.protection != "none"
        return algorithm.is_memoryless and not (is_random or self.settings.pppo or self.settings.chooser)

    def backup(
        self, residual: Ints, request: Request, primary: Path, avoid: Collection[int] = (), salt: int = 0
    ) -> Path | None:
        """Another path, as disjoint from the primary as can be. It need not follow an explicit route."""
        request = without_route(request)
        query = Query(residual, self._search.room(residual, request.service, avoid), request, salt)
        return self._search.shared(Protection).backup(query, primary, self._algorithm)

    def bypass(
        self, residual: Ints, link: int, next_next_hop: int, service: Service, avoid: Collection[int] = ()
    ) -> Path | None:
        """A path of no bandwidth from the start of a link to its far end, or around that to the next hop."""
        return self._search.shared(Protection).bypass(residual, service, link, next_next_hop, avoid)

    def feasible(self, residual: Ints, request: Request, avoid: Collection[int] = ()) -> Path | None:
        """Some path that meets every constraint, whatever the algorithm and its policy."""
        room = self._search.room(residual, request.service, avoid)
        return self._search.feasible(Query(residual, room, request))

    def link_costs(self, residual: Ints) -> Ints:
        """The algorithm's additive cost of each link. For one that has none, the length of the link."""
        return self._algorithm.link_costs(residual)

    @cached_property
    def trunk_reservation(self) -> TrunkReservation | None:
        share = self.settings.trunk_reservation
        return TrunkReservation(self._algorithm, share) if share else None

    @cached_property
    def _algorithm(self) -> Algorithm:
        entry = self._entry
        _, options = resolve_algorithm(entry.name, self.settings.options, self.topology)
        if not isinstance(entry.code, str):
            return UserAlgorithm(self._search, self.pairs, {}, self.caller, entry, options)
        built_in: type[Algorithm] = resolve_name(f"emulator.routing.algorithms.{entry.code}")
        return built_in(self._search, self.pairs, options, self.caller)

    @cached_property
    def _choose(self) -> Callable[[Query], Path | None]:
        chooser = self.trunk_reservation or self._algorithm
        return chooser.choose
