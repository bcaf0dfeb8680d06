"""The path computation element (PCE, RFC 4655), which scenarios call the route server."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from emulator.graph.compiled import Ints
from emulator.network.request import LOWEST_PRIORITY, LspId
from emulator.network.topology import DOWN, Path
from emulator.protocol.computation.path_computer import PathComputer, with_own_freed
from emulator.protocol.computation.query import PathAnswer, PathQuery
from emulator.protocol.interfaces import Clock, Observer
from emulator.protocol.ospf.ted import Ted
from emulator.protocol.pcep.lsp_database import LspDatabase
from emulator.protocol.pcep.messages import LspReport, PcepSessions, PcRep, PcRpt, PcSync, PcUpd
from emulator.protocol.pcep.pppo import PppoCoordinator
from emulator.protocol.settings import ServerSpec
from emulator.routing.caller import OutcomeListener


@dataclass(eq=False)
class StatelessPce:
    """A PCE that answers from its TED alone, and so may promise the same bandwidth twice."""

    ted: Ted
    _clock: Clock
    _observer: Observer
    _computer: PathComputer
    _sessions: PcepSessions
    _name: int | None
    """Its router, if the log must tell it from other PCEs."""

    def __post_init__(self) -> None:
        self._untold: dict[OutcomeListener, int] = {}
        """For each path whose outcome an algorithm that learns has yet to hear, the PCC that was given it."""
        self._computer.follow(self.ted.configuration, lambda setup: self._clock.now - self.view(setup)[1])

    @property
    def busy(self) -> bool:
        return False

    def view(self, priority: int) -> Ints:
        return self.ted.view(priority)

    def belief(self, resource: int) -> tuple[int, int]:
        return self.ted.belief(resource, LOWEST_PRIORITY)

    def log_belief(self, resource: int) -> None:
        if self._observer.wants_beliefs:
            self._observer.learned(None, resource, *self.belief(resource), self._name)

    def on_query(self, query: PathQuery) -> None:
        if answer := self._compute(query, self.on_query):
            self._reply(query, answer)

    def on_report(self, ingress: int, message: PcRpt | PcSync) -> None:
        """It keeps no LSPs."""

    def on_session(self, ingress: int, opened: bool) -> None:
        """The replies and reports that were under way are lost with the old connection."""
        for listener in [listener for listener, pcc in self._untold.items() if pcc == ingress]:
            self._tell(listener, "session_lost", None)

    def crash(self) -> None:
        for listener in list(self._untold):
            self._tell(listener, "session_lost", None)

    def _tell(self, listener: OutcomeListener, reason: str | None, resource: int | None) -> None:
        if listener in self._untold:
            del self._untold[listener]
            listener(reason, resource)

    def _own_freed(self, view: Ints, query: PathQuery) -> Ints:
        return with_own_freed(self.ted.configuration.topology, view, query.reservations)

    def _compute(self, query: PathQuery, again: Callable[[PathQuery], None]) -> PathAnswer | None:
        """None while it waits for the action of a `RoutingEnv`."""
        priority = query.request.service.setup_priority
        view = self.view(priority)
        residual = self._own_freed(view, query)
        if self._computer.chooser and self._computer.awaits_choice(residual, query, partial(again, query)):
            return None
        self._observer.viewed(view, priority, residual, query.avoid)
        return self._computer.answer(residual, query, self._clock.now)

    def _reply(self, query: PathQuery, answer: PathAnswer) -> None:
        self._observer.decided(None, query.request, query.purpose, answer.path, self._name)
        if listener := answer.on_outcome:
            self._untold[listener] = query.request.src
            answer.on_outcome = partial(self._tell, listener)
        self._send(query, PcRep(query.request.id, query.number, answer))

    def _send(self, query: PathQuery, reply: PcRep) -> None:
        self._sessions.to_pcc(query.request.src, reply)


@dataclass(eq=False)
class StatefulPce(StatelessPce):
    """A PCE that takes only the topology from its TED, and the bandwidth from its LSP database.

    After a session opens, it answers nobody until that PCC has reported all of its LSPs.
    """

    _settings: ServerSpec
    _processing_delay: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self.lsps = LspDatabase(self.ted, self._clock, self.log_belief)
        self._unsynced: dict[int, int] = {}
        """The PCCs that have yet to report their LSPs, each with the time at which its session opened."""
        self._waiting: dict[LspId, PathQuery] = {}
        self._update_numbers = count(1)
        self._pppo = PppoCoordinator(
            self.ted,
            self._clock,
            self.lsps,
            self._computer,
            self._sessions,
            self._observer.record,
            self._on_moves_over,
            self._processing_delay,
            self._update_numbers,
        )

    @property
    def busy(self) -> bool:
        return self._pppo.plan is not None

    def view(self, priority: int) -> Ints:
        view = self.ted.view(priority)
        np.copyto(view[1], self.lsps.stamps, where=view[0] != DOWN)
        view[0] = self.lsps.residual(view[0], priority)
        return view

    def belief(self, resource: int) -> tuple[int, int]:
        flooded = super().belief(resource)
        if flooded[0] == DOWN:
            return flooded
        return max(0, int(self.lsps.table.free[-1][resource])), int(self.lsps.stamps[resource])

    def on_query(self, query: PathQuery) -> None:
        self.lsps.report(LspReport(query.request, query.reservations, query.number))
        self._waiting.pop(query.request.id, None)
        self._serve(query)

    def on_report(self, ingress: int, message: PcRpt | PcSync) -> None:
        if isinstance(message, PcSync):
            for report in message.reports:
                self.lsps.report(report)
            self._on_synced(ingress, self._unsynced.get(ingress))
            return
        if message.report:
            self.lsps.report(message.report)
        else:
            self.lsps.remove(message.lsp)
        if not message.report or message.report.open_query is None:
            self._waiting.pop(message.lsp, None)
        if message.update is not None:
            self._pppo.on_answer(message.update, message.done)
        if message.query:
            self.on_query(message.query)

    def on_session(self, ingress: int, opened: bool) -> None:
        super().on_session(ingress, opened)
        if opened:
            self._unsynced[ingress] = now = self._clock.now
            self._clock.after(self._settings.timeout, self._on_synced, ingress, now)
        else:
            # The PCC has crashed or is cut off, so its LSPs are gone or lie where the PCE cannot route.
            self.lsps.forget(ingress)
            self._waiting = {lsp: q for lsp, q in self._waiting.items() if q.request.src != ingress}
            self._on_synced(ingress, self._unsynced.get(ingress))

    def crash(self) -> None:
        super().crash()
        self.lsps.forget()
        self._unsynced.clear()
        self._waiting.clear()
        self._pppo.plan = None

    def _own_freed(self, view: Ints, query: PathQuery) -> Ints:
        request = query.request
        if not self.lsps.entries[request.id].counted:
            residual: Ints = view[0]
            return residual
        return self.lsps.residual(view[0], request.service.setup_priority, request.id)

    def _serve(self, query: PathQuery, may_move: bool = True) -> None:
        if self._unsynced:
            self._waiting[query.request.id] = query
            return
        if not (answer := self._compute(query, partial(self._serve_if_known, may_move))):
            return
        blocked = may_move and query.purpose == "setup" and answer == PathAnswer(None)
        if blocked and self._computer.has_pppo and (self._pppo.plan or self._pppo.start(query)):
            self._waiting[query.request.id] = query
        else:
            self._reply(query, answer)

    def _serve_if_known(self, may_move: bool, query: PathQuery) -> None:
        if query.request.id in self.lsps.entries:
            self._serve(query, may_move)

    def _reply(self, query: PathQuery, answer: PathAnswer) -> None:
        if answer.path:
            self.lsps.promise(query.request, query.number, answer.path)
        super()._reply(query, answer)

    def _send(self, query: PathQuery, reply: PcRep) -> None:
        if query.delegated:
            update = PcUpd(reply.lsp, next(self._update_numbers), reply.answer.path or (), reply=reply)
            self._sessions.to_pcc(query.request.src, update)
        else:
            super()._send(query, reply)

    def _on_moves_over(self, query: PathQuery, path: Path | None) -> None:
        if self._waiting.get(query.request.id) is query:
            del self._waiting[query.request.id]
            if path:
                priority = query.request.service.setup_priority
                view = self.view(priority)
                self._observer.viewed(view, priority, view[0], query.avoid)
                self._reply(query, PathAnswer(path))
            else:
                self._serve(query, may_move=False)
        self._serve_waiting()

    def _on_synced(self, ingress: int, opened: int | None) -> None:
        if opened is not None and self._unsynced.get(ingress) == opened:
            del self._unsynced[ingress]
            self._serve_waiting()

    def _serve_waiting(self) -> None:
        planned = self._pppo.plan and self._pppo.plan.query
        for query in [query for query in self._waiting.values() if query is not planned]:
            if self._waiting.pop(query.request.id, None):
                self._serve(query)
