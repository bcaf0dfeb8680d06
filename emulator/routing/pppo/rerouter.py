"""The outer loop of PPPO (section 2): try one move, then two, and so on."""

from collections.abc import Callable, Collection, Sequence

from emulator.graph.compiled import Ints
from emulator.network.request import Pair, Request
from emulator.network.topology import Topology
from emulator.routing.finder import PathFinder
from emulator.routing.pppo.da_rr import RecursiveRerouting
from emulator.routing.pppo.moves import Placed, Reroutes
from emulator.routing.pppo.relationship import RelationshipFilter
from emulator.routing.pppo.trial_network import NEW, Paths, TrialNetwork
from emulator.routing.search import Search
from emulator.routing.settings import PppoSettings, RoutingSettings


class Rerouter:
    """Searches for the fewest established LSPs to move so that a refused request fits."""

    def __init__(self, topology: Topology, pairs: Sequence[Pair], settings: RoutingSettings) -> None:
        self._search = Search.of(topology)
        self._finder = PathFinder(topology, pairs, settings)
        self._settings = settings.pppo or PppoSettings()
        detour = self._settings.relationship
        self._relationship = None if detour is None else RelationshipFilter(self._search, detour)

    def search(
        self,
        residual: Ints,
        request: Request,
        placed: Sequence[Placed],
        avoid: Collection[int] = (),
        salt: int = 0,
    ) -> Reroutes:
        """The fewest moves found among the placed LSPs that give the request a path clear of `avoid`.

        If the request fits without any move, the algorithm's policy declined it, and nothing is moved.
        """
        if self._finder.feasible(residual, request, avoid) is not None:
            return Reroutes(None)
        most_moves, budget = min(self._settings.max_reroutes, len(placed)), self._settings.budget
        network = TrialNetwork(self._search, residual, request, placed, avoid, most_moves, budget)
        attempt = self._method(network, salt)
        for count in range(1, most_moves + 1):
            paths = attempt(count)
            self._finder.caller.capacity_requests.clear()
            if paths:
                moved = [(network.lsps[lsp], path) for lsp, path in sorted(paths.items()) if lsp != NEW]
                moves = tuple(Placed(old.request, path) for old, path in moved if path != old.path)
                return Reroutes(paths[NEW], moves, steps=network.steps)
        return Reroutes(None, exhausted=network.cut_short, steps=network.steps)

    def _method(self, network: TrialNetwork, salt: int) -> Callable[[int], Paths | None]:
        if self._settings.method == "da-rr":
            return RecursiveRerouting(network, self._finder, salt).attempt
        from emulator.routing.pppo.ilp_sr import SimultaneousRerouting  # It loads SciPy.

        return SimultaneousRerouting(network, self._finder, self._relationship).attempt
