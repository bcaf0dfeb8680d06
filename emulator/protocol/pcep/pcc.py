"""The path computation client (PCC): it asks a PCE for paths (RFC 5440), and reports to PCEs (RFC 8231).

- It asks, and delegates its LSPs to, the first PCE with which it has a session. It reports to them all.
- An LSP is delegated once it has had a path. From then on the PCC sends no request for it: it reports what
  the LSP needs, and the PCE answers with an update (RFC 8231 section 5.8).
- When the session with that PCE is lost, the LSPs stay delegated to it for `redelegation_timeout`.
- A query that gets no answer in time is answered locally, or not at all, as `fallback` says. With no session,
  that happens at once.
- An LSP that a PCE has suspended finds its own way back if the PCE falls silent.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Protocol

from msgspec.structs import replace

from emulator.base.units import MILLISECOND
from emulator.journal.events import Delegated, NoSession, TimedOut
from emulator.network.request import LspId, Service
from emulator.network.topology import Path
from emulator.protocol.computation.query import PathAnswer, PathQuery, Reply
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.headend.lsp import Job, Lsp, without_preemption
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.message import Message
from emulator.protocol.pcep.messages import LspReport, PathRemoved, PcRep, PcReq, PcRpt, PcSync, PcUpd
from emulator.protocol.reservations import Reservation
from emulator.protocol.settings import ServerSpec
from emulator.routing.caller import OutcomeListener

RESUME_ROUNDS = 4


class Session(Protocol):
    """A session with one PCE, as the PCC sees it."""

    server: int
    """The router at which the PCE stands."""
    state: Literal["up", "opening", "down"]

    @property
    def expected(self) -> bool:
        """Whether it is expected to open in a moment."""

    def send(self, message: Message, /) -> None: ...

    def crash(self) -> None: ...

    def restart(self) -> None: ...


@dataclass(slots=True, eq=False)
class OpenQuery:
    """A query that waits for the answer of the PCE on this session."""

    query: PathQuery
    reply: Reply
    session: Session


class Pcc:
    """Takes the place of a head end's own path computation, and keeps that as its fallback."""

    def __init__(
        self,
        context: RouterContext,
        head_end: HeadEnd,
        settings: ServerSpec,
        discard_unprocessed: Callable[[Session], None],
    ) -> None:
        self.sessions: list[Session] = []
        """In order of preference."""
        self._context = context
        self._head_end = head_end
        self._clock = head_end.clock
        self._settings = settings
        self._discard_unprocessed = discard_unprocessed
        self._delegate: Session | None = None
        """The last session to which the LSPs were delegated."""
        self._open: dict[LspId, OpenQuery] = {}
        self._updated_by: dict[LspId, Session] = {}
        """Whose update each LSP is carrying out, since each PCE has its own numbers."""
        self._answered_by: dict[LspId, tuple[Session, int]] = {}
        """The update that answered each LSP's last query, until a report says what came of it."""
        self._reported_keys: dict[LspId, tuple[int, ...]] = {}
        """The LSP IDs that were reported as active and not yet as removed. The newest is last."""
        self.keeps_delegation_until: int | None = None
        self._outcomes: dict[tuple[Session, LspId], Callable[[], None]] = {}
        """What a PCE that learns will hear with the next message about an LSP."""
        self._local, head_end.paths = head_end.paths, self
        if settings.stateful:
            head_end.report = self._report

    def add_session(self, session: Session) -> None:
        self.sessions.append(session)
        self._delegate = self.sessions[0]

    def crash(self) -> None:
        for session in self.sessions:
            session.crash()
        self.keeps_delegation_until = None

    def restart(self) -> None:
        for session in self.sessions:
            session.restart()

    # Queries

    def ask(self, query: PathQuery, reply: Reply) -> None:
        id, timeout = query.request.id, self._settings.timeout
        if query.local:
            self._local.ask(query, reply)
        elif session := self._session_for(id):
            query.deadline = self._clock.now + timeout
            self._open[id] = asked = OpenQuery(query, reply, session)
            self._clock.after(timeout, self._on_query_timeout, asked)
            self._send_query(session, query)
        else:
            self._context.observer.record(NoSession(self._clock.now, id))
            self._fall_back(query, reply)

    def cancel(self, lsp: LspId) -> None:
        self._local.cancel(lsp)
        self._open.pop(lsp, None)

    def view_stamp(self, service: Service) -> None:
        """The view is the PCE's."""

    def _send_query(self, session: Session, query: PathQuery) -> None:
        id = query.request.id
        lsp = self._head_end.lsps[id]
        query = replace(query, delegated=self._is_delegated(lsp))
        outcome = self._outcomes.pop((session, id), None)
        if not query.delegated:
            session.send(PcReq(id, query, outcome))
            return
        answered_by, update = self._answered_by.pop(id, (None, None))
        report = replace(self._describe(lsp), request=query.request)
        session.send(
            PcRpt(id, report, update if answered_by is session else None, query=query, outcome=outcome)
        )

    def _is_delegated(self, lsp: Lsp) -> bool:
        return self._settings.stateful and lsp.state != "pending"

    def _session_for(self, id: LspId) -> Session | None:
        session = self._preferred()
        is_kept = self.keeps_delegation_until is not None and self._is_delegated(self._head_end.lsps[id])
        return None if is_kept and session is not self._delegate else session

    def _preferred(self) -> Session | None:
        """The first session that is up, or else the first that is expected to open."""
        for session in self.sessions:
            if session.state == "up":
                return session
        return next((session for session in self.sessions if session.expected), None)

    def on_reply(self, session: Session, reply: PcRep) -> None:
        answer = reply.answer
        if listener := answer.on_outcome:
            answer = replace(answer, on_outcome=partial(self._keep_outcome, session, reply.lsp, listener))
        if self._is_awaited(session, reply):
            self._open.pop(reply.lsp).reply(answer)
        elif answer.on_outcome:
            answer.on_outcome("unused", None)

    def _keep_outcome(self, session: Session, id: LspId, listener: OutcomeListener, *outcome: Any) -> None:
        self._report_outcome(session, id)
        self._outcomes[session, id] = partial(listener, *outcome)
        self._clock.last(0, self._report_outcome, session, id)

    def _report_outcome(self, session: Session, id: LspId) -> None:
        """No other message has taken it along. A stateless PCE gets no report but these."""
        if outcome := self._outcomes.pop((session, id), None):
            lsp = self._head_end.lsps.get(id)
            session.send(PcRpt(id, self._told_to(session, lsp) if lsp else None, outcome=outcome))

    def _is_awaited(self, session: Session, reply: PcRep) -> bool:
        asked = self._open.get(reply.lsp)
        return asked is not None and asked.session is session and asked.query.number == reply.number

    def _on_query_timeout(self, asked: OpenQuery) -> None:
        id = asked.query.request.id
        if self._open.get(id) is asked:
            del self._open[id]
            server = asked.session.server if len(self.sessions) > 1 else None
            self._context.observer.record(TimedOut(self._clock.now, id, "route_server", server))
            self._fall_back(asked.query, asked.reply)

    def _fall_back(self, query: PathQuery, reply: Reply) -> None:
        # An LSP that gave up its path for the PCE is owed a new one, whatever the fallback.
        if self._settings.fallback == "local" or query.purpose == "pppo":
            self._local.ask(query, lambda answer: reply(replace(answer, local=True)))
        else:
            reply(PathAnswer(None, "control_plane"))

    # Sessions

    def on_session_lost(self, session: Session) -> None:
        """Call it before `on_session`."""
        wait = self._settings.redelegation_timeout
        if wait and session is self._delegate and self._settings.stateful:
            self.keeps_delegation_until = until = self._clock.now + wait
            self._clock.routine(wait, self._on_redelegation_timeout, session, until)

    def _on_redelegation_timeout(self, session: Session, until: int) -> None:
        if self.keeps_delegation_until == until:
            self.keeps_delegation_until = None
            self.on_session(session)

    def on_session(self, session: Session) -> None:
        """The session has come up and needs synchronising, or has ended, or is no longer expected."""
        self._discard_unprocessed(session)
        lsps, old, new = self._head_end.lsps.values(), self._delegate, self._preferred()
        if session is old and session.state == "up":
            self.keeps_delegation_until = None
        if new and new is not old and new.state == "up" and self.keeps_delegation_until is None:
            self._redelegate(new, unsynchronised=session)
        if session.state == "up" and self._settings.stateful:
            session.send(PcSync(tuple(self._told_to(session, lsp) for lsp in lsps)))
        if old is session or old is not self._delegate:
            for lsp in [lsp for lsp in lsps if lsp.state == "suspended"]:
                self._resume(lsp, lsp.promised_routes)
        for id, asked in list(self._open.items()):
            if self._open.get(id) is not asked:
                continue
            may_answer = asked.session.state == "up" and not self._is_delegated(self._head_end.lsps[id])
            if not may_answer and asked.session is not self._session_for(id):
                del self._open[id]
                self.ask(asked.query, asked.reply)
            elif asked.session is session:
                self._send_query(session, asked.query)

    def _redelegate(self, new: Session, unsynchronised: Session) -> None:
        """Move the delegation of each LSP by a report to either PCE (RFC 8231 section 5.7)."""
        old, self._delegate = self._delegate, new
        self._context.observer.record(Delegated(self._clock.now, self._context.router, new.server))
        for session in (old, new):
            if self._settings.stateful and session and session is not unsynchronised:
                for id, lsp in self._head_end.lsps.items():
                    session.send(PcRpt(id, self._told_to(session, lsp)))

    # Reports and updates

    def on_update(self, session: Session, update: PcUpd) -> None:
        head_end = self._head_end
        if update.reply and self._is_awaited(session, update.reply):
            self._answered_by[update.lsp] = session, update.number
            self.on_reply(session, update.reply)
            return
        if update.reply:
            self.on_reply(session, update.reply)  # It comes too late.
        if not (lsp := head_end.lsps.get(update.lsp)):
            session.send(PcRpt(update.lsp, None, update.number, True))
            return
        if update.reply or session is not self._delegate:
            session.send(PcRpt(update.lsp, self._told_to(session, lsp), update.number))
            return
        if lsp.job and lsp.job.update is not None:
            head_end.cancel_job(lsp)
        self._updated_by[update.lsp] = session
        active = lsp.active
        if lsp.job or lsp.state in ("pending", "down"):
            self._report(lsp, update.number, False)
        elif active and update.suspend_until is not None:
            lsp.promised_routes = routes = (active.route, update.path)
            head_end.take_down(lsp, "suspend", "pppo")
            self._clock.after(max(0, update.suspend_until - self._clock.now), self._resume, lsp, routes)
            self._report(lsp, update.number, True)
        elif active and active.route == update.path:
            self._report(lsp, update.number, True)
        else:
            request = without_preemption(active.request if active else lsp.request)
            head_end.begin(lsp, Job("pppo", request, 0, routes=(update.path,), update=update.number))

    def _report(self, lsp: Lsp, update: int | None, done: bool) -> None:
        id = lsp.request.id
        is_over = lsp.state == "ended"
        updater = None if update is None else self._updated_by.pop(id, None)
        if update is None and not lsp.job:
            updater, update = self._answered_by.pop(id, (None, None))
        removed = self._removed_keys(lsp)
        last_key = removed.pop() if removed and is_over else 0
        for session in self.sessions:
            told = None if is_over else self._told_to(session, lsp)
            answer = update if session is updater else None
            outcome = self._outcomes.pop((session, id), None) if self._outcomes else None
            session.send(PcRpt(id, told, answer, done, last_key=last_key, outcome=outcome))
            for key in removed:
                session.send(PathRemoved(id, key))

    def _removed_keys(self, lsp: Lsp) -> list[int]:
        """Note what is reported now. A broken path is reported as down, until another replaces it."""
        id = lsp.request.id
        if lsp.state == "ended":
            return list(self._reported_keys.pop(id, ()))
        if not lsp.active:
            return []
        others = [key for key in self._reported_keys.get(id, ()) if key != lsp.active.key]
        kept = [key for key in others if lsp.backup and key == lsp.backup.key]
        self._reported_keys[id] = (*kept, lsp.active.key)
        return [key for key in others if key not in kept]

    def _describe(self, lsp: Lsp) -> LspReport:
        topology, request = self._head_end.topology, lsp.request
        reservations = lsp.reservations(topology)
        for route in lsp.promised_routes:
            resources = topology.resources(route, request.service.symmetric)
            reservations += (Reservation(resources, request.bandwidth),)
        report = LspReport(request, reservations, lsp.job.open_query if lsp.job else None)
        report.delegated = self._is_delegated(lsp)
        if lsp.active:
            report.route, report.key = lsp.active.route, lsp.active.key
        elif keys := self._reported_keys.get(request.id):
            report.key = keys[-1]
        if lsp.state == "up" and not (lsp.job or lsp.backup or any(map(lsp.needs, lsp.pending_jobs))):
            report.movable_route = report.route
        return report

    def _told_to(self, session: Session, lsp: Lsp) -> LspReport:
        report = self._describe(lsp)
        return report if session is self._delegate else replace(report, movable_route=(), delegated=False)

    def _resume(self, lsp: Lsp, routes: tuple[Path, ...], rounds: int = RESUME_ROUNDS) -> None:
        """Bring a suspended LSP up without the PCE.

        Another LSP that is being moved may hold both promised routes for a moment. So they are tried in
        several rounds, and only then is any route taken.
        """
        if lsp.promised_routes is not routes or lsp.state == "ended":
            return
        head_end = self._head_end
        job = Job("pppo", without_preemption(lsp.request), 0, routes=routes)
        if rounds:
            round_trip = 2 * max(map(head_end.topology.delay, routes)) + MILLISECOND
            self._clock.after(round_trip << RESUME_ROUNDS - rounds, self._resume, lsp, routes, rounds - 1)
            if not lsp.job:
                head_end.begin(lsp, job)
        else:
            head_end.cancel_job(lsp)
            lsp.change("path_lost")
            lsp.promised_routes, job.retries = (), head_end.settings.retries + 1
            head_end.begin(lsp, job)
