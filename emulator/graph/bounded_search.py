"""A label-setting search, for bounds on hops and delay, tie rules, and weights of several 64-bit words.

A label is one way to reach a node. Its key is its weight, word by word, and then its hops. A node keeps every
label that no other dominates in key, hops and delay. Labels are extended in order of key, so the first to
reach the target is the best. The walk back from it picks one of the tied paths by the tie rule.
"""

import numpy as np

from emulator.graph.arcs import (
    CAPACITY,
    DELAY,
    FIRST_IN,
    FIRST_OUT,
    HEAD,
    IN,
    NODES,
    NONE,
    OUT,
    PATH,
    SIZE,
    TAIL,
    UNBOUNDED,
    VIA,
)
from emulator.graph.compiled import Floats, Ints, kernel, lean_kernel

FIRST, RANDOM, LEAST_FILL, MOST_FILL = range(4)
"""The tie rules."""

# A label's columns; the key runs from _KEY to the end. The column _HEAP stores the priority queue. The
# scratch row VIA starts each node's list of labels. A label's *merit* serves the tie rule: the number of
# paths that it stands for, or the least share of any of its arcs that is free.
_NODE, _NEXT, _DELAY, _HEAP, _KEY = range(5)
_TABLE_FULL = -2

Rules = tuple[int, int, int, int]
"""The room needed, the bounds on hops and on delay, and the tie rule."""


@kernel
def label_search(
    graph: Ints, work: Ints, weights: Ints, room: Ints, source: int, target: int, rules: Rules, salt: int
) -> int:
    """Put the best path by `weights[arc, word]` in the row PATH, and return its hops, or `NONE`."""
    size = 2 * graph[SIZE, NODES] + 2
    while True:
        labels, merit = np.empty((size, _KEY + weights.shape[1] + 1), np.int64), np.empty(size, np.float64)
        best = _set_labels(graph, work, labels, merit, weights, room, source, target, rules)
        if best == NONE:
            return NONE
        if best != _TABLE_FULL:
            return _walk_back(graph, work, labels, merit, weights, room, best, rules, salt)
        size *= 4


