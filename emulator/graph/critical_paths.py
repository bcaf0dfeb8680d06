"""SMIRA's critical paths for many pairs, recomputed only where a change of bandwidth could affect them.

`paths[pair, i]` is the pair's best path once the bottleneck arcs of its paths 0 to i - 1 are removed. A
path's width is the room on its bottleneck. The first row of width 0 ends the list.
"""

from emulator.graph.arcs import ARCS, NONE, PATH, SIZE, UNBOUNDED
from emulator.graph.bounded_search import FIRST
from emulator.graph.compiled import Floats, Ints, lean_kernel
from emulator.graph.dijkstra import shortest_arcs
from emulator.graph.paths import widest_path

WIDTH, LENGTH, START = range(3)
"""The columns of a path. A negative width marks one that was never searched for."""

_BEFORE, _CHANGED, _LEFT, _TIED_ARCS = range(4)
"""The rows of `state`: the room as of the last update, and scratch."""


@lean_kernel
def update_paths(
    graph: Ints,
    work: Ints,
    cost: Ints,
    room: Ints,
    state: Ints,
    ends: Ints,
    paths: Ints,
    watched: Ints,
    slacks: Ints,
) -> None:
    """Bring each pair's critical paths up to date with `room`.

    Path i is widest-shortest if `slacks[i]` is 0, and shortest-widest if it is `UNBOUNDED`.
    `watched[pair, i]` is a bit set of the arcs on any candidate for path i. A change on one may change it.
    """
    before, changed, left, tied_arcs = state[_BEFORE], state[_CHANGED], state[_LEFT], state[_TIED_ARCS]
    changes = 0
    for arc in range(graph[SIZE, ARCS]):
        left[arc] = room[arc]
        if room[arc] != before[arc]:
            changed[changes] = arc
            changes += 1
    for pair in range(len(ends)):
        source, target, rules = ends[pair, 0], ends[pair, 1], (1, UNBOUNDED, UNBOUNDED, FIRST)
        count, diverged = 0, False
        while count < paths.shape[1]:
            path, bits, slack = paths[pair, count], watched[pair, count], slacks[count]
            if diverged or _is_outdated(path[WIDTH], bits, before, room, changed[:changes], slack):
                hops = widest_path(graph, work, cost, left, source, target, rules, slack, 0)
                diverged |= not _replace(path, work[PATH], hops, before, room)
                if slack:
                    _watch(bits, path[START:], hops)
                else:
                    _watch(bits, tied_arcs, shortest_arcs(graph, work, cost, left, target, tied_arcs))
            if path[WIDTH] == 0:
                break
            for slot in range(START, START + path[LENGTH]):
                if room[path[slot]] == path[WIDTH]:
                    left[path[slot]] = NONE
            count += 1
        for rank in range(count):
            for slot in range(START, START + paths[pair, rank, LENGTH]):
                left[paths[pair, rank, slot]] = room[paths[pair, rank, slot]]
    for arc in range(graph[SIZE, ARCS]):
        before[arc] = room[arc]


@lean_kernel
def _watch(bits: Ints, arcs: Ints, count: int) -> None:
    bits[:] = 0
    for slot in range(count):
        bits[arcs[slot] >> 6] |= 1 << (arcs[slot] & 63)


@lean_kernel
def _is_outdated(width: int, bits: Ints, before: Ints, room: Ints, changed: Ints, slack: int) -> bool:
    """Whether a path must be recomputed.

    It must if a watched arc changed, if a full arc has room again, or, for shortest-widest paths, if an arc
    has become as wide as the path.
    """
    for slot in range(len(changed)):
        arc = changed[slot]
        old, new = before[arc], room[arc]
        if bits[arc >> 6] >> (arc & 63) & 1 or old <= 0 < new or (slack and old <= width <= new):
            return True
    return width < 0


@lean_kernel
def _replace(path: Ints, found: Ints, hops: int, before: Ints, room: Ints) -> bool:
    """Overwrite a stored path. Return whether its arcs and its bottlenecks are unchanged."""
    width = 0 if hops == NONE else UNBOUNDED
    for hop in range(hops):
        width = min(width, room[found[hop]])
    same = hops == path[LENGTH]
    for hop in range(hops):
        arc = found[hop]
        same &= arc == path[START + hop] and (room[arc] == width) == (before[arc] == path[WIDTH])
        path[START + hop] = arc
    path[WIDTH], path[LENGTH] = width, hops
    return bool(same)


@lean_kernel
def weigh_paths(
    paths: Ints,
    room: Ints,
    pair_weight: Floats,
    discount: Floats,
    step: bool,
    path_sum: bool,
    skip: int,
    weight: Floats,
) -> None:
    """Add to each arc of each path: its pair's weight × its rank's discount × its value.

    With `path_sum`, an arc takes the sum of the values of all the path's arcs in place of its own.
    """
    for pair in range(len(paths)):
        if pair == skip:
            continue
        for rank in range(paths.shape[1]):
            path = paths[pair, rank]
            if path[WIDTH] == 0:
                break
            total = 0.0
            if path_sum:
                for slot in range(START, START + path[LENGTH]):
                    total += _value(path[WIDTH], room[path[slot]], step)
            for slot in range(START, START + path[LENGTH]):
                arc = path[slot]
                value = total if path_sum else _value(path[WIDTH], room[arc], step)
                weight[arc] += pair_weight[pair] * discount[rank] * value


@lean_kernel
def _value(width: int, room: int, step: bool) -> float:
    """The paper's g: a path's width over the room on one of its arcs. The step function rounds that down."""
    return 0.0 if step and room != width else width / room
