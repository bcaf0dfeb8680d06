"""Judges against the truth why a head end found no path, and gathers the evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from emulator.emulation.observation.stale_reservations import StaleReservations
from emulator.emulation.observation.truth import Truth
from emulator.graph.arcs import UNBOUNDED
from emulator.graph.compiled import Ints
from emulator.graph.dijkstra import nodes_that_reach
from emulator.journal import events as ev
from emulator.network.request import LspId, Request
from emulator.network.topology import DOWN, Path
from emulator.protocol.lsp_path import Failure
from emulator.routing.search import Search

_DESPITE_ROOM: dict[Failure, Literal["stale_view", "policy", "setup_failed", "control_plane"]] = {
    "no_path": "stale_view",
    "declined": "policy",
    "refused": "setup_failed",
    "control_plane": "control_plane",
}
_MOST_KEPT_WHOLE = 256
"""A view of so many resources is kept whole, which is faster than copying a part of it."""

Viewed = tuple[Ints, Ints, tuple[int, ...]]
"""A view, its residuals with the LSP's own bandwidth free, and the resources that the LSP avoids."""


class _Belief(Struct, gc=False):
    """What a path was computed on."""

    relevant: Sequence[int]
    """The resources of the path, or if there was none, those that seemed to lack room."""
    entries: Ints | dict[int, list[int]]
    """For each of those, the free bandwidth in the view and its time."""
    time: int
    avoided: tuple[int, ...]


@dataclass(slots=True)
class Verdicts:
    """Sets what a head end believed beside the truth, which each method is given as `residual`."""

    truth: Truth
    stale: StaleReservations
    views_are_true: bool
    beliefs: dict[LspId, _Belief] = field(default_factory=dict)
    """For each LSP's last decision, until that has ended in a path or in none."""

    def on_decision(self, request: Request, path: Path | None, now: int, viewed: Viewed) -> None:
        view, seen, avoided = viewed
        relevant: Sequence[int]
        if path:
            relevant = self.truth.topology.resources(path, request.service.symmetric)
        else:
            relevant = (seen < request.bandwidth).nonzero()[0].tolist()
        entries: Ints | dict[int, list[int]] = view.T
        if len(entries) > _MOST_KEPT_WHOLE:
            entries = dict(zip(relevant, view.take(relevant, 1).T.tolist(), strict=True))
        self.beliefs[request.id] = _Belief(relevant, entries, now, avoided)

    def cause(self, residual: Ints, request: Request, failure: Failure) -> ev.Cause:
        if failure == "control_plane":
            return failure
        if self.views_are_true:
            return "policy" if failure == "declined" else "no_capacity"
        return _DESPITE_ROOM[failure] if self.truth.finder.feasible(residual, request) else "no_capacity"

    def why_no_backup(
        self, residual: Ints, request: Request, primary: Path, failure: Failure
    ) -> ev.NoBackupReason:
        if not self.truth.finder.backup(residual, replace(request, bandwidth=0), primary):
            return "no_other_path"
        if not self.truth.finder.backup(residual, request, primary):
            return "no_capacity"
        return "policy" if self.views_are_true else _DESPITE_ROOM[failure]

    def blame_stale_reservation(self, event: ev.GivenUp, residual: Ints, request: Request) -> None:
        """Change the cause, if a path would have had room but for other LSPs' stale reservations."""
        priority = request.service.setup_priority
        if (held := self.stale.of_others(request.id, priority)) is None:
            return
        if needed := self._needed(residual + held * (residual != DOWN), request):
            event.link = next(resource for resource in needed if residual[resource] < request.bandwidth)
            greatest = self.stale.greatest(event.link, request.id, priority)
            event.cause, event.holder, event.since = "stale_reservation", greatest.lsp, greatest.since
            event.free = int(residual[event.link])

    def add_evidence(self, event: ev.GivenUp, residual: Ints, request: Request) -> None:
        if event.cause == "no_capacity":
            event.cut = self._cut(residual, request)
        elif event.cause == "stale_view" and (belief := self.beliefs.get(request.id)):
            for resource in self._needed(residual, request):
                if resource in belief.relevant or resource in belief.avoided:
                    event.link, event.avoided = resource, resource not in belief.relevant
                    self.compare(event, resource, residual)
                    break

    def compare(self, event: ev.Refused | ev.GivenUp, resource: int, residual: Ints) -> None:
        """Note what is free on a resource, and what was believed at the LSP's last decision."""
        event.free = unless_down(residual.item(resource))
        if (belief := self.beliefs.get(event.lsp)) and resource in belief.relevant:
            entry = belief.entries[resource]
            event.believed, event.age = unless_down(int(entry[0])), belief.time - int(entry[1])

    def _needed(self, residual: Ints, request: Request) -> tuple[int, ...]:
        """The resources of some path that has room, if there is one."""
        path = self.truth.finder.feasible(residual, request)
        return self.truth.topology.resources(path, request.service.symmetric) if path else ()

    def _cut(self, residual: Ints, request: Request) -> tuple[int, ...]:
        """The full resources that border what the ingress can reach, and lead on to the egress.

        There are none if a bound on hops or delay is to blame.
        """
        topology = self.truth.topology
        search = Search.of(topology)
        usable = search.usable(residual, request).astype(np.int64) - 1
        reached = search.distances(usable, search.no_weight, request.src) != UNBOUNDED
        if reached[request.dst]:
            return ()
        allowed = search.allowed(request.service)
        leads_on = nodes_that_reach(search.graph, allowed & ~reached[search.tail], request.dst)
        border = allowed & reached[search.tail] & leads_on[search.head]
        links, symmetric = np.flatnonzero(border).tolist(), request.service.symmetric
        needed = (resource for link in links for resource in topology.resources((link,), symmetric))
        return tuple(dict.fromkeys(r for r in needed if residual[r] < request.bandwidth))


def unless_down(free: int) -> int | None:
    return None if free == DOWN else free
