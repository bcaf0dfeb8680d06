"""The ingress: it finds a path for each of its LSPs, signals it, and keeps it up.

- An LSP has one job at a time. A refused attempt is made again around all that refused it (RFC 4920).
- A new path is signalled before the old one is torn down (RFC 3209 section 2.5).
- A break ends the running job. The standing backup takes over if there is one; else a repair begins.
- LSPs that need a path at one instant take their turns by priority, then by age.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from emulator.journal.events import Break, Protected, Purpose, ResizeFailed, TimedOut
from emulator.network.request import LspId, Request
from emulator.network.topology import Path
from emulator.protocol.feedback import Feedback
from emulator.protocol.hop import Hop
from emulator.protocol.local import LocalPaths, Reply
from emulator.protocol.messages import Answer, Fact, Failure, PathErr, PathMsg, Query
from emulator.protocol.rsvp import Rsvp
from emulator.protocol.surroundings import AFTER_MESSAGES, turn
from emulator.protocol.tunnel import Job, Tunnel, holding
from emulator.routing.holdings import Holdings

JOBS_BY_URGENCY: tuple[Purpose, ...] = ("repair", "resize", "backup", "reoptimize")
PAST_PATHS = 8


class Paths(Protocol):
    def ask(self, query: Query, reply: Reply, /) -> None: ...

    def cancel(self, lsp: LspId, /) -> None: ...


@dataclass(frozen=True, slots=True)
class Habits:
    reoptimize: int | None
    prompt_views: bool
    """Whether the views that paths are computed on show each change at once."""
    counts_pairs: bool


class Headend:
    def __init__(self, rsvp: Rsvp, local: LocalPaths, feedback: Feedback | None, habits: Habits) -> None:
        self.tunnels: dict[LspId, Tunnel] = {}
        self.jobs = 0
        self._rsvp = rsvp
        self._station = rsvp.station
        self._clock = rsvp.station.clock
        self._witness = rsvp.station.witness
        self._settings = rsvp.settings
        self._local = local
        self._paths: Paths = local
        self._feedback = feedback
        self._habits = habits
        self._pairs = Holdings() if habits.counts_pairs else None

    def request(self, request: Request) -> None:
        tunnel = self.tunnels[request.id] = Tunnel(request)
        if self._station.alive:
            self._begin(tunnel, Job("setup", request, self._settings.retries))
        else:
            self._give_up(tunnel, "control_plane")

    def release(self, lsp: LspId) -> None:
        if tunnel := self.tunnels.pop(lsp, None):
            self._witness.ended(lsp)
            self._clear(tunnel)
            self._changed(tunnel)

    def resize(self, lsp: LspId, bandwidth: int) -> None:
        if tunnel := self.tunnels.get(lsp):
            tunnel.request = replace(tunnel.request, bandwidth=bandwidth)
            self._want(tunnel, "resize")

    def crash(self) -> None:
        """Only LSPs that `retry_timer` keeps alive come back, as a configuration would bring them."""
        for tunnel in list(self.tunnels.values()):
            self._clear(tunnel)
            tunnel.todo = tunnel.suspect = tunnel.parked = ()
            self._give_up(tunnel, "control_plane")
        if self._feedback:
            self._feedback.forget()

    def on_resv(self, hop: Hop, facts: tuple[Fact, ...]) -> None:
        tunnel = self._tunnel_of(hop)
        job = tunnel.job
        assert job and job.attempt is hop
        job.attempt = None
        if self._feedback:
            self._feedback.heard(facts)
        if job.purpose == "backup":
            self._set_backup(tunnel, hop)
        else:
            self._switch(tunnel, hop, job.purpose)
        self._finish(tunnel, True)

    def on_path_err(self, hop: Hop, error: PathErr) -> None:
        tunnel = self._tunnel_of(hop)
        job, blamed = tunnel.job, self._blame(error)
        if self._feedback:
            self._feedback.heard(error.facts)
            self._feedback.failed(hop, [holding(head) for head in tunnel.heads() if head is not hop], error)
        if job and job.attempt is hop:
            job.attempt = None
            route = hop.path.route
            self._remember(tunnel, hop, route.index(error.resource) if error.resource in route else 0)
            job.avoid += blamed or (error.resource,)
            self._try_again(tunnel, job, "refused")
            return
        self._remember(tunnel, hop)
        if hop is tunnel.backup:
            self._set_backup(tunnel, None)
            self._want(tunnel, "backup")
        else:
            self._on_break(tunnel, error.resource, blamed)
        self._changed(tunnel)

    def on_repaired(self, hop: Hop, link: int) -> None:
        tunnel = self._tunnel_of(hop)
        blamed = (link, self._station.topology.ports[link].back)
        if hop is tunnel.active:
            tunnel.suspect += blamed
            self._want(tunnel, "repair")
        elif tunnel.job and tunnel.job.attempt is hop:
            tunnel.job.avoid += blamed
            self._abandon_attempt(tunnel, tunnel.job)
            self._try_again(tunnel, tunnel.job, "refused")

    def _changed(self, tunnel: Tunnel, update: int | None = None, done: bool = False) -> None:
        """A hook for the layer that reports to the route server."""

    def _tunnel_of(self, hop: Hop) -> Tunnel:
        return self.tunnels[hop.path.request.id]

    def _blame(self, error: PathErr) -> tuple[int, ...]:
        if error.reason == "link_down":
            return error.resource, self._station.topology.ports[error.resource].back
        trusted = error.reason == "preempted" and self._habits.prompt_views
        return () if trusted or error.reason == "expired" else (error.resource,)

    def _on_break(self, tunnel: Tunnel, resource: int, blamed: tuple[int, ...]) -> None:
        self._set_active(tunnel, None)
        self._cancel(tunnel)
        backup, symmetric = tunnel.backup, tunnel.request.service.symmetric
        spare = self._station.topology.resources(backup.path.route if backup else (), symmetric)
        if backup and not {resource, *blamed}.isdisjoint(spare):
            self._remember(tunnel, backup)
            self._set_backup(tunnel, None)
        elif backup:
            past, tunnel.backup = tunnel.past, None
            self._witness.record(Protected(self._clock.now, tunnel.request.id, ()))
            self._switch(tunnel, backup, "backup")
            tunnel.past = past
        tunnel.suspect = () if tunnel.active else tunnel.suspect + blamed
        self._want(tunnel, "repair")

    def _remember(self, tunnel: Tunnel, hop: Hop, links: int | None = None) -> None:
        # An advert of this very instant is sure to show the release only if every change is advertised.
        until = self._clock.now + (not self._habits.prompt_views)
        tunnel.past = (*tunnel.past[-PAST_PATHS:], holding(hop, until)._replace(route=hop.path.route[:links]))

    def _want(self, tunnel: Tunnel, purpose: Purpose) -> None:
        if purpose not in tunnel.todo:
            tunnel.todo += (purpose,)
        self._clock.soon(turn(tunnel.request), self._next_job, tunnel)

    def _next_job(self, tunnel: Tunnel) -> None:
        request = tunnel.request
        if tunnel.job or tunnel.parked or self.tunnels.get(request.id) is not tunnel:
            return
        for purpose in JOBS_BY_URGENCY if tunnel.active else JOBS_BY_URGENCY[:1]:
            if purpose not in tunnel.todo:
                continue
            tunnel.todo = tuple(other for other in tunnel.todo if other != purpose)
            if not self._station.alive:
                self._retry_later(tunnel, purpose)
            elif not tunnel.active or tunnel.needs(purpose):
                job = Job(purpose if tunnel.was_up else "setup", request, self._settings.retries)
                job.avoid = tunnel.suspect
                self._begin(tunnel, job)
                return

    def _begin(self, tunnel: Tunnel, job: Job) -> None:
        tunnel.job = job
        self.jobs += 1
        self._attempt(tunnel, job)

    def _attempt(self, tunnel: Tunnel, job: Job) -> None:
        if tunnel.job is not job:
            return
        if job.routes:
            route, job.routes = job.routes[0], job.routes[1:]
            self._signal(tunnel, job, route)
            return
        job.asking = tunnel.queries = tunnel.queries + 1
        query = Query(job.request, job.asking, job.purpose, job.avoid)
        if tunnel.was_up or tunnel.past:
            query.holdings = tunnel.holdings() + tunnel.past
            query.primary = tunnel.active.path.route if tunnel.active else ()
        if self._pairs:
            query.pair_holds = held = self._pairs.of(job.request)
            for link in query.primary if tunnel.active else ():
                held[link] -= query.holdings[0].bandwidth
        (self._local if job.local else self._paths).ask(query, partial(self._on_answer, tunnel, job))

    def _on_answer(self, tunnel: Tunnel, job: Job, answer: Answer) -> None:
        job.asking = None
        job.local |= answer.local
        if answer.path is None:
            self._fail(
                tunnel, job, job.failure or "no_path" if answer.failure == "no_path" else answer.failure
            )
            return
        standing = tunnel.backup if job.purpose == "backup" else tunnel.active
        same = standing and (standing.path.route, standing.path.request.bandwidth)
        if same == (answer.path, job.request.bandwidth) and job.purpose != "repair":
            self._finish(tunnel, True)
        else:
            self._signal(tunnel, job, answer.path)

    def _signal(self, tunnel: Tunnel, job: Job, route: Path) -> None:
        rsvp = self._rsvp
        hop = rsvp.start(PathMsg(rsvp.new_key(), job.request.id, job.request, route), self)
        if self._feedback:
            self._feedback.signalled(hop, tunnel.holdings())
        job.attempt = hop
        self._clock.after(self._settings.timeout, self._on_timeout, tunnel, hop)
        rsvp.admit(hop)

    def _on_timeout(self, tunnel: Tunnel, hop: Hop) -> None:
        job = tunnel.job
        if job and job.attempt is hop:
            self._witness.record(TimedOut(self._clock.now, job.request.id, "resv"))
            self._abandon_attempt(tunnel, job)
            self._try_again(tunnel, job, "control_plane")

    def _try_again(self, tunnel: Tunnel, job: Job, failure: Failure) -> None:
        job.failure = failure
        if job.routes or job.retries:
            job.retries -= not job.routes
            self._clock.soon(AFTER_MESSAGES, self._attempt, tunnel, job)
        else:
            self._fail(tunnel, job, failure)

    def _fail(self, tunnel: Tunnel, job: Job, failure: Failure) -> None:
        active, backup = tunnel.active, tunnel.backup
        if not active:
            if not tunnel.parked:
                self._give_up(tunnel, failure)
        elif job.purpose == "resize":
            self._witness.record(ResizeFailed(self._clock.now, job.request.id, job.request.bandwidth))
            if tunnel.request is job.request:
                tunnel.request = replace(job.request, bandwidth=active.path.request.bandwidth)
        elif job.purpose in ("repair", "backup"):
            if backup and not backs_up(backup, active):
                self._set_backup(tunnel, None)
            self._retry_later(tunnel, job.purpose)
        self._finish(tunnel, False)

    def _give_up(self, tunnel: Tunnel, failure: Failure) -> None:
        request = tunnel.request
        retrying = self._settings.retry_timer is not None and (tunnel.was_up or isinstance(request.id, str))
        tunnel.suspect = ()
        self._witness.gave_up(request, failure, retrying)
        if retrying:
            self._retry_later(tunnel, "repair")
        else:
            del self.tunnels[request.id]

    def _retry_later(self, tunnel: Tunnel, purpose: Purpose) -> None:
        if self._settings.retry_timer is not None and purpose not in tunnel.retrying:
            tunnel.retrying += (purpose,)
            self._clock.routine(self._settings.retry_timer, self._on_retry_timer, tunnel, purpose)

    def _on_retry_timer(self, tunnel: Tunnel, purpose: Purpose) -> None:
        tunnel.retrying = tuple(other for other in tunnel.retrying if other != purpose)
        self._want(tunnel, purpose)

    def _on_reoptimize_timer(self, tunnel: Tunnel, period: int) -> None:
        if self.tunnels.get(tunnel.request.id) is tunnel:
            self._clock.routine(period, self._on_reoptimize_timer, tunnel, period)
            self._want(tunnel, "reoptimize")
            if not tunnel.backup:
                self._want(tunnel, "backup")

    def _finish(self, tunnel: Tunnel, done: bool) -> None:
        job, tunnel.job = tunnel.job, None
        assert job
        self.jobs -= 1
        if tunnel.todo:
            self._clock.soon(AFTER_MESSAGES, self._next_job, tunnel)
        self._changed(tunnel, job.update, done)

    def _cancel(self, tunnel: Tunnel) -> None:
        if job := tunnel.job:
            self._local.cancel(job.request.id)
            self._paths.cancel(job.request.id)
            self._abandon_attempt(tunnel, job)
            self._finish(tunnel, False)

    def _abandon_attempt(self, tunnel: Tunnel, job: Job) -> None:
        attempt, job.attempt = job.attempt, None
        if attempt:
            self._remember(tunnel, attempt)
            self._tear(tunnel, attempt)

    def _switch(self, tunnel: Tunnel, hop: Hop, purpose: Purpose) -> None:
        old, request = tunnel.active, tunnel.request
        self._set_active(tunnel, hop)
        tunnel.past = tunnel.suspect = tunnel.parked = ()
        self._witness.switched(hop, purpose)
        self._tear(tunnel, old)
        if request.service.protection == "path" or request.bandwidth != hop.path.request.bandwidth:
            tunnel.todo += ("resize", "backup")
        if not tunnel.was_up:
            tunnel.was_up = True
            if request.hold is not None:
                self._clock.routine(request.hold, self.release, request.id)
            if period := self._habits.reoptimize:
                self._clock.routine(period, self._on_reoptimize_timer, tunnel, period)

    def _set_active(self, tunnel: Tunnel, hop: Hop | None) -> None:
        if self._pairs:
            if tunnel.active:
                self._pairs.remove(tunnel.active.path.request, tunnel.active.path.route)
            if hop:
                self._pairs.add(hop.path.request, hop.path.route)
        tunnel.active = hop

    def _set_backup(self, tunnel: Tunnel, hop: Hop | None) -> None:
        old, tunnel.backup = tunnel.backup, hop
        if tunnel.request.id in self.tunnels:
            self._witness.record(Protected(self._clock.now, tunnel.request.id, hop.path.route if hop else ()))
        self._tear(tunnel, old)

    def _clear(self, tunnel: Tunnel, reason: Break = "failure") -> None:
        self._cancel(tunnel)
        if tunnel.backup:
            self._set_backup(tunnel, None)
        active = tunnel.active
        self._set_active(tunnel, None)
        self._tear(tunnel, active, reason)

    def _tear(self, tunnel: Tunnel, hop: Hop | None, reason: Break = "failure") -> None:
        if hop and self._rsvp.holds(hop):
            if self._feedback:
                self._feedback.torn(hop, tunnel.holdings())
            self._rsvp.tear(hop, reason)


def backs_up(backup: Hop, active: Hop) -> bool:
    """Whether a backup is still of use after its LSP has moved or changed its size."""
    spare, used = backup.path, active.path
    return spare.route != used.route and spare.request.bandwidth == used.request.bandwidth
