"""Arc weights from many pairs' sets of critical arcs. The pair `skip` counts for nothing."""

import numpy as np

from emulator.graph.compiled import Ints, kernel, lean_kernel
from emulator.graph.maxflow import Members

_WORD = 2**62


@lean_kernel
def sum_weights(critical: Members, worth: Ints, skip: int, weight: Ints) -> None:
    """Give each arc the total worth of the pairs to which it is critical."""
    for arc in range(len(weight)):
        weight[arc] = 0
    for pair in range(len(critical)):
        if pair != skip:
            for slot in range(1, critical[pair, 0] + 1):
                weight[critical[pair, slot]] += worth[pair]


@kernel
def ranked_weights(critical: Members, ranking: Ints, skip: int) -> Ints:
    """Weights of many words, in which one arc of a pair outweighs all arcs of the pairs ranked after it.

    Each pair is one digit, with room for all of its arcs twice over, so sums along a path never carry.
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
    weights = np.empty((critical.shape[1] - 1, word + 1), np.int64)
    for arc in range(len(weights)):
        for column in range(word + 1):
            weights[arc, column] = 0
    for pair in range(len(ranking)):
        if pair != skip:
            for slot in range(1, critical[pair, 0] + 1):
                weights[critical[pair, slot], word - digits[pair, 0]] += digits[pair, 1]
    return weights
