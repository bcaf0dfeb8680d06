"""The fewest segments that keep traffic on the post-convergence paths (TI-LFA, RFC 9855).

A *label* is an arc's number for an adjacency segment, or the number of arcs plus a node's for a node segment.
"""

from typing import NamedTuple

from emulator.graph.arcs import ARCS, DISTANCE, FIRST_OUT, HEAD, NODES, NONE, OUT, SIZE
from emulator.graph.compiled import Bools, Ints, lean_kernel
from emulator.graph.dijkstra import grow_tree

FAR = 2**62 - 1
"""The distance of a node that cannot be reached. Two of them still add up without overflow."""

COUNT, BEFORE, LABEL, LAST, _QUEUE, _ON_THE_WAY = range(6)
"""The rows of a result. A node is reached by COUNT segments, of which the last is LABEL and starts at BEFORE.
For a destination, LAST is the node at which its segments end. COUNT and LAST are NONE if there is none."""
ROWS = _ON_THE_WAY + 1


class Distances(NamedTuple):
    """The distances before the failure. A node's row is computed when it is first needed."""

    graph: Ints
    costs: Ints
    rows: Ints
    known: Bools
    work: Ints


class Failure(NamedTuple):
    """A link or a node that is taken out, as the node that repairs sees it."""

    pivot: int
    """The link's tail, or the node."""
    onward: Ints
    """The distance from the pivot to each node, by way of what fails."""
    costs: Ints
    """Of the arcs, with NONE for those that fail."""
    after: Ints
    """The distance to each node without them."""
    order: Ints
    """The nodes that can be reached, nearest first."""


@lean_kernel
def fill_row(distances: Distances, node: int) -> None:
    if not distances.known[node]:
        grow_tree(distances.graph, distances.work, distances.costs, distances.costs, 0, node, NONE)
        for other in range(distances.graph[SIZE, NODES]):
            distances.rows[node, other] = min(distances.work[DISTANCE, other], FAR)
        distances.known[node] = True


@lean_kernel
def find_segments(
    distances: Distances, failure: Failure, neighbour: int, wanted: Bools, limit: int, result: Ints
) -> None:
    """Search breadth first from a first hop, a segment a step, until each wanted destination has its own."""
    graph, rows, after = distances.graph, distances.rows, failure.after
    open_destinations = _mark_ways(graph, failure, neighbour, wanted, result)
    result[_QUEUE, 0], result[COUNT, neighbour] = neighbour, 0
    done, queued = 0, 1
    while open_destinations and done < queued and result[COUNT, result[_QUEUE, done]] <= limit:
        node = result[_QUEUE, done]
        done += 1
        fill_row(distances, node)
        for far in failure.order:
            if not result[_ON_THE_WAY, far] or after[node] + rows[node, far] != after[far]:
                continue
            if rows[node, failure.pivot] + failure.onward[far] == rows[node, far]:
                continue  # One of the old shortest paths meets the failure.
            if wanted[far] and result[LAST, far] == NONE:
                result[LAST, far] = node
                open_destinations -= 1
            queued = _reach(result, node, graph[SIZE, ARCS] + far, far, queued)
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            if result[_ON_THE_WAY, graph[HEAD, arc]] and _is_shortest(graph, failure, node, arc):
                queued = _reach(result, node, arc, graph[HEAD, arc], queued)


@lean_kernel
def keep_ways_to(graph: Ints, failure: Failure, wanted: Bools) -> None:
    """Put each node that is on no post-convergence path to a wanted one out of reach."""
    for node in failure.order[::-1]:
        is_on_a_way = wanted[node]
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            is_on_a_way |= _is_shortest(graph, failure, node, graph[OUT, slot])
        if not is_on_a_way:
            failure.after[node] = FAR


@lean_kernel
def _mark_ways(graph: Ints, failure: Failure, neighbour: int, wanted: Bools, result: Ints) -> int:
    """Mark the post-convergence paths from the neighbour on, and count the wanted nodes on them."""
    for node in range(graph[SIZE, NODES]):
        result[COUNT, node] = result[LAST, node] = NONE
        result[_ON_THE_WAY, node] = node == neighbour
    count = 0
    for node in failure.order:
        if result[_ON_THE_WAY, node]:
            count += wanted[node]
            for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
                if _is_shortest(graph, failure, node, graph[OUT, slot]):
                    result[_ON_THE_WAY, graph[HEAD, graph[OUT, slot]]] = 1
    return count


@lean_kernel
def _is_shortest(graph: Ints, failure: Failure, tail: int, arc: int) -> bool:
    cost = failure.costs[arc]
    return bool(cost != NONE and failure.after[tail] + cost == failure.after[graph[HEAD, arc]])


@lean_kernel
def _reach(result: Ints, node: int, label: int, far: int, queued: int) -> int:
    if result[COUNT, far] != NONE:
        return queued
    result[COUNT, far], result[BEFORE, far], result[LABEL, far] = result[COUNT, node] + 1, node, label
    result[_QUEUE, queued] = far
    return queued + 1
