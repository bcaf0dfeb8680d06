"""Dijkstra's algorithm: least weight, then fewest hops, then the predecessor that comes first.

Here and in the other searches, weights are not negative, and an arc can be used if `room[arc] >= need`.
"""

import numpy as np

from emulator.graph.arcs import (
    DISTANCE,
    FIRST_IN,
    FIRST_OUT,
    HEAD,
    HEAP_DISTANCE,
    HEAP_HOPS,
    HEAP_NODE,
    HOPS,
    IN,
    NODES,
    NONE,
    OUT,
    SIZE,
    SPARE,
    TAIL,
    UNBOUNDED,
    VIA,
    build_scratch,
)
from emulator.graph.compiled import Bools, Ints, kernel, lean_kernel


def shortest_tree(graph: Ints, weight: Ints, usable: Bools, source: int) -> tuple[Ints, Ints]:
    """Each node's distance from the source (or `UNBOUNDED`), and the arc that reaches it (or `NONE`)."""
    work, nodes = build_scratch(graph), graph[SIZE, NODES]
    grow_tree(graph, work, weight, usable.astype(np.int64), 1, source, NONE)
    return work[DISTANCE, :nodes].copy(), work[VIA, :nodes].copy()


@lean_kernel
def grow_tree(graph: Ints, work: Ints, weight: Ints, room: Ints, need: int, source: int, target: int) -> None:
    """Fill the rows DISTANCE, HOPS and VIA, for all nodes or until the target is settled."""
    for node in range(graph[SIZE, NODES]):
        work[DISTANCE, node] = UNBOUNDED
        work[VIA, node] = NONE
    work[DISTANCE, source] = work[HOPS, source] = 0
    _heap_set(work, 0, 0, 0, source)
    size = 1
    while size:
        distance, hops, node = work[HEAP_DISTANCE, 0], work[HEAP_HOPS, 0], work[HEAP_NODE, 0]
        if node == target:
            return
        size -= 1
        heap_pop(work, size)
        if distance != work[DISTANCE, node] or hops != work[HOPS, node]:
            continue
        hops += 1
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            if room[arc] < need:
                continue
            head, further = graph[HEAD, arc], distance + weight[arc]
            if further > work[DISTANCE, head]:
                continue
            if further < work[DISTANCE, head] or hops < work[HOPS, head]:
                work[DISTANCE, head], work[HOPS, head], work[VIA, head] = further, hops, arc
                heap_push(work, size, further, hops, head)
                size += 1
            elif hops == work[HOPS, head] and node < graph[TAIL, work[VIA, head]]:
                work[VIA, head] = arc


@lean_kernel
def grow_widest_tree(
    graph: Ints, work: Ints, weight: Ints, room: Ints, need: int, source: int, target: int
) -> None:
    """Like `grow_tree`, but ties in weight go to the widest path. It skips nodes beyond the target."""
    distance, width = work[DISTANCE], work[SPARE]
    for node in range(graph[SIZE, NODES]):
        distance[node] = UNBOUNDED
    distance[source], width[source] = 0, UNBOUNDED
    _heap_set(work, 0, 0, -UNBOUNDED, source)  # Here the heap's second key is the width, negated.
    size = 1
    while size and work[HEAP_DISTANCE, 0] <= distance[target]:
        node = work[HEAP_NODE, 0]
        current = work[HEAP_DISTANCE, 0] == distance[node] and work[HEAP_HOPS, 0] == -width[node]
        size -= 1
        heap_pop(work, size)
        if not current:
            continue
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            head, further, wide = graph[HEAD, arc], distance[node] + weight[arc], min(width[node], room[arc])
            is_better = further < distance[head] or (further == distance[head] and wide > width[head])
            if wide >= need and is_better:
                distance[head], width[head] = further, wide
                heap_push(work, size, further, -wide, head)
                size += 1
    _join_tree(graph, work, weight, room, need, source, target)


