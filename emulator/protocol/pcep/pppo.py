"""PPPO at the PCE: moving LSPs, one update at a time, to admit a new one.

The old and the new paths stay pinned in the LSP database until the end, so that there is a way back. A move
that fails, or a fault on a planned path, undoes the moves in reverse. An LSP that cannot go back stays put.

A head end whose query times out computes its own path, which may take the room of a suspended LSP. So the
time until that time-out is divided: a quarter for the moves, a quarter for undoing them, and the rest for a
suspended LSP to come back by itself.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from emulator.base.units import MILLISECOND
from emulator.journal.events import Event, RolledBack, Searched
from emulator.network.request import LOWEST_PRIORITY, LspId
from emulator.network.topology import DOWN, Path
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.computation.query import PathQuery
from emulator.protocol.interfaces import AFTER_MESSAGES, Clock
from emulator.protocol.ospf.ted import Ted
from emulator.protocol.pcep.lsp_database import LspDatabase
from emulator.protocol.pcep.messages import PcepSessions, PcUpd
from emulator.routing.pppo import Placed, Step, order_moves


@dataclass(slots=True, eq=False)
class Plan:
    """The moves that make room for one request, and how far they have got."""

    query: PathQuery
    path: Path | None
    """None once it is being rolled back."""
    old: dict[LspId, Placed]
    new: dict[LspId, Path]
    steps: deque[Step]
    started: int
    touched: list[LspId] = field(default_factory=list)
    awaited: int | None = None

    def after(self, quarters: int) -> int:
        """The time at which this many quarters of the wait for the query's time-out have passed."""
        return self.started + (self.query.deadline - self.started) * quarters // 4


@dataclass(slots=True)
class PppoCoordinator:
    """Finds a plan and carries it out. One plan runs at a time."""

    ted: Ted
    clock: Clock
    lsps: LspDatabase
    computer: PathComputer
    sessions: PcepSessions
    record: Callable[[Event], None]
    on_done: Callable[[PathQuery, Path | None], None]
    processing_delay: int
    update_numbers: Iterator[int]
    plan: Plan | None = None

    def start(self, query: PathQuery) -> bool:
        """Look for moves that make room, and say whether they are under way."""
        request, flooded = query.request, self.ted.view(LOWEST_PRIORITY)[0]
        residual = self.lsps.residual(flooded, LOWEST_PRIORITY)
        placed = self.lsps.movable(flooded)
        found = self.computer.make_room(residual, query, placed)
        new = {lsp.request.id: lsp.path for lsp in found.moves}
        old = {lsp.request.id: lsp for lsp in placed if lsp.request.id in new}
        steps = order_moves(self.ted.configuration.topology, residual, list(old.values()), found.moves)
        plan = Plan(query, found.path, old, new, deque(steps), self.clock.now)
        feasible = found.path is not None and self._has_time(plan)
        self.record(Searched(self.clock.now, request.id, tuple(new) if feasible else (), found.exhausted))
        if not (feasible and found.path):
            return False
        self.lsps.pin(request, found.path)
        for id, (moved, path) in old.items():
            self.lsps.pin(moved, path, new[id])
        self.plan = plan
        self._next_step(plan)
        return True

    def on_answer(self, update: int, done: bool) -> None:
        plan = self.plan
        if plan is None or plan.awaited != update:
            return
        plan.awaited = None
        if not done and plan.path:
            self._roll_back(plan)
        # The next step may need bandwidth that a PathTear is still on its way to free.
        wait = self._crossing(plan, plan.touched[-1])
        self.clock.after(wait, self.clock.soon, AFTER_MESSAGES, self._next_step, plan)

    def _next_step(self, plan: Plan) -> None:
        if self.plan is not plan:
            return
        if plan.path and self._is_cut(plan.path, *(path for _, path in plan.steps if path)):
            self._roll_back(plan)
        if not plan.steps:
            self.plan = None
            for request in (plan.query.request, *(old.request for old in plan.old.values())):
                self.lsps.pin(request)
            self.on_done(plan.query, plan.path)
            return
        lsp, path = plan.steps.popleft()
        plan.touched.append(lsp)
        plan.awaited = number = next(self.update_numbers)
        update = PcUpd(lsp, number, path or plan.new[lsp], None if path else plan.after(2))
        self.sessions.to_pcc(plan.old[lsp].request.src, update)
        patience = max(plan.after(1) - self.clock.now, 2 * self._duration(plan, lsp))
        self.clock.after(patience, self.on_answer, number, False)

    def _crossing(self, plan: Plan, lsp: LspId) -> int:
        """The time that a message takes along the longer of an LSP's two paths."""
        paths = plan.old[lsp].path, plan.new[lsp]
        return max(
            self.ted.configuration.topology.delay(path) + len(path) * self.processing_delay for path in paths
        )

    def _duration(self, plan: Plan, lsp: LspId) -> int:
        """The time for one step: the update and its report, Path and Resv, and PathTear."""
        talk = self.sessions.round_trip(plan.old[lsp].request.src) + self.processing_delay
        return talk + 3 * self._crossing(plan, lsp) + MILLISECOND

    def _has_time(self, plan: Plan) -> bool:
        if all(step.path for step in plan.steps):
            return True  # No LSP is suspended.
        return plan.started + sum(self._duration(plan, lsp) for lsp, _ in plan.steps) <= plan.after(1)

    def _is_cut(self, *paths: Path) -> bool:
        flooded = self.ted.view(LOWEST_PRIORITY)[0]
        return any(flooded[link] == DOWN for path in paths for link in path)

    def _roll_back(self, plan: Plan) -> None:
        self.record(RolledBack(self.clock.now, plan.query.request.id))
        self.lsps.pin(plan.query.request)
        plan.path = None
        plan.steps = deque(Step(lsp, plan.old[lsp].path) for lsp in reversed(plan.touched))
