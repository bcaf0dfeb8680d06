"""Simulated annealing of arc costs, for the lowest utilisation under equal-cost multipath in several cases.

It follows Fortz and Thorup (2000): a move changes one link, often so that two ways tie, and only the
destinations that this touches are routed again. The energy is the 16-norm of all utilisations.
"""

import math
from typing import NamedTuple

from emulator.graph.arcs import FIRST_OUT, HEAD, NONE, OUT, PATH, SPARE, TAIL, UNBOUNDED
from emulator.graph.compiled import Bools, Floats, Ints, lean_kernel
from emulator.graph.traffic.next_hops import NextHops, list_shared_hops, search_backward

GIVEN, NOW, TRIED, BEST, TWIN, LINK = range(6)
"""The rows of `Search.costs`. An arc has its TWIN's cost, and both directions of a link are one LINK."""
ENERGY, WORST, LEAST_WORST = range(3)
DICE = 8
_CASE, _ARC, _TRIES, _DESTINATION, _NUDGE, _TAKE_BACK, _ACCEPT, _KIND = range(DICE)
"""What each of a move's random numbers decides."""


class Search(NamedTuple):
    """Routes are kept at [side, case, destination], and a move writes the side that is not in use."""

    tables: NextHops
    targets: Ints
    offered: Floats
    """At [case, destination, source]. `targets` has each destination's node."""
    delay: Floats
    dead: Bools
    capacity: Floats
    costs: Ints
    side: Ints
    """The side in use, and then whether the move has touched it."""
    distance: Ints
    flow: Floats
    """On each arc, and last the longest delay."""
    load: Floats
    """At [side, case], where 0 is in use."""
    figures: Floats
    work: Floats
    hops: Ints
    max_delay: float


@lean_kernel
def anneal(search: Search, dice: Floats, heats: Floats, unit: int, largest: int, max_changes: int) -> None:
    """Make a move for each row of random numbers. Costs are multiples of `unit`."""
    costs, figures = search.costs, search.figures
    for move in range(len(dice)):
        arc, cost = _propose(search, dice[move], unit)
        if cost == costs[NOW, arc] or not unit <= cost <= largest:
            continue
        costs[TRIED, arc] = costs[TRIED, costs[TWIN, arc]] = cost
        _bound_changes(costs, costs[LINK, arc], int(dice[move, _TAKE_BACK] * costs.shape[1]), max_changes)
        energy = figures[ENERGY] * (1 - heats[move] * math.log(1 - dice[move, _ACCEPT]))
        if try_costs(search, energy, math.inf) and figures[WORST] < figures[LEAST_WORST] * (1 - 1e-9):
            figures[LEAST_WORST] = figures[WORST]
            for each in range(costs.shape[1]):
                costs[BEST, each] = costs[NOW, each]


