"""Each arc's betweenness: the sum, over many pairs, of the share of their k shortest paths that cross it.

Only paths whose arcs all have room count. Most are found by going down a list of each pair's shortest paths
in the whole graph, which is made once. Yen's algorithm runs only for a pair whose list runs out.
"""

import numpy as np

from emulator.graph.arcs import HEAD, TAIL, UNBOUNDED
from emulator.graph.bounded_search import FIRST
from emulator.graph.compiled import Floats, Ints, kernel, lean_kernel
from emulator.graph.k_paths import LENGTH, START, k_shortest_paths


@kernel
def betweenness(graph: Ints, work: Ints, cost: Ints, room: Ints, lists: Ints, k: int, skip: int) -> Floats:
    """An arc has room if its entry is 1, and none if it is 0. The pair `skip` is left out.

    `lists[pair]` is a table of paths. If it holds all that the pair has, rows of length 0 fill it up.
    A pair that has no path with room counts the first k of its list.
    """
    shares, chosen = np.zeros(len(room)), np.empty(k, np.int64)
    for pair in range(len(lists)):
        if pair == skip:
            continue
        table = lists[pair]
        count = _choose(table, room, 1, chosen)
        if count < k and table[-1, LENGTH]:
            source = graph[TAIL, table[0, START]]
            target = graph[HEAD, table[0, START + table[0, LENGTH] - 1]]
            rules = 1, UNBOUNDED, UNBOUNDED, FIRST
            table = k_shortest_paths(graph, work, cost, room, source, target, rules, k, False)
            count = _choose(table, room, 1, chosen)
        if not count:
            table = lists[pair]
            count = _choose(table, room, 0, chosen)
        for row in chosen[:count]:
            for column in range(START, START + table[row, LENGTH]):
                shares[table[row, column]] += 1 / count
    return shares


@lean_kernel
def _choose(table: Ints, room: Ints, need: int, chosen: Ints) -> int:
    """Fill `chosen` with the first rows whose arcs all have the room needed. Return their number."""
    count = 0
    for row in range(len(table)):
        if count == len(chosen) or not table[row, LENGTH]:
            break
        column, end = START, START + table[row, LENGTH]
        while column < end and room[table[row, column]] >= need:
            column += 1
        if column == end:
            chosen[count] = row
            count += 1
    return count
