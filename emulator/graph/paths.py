"""One best path under bounds on hops and delay.

Each search leaves the path's arcs in the scratch row PATH and returns their number, or `NONE`.
"""

from emulator.graph.arcs import DELAY, HOPS, NONE, PATH, SPARE, TAIL, UNBOUNDED, VIA
from emulator.graph.bounded_search import FIRST, Rules, label_search
from emulator.graph.compiled import Ints, lean_kernel
from emulator.graph.dijkstra import grow_tree, grow_widest_tree

_OUT_OF_BOUNDS = -2


@lean_kernel
def shortest_path(
    graph: Ints,
    work: Ints,
    weight: Ints,
    room: Ints,
    source: int,
    target: int,
    need: int,
    max_hops: int,
    max_delay: int,
    ties: int,
    salt: int,
) -> int:
    """The path of least weight, then fewest hops, among all that keep within the bounds."""
    if ties == FIRST:
        grow_tree(graph, work, weight, room, need, source, target)
        hops = _trace(graph, work, target, max_hops, max_delay)
        if hops != _OUT_OF_BOUNDS:
            return hops
    weights = weight.reshape((len(weight), 1))
    return label_search(graph, work, weights, room, source, target, (need, max_hops, max_delay, ties), salt)


@lean_kernel
def _trace(graph: Ints, work: Ints, target: int, max_hops: int, max_delay: int) -> int:
    """Read the path to the target off the tree."""
    if work[VIA, target] == NONE:
        return NONE
    hops: int = work[HOPS, target]
    node, delay = target, 0
    for hop in range(hops - 1, -1, -1):
        arc = work[PATH, hop] = work[VIA, node]
        node, delay = graph[TAIL, arc], delay + graph[DELAY, arc]
    return hops if hops <= max_hops and delay <= max_delay else _OUT_OF_BOUNDS


@lean_kernel
def widest_path(
    graph: Ints,
    work: Ints,
    weight: Ints,
    room: Ints,
    source: int,
    target: int,
    rules: Rules,
    slack: int,
    salt: int,
) -> int:
    """The widest path that weighs at most `slack` more than the lightest. Ties go to the lighter path.

    With no slack and the default tie rule, one search is enough. Otherwise it repeatedly finds the shortest
    path that is wider than the last one, which is exact under bounds too.
    """
    need, max_hops, max_delay, ties = rules
    if slack == 0 and ties == FIRST:
        grow_widest_tree(graph, work, weight, room, need, source, target)
        hops = _trace(graph, work, target, max_hops, max_delay)
        if hops != _OUT_OF_BOUNDS:
            return hops
    kept = lightest = NONE
    while True:
        hops = shortest_path(graph, work, weight, room, source, target, need, max_hops, max_delay, ties, salt)
        total, width = 0, UNBOUNDED
        for hop in range(hops):
            total, width = total + weight[work[PATH, hop]], min(width, room[work[PATH, hop]])
        if kept == NONE:
            lightest = total
        if hops == NONE or total - lightest > slack:
            break
        for hop in range(hops):
            work[SPARE, hop] = work[PATH, hop]
        kept, need, salt = hops, width + 1, salt + 1
    for hop in range(kept):
        work[PATH, hop] = work[SPARE, hop]
    return kept
