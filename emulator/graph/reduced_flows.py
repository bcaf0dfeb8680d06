"""RFR's kernel: each pair's max-flow within its reduced graph, and how much a new path would lower it.

The table of pairs has two more columns, which bound the pair's slice of `reduced`. That has a row of arcs,
and a row of the flows that were last found on them.
"""

from emulator.graph.compiled import Bools, Floats, Ints, lean_kernel
from emulator.graph.maxflow import SINK, SOURCE, VALUE, repair

_START, _STOP = VALUE + 1, VALUE + 2


@lean_kernel
def flow_losses(
    network: Ints,
    work: Ints,
    pairs: Ints,
    reduced: Ints,
    scratch: Ints,
    wanted: Ints,
    pair_weight: Floats,
    skip: int,
    takes: Bools,
    amount: int,
    losses: Floats,
) -> None:
    """For each row of `takes`, add up each pair's weight × the share of its max-flow that it would lose.

    A row marks the arcs that lose `amount` of their `wanted` capacity. Only the pairs that some row touches
    have their flows repaired. The three rows of `scratch` are all zero between calls.
    """
    capacity, flow, taken = scratch[0], scratch[1], scratch[2]
    for row in range(len(takes)):
        for arc in range(len(taken)):
            taken[arc] |= takes[row, arc]
    for pair in range(len(pairs)):
        start, stop = pairs[pair, _START], pairs[pair, _STOP]
        own, kept = reduced[0, start:stop], reduced[1, start:stop]
        touched = 0
        for slot in range(len(own)):
            touched |= taken[own[slot]]
        if pair == skip or not touched:
            continue
        source, sink = pairs[pair, SOURCE], pairs[pair, SINK]
        _load_pair(own, wanted, kept, capacity, flow)
        pairs[pair, VALUE] += repair(network, work, capacity, flow, source, sink, own)
        for slot in range(len(own)):
            kept[slot] = flow[own[slot]]
        for row in range(len(takes)):
            if pairs[pair, VALUE] > 0 and _take(own, takes[row], amount, capacity, flow):
                lost = -repair(network, work, capacity, flow, source, sink, own)
                losses[row] += pair_weight[pair] * lost / pairs[pair, VALUE]
            _load_pair(own, wanted, kept, capacity, flow)
        for slot in range(len(own)):
            capacity[own[slot]] = flow[own[slot]] = 0
    taken[:] = 0


@lean_kernel
def _load_pair(arcs: Ints, wanted: Ints, kept: Ints, capacity: Ints, flow: Ints) -> None:
    for slot in range(len(arcs)):
        capacity[arcs[slot]], flow[arcs[slot]] = max(wanted[arcs[slot]], 0), kept[slot]


@lean_kernel
def _take(arcs: Ints, marked: Bools, amount: int, capacity: Ints, flow: Ints) -> bool:
    """Lower the capacity of the marked arcs, and return whether the flow now exceeds any of them."""
    overfull = False
    for slot in range(len(arcs)):
        arc = arcs[slot]
        if marked[arc]:
            capacity[arc] = max(capacity[arc] - amount, 0)
            overfull |= flow[arc] > capacity[arc]
    return overfull
