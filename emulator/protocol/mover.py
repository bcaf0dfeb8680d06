"""PPPO on the route server: moving LSPs, one update at a time, to admit a new one.

The old and the new paths stay pinned in the books until the end, so that there is a way back. A move that
fails, or a fault on a planned path, undoes the moves in reverse. An LSP that cannot go back stays put.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from emulator.graph.compiled import Ints
from emulator.journal.events import Event, RolledBack, Searched
from emulator.network.request import LOWEST_PRIORITY, LspId
from emulator.network.topology import DOWN, Path, Topology
from emulator.protocol.lsp_database import LspDatabase
from emulator.protocol.messages import Holding, Message, PcUpd, Query
from emulator.protocol.surroundings import AFTER_MESSAGES, Clock
from emulator.routing.pppo import Placed, Rerouter, Step, order_moves


@dataclass(slots=True, eq=False)
class Plan:
    query: Query
    path: Path | None
    """None once it is being rolled back."""
    old: dict[LspId, Placed]
    new: dict[LspId, Path]
    steps: deque[Step]
    touched: list[LspId] = field(default_factory=list)
    awaited: int | None = None


@dataclass(slots=True)
class Mover:
    topology: Topology
    clock: Clock
    lsps: LspDatabase
    rerouter: Rerouter
    flooded: Callable[[], Ints]
    send: Callable[[int, Message], None]
    record: Callable[[Event], None]
    on_done: Callable[[Query, Path | None], None]
    timeout: int
    processing_delay: int
    plan: Plan | None = None
    updates: int = 0

    def start(self, query: Query) -> bool:
        """Look for moves that make room, and say whether they are under way."""
        request, flooded = query.request, self.flooded()
        residual = self.lsps.residual(flooded, LOWEST_PRIORITY)
        placed = self.lsps.movable(flooded)
        found = self.rerouter.search(residual, request, placed, query.avoid)
        new = {lsp.request.id: lsp.path for lsp in found.moves}
        self.record(Searched(self.clock.now, request.id, tuple(new), found.exhausted))
        if found.path is None:
            return False
        old = {lsp.request.id: lsp for lsp in placed if lsp.request.id in new}
        steps = order_moves(self.topology, residual, list(old.values()), found.moves)
        self.lsps.pin(request.id, (Holding(found.path, request.bandwidth),))
        for id, (moved, path) in old.items():
            self.lsps.pin(id, (Holding(path, moved.bandwidth), Holding(new[id], moved.bandwidth)))
        self.plan = Plan(query, found.path, old, new, deque(steps))
        self._next_step(self.plan)
        return True

    def on_answer(self, update: int, done: bool) -> None:
        plan = self.plan
        if plan is None or plan.awaited != update:
            return
        plan.awaited = None
        if not done and plan.path:
            self._roll_back(plan)
        # The next step may need bandwidth that a PathTear is still on its way to free.
        paths = (plan.old[plan.touched[-1]].path, plan.new[plan.touched[-1]])
        wait = max(self.topology.delay(path) + len(path) * self.processing_delay for path in paths)
        self.clock.after(wait, self.clock.soon, AFTER_MESSAGES, self._next_step, plan)

    def _next_step(self, plan: Plan) -> None:
        if self.plan is not plan:
            return
        if plan.path and self._is_cut(plan.path, *(path for _, path in plan.steps if path)):
            self._roll_back(plan)
        if not plan.steps:
            self.plan = None
            for lsp in (plan.query.request.id, *plan.old):
                self.lsps.pin(lsp, ())
            self.on_done(plan.query, plan.path)
            return
        lsp, path = plan.steps.popleft()
        plan.touched.append(lsp)
        plan.awaited = self.updates = self.updates + 1
        update = PcUpd(lsp, self.updates, path or plan.new[lsp], park=path is None)
        self.send(plan.old[lsp].request.src, update)
        # Soon enough to roll back before the waiting ingress gives up on the server.
        self.clock.after(self.timeout // 4, self.on_answer, self.updates, False)

    def _is_cut(self, *paths: Path) -> bool:
        flooded = self.flooded()
        return any(flooded[link] == DOWN for path in paths for link in path)

    def _roll_back(self, plan: Plan) -> None:
        self.record(RolledBack(self.clock.now, plan.query.request.id))
        self.lsps.pin(plan.query.request.id, ())
        plan.path = None
        plan.steps = deque(Step(lsp, plan.old[lsp].path) for lsp in reversed(plan.touched))
