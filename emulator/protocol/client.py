"""An ingress that asks the route server for its paths (RFC 5440), and reports to it (RFC 8231).

A query that has no answer in time is answered locally, or not at all. An LSP that the server has taken down
finds its own way back if the server falls silent.
"""

from collections.abc import Callable
from dataclasses import replace

from emulator.journal.events import TimedOut
from emulator.network.request import LOWEST_PRIORITY, LspId, Request
from emulator.network.topology import Path
from emulator.protocol.feedback import Feedback
from emulator.protocol.headend import Habits, Headend
from emulator.protocol.local import LocalPaths, Reply
from emulator.protocol.messages import Answer, Message, PcRep, PcRpt, PcSync, PcUpd, Query
from emulator.protocol.rsvp import Rsvp
from emulator.protocol.settings import ServerSettings
from emulator.protocol.tunnel import Job, Tunnel

PARKED_TIMEOUTS = 3
"""How many of the server's time-outs an LSP waits for its new path."""


class Client(Headend):
    def __init__(
        self,
        rsvp: Rsvp,
        local: LocalPaths,
        feedback: Feedback | None,
        habits: Habits,
        server: ServerSettings,
        send: Callable[[Message], None],
    ) -> None:
        super().__init__(rsvp, local, feedback, habits)
        self._paths = self
        self._server = server
        self._send = send
        self._open: dict[LspId, tuple[Query, Reply]] = {}

    def ask(self, query: Query, reply: Reply) -> None:
        self._open[query.request.id] = query, reply
        self._clock.after(self._server.timeout, self._on_silence, query.request.id, query.number)
        self._send(query)

    def cancel(self, lsp: LspId) -> None:
        self._open.pop(lsp, None)

    def on_reply(self, reply: PcRep) -> None:
        if asked := self._close(reply.lsp, reply.number):
            asked[1](reply.answer)

    def on_update(self, update: PcUpd) -> None:
        tunnel = self.tunnels.get(update.lsp)
        if tunnel is None:
            self._send(PcRpt(update.lsp, None, update.number, True))
            return
        if tunnel.job and tunnel.job.update is not None:
            self._cancel(tunnel)
        active = tunnel.active
        if tunnel.job or not (active or tunnel.parked):
            self._changed(tunnel, update.number, False)
        elif active and update.park:
            tunnel.parked = parked = (update.path, active.path.route)
            self._remember(tunnel, active)
            self._clear(tunnel, "pppo")
            self._clock.after(PARKED_TIMEOUTS * self._server.timeout, self._resume, tunnel, parked)
            self._changed(tunnel, update.number, True)
        elif active and active.path.route == update.path:
            self._changed(tunnel, update.number, True)
        elif tunnel.parked and update.last:
            self._resume(tunnel, tunnel.parked, update)
        else:
            request = _meek(active.path.request if active else tunnel.request)
            self._begin(tunnel, Job("pppo", request, 0, routes=(update.path,), update=update.number))

    def on_session(self, opened: bool) -> None:
        if not opened:
            for tunnel in [tunnel for tunnel in self.tunnels.values() if tunnel.parked]:
                self._resume(tunnel, tunnel.parked)
            return
        if self._server.stateful:
            self._send(PcSync(tuple(tunnel.report() for tunnel in self.tunnels.values())))
        for query, _ in self._open.values():
            self._send(query)

    def _changed(self, tunnel: Tunnel, update: int | None = None, done: bool = False) -> None:
        if self._server.stateful:
            lsp = tunnel.request.id
            self._send(PcRpt(lsp, tunnel.report() if lsp in self.tunnels else None, update, done))

    def _close(self, lsp: LspId, number: int) -> tuple[Query, Reply] | None:
        return self._open.pop(lsp) if lsp in self._open and self._open[lsp][0].number == number else None

    def _on_silence(self, lsp: LspId, number: int) -> None:
        if asked := self._close(lsp, number):
            query, reply = asked
            self._witness.record(TimedOut(self._clock.now, lsp, "route_server"))
            # An LSP that gave up its path for the server is owed a new one, whatever the fallback.
            if self._server.fallback == "local" or query.purpose == "pppo":
                self._local.ask(query, lambda answer: reply(answer._replace(local=True)))
            else:
                reply(Answer(None, "control_plane"))

    def _resume(self, tunnel: Tunnel, parked: tuple[Path, ...], update: PcUpd | None = None) -> None:
        if tunnel.parked is parked and tunnel.request.id in self.tunnels:
            self._cancel(tunnel)
            tunnel.parked = ()
            job = Job("pppo", _meek(tunnel.request), self._settings.retries + 1, routes=parked[::-1])
            job.update = update.number if update else None
            self._begin(tunnel, job)


def _meek(request: Request) -> Request:
    """A move preempts nobody."""
    return replace(request, service=replace(request.service, setup_priority=LOWEST_PRIORITY))
