"""Many pairs' widest paths under bottleneck elimination, searched again only where a change could matter.

`paths[pair, i]` is a pair's i-th path among the arcs that have room, less the bottlenecks of its earlier
paths. The first row of width 0 ends the list.
"""

from emulator.graph.arcs import ARCS, NONE, PATH, SIZE, UNBOUNDED
from emulator.graph.compiled import Floats, Ints, lean_kernel
from emulator.graph.labels import FIRST
from emulator.graph.paths import widest_path

WIDTH, LENGTH, START = range(3)
"""The columns of a path. A negative width marks one that was never searched for."""

BEFORE, _CHANGED, _LEFT = range(3)
"""The rows of `state`: the room as of the last update, and scratch."""


@lean_kernel
def update_paths(
    graph: Ints, work: Ints, cost: Ints, room: Ints, state: Ints, ends: Ints, paths: Ints, slack: int
) -> None:
    before, changed, left = state[BEFORE], state[_CHANGED], state[_LEFT]
    risen = 0
    for arc in range(graph[SIZE, ARCS]):
        left[arc] = room[arc]
        if room[arc] > before[arc]:
            changed[risen] = arc
            risen += 1
    for pair in range(len(ends)):
        count, diverged = 0, False
        while count < paths.shape[1]:
            path = paths[pair, count]
            if diverged or _in_doubt(path, before, room, changed[:risen]):
                source, target, rules = ends[pair, 0], ends[pair, 1], (1, UNBOUNDED, UNBOUNDED, FIRST)
                hops = widest_path(graph, work, cost, left, source, target, rules, slack, 0)
                diverged |= not _replace(path, work[PATH], hops, before, room)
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
def _in_doubt(path: Ints, before: Ints, room: Ints, risen: Ints) -> bool:
    """A path stays the best while its bottlenecks stay, and no arc comes back or rises to its width."""
    width = path[WIDTH]
    for slot in range(START, START + path[LENGTH]):
        old, new = before[path[slot]], room[path[slot]]
        if old != new and min(old, new) <= width:
            return True
    for slot in range(len(risen)):
        old, new = before[risen[slot]], room[risen[slot]]
        if old <= 0 < new or old <= width <= new:
            return True
    return bool(width < 0)


@lean_kernel
def _replace(path: Ints, found: Ints, hops: int, before: Ints, room: Ints) -> bool:
    """Store a path, and return whether it has the arcs and the bottlenecks of the one before it."""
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
    paths: Ints, room: Ints, worth: Floats, discount: Floats, step: bool, skip: int, weight: Floats
) -> None:
    """Add to each arc of each path: its pair's worth × its rank's discount × the path's width / its room."""
    for pair in range(len(paths)):
        for rank in range(0 if pair == skip else paths.shape[1]):
            path = paths[pair, rank]
            if path[WIDTH] == 0:
                break
            for slot in range(START, START + path[LENGTH]):
                arc = path[slot]
                if not step or room[arc] == path[WIDTH]:
                    weight[arc] += worth[pair] * discount[rank] * (path[WIDTH] / room[arc])
