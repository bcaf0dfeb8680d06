"""Judges against the truth why a head end found no path, and gathers the evidence."""

from collections.abc import Sequence

from emulator.emulation.observation.stale_reservations import StaleReservations
from emulator.emulation.observation.truth import Truth
from emulator.graph.compiled import Ints
from emulator.journal import events as ev
from emulator.network.request import LspId, Request
from emulator.network.topology import DOWN, Path


class Verdicts:
    """Remembers what each LSP's last path was computed on, to set it beside the truth."""

    def __init__(self, truth: Truth) -> None:
        self._truth = truth
        self._topology = truth.topology
        self._beliefs: dict[LspId, tuple[Sequence[int], Ints, int]] = {}
        """The resources that mattered, their columns of the view, and the time of the decision."""

    def on_decision(self, request: Request, path: Path | None, view: Ints, now: int) -> None:
        relevant: Sequence[int]
        if path:
            relevant = self._topology.resources(path, request.service.symmetric)
        else:
            relevant = (view[0] < request.bandwidth).nonzero()[0].tolist()
        self._beliefs[request.id] = relevant, view.take(relevant, 1), now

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
        elif event.cause == "stale_view":
            path = self._truth.finder.feasible(residual, request) or ()
            for resource in self._topology.resources(path, request.service.symmetric):
                if self._belief(request.id, resource):
                    event.link = resource
                    self.compare(event, resource, residual)
                    break

    def compare(self, event: ev.Refused | ev.GivenUp, resource: int, residual: Ints) -> None:
        event.free = unless_down(int(residual[resource]))
        if belief := self._belief(event.lsp, resource):
            event.believed, event.age = unless_down(belief[0]), belief[1]

    def _belief(self, lsp: LspId, resource: int) -> tuple[int, int] | None:
        """The bandwidth that was believed free at the LSP's last decision, and that belief's age."""
        if lsp not in self._beliefs or resource not in self._beliefs[lsp][0]:
            return None
        relevant, view, decided = self._beliefs[lsp]
        column = relevant.index(resource)
        return view.item(0, column), decided - view.item(1, column)


def unless_down(free: int) -> int | None:
    return None if free == DOWN else free
