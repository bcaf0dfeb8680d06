"""Judges against the truth why a head end found no path, and gathers the evidence."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from emulator.emulation.observation.stale_reservations import StaleReservations
from emulator.emulation.observation.truth import Truth
from emulator.graph.compiled import Ints
from emulator.journal import events as ev
from emulator.network.request import LspId, Request
from emulator.network.topology import DOWN, Path

_MOST_KEPT_WHOLE = 256
"""A view of so many resources is kept whole, which is faster than copying a part of it."""


class _Belief(Struct, gc=False):
    """What an LSP's last path was computed on."""

    relevant: Sequence[int]
    """The resources of the path, or if there was none, those that seemed to lack room."""
    entries: Ints | dict[int, list[int]]
    """For each of those, the free bandwidth in the view and its time."""
    time: int
    avoided: tuple[int, ...]


class Verdicts:
    """Remembers what each LSP's last path was computed on, to set it beside the truth."""

    def __init__(self, truth: Truth) -> None:
        self._truth = truth
        self._topology = truth.topology
        self._beliefs: dict[LspId, _Belief] = {}
        self._view = self._residual = np.zeros(0, np.int64)
        self._avoided: tuple[int, ...] = ()

    def on_view(self, view: Ints, residual: Ints, avoided: tuple[int, ...]) -> None:
        """The next decision is made on these."""
        self._view, self._residual, self._avoided = view, residual, avoided

    def on_decision(self, request: Request, path: Path | None, now: int) -> None:
        relevant: Sequence[int]
        if path:
            relevant = self._topology.resources(path, request.service.symmetric)
        else:
            relevant = (self._residual < request.bandwidth).nonzero()[0].tolist()
        entries: Ints | dict[int, list[int]] = self._view.T
        if len(entries) > _MOST_KEPT_WHOLE:
            entries = dict(zip(relevant, self._view.take(relevant, 1).T.tolist(), strict=True))
        self._beliefs[request.id] = _Belief(relevant, entries, now, self._avoided)

    def forget(self, lsp: LspId) -> None:
        self._beliefs.pop(lsp, None)

    def blame_stale_reservation(
        self, event: ev.GivenUp, residual: Ints, request: Request, stale: StaleReservations
    ) -> None:
        """Change the cause, if a path would have had room but for other LSPs' stale reservations."""
        priority = request.service.setup_priority
        if (held := stale.of_others(request.id, priority)) is None:
            return
        if path := self._truth.finder.feasible(residual + held * (residual != DOWN), request):
            needed = self._topology.resources(path, request.service.symmetric)
            event.link = next(resource for resource in needed if residual[resource] < request.bandwidth)
            greatest = stale.greatest(event.link, request.id, priority)
            event.cause, event.holder, event.since = "stale_reservation", greatest.lsp, greatest.since
            event.free = int(residual[event.link])

    def add_evidence(self, event: ev.GivenUp, residual: Ints, request: Request) -> None:
        if event.cause == "no_capacity":
            event.cut = self._truth.cut(residual, request)
        elif event.cause == "stale_view" and (belief := self._beliefs.get(request.id)):
            path = self._truth.finder.feasible(residual, request) or ()
            for resource in self._topology.resources(path, request.service.symmetric):
                if resource in belief.relevant or resource in belief.avoided:
                    event.link, event.avoided = resource, resource not in belief.relevant
                    self.compare(event, resource, residual)
                    break

    def compare(self, event: ev.Refused | ev.GivenUp, resource: int, residual: Ints) -> None:
        """Note what is free on a resource, and what was believed at the LSP's last decision."""
        event.free = unless_down(residual.item(resource))
        if (belief := self._beliefs.get(event.lsp)) and resource in belief.relevant:
            entry = belief.entries[resource]
            event.believed, event.age = unless_down(int(entry[0])), belief.time - int(entry[1])


def unless_down(free: int) -> int | None:
    return None if free == DOWN else free