@lean_kernel
def _propose(search: Search, dice: Floats, unit: int) -> tuple[int, int]:
    graph, costs, arcs = search.tables.graph, search.costs[NOW], search.costs.shape[1]
    case, destination = int(dice[_CASE] * len(search.dead)), int(dice[_DESTINATION] * len(search.targets))
    arc = int(dice[_ARC] * arcs)
    load, capacity = search.load[0, case], search.capacity[case]
    for each in range(arc + 1, arc + int(arcs * dice[_TRIES] ** 8)):  # Full arcs are tried more often.
        if load[each % arcs] / capacity[each % arcs] > load[arc] / capacity[arc]:
            arc = each % arcs
    if search.dead[case, arc] or search.dead[case, search.costs[TWIN, arc]]:
        return arc, costs[arc]
    if dice[_KIND] < 0.2:
        factor = 4 ** (2 * dice[_DESTINATION] - 1)  # This kind of move needs no destination.
        return arc, round(costs[arc] / unit * factor + 2 * dice[_NUDGE] - 1) * unit
    # Make the arc tie with its tail's best other way to some destination, or just win or lose.
    distance, other_way = search.distance[search.side[0, case, destination], case, destination], UNBOUNDED
    for slot in range(graph[FIRST_OUT, graph[TAIL, arc]], graph[FIRST_OUT, graph[TAIL, arc] + 1]):
        other = graph[OUT, slot]
        if other != arc and not search.dead[case, other] and distance[graph[HEAD, other]] != UNBOUNDED:
            other_way = min(other_way, costs[other] + distance[graph[HEAD, other]])
    return arc, ((other_way - distance[graph[HEAD, arc]]) // unit + round(1.4 * dice[_NUDGE] - 0.7)) * unit


@lean_kernel
def _bound_changes(costs: Ints, kept: int, start: int, max_changes: int) -> None:
    """If one link too many has changed, take back another: the first from `start` on."""
    changes, last, other = 0, NONE, NONE
    for arc in range(costs.shape[1]):
        if costs[TRIED, arc] != costs[GIVEN, arc] and costs[LINK, arc] != last:
            changes, last = changes + 1, costs[LINK, arc]
            if last != kept and other < start:
                other = last
    if changes > max_changes:
        for arc in range(costs.shape[1]):
            if costs[LINK, arc] == other:
                costs[TRIED, arc] = costs[GIVEN, arc]


@lean_kernel
def try_costs(search: Search, most_energy: float, most_worst: float) -> bool:
    """Keep the TRIED costs if they are within both limits and make nothing too slow. Else forget them."""
    costs, side, flow, load, graph = search.costs, search.side, search.flow, search.load, search.tables.graph
    arcs, energy, worst, is_kept = costs.shape[1], 0.0, 0.0, True
    # Most moves are bad, and show it after a few destinations.
    so_far, hopeless = search.figures[ENERGY] ** 16, (most_energy * 1.01) ** 16
    for case in range(len(search.dead)):
        side[1, case, :] = 0
        for arc in range(arcs):
            load[1, case, arc] = load[0, case, arc]
            search.tables.costs[0, arc] = NONE if search.dead[case, arc] else costs[TRIED, arc]
            if costs[TRIED, arc] == costs[NOW, arc] or search.dead[case, arc]:
                continue
            for destination in range(len(search.targets)):
                distance = search.distance[side[0, case, destination], case, destination]
                gap = distance[graph[TAIL, arc]] - distance[graph[HEAD, arc]]
                side[1, case, destination] |= gap >= min(costs[TRIED, arc], costs[NOW, arc])
        for destination in range(len(search.targets)):
            if is_kept and side[1, case, destination]:
                old = side[0, case, destination]
                was, now = flow[old, case, destination], flow[1 - old, case, destination]
                _route(search, case, destination, search.distance[1 - old, case, destination], now)
                is_kept &= now[arcs] <= max(was[arcs], search.max_delay)
                for arc in range(arcs):
                    if now[arc] != was[arc]:
                        so_far -= (load[1, case, arc] / search.capacity[case, arc]) ** 16
                        load[1, case, arc] += now[arc] - was[arc]
                        so_far += (load[1, case, arc] / search.capacity[case, arc]) ** 16
                is_kept &= so_far <= hopeless
        for arc in range(arcs):
            utilisation = load[1, case, arc] / search.capacity[case, arc]
            energy, worst = energy + utilisation**16, max(worst, utilisation)
        is_kept &= energy ** (1 / 16) <= most_energy and worst <= most_worst
        if not is_kept:
            break
    for arc in range(arcs):
        costs[NOW, arc] = costs[TRIED, arc] = costs[TRIED if is_kept else NOW, arc]
    if is_kept:
        search.figures[ENERGY], search.figures[WORST] = energy ** (1 / 16), worst
        for case in range(len(search.dead)):
            for destination in range(len(search.targets)):
                side[0, case, destination] ^= side[1, case, destination]
            for arc in range(arcs):
                load[0, case, arc] = load[1, case, arc]
    return is_kept


@lean_kernel
def _route(search: Search, case: int, destination: int, distance: Ints, flow: Floats) -> None:
    """Pass one destination's traffic on from each node, the farthest first."""
    tables, rate, latest = search.tables, search.work[0], search.work[1]
    target = search.targets[destination]
    reached = search_backward(tables, 0, target)
    for node in range(len(distance)):
        distance[node] = tables.work[SPARE, node]
        rate[node], latest[node] = search.offered[case, destination, node], 0
    flow[:] = 0.0
    for place in range(reached - 1, 0, -1):
        node = tables.work[PATH, place]
        count = list_shared_hops(tables, node, search.hops, 0) if rate[node] else 0
        for arc in search.hops[:count]:
            head, flow[arc] = tables.graph[HEAD, arc], rate[node] / count
            rate[head] += flow[arc]
            latest[head] = max(latest[head], latest[node] + search.delay[arc])
    flow[-1] = latest[target]
