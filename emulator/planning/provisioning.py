"""Capacity to match the traffic, and traffic to match the capacity.

Both follow section VI-A of Zhang, Kim and Lumetta, "Reduced Flow Routing". The paper samples each link's use
in a network without limits; here its expectation is worked out. A shortest path has the least cost, then the
fewest hops, and tied paths are equally likely.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from emulator.base.errors import InputError
from emulator.base.units import MAX_BANDWIDTH, SECOND, UNIT
from emulator.network.topology import Link, Topology

_PRECISION = 2**40
"""Links' uses are rounded to this many steps, so that equal uses stay equal despite errors in floats."""


def provision(
    topology: Topology,
    pairs: Sequence[tuple[int, int]],
    rates: Sequence[float],
    mean_capacity: int,
    symmetric: bool,
) -> Topology:
    """The topology with each link's capacity in proportion to its expected use, and with this mean.

    Capacities are whole units if the mean is, and at least one such step. Under symmetric traffic both
    directions of a circuit get the same.
    """
    if mean_capacity <= 0:
        raise InputError("a network cannot be provisioned with no capacity", fix="give a mean above zero")
    use = _expected_use(topology, pairs, rates, symmetric)
    step = 1 if mean_capacity % UNIT else UNIT
    sized = [link.index for link in topology.links if not symmetric or link.index < link.back]
    steps = _apportion(mean_capacity // step * len(sized), [use[link] for link in sized])
    capacity = {link: count * step for link, count in zip(sized, steps, strict=True)}
    if max(capacity.values()) > MAX_BANDWIDTH:
        raise InputError(
            "the busiest link would be provisioned above the largest bandwidth, 100T",
            fix="state all bandwidths in a larger unit",
        )
    circuits = []
    for circuit in topology.circuits:
        out, home = topology.circuit(circuit.id)
        forward = circuit.forward.resized(capacity[out])
        backward = circuit.backward and circuit.backward.resized(capacity.get(home, capacity[out]))
        circuits.append(replace(circuit, forward=forward, backward=backward))
    return topology.with_circuits(circuits)


def rate_for_load(
    topology: Topology,
    pairs: Sequence[tuple[int, int]],
    weights: Sequence[float],
    load: float,
    mean_holding: int,
    mean_bandwidth: float,
    symmetric: bool,
) -> float:
    """The mean rate of a pair, in requests a second, at which shortest paths would fill this share of the
    network's capacity (equation 5). The pairs' rates are in proportion to their weights.
    """
    mean_weight = sum(weights) / len(weights)
    links_booked = sum(_expected_use(topology, pairs, weights, symmetric)) / mean_weight
    booked = links_booked * mean_bandwidth * mean_holding / SECOND
    capacity = sum(link.reservable for link in topology.links)
    if not booked or not capacity:
        raise InputError(
            "a load needs a capacity, a holding time and a bandwidth above zero", fix="give a rate instead"
        )
    return load * capacity / booked


def _expected_use(
    topology: Topology, pairs: Sequence[tuple[int, int]], rates: Sequence[float], symmetric: bool
) -> list[float]:
    """The rate of the requests that book each link. A pair with no path books nothing."""
    leaving: list[list[Link]] = [[] for _ in topology.nodes]
    for link in topology.links:
        two_way = link.circuit.backward is not None and link.circuit.te
        usable = two_way if symmetric else link.te
        if usable:
            leaving[link.src].append(link)
    offered: defaultdict[int, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
    for (src, dst), rate in zip(pairs, rates, strict=True):
        offered[src][dst] += rate
    use = [0.0] * len(topology.links)
    for src, arriving in offered.items():
        paths, entries = _shortest_paths(leaving, src)
        for node in reversed(paths):
            for link in entries[node]:
                share = arriving[node] * (paths[link.src] / paths[node])
                arriving[link.src] += share
                use[link.index] += share
                if symmetric:
                    use[link.back] += share
    if not any(use):
        raise InputError("no pair of the traffic has a path, so no link would be used")
    return use


def _shortest_paths(
    leaving: Sequence[Sequence[Link]], src: int
) -> tuple[dict[int, int], Mapping[int, list[Link]]]:
    """The number of shortest paths to each router, nearest first, and the links that they end with."""
    distance = {src: (0, 0)}
    entries: dict[int, list[Link]] = {src: []}
    paths: dict[int, int] = {}
    queue = [(0, 0, src)]
    while queue:
        cost, hops, node = heapq.heappop(queue)
        if node in paths:
            continue
        paths[node] = sum(paths[link.src] for link in entries[node]) or 1
        for link in leaving[node]:
            further = (cost + link.cost, hops + 1)
            if link.dst not in distance or further < distance[link.dst]:
                distance[link.dst], entries[link.dst] = further, [link]
                heapq.heappush(queue, (*further, link.dst))
            elif further == distance[link.dst]:
                entries[link.dst].append(link)
    return paths, entries


def _apportion(total: int, uses: Sequence[float]) -> list[int]:
    """Whole numbers of at least 1 that add up to the total, in proportion by largest remainders."""
    greatest = max(uses)
    weights = [round(use / greatest * _PRECISION) for use in uses]
    shares = [1] * len(weights)
    heavy = sorted(range(len(weights)), key=lambda i: -weights[i])
    whole = sum(weights)
    while weights[heavy[-1]] * total < whole:
        whole -= weights[heavy.pop()]
        total -= 1
    for i in heavy:
        shares[i] = weights[i] * total // whole
    spare = total - sum(shares[i] for i in heavy)
    for i in sorted(heavy, key=lambda i: -(weights[i] * total % whole))[:spare]:
        shares[i] += 1
    return shares
