"""Answering a query from a view, in the same way wherever that happens."""

from collections.abc import Callable, Container, Sequence
from hashlib import blake2b

from emulator.graph.compiled import Ints
from emulator.journal.events import CapacityRequested, Event
from emulator.network.request import Pair, Request
from emulator.network.topology import Topology
from emulator.protocol.books import credit, footprint
from emulator.protocol.messages import Answer, Holding, Query
from emulator.routing.finder import PathFinder
from emulator.routing.settings import RoutingSettings


class Computer:
    def __init__(
        self,
        topology: Topology,
        pairs: Sequence[Pair],
        settings: RoutingSettings,
        seed: int,
        record: Callable[[Event], None],
    ) -> None:
        self.finder = PathFinder(topology, pairs, settings)
        self._record = record
        self._salt = int.from_bytes(blake2b(f"{seed}/ties".encode(), digest_size=7).digest())

    def answer(self, residual: Ints, query: Query, now: int) -> Answer:
        finder, request = self.finder, query.request
        # It depends on the request alone, so that ties fall alike in every mode.
        salt = self._salt + (request.ordinal << 20) + query.number
        if query.purpose == "backup":
            return Answer(finder.backup(residual, request, query.primary, query.avoid, salt))
        path = finder.find(residual, request, query.avoid, salt, query.pair_holds)
        while finder.capacity_requests:
            self._record(CapacityRequested(now, request.id, *finder.capacity_requests.pop(0)))
        if path is None and finder.feasible(residual, request, query.avoid):
            return Answer(None, "declined")
        return Answer(path)


def with_own_freed(
    topology: Topology, view: Ints, request: Request, holdings: Sequence[Holding], exact: Container[int] = ()
) -> Ints:
    """A flooded view's residuals, with the LSP's own bandwidth added back where the view has it as taken."""
    residual: Ints = view[0]
    if not holdings:
        return residual
    own: dict[int, int] = {}
    for holding in holdings:
        for resource, bandwidth in footprint(topology, [holding], request.service.symmetric).items():
            if resource in exact:
                shown = holding.until is None
            else:
                stamp = view[1, resource]
                shown = holding.since <= stamp and (holding.until is None or stamp < holding.until)
            if shown:
                own[resource] = max(bandwidth, own.get(resource, 0))
    return credit(residual, topology.capacities, own)
