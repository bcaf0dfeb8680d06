"""The relationship filter of ILP-SR (section 2.1.2), which skips sets of LSPs that lie far apart."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from emulator.network.request import Request
from emulator.routing.pppo.moves import Placed
from emulator.routing.search import Search


class RelationshipFilter:
    """B is related to A if A could cross a link of B by a path at most `detour` hops above its shortest."""

    def __init__(self, search: Search, detour: int) -> None:
        self._topology, self._detour = search.topology, detour
        all_up = np.zeros(search.link_count, np.int64)
        self._hops_from = cache(lambda router: search.distances(all_up, search.hop, router).tolist())

    def passes(self, lsps: Sequence[Placed]) -> bool:
        """Whether a chain of relationships leads from each LSP to the first, which is the new request."""
        joined, apart = [lsps[0]], list(lsps[1:])
        for helped in joined:
            related = [lsp for lsp in apart if self._related(lsp, helped.request)]
            joined += related
            apart = [lsp for lsp in apart if lsp not in related]
        return not apart

    def _related(self, giver: Placed, taker: Request) -> bool:
        hops = self._hops_from
        links = [self._topology.links[link] for link in giver.path]
        ends = [(link.src, link.dst) for link in links]
        if giver.request.service.symmetric or taker.service.symmetric:
            ends += [(link.dst, link.src) for link in links]
        shortest = min(hops(taker.src)[tail] + 1 + hops(head)[taker.dst] for tail, head in ends)
        return bool(shortest <= hops(taker.src)[taker.dst] + self._detour)
