"""Answers a query from a view, in the same way at a head end, at the PCE and in `ideal` mode."""

from collections.abc import Callable, Container, Sequence
from dataclasses import replace
from functools import cache, cached_property
from hashlib import blake2b

from msgspec import structs

from emulator.graph.compiled import Ints
from emulator.journal.events import CapacityRequested, Event
from emulator.network.configuration import Configuration, LinkConfig
from emulator.network.request import Pair, Request, Service
from emulator.network.topology import Path, Topology
from emulator.protocol.computation.query import PathAnswer, PathQuery
from emulator.protocol.lsp_path import Failure
from emulator.protocol.reservations import Footprint, Reservation, credit, without_drains
from emulator.routing.caller import BeliefAges, Caller
from emulator.routing.finder import PathFinder
from emulator.routing.pppo import Placed, Rerouter, Reroutes
from emulator.routing.protection import overlap, without_route
from emulator.routing.settings import RoutingSettings


class PathComputer:
    """Runs the scenario's algorithm for one agent, and decides whether an LSP that is up should move."""

    def __init__(
        self,
        topology: Topology,
        pairs: Sequence[Pair],
        settings: RoutingSettings,
        seed: int,
        record: Callable[[Event], None],
    ) -> None:
        self._topology = topology
        self._pairs = pairs
        self._settings = settings
        self._record = record
        self._seed = int.from_bytes(blake2b(f"{seed}/ties".encode(), digest_size=7).digest())
        self._configuration = Configuration(topology)
        self._caller = Caller(listeners=[])
        self.has_pppo = settings.pppo is not None
        self.chooser = settings.chooser

    def follow(self, configuration: Configuration, belief_ages: BeliefAges | None = None) -> None:
        """Take metrics, capacities and drains from here, as the agent learns them."""
        self._configuration, self._caller.belief_ages = configuration, belief_ages
        configuration.on_change.append(self._on_link_config)
        self._forget_topology()

    @cached_property
    def finder(self) -> PathFinder:
        return PathFinder(self._configuration.topology, self._pairs, self._settings, self._caller)

    @cached_property
    def _rerouter(self) -> Rerouter:
        return Rerouter(self._configuration.topology, self._pairs, self._settings)

    def awaits_choice(self, believed: Ints, query: PathQuery, again: Callable[[], None]) -> bool:
        """With a `chooser`: whether the query must wait. The caller's `again` is then called in its turn."""
        request = query.request
        if query.purpose == "backup" or request.service.route:
            return False
        residual = without_drains(believed, self._configuration, request.src, request.dst)
        return bool(self.chooser.waits(residual, query, self._caller.belief_ages, again))

    def answer(self, believed: Ints, query: PathQuery, now: int) -> PathAnswer:
        caller = self._caller
        caller.now, caller.attempt, caller.purpose = now, query.attempt, query.purpose
        answer = self._answer(believed, query, now)
        caller.attempt, caller.purpose = 1, "setup"  # As for the fast lane, which makes no query.
        if caller.capacity_requests:  # From the search for a backup.
            self._request_capacity(query.request, now)
        if caller.listeners:
            unused, caller.listeners = caller.listeners, []
            for path, listener in unused:
                if path == answer.path and not answer.on_outcome:
                    answer.on_outcome = listener
                else:
                    listener("unused", None)
        return answer

    def _answer(self, believed: Ints, query: PathQuery, now: int) -> PathAnswer:
        """An algorithm sees what is drained as down, so that its plans and flows do not count on it."""
        request, avoid, configuration = query.request, query.avoid, self._configuration
        residual = without_drains(believed, configuration, request.src, request.dst)
        if query.purpose == "backup":
            return PathAnswer(self._backup(residual, query))
        if query.purpose == "drain":
            barred = avoid + configuration.drained(request.src, request.dst)
            if set(query.active).isdisjoint(barred):
                return PathAnswer(query.active)  # The drain is over.
        path = self.find(
            residual, request, query.number, now, avoid + query.avoid_if_possible, query.pair_usage
        )
        if not path and query.avoid_if_possible:
            path = self.find(residual, request, query.number, now, avoid, query.pair_usage)
        if query.must_improve:
            return PathAnswer(path if path and self._is_worth_a_move(believed, query, path) else query.active)
        if path:
            return PathAnswer(path)
        failure = self.failure(residual, request, avoid)
        if query.purpose == "resize" and failure == "no_path" and self._fits(residual, query, query.active):
            return PathAnswer(query.active)  # It runs on a former backup, off its explicit route.
        return PathAnswer(None, failure)

    def find(
        self,
        residual: Ints,
        request: Request,
        number: int,
        now: int,
        avoid: tuple[int, ...] = (),
        pair_usage: dict[int, int] | None = None,
    ) -> Path | None:
        if self.chooser and not request.service.route:
            chosen: Path | None = self.chooser.path
            return chosen
        self._caller.now = now
        path = self.finder.find(residual, request, avoid, self._salt(request, number), pair_usage)
        if self._caller.capacity_requests:
            self._request_capacity(request, now)
        return path

    def failure(self, residual: Ints, request: Request, avoid: tuple[int, ...] = ()) -> Failure:
        """Why `find` gave no path."""
        return "declined" if self.finder.feasible(residual, request, avoid) else "no_path"

    def bypass(self, residual: Ints, link: int, next_next_hop: int, service: Service) -> Path | None:
        """It crosses a drain only if there is no other way, and an overloaded router never."""
        plr = self._topology.ports[link].src
        drained = self._configuration.drained(plr)
        clear = self.finder.bypass(residual, link, next_next_hop, service, drained)
        if clear or not drained:
            return clear
        return self.finder.bypass(residual, link, next_next_hop, service, self._configuration.overloaded(plr))

    def make_room(self, residual: Ints, query: PathQuery, placed: Sequence[Placed]) -> Reroutes:
        """PPPO's search for LSPs to move. It leaves alone whatever is drained."""
        configuration, ends = self._configuration, (query.request.src, query.request.dst)
        if drained := configuration.drained():
            residual = without_drains(residual, configuration, *ends)
            barred = set(configuration.drained(*ends))
            held = (self._topology.resources(lsp.path, lsp.request.service.symmetric) for lsp in placed)
            placed = [lsp for lsp, each in zip(placed, held, strict=True) if barred.isdisjoint(each)]
            # The request may use the links of its own drained routers, but no LSP may be moved through them.
            if own_routers := {self._topology.owner(port) for port in drained if port not in barred}:
                placed = _keeping_out_of(own_routers, placed)
        return self._rerouter.search(residual, query.request, placed, query.avoid)

    def _request_capacity(self, request: Request, now: int) -> None:
        for path, index in self._caller.capacity_requests:
            self._record(CapacityRequested(now, request.id, path, index))
        self._caller.capacity_requests.clear()

    def _salt(self, request: Request, number: int) -> int:
        """Random ties depend on the request and its query's number alone, so all modes break them alike."""
        return self._seed + (request.ordinal << 20) + number

    def _on_link_config(self, port: int, before: LinkConfig) -> None:
        if before.without_drains() != self._configuration.of(port).without_drains():
            self._forget_topology()

    def _forget_topology(self) -> None:
        for cached in ("finder", "_rerouter"):
            vars(self).pop(cached, None)

    def _backup(self, residual: Ints, query: PathQuery) -> Path | None:
        """A backup gives way to a more disjoint or a better one, and grows only if it stays as disjoint."""
        if query.primary and self._fits(residual, query, query.primary):
            return query.primary
        request, salt = query.request, self._salt(query.request, query.number)
        found = self.finder.backup(residual, request, query.active, query.avoid, salt)
        if found and query.backup:
            new, old = (overlap(self._topology, query.active, path) for path in (found, query.backup))
            if new == old and query.must_improve:
                better = self.finder.is_better(residual, without_route(request), found, query.backup, salt)
                found = found if better else None
            elif new > old:
                found = None
        return found or (query.backup if query.must_improve else None)

    def _is_worth_a_move(self, believed: Ints, query: PathQuery, path: Path) -> bool:
        """Whether the path is strictly better than the LSP's present one, and as well protected."""
        request, finder, salt = query.request, self.finder, self._salt(query.request, query.number)
        if path == query.active:
            return False
        residual = without_drains(believed, self._configuration, request.src, request.dst)
        if not self.chooser and not finder.is_better(
            residual, request, path, query.active, salt, query.pair_usage
        ):
            return False
        if query.backup:
            backup = finder.backup(residual, request, path, (), salt)
            now = overlap(self._topology, query.active, query.backup)
            if backup is None or overlap(self._topology, path, backup) > now:
                return False
        if request.service.has_bypasses:
            new, old = (self._bare_links(believed, route, request.service) for route in (path, query.active))
            return new <= old
        return True

    def _bare_links(self, residual: Ints, route: Path, service: Service) -> int:
        """How many links of a route have no bypass."""
        routers = self._topology.routers(route)
        hops = zip(route, (*routers[2:], routers[-1]), strict=True)
        return sum(self.bypass(residual, *hop, service) is None for hop in hops)

    def _fits(self, residual: Ints, query: PathQuery, route: Path) -> bool:
        resources = self._topology.resources(route, query.request.service.symmetric)
        return all(
            residual[each] >= query.request.bandwidth and each not in query.avoid for each in resources
        )


