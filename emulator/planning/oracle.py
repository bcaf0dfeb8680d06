"""The oracle of Zhang, Kim and Lumetta, "Reduced Flow Routing", section V.

It knows when each of a few requests will come and go, and chooses which to carry and where. Like the paper's,
it gives a request one path for its whole life. The paper lists the paths; the arc-flow form needs no list.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from emulator.graph.compiled import Ints
from emulator.network.request import Request
from emulator.network.topology import DOWN, UNLIMITED, Path, Topology
from emulator.routing.booking import booked_by
from emulator.routing.finder import PathFinder
from emulator.routing.pair_usage import PairUsage
from emulator.routing.programs.flows import check_size
from emulator.routing.programs.joint_routing import JointRouting, Limit, Solution
from emulator.routing.search import Search

SMALLER_WINDOW = "use a smaller --window, and more --windows"


class Arrival(NamedTuple):
    """One request of a window. A window lists them in the order in which they start."""

    request: Request
    start: int
    end: float
    """Infinite if it stays for ever. It leaves before anything that starts at this time."""
    free: Ints
    """Each resource's residual when this request starts, counting only LSPs older than the window.

    It is `DOWN` where the request may not go, because of a failure or a drain.
    """


def least_rejection(
    topology: Topology,
    window: Sequence[Arrival],
    values: Sequence[int],
    detour: int | None,
    seconds: float,
    known: Sequence[list[Path]] = (),
) -> Solution:
    """The routing that minimizes the total value of the rejected requests.

    With `detour`, a path may be at most that many hops longer than the shortest. The answer is no worse than
    any of the `known` routings that keeps to the rules, however soon the time runs out.
    """
    search = Search.of(topology)
    choices = [_choices(search, arrival, detour) for arrival in window]
    requests, links = zip(*choices, strict=True)
    program = JointRouting(topology, requests, links, list(_limits(window)))
    return program.least_rejection(values, seconds, known)


def route_in_turn(topology: Topology, window: Sequence[Arrival], finders: Iterable[PathFinder]) -> list[Path]:
    """The paths that an algorithm gives the window's requests. It knows the true state, but not the future.

    Each request has a finder for the metrics of its time. It is lost after all if an LSP from before the
    window comes to need its bandwidth.
    """
    paths: list[Path] = []
    for arrival, active, finder in zip(window, _active(window), finders, strict=True):
        residual, usage = arrival.free.copy(), PairUsage()
        for earlier in active[:-1]:
            request = window[earlier].request
            booked = [r for r in booked_by(topology, request, paths[earlier]) if residual[r] != DOWN]
            if any(residual[resource] < request.bandwidth for resource in booked):
                paths[earlier] = ()
                continue
            residual[booked] -= request.bandwidth
            if finder.needs_pair_usage:
                usage.add(request, paths[earlier])
        request = arrival.request
        path = finder.find(residual, request, (), request.ordinal, usage.of(request))
        paths.append(path or ())
    return paths


def _active(window: Sequence[Arrival]) -> Iterator[list[int]]:
    """At each start, the requests that have started and not ended. The last is the one that starts."""
    active: list[int] = []
    for k, arrival in enumerate(window):
        active = [*(earlier for earlier in active if window[earlier].end > arrival.start), k]
        yield active


def _limits(window: Sequence[Arrival]) -> Iterator[Limit]:
    """The capacity constraints at each request's start (equation 2), without those that are redundant."""
    coefficients = 0
    for arrival, members, following in zip_longest(window, _active(window), window[1:]):
        wanted = sum(window[member].request.bandwidth for member in members)
        binding = (arrival.free != DOWN) & (arrival.free < min(wanted, UNLIMITED))
        if following and all(window[member].end > following.start for member in members):
            binding &= (following.free == DOWN) | (following.free > arrival.free)
        coefficients += int(binding.sum()) * len(members)
        check_size(coefficients, "coefficients", SMALLER_WINDOW)
        for resource in np.flatnonzero(binding).tolist():
            yield Limit(resource, int(arrival.free[resource]), members)


def _choices(search: Search, arrival: Arrival, detour: int | None) -> tuple[Request, list[int]]:
    """The request, with any limit on its hops, and the links that it may take."""
    request = arrival.request
    room = search.room(arrival.free, request.service)[: search.link_count]
    links: list[int] = np.flatnonzero(room >= request.bandwidth).tolist()
    if detour is None:
        return request, links
    near = search.distances(room, search.hop, request.src).tolist()
    most = min(near[request.dst] + detour, request.service.max_hops or len(near))
    onward = [search.distances(room, search.hop, router)[request.dst].item() for router in range(len(near))]
    links = [link for link in links if near[search.tail[link]] + 1 + onward[search.head[link]] <= most]
    return request.with_service(max_hops=most), links
