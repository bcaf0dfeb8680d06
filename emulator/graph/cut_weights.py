"""Arc weights from many pairs' sets of critical arcs. The pair `skip` is left out."""

import numpy as np

from emulator.graph.compiled import Ints, kernel, lean_kernel
from emulator.graph.maxflow import Members

_WORD = 2**62


@lean_kernel
def sum_weights(critical: Members, pair_weight: Ints, skip: int, weight: Ints) -> None:
    """Give each arc the total weight of the pairs to which it is critical."""
    weight[:] = 0
    for pair in range(len(critical)):
        if pair != skip:
            for slot in range(1, critical[pair, 0] + 1):
                weight[critical[pair, slot]] += pair_weight[pair]


@kernel
def ranked_weights(critical: Members, ranking: Ints, skip: int) -> Ints:
    """L-MIRA's weights: one critical arc of a pair outweighs all those of the pairs ranked after it.

    A weight is a mixed-radix number of several 64-bit words, with one digit for each pair. A digit can count
    all of its pair's arcs twice, so sums along a path never carry.
    """
    digits = np.empty((len(ranking), 2), np.int64)
    word, place = 0, 1
    for rank in range(len(ranking) - 1, -1, -1):
        pair = ranking[rank]
        base = 1 if pair == skip else 2 * critical[pair, 0] + 1
        if place > _WORD // base:
            word, place = word + 1, 1
        digits[pair, 0], digits[pair, 1] = word, place
        place *= base
    weights = np.zeros((critical.shape[1] - 1, word + 1), np.int64)
    for pair in range(len(ranking)):
        if pair != skip:
            for slot in range(1, critical[pair, 0] + 1):
                weights[critical[pair, slot], word - digits[pair, 0]] += digits[pair, 1]
    return weights
