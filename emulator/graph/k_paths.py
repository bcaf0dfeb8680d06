"""The k shortest simple paths, by Yen's algorithm with Lawler's improvement."""

import numpy as np

from emulator.graph.arcs import ARCS, DELAY, FIRST_IN, HEAD, IN, NODES, NONE, PATH, SIZE, TAIL, UNBOUNDED
from emulator.graph.bounded_search import FIRST, Rules
from emulator.graph.compiled import Ints, kernel, lean_kernel
from emulator.graph.paths import shortest_path

WEIGHT, LENGTH, _FORK, START = range(4)
"""The columns of a table of paths. Row i's arcs are `table[i, START : START + table[i, LENGTH]]`."""


@kernel
def k_shortest_paths(
    graph: Ints,
    work: Ints,
    weight: Ints,
    room: Ints,
    source: int,
    target: int,
    rules: Rules,
    k: int,
    tied: bool,
) -> Ints:
    """A table of up to k paths within the bounds: by weight, then hops, then the rule `FIRST`.

    With `tied`, only those that equal the best in weight and hops. The table stays sorted while it grows:
    first the final paths, then the best candidates.
    """
    table = np.empty((k + 1, START + graph[SIZE, NODES]), np.int64)
    left = np.empty(graph[SIZE, ARCS], np.int64)
    need, max_hops, max_delay, _ = rules
    hops = shortest_path(graph, work, weight, room, source, target, need, max_hops, max_delay, FIRST, 0)
    if hops == NONE:
        return table[:0]
    count = _insert(graph, work, weight, table, 0, 0, 0, hops, tied)
    last = 0
    while last < count and last < k - 1:
        for arc in range(len(left)):
            left[arc] = room[arc]
        node, hops_left, delay_left = source, max_hops, max_delay
        for fork in range(table[last, LENGTH]):
            for slot in range(graph[FIRST_IN, node], graph[FIRST_IN, node + 1]):
                left[graph[IN, slot]] = NONE
            if fork >= table[last, _FORK]:
                _bar_known_branches(table, last, fork, left)
                hops = shortest_path(
                    graph, work, weight, left, node, target, need, hops_left, delay_left, FIRST, 0
                )
                if hops != NONE:
                    count = _insert(graph, work, weight, table, count, last, fork, hops, tied)
            arc = table[last, START + fork]
            node = graph[HEAD, arc]
            if max_hops != UNBOUNDED:
                hops_left -= 1
            if max_delay != UNBOUNDED:
                delay_left -= graph[DELAY, arc]
        last += 1
    return table[:count]


@lean_kernel
def _bar_known_branches(table: Ints, last: int, fork: int, left: Ints) -> None:
    for row in range(last + 1):
        hop = 0
        while hop < fork and table[row, START + hop] == table[last, START + hop]:
            hop += 1
        if hop == fork:
            left[table[row, START + fork]] = NONE


@lean_kernel
def _insert(
    graph: Ints,
    work: Ints,
    weight: Ints,
    table: Ints,
    count: int,
    root: int,
    fork: int,
    hops: int,
    tied: bool,
) -> int:
    """Add a candidate: the first `fork` hops of path `root`, then the row PATH. Return the new count."""
    table[count, WEIGHT], table[count, LENGTH], table[count, _FORK] = 0, fork + hops, fork
    for hop in range(fork + hops):
        arc = table[count, START + hop] = table[root, START + hop] if hop < fork else work[PATH, hop - fork]
        table[count, WEIGHT] += weight[arc]
    if tied and (table[count, WEIGHT] != table[0, WEIGHT] or table[count, LENGTH] != table[0, LENGTH]):
        return count
    row = count
    while row and _precedes(graph, table, row, row - 1):
        for column in range(START + max(table[row, LENGTH], table[row - 1, LENGTH])):
            table[row, column], table[row - 1, column] = table[row - 1, column], table[row, column]
        row -= 1
    return min(count + 1, len(table) - 1)


@lean_kernel
def _precedes(graph: Ints, table: Ints, one: int, other: int) -> bool:
    for column in range(WEIGHT, LENGTH + 1):
        if table[one, column] != table[other, column]:
            return bool(table[one, column] < table[other, column])
    for column in range(START + table[one, LENGTH] - 1, START - 1, -1):
        a, b = table[one, column], table[other, column]
        if a != b:
            return bool(a < b if graph[TAIL, a] == graph[TAIL, b] else graph[TAIL, a] < graph[TAIL, b])
    return False
