"""The ingress-egress pairs whose future requests an algorithm tries to leave room for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from emulator.base.errors import InputError
from emulator.graph.arcs import NONE
from emulator.graph.compiled import Floats
from emulator.network.request import Pair, Request
from emulator.routing.options import by_pair
from emulator.routing.search import Search

_MAX_BYTES = 2**31


class ProtectedPairs:
    """The scenario's pairs, as the options `protect` and `weights` narrow and weigh them."""

    def __init__(self, search: Search, pairs: Sequence[Pair], protect: Any, weights: Any) -> None:
        rates = {(pair.src, pair.dst): pair.rate for pair in pairs if pair.protected}
        given = {} if isinstance(weights, str) else by_pair(weights, search.topology)
        self.ends = tuple(rates | given if protect is None else by_pair(protect, search.topology))
        if weights == "rate" and any(rates.values()):
            given = dict.fromkeys(self.ends, 0.0) | rates
        self.weights: Floats = np.array([given.get(ends, 1) for ends in self.ends], np.float64)
        self._numbers = {ends: number for number, ends in enumerate(self.ends)}

    def own(self, request: Request) -> int:
        """The number of the request's pair, or `NONE`. A symmetric request may name it from either end."""
        number = self._numbers.get((request.src, request.dst), NONE)
        if number == NONE and request.service.symmetric:
            return self._numbers.get((request.dst, request.src), NONE)
        return number


def check_memory(pairs: int, bytes_each: int) -> None:
    if pairs * bytes_each > _MAX_BYTES:
        raise InputError(
            f"protecting {pairs:,} pairs on this network needs {pairs * bytes_each / 2**30:.1f} GB",
            fix="name the pairs that matter in topology.pairs, or in the algorithm's option protect",
        )
