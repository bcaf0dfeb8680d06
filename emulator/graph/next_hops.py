"""One node's shortest-path-first run: its equal-cost next hops to every destination.

A set of next hops is a row of bits. The first bits stand for the node's arcs, in the order of the row OUT.
A node that has shortcuts has one more bit for each node at which a shortcut could end.
"""

from typing import NamedTuple

from emulator.graph.arcs import (
    DISTANCE,
    FIRST_OUT,
    HEAD,
    HEAP_DISTANCE,
    HEAP_NODE,
    NODES,
    NONE,
    OUT,
    SIZE,
    UNBOUNDED,
)
from emulator.graph.compiled import Ints, lean_kernel
from emulator.graph.dijkstra import heap_pop, heap_push

WORD_BITS = 63
"""The sign bit stays unused."""

VIEW, STATE, FIRST_WORD, SHORTCUT_ROW = range(4)
"""The rows of `NextHops.nodes`."""
NEVER_RUN, OUTDATED, CURRENT = range(3)
"""The states of a node's next hops."""


class NextHops(NamedTuple):
    """Every node's next hops, with all that they are computed from."""

    graph: Ints
    nodes: Ints
    costs: Ints
    """For each view, each arc's positive cost, or NONE if the arc is down."""
    shortcuts: Ints
    """For each node that has shortcuts, and each far end, the number of the hop that leads there, or NONE."""
    words: Ints
    """The sets of next hops, at [word, destination]. A node's first word is its FIRST_WORD."""
    draft: Ints
    work: Ints


@lean_kernel
def update_next_hops(tables: NextHops, changed: Ints) -> None:
    """Repeat the SPF run of each outdated node. A node's first run is put off until traffic reaches it."""
    for node in range(tables.graph[SIZE, NODES]):
        if tables.nodes[STATE, node] == OUTDATED:
            run_spf(tables, node, changed)


@lean_kernel
def run_spf(tables: NextHops, root: int, changed: Ints) -> None:
    """Compute the root's next hops, and mark each destination for which they have changed."""
    nodes, draft = tables.nodes, tables.draft
    first = nodes[FIRST_WORD, root]
    width = nodes[FIRST_WORD, root + 1] - first
    _search(tables, root, width)
    for word in range(width):
        for node in range(tables.graph[SIZE, NODES]):
            if nodes[STATE, root] == OUTDATED and tables.words[first + word, node] != draft[word, node]:
                changed[node] = 1
            tables.words[first + word, node] = draft[word, node]
    nodes[STATE, root] = CURRENT


@lean_kernel
def _search(tables: NextHops, root: int, width: int) -> None:
    """Dijkstra's algorithm, in which a node inherits the next hops of all its parents.

    A node at the end of a shortcut has that shortcut as its only next hop (RFC 3906 section 4).
    """
    graph, work, draft = tables.graph, tables.work, tables.draft
    view, shortcut_row = tables.nodes[VIEW, root], tables.nodes[SHORTCUT_ROW, root]
    first_slot = graph[FIRST_OUT, root]
    degree = graph[FIRST_OUT, root + 1] - first_slot
    for node in range(graph[SIZE, NODES]):
        work[DISTANCE, node] = UNBOUNDED
        _clear(draft, width, node)
    work[DISTANCE, root] = 0
    heap_push(work, 0, 0, 0, root)
    size = 1
    while size:
        distance, node = work[HEAP_DISTANCE, 0], work[HEAP_NODE, 0]
        size -= 1
        heap_pop(work, size)
        if distance != work[DISTANCE, node]:
            continue
        if shortcut_row != NONE and tables.shortcuts[shortcut_row, node] != NONE:
            _clear(draft, width, node)
            _set_bit(draft, node, degree + node)
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            cost, head = tables.costs[view, arc], graph[HEAD, arc]
            further = distance + cost
            if further > work[DISTANCE, head] or cost == NONE:
                continue
            if further < work[DISTANCE, head]:
                work[DISTANCE, head] = further
                _clear(draft, width, head)
                heap_push(work, size, further, 0, head)
                size += 1
            if node == root:
                _set_bit(draft, head, slot - first_slot)
            else:
                for word in range(width):
                    draft[word, head] |= draft[word, node]


@lean_kernel
def _clear(draft: Ints, width: int, node: int) -> None:
    for word in range(width):
        draft[word, node] = 0


@lean_kernel
def _set_bit(draft: Ints, node: int, bit: int) -> None:
    draft[bit // WORD_BITS, node] |= 1 << (bit % WORD_BITS)


@lean_kernel
def list_next_hops(tables: NextHops, node: int, destination: int, hops: Ints, size: int) -> int:
    """Append the node's next hops to the first `size` of `hops`, and return the new size."""
    graph, nodes = tables.graph, tables.nodes
    first_slot, first_word = graph[FIRST_OUT, node], nodes[FIRST_WORD, node]
    degree = graph[FIRST_OUT, node + 1] - first_slot
    for word in range(nodes[FIRST_WORD, node + 1] - first_word):
        bits, bit = tables.words[first_word + word, destination], word * WORD_BITS
        while bits:
            # Each hop is written, and kept only if its bit is set. A branch would often be mispredicted.
            if bit < degree:
                hops[size] = graph[OUT, first_slot + bit]
            else:
                hops[size] = tables.shortcuts[nodes[SHORTCUT_ROW, node], bit - degree]
            size, bits, bit = size + (bits & 1), bits >> 1, bit + 1
    return size
