"""Path computation (CSPF) at a router."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

from emulator.graph.compiled import Ints
from emulator.network.request import LspId, Service
from emulator.network.topology import DOWN
from emulator.protocol.computation.feedback import Feedback
from emulator.protocol.computation.path_computer import PathComputer, with_own_freed
from emulator.protocol.computation.query import PathQuery, Reply
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.ospf.ted import Ted


@dataclass(eq=False)
class LocalPaths:
    """Computes paths on a router's own view: its own links exactly, and the others as its TED shows them."""

    _context: RouterContext
    _ted: Ted
    _computer: PathComputer
    _feedback: Feedback | None
    _compute: Callable[[Reply, PathQuery], None]
    """Calls `answer`, once the router has spent the time that it takes."""

    def __post_init__(self) -> None:
        self._open: dict[LspId, PathQuery] = {}
        clock = self._context.clock
        self._computer.follow(self._ted.configuration, lambda priority: clock.now - self.view(priority)[1])

    def ask(self, query: PathQuery, reply: Reply) -> None:
        self._open[query.request.id] = query
        self._compute(reply, query)

    def cancel(self, lsp: LspId) -> None:
        self._open.pop(lsp, None)

    def view_stamp(self, service: Service) -> Hashable | None:
        if self._feedback or not self._computer.finder.repeats_itself(service):
            return None
        own = [each.unreserved[service.setup_priority] for each in self._context.admission.values()]
        return hash((self._ted.versions().tobytes(), *own))

    def view(self, priority: int) -> Ints:
        view = self._ted.view(priority)
        if self._feedback:
            self._feedback.overlay(view, priority)
        cells, now = view.data, self._context.clock.now
        for resource, admission in self._context.admission.items():
            if cells[0, resource] != DOWN:
                cells[0, resource], cells[1, resource] = admission.unreserved[priority], now
        return view

    def answer(self, reply: Reply, query: PathQuery) -> None:
        context, request = self._context, query.request
        if self._open.get(request.id) is not query:
            return
        view = self.view(request.service.setup_priority)
        topology = self._ted.configuration.topology
        if self._feedback:
            exact = range(topology.resource_count)
            residual = with_own_freed(topology, view, query.reservations, exact, self._feedback.since)
        else:
            residual = with_own_freed(topology, view, query.reservations, context.admission)
        if self._computer.chooser and self._computer.awaits_choice(
            residual, query, partial(self.answer, reply, query)
        ):
            return
        del self._open[request.id]
        context.observer.viewed(view, request.service.setup_priority, residual, query.avoid)
        answer = self._computer.answer(residual, query, context.clock.now)
        context.observer.decided(context.router, request, query.purpose, answer.path)
        reply(answer)