@lean_kernel
def _join_tree(
    graph: Ints, work: Ints, weight: Ints, room: Ints, need: int, source: int, target: int
) -> None:
    """Choose each node's predecessor, breadth first, among the arcs of its shortest and widest paths."""
    distance, width, queue = work[DISTANCE], work[SPARE], work[HEAP_NODE]
    for node in range(graph[SIZE, NODES]):
        work[VIA, node] = work[HOPS, node] = NONE
    queue[0], work[HOPS, source], done, queued = source, 0, 0, 1
    while done < queued and queue[done] != target:
        node, hops = queue[done], work[HOPS, queue[done]] + 1
        done += 1
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            head, wide = graph[HEAD, arc], min(width[node], room[arc])
            if distance[node] + weight[arc] != distance[head] or wide != width[head] or wide < need:
                continue
            if work[HOPS, head] == NONE:
                work[HOPS, head], work[VIA, head], queue[queued] = hops, arc, head
                queued += 1
            elif work[HOPS, head] == hops and node < graph[TAIL, work[VIA, head]]:
                work[VIA, head] = arc


@lean_kernel
def shortest_arcs(graph: Ints, work: Ints, cost: Ints, room: Ints, target: int, arcs: Ints) -> int:
    """After a search, list the arcs of all shortest paths to the target, and return their number."""
    distance, seen, stack = work[DISTANCE], work[HOPS], work[HEAP_NODE]
    for node in range(graph[SIZE, NODES]):
        seen[node] = node == target
    stack[0], stacked, count = target, 1, 0
    while stacked:
        stacked -= 1
        node = stack[stacked]
        for slot in range(graph[FIRST_IN, node], graph[FIRST_IN, node + 1]):
            arc = graph[IN, slot]
            tail = graph[TAIL, arc]
            if room[arc] > 0 and distance[tail] != UNBOUNDED and distance[tail] + cost[arc] == distance[node]:
                arcs[count] = arc
                count += 1
                if not seen[tail]:
                    seen[tail], stack[stacked] = 1, tail
                    stacked += 1
    return count


@kernel
def nodes_that_reach(graph: Ints, usable: Bools, target: int) -> Bools:
    """Which nodes have a path of usable arcs to the target."""
    reaches, stack = np.zeros(graph[SIZE, NODES], np.bool_), np.empty(graph[SIZE, NODES], np.int64)
    reaches[target], stack[0], stacked = True, target, 1
    while stacked:
        stacked -= 1
        node = stack[stacked]
        for slot in range(graph[FIRST_IN, node], graph[FIRST_IN, node + 1]):
            arc = graph[IN, slot]
            if usable[arc] and not reaches[graph[TAIL, arc]]:
                reaches[graph[TAIL, arc]], stack[stacked] = True, graph[TAIL, arc]
                stacked += 1
    return reaches


@lean_kernel
def _heap_set(work: Ints, slot: int, distance: int, hops: int, node: int) -> None:
    work[HEAP_DISTANCE, slot], work[HEAP_HOPS, slot], work[HEAP_NODE, slot] = distance, hops, node


@lean_kernel
def _precedes(work: Ints, slot: int, distance: int, hops: int) -> bool:
    """Compare heap keys without a branch, which the processor would mispredict half of the time."""
    return bool(work[HEAP_DISTANCE, slot] - (work[HEAP_HOPS, slot] < hops) < distance)


@lean_kernel
def heap_push(work: Ints, slot: int, distance: int, hops: int, node: int) -> None:
    while slot:
        parent = (slot - 1) >> 1
        if _precedes(work, parent, distance, hops + 1):
            break
        _heap_set(work, slot, work[HEAP_DISTANCE, parent], work[HEAP_HOPS, parent], work[HEAP_NODE, parent])
        slot = parent
    _heap_set(work, slot, distance, hops, node)


@lean_kernel
def heap_pop(work: Ints, size: int) -> None:
    """Remove the heap's least entry. `size` is the heap's size without it."""
    distance, hops = work[HEAP_DISTANCE, size], work[HEAP_HOPS, size]
    slot, child = 0, 1
    while child < size:
        child += _precedes(work, child + 1, work[HEAP_DISTANCE, child], work[HEAP_HOPS, child])
        if not _precedes(work, child, distance, hops):
            break
        _heap_set(work, slot, work[HEAP_DISTANCE, child], work[HEAP_HOPS, child], work[HEAP_NODE, child])
        slot, child = child, 2 * child + 1
    _heap_set(work, slot, distance, hops, work[HEAP_NODE, size])