@lean_kernel
def draw(salt: int, count: int) -> float:
    """A repeatable random number in [0, 1): output number `count` of SplitMix64, seeded with `salt`."""
    bits = np.uint64(salt) + np.uint64(count + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@lean_kernel
def free_share(graph: Ints, room: Ints, arc: int) -> float:
    share: float = room[arc] / graph[CAPACITY, arc] if graph[CAPACITY, arc] > 0 else 0.0
    return share if share < 1.0 else 1.0


@lean_kernel
def _set_labels(
    graph: Ints,
    work: Ints,
    labels: Ints,
    merit: Floats,
    weights: Ints,
    room: Ints,
    source: int,
    target: int,
    rules: Rules,
) -> int:
    need, max_hops, max_delay, ties = rules
    work[VIA, : graph[SIZE, NODES]] = NONE
    labels[0, :] = 0
    labels[0, _NODE], labels[0, _NEXT], work[VIA, source], merit[0] = source, NONE, 0, 1.0
    queued = new = 1
    while queued:
        label = _pop(labels, queued)
        queued -= 1
        node = labels[label, _NODE]
        if node == target:
            return label
        if node == NONE or labels[label, -1] >= max_hops:
            continue
        for slot in range(graph[FIRST_OUT, node], graph[FIRST_OUT, node + 1]):
            arc = graph[OUT, slot]
            delay = 0 if max_delay == UNBOUNDED else graph[DELAY, arc]
            if room[arc] < need or delay > max_delay - labels[label, _DELAY]:
                continue
            if new == len(labels) - 1:  # The last row is kept free for tracing the path back.
                return _TABLE_FULL
            _extend(labels, label, weights, arc, new)
            labels[new, _NODE], labels[new, _DELAY] = graph[HEAD, arc], labels[label, _DELAY] + delay
            merit[new] = merit[label]
            if ties >= LEAST_FILL and free_share(graph, room, arc) < merit[new]:
                merit[new] = free_share(graph, room, arc)
            if _insert(work, labels, merit, new, rules):
                _push(labels, queued, new)
                queued, new = queued + 1, new + 1
    return NONE


@lean_kernel
def _extend(labels: Ints, label: int, weights: Ints, arc: int, new: int) -> None:
    for word in range(weights.shape[1]):
        labels[new, _KEY + word] = labels[label, _KEY + word] + weights[arc, word]
    labels[new, -1] = labels[label, -1] + 1


@lean_kernel
def _compare(labels: Ints, one: int, other: int) -> int:
    for column in range(_KEY, labels.shape[1]):
        if labels[one, column] != labels[other, column]:
            return -1 if labels[one, column] < labels[other, column] else 1
    return 0


@lean_kernel
def _fills_as_well(one: float, other: float, ties: int) -> bool:
    if ties == LEAST_FILL:
        return one >= other
    return ties != MOST_FILL or one <= other


@lean_kernel
def _dominates(labels: Ints, merit: Floats, one: int, other: int, order: int, rules: Rules) -> bool:
    """Whether one label makes the other useless, given the order of their keys."""
    _, max_hops, _, ties = rules
    if order > 0 or labels[one, _DELAY] > labels[other, _DELAY]:
        return False
    if max_hops != UNBOUNDED and labels[one, -1] > labels[other, -1]:
        return False
    return order < 0 or _fills_as_well(merit[one], merit[other], ties)


@lean_kernel
def _insert(work: Ints, labels: Ints, merit: Floats, new: int, rules: Rules) -> bool:
    """Add a label to its node's list unless it is useless, and drop those that it makes useless."""
    node = labels[new, _NODE]
    previous, old = NONE, work[VIA, node]
    while old != NONE:
        order = _compare(labels, old, new)
        if _dominates(labels, merit, old, new, order, rules):
            if order == 0 and rules[3] == RANDOM:
                merit[old] += merit[new]
            return False
        if _dominates(labels, merit, new, old, -order, rules):
            labels[old, _NODE] = NONE
            if previous == NONE:
                work[VIA, node] = labels[old, _NEXT]
            else:
                labels[previous, _NEXT] = labels[old, _NEXT]
        else:
            previous = old
        old = labels[old, _NEXT]
    labels[new, _NEXT], work[VIA, node] = work[VIA, node], new
    return True


@lean_kernel
def _walk_back(
    graph: Ints,
    work: Ints,
    labels: Ints,
    merit: Floats,
    weights: Ints,
    room: Ints,
    label: int,
    rules: Rules,
    salt: int,
) -> int:
    need, _, delay_left, ties = rules
    hops: int = labels[label, -1]
    goal, rival = merit[label], work[VIA, labels[label, _NODE]]
    while rival != NONE:
        if _compare(labels, rival, label) == 0 and _fills_as_well(merit[rival], goal, ties):
            goal = merit[rival]
        rival = labels[rival, _NEXT]
    fill_behind, draws, trial = 1.0, 0, len(labels) - 1
    for hop in range(hops - 1, -1, -1):
        node, here, paths = labels[label, _NODE], label, 0.0
        for slot in range(graph[FIRST_IN, node], graph[FIRST_IN, node + 1]):
            arc = graph[IN, slot]
            fill = min(fill_behind, free_share(graph, room, arc))
            before = work[VIA, graph[TAIL, arc]] if room[arc] >= need else NONE
            while before != NONE and (ties == RANDOM or label == here):
                _extend(labels, before, weights, arc, trial)
                in_time = labels[before, _DELAY] <= delay_left - graph[DELAY, arc]
                tied = in_time and _compare(labels, trial, here) == 0
                if tied and _fills_as_well(min(fill, merit[before]), goal, ties):
                    paths, draws = paths + merit[before], draws + 1
                    if label == here or draw(salt, draws) * paths < merit[before]:
                        label, work[PATH, hop] = before, arc
                before = labels[before, _NEXT]
        delay_left -= graph[DELAY, work[PATH, hop]]
        fill_behind = min(fill_behind, free_share(graph, room, work[PATH, hop]))
    return hops


@lean_kernel
def _push(labels: Ints, slot: int, label: int) -> None:
    while slot and _compare(labels, label, labels[(slot - 1) >> 1, _HEAP]) < 0:
        labels[slot, _HEAP] = labels[(slot - 1) >> 1, _HEAP]
        slot = (slot - 1) >> 1
    labels[slot, _HEAP] = label


@lean_kernel
def _pop(labels: Ints, size: int) -> int:
    top: int = labels[0, _HEAP]
    last, slot, child = labels[size - 1, _HEAP], 0, 1
    while child < size - 1:
        if _compare(labels, labels[child + 1, _HEAP], labels[child, _HEAP]) < 0:
            child += 1
        if _compare(labels, labels[child, _HEAP], last) >= 0:
            break
        labels[slot, _HEAP] = labels[child, _HEAP]
        slot, child = child, 2 * child + 1
    labels[slot, _HEAP] = last
    return top