def _keeping_out_of(routers: set[int], placed: Sequence[Placed]) -> list[Placed]:
    """The same LSPs, each told to avoid those of the routers that are not its own ends."""

    @cache  # A search is quicker if its LSPs share their services.
    def avoiding(service: Service, others: frozenset[int]) -> Service:
        return replace(service, avoid_nodes=(*service.avoid_nodes, *sorted(others)))

    return [
        Placed(
            structs.replace(lsp, service=avoiding(lsp.service, frozenset(routers - {lsp.src, lsp.dst}))), path
        )
        for lsp, path in placed
    ]


def with_own_freed(
    topology: Topology,
    view: Ints,
    reservations: Sequence[Reservation],
    exact: Container[int] = (),
    exact_since: int = 0,
) -> Ints:
    """A flooded view's residuals, with the LSP's own bandwidth added back where the view may show it.

    For the resources in `exact`, the view already shows the head end's own changes to each path that it
    signalled from `exact_since` on.
    """
    residual: Ints = view[0]
    if not reservations:
        return residual
    own: Footprint = {}
    for held in reservations:
        for resource in held.resources:
            known = resource in exact and held.since >= exact_since and not held.may_linger
            if held.until is None if known else held.is_shown_by(view[1, resource]):
                own[resource] = max(held.bandwidth, own.get(resource, 0))
    return credit(residual, topology.reservable, own)
