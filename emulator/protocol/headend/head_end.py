"""The rules of an LSP's life, for every mode. `lsp.py` has the states that they move it through.

- An LSP has one job at a time. A refused attempt is made again around all that refused it (crankback,
  RFC 4920).
- A new path is signalled before the old one is torn down (make-before-break, RFC 3209 section 2.5). Only a
  shrink needs no new path.
- An LSP that is broken, on a bypass, or asked to leave its path gets a repair job. That switches to the
  backup if there is one, and else looks for a new path.
- With `revert_timer`, an LSP on its backup signals its primary route again as the new backup, and the two
  swap when that has stood long enough.
- LSPs that need a path at one instant take their turns by priority, then by age.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from msgspec.structs import replace

from emulator.journal.events import Break, Purpose, Refusal, ResizeFailed, TimedOut
from emulator.network.request import LspId, Request, is_named
from emulator.network.topology import Path, Topology
from emulator.protocol.computation.query import PathAnswer, PathQuery, PathSource
from emulator.protocol.headend.error_memory import ErrorMemory, HoldDown
from emulator.protocol.headend.lsp import REPAIRS, Change, Job, Lsp
from emulator.protocol.headend.signaling import Signaling
from emulator.protocol.headend.standing_paths import StandingPaths
from emulator.protocol.headend.vain_searches import note_answer, skip_search
from emulator.protocol.interfaces import AFTER_MESSAGES, Clock, Observer, turn
from emulator.protocol.lsp_path import Failure, LspPath
from emulator.protocol.preemption import RerouteReason
from emulator.protocol.settings import SignalingSpec
from emulator.routing.pair_usage import PairUsage
from emulator.routing.protection import overlap

JOBS_BY_URGENCY: tuple[Purpose, ...] = ("repair", "resize", "reroute", "backup", "reoptimize")


@dataclass(slots=True, eq=False)
class HeadEnd:
    """The ingress of some LSPs. It asks `paths` for their routes, and `signaling` to set them up."""

    topology: Topology
    clock: Clock
    observer: Observer
    paths: PathSource
    signaling: Signaling
    settings: SignalingSpec
    reoptimize: int | None
    pair_usage: PairUsage | None
    report: Callable[[Lsp, int | None, bool], None] | None = None
    """Tells a stateful PCE of a change, with the update that caused it and whether that was carried out."""
    lsps: dict[LspId, Lsp] = field(default_factory=dict)
    running_jobs: int = 0
    alive: bool = True
    smart_optimize_due: int = 0
    """When the LSP that was repaired last looks for a better path."""
    _standing: StandingPaths = field(init=False)
    _errors: ErrorMemory | HoldDown | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self._standing = StandingPaths(self.observer, self.signaling, self.pair_usage)
        self._forget_errors()

    def _forget_errors(self) -> None:
        memory = self.settings.error_memory
        if memory and self.settings.error_rule == "hold-down":
            self._errors = HoldDown(self.clock, memory, self.signaling.advert_number)
        elif memory:
            self._errors = ErrorMemory(self.clock, memory)

    # What the operator asks for

    def request(self, request: Request) -> None:
        lsp = self.lsps[request.id] = Lsp(request)
        if self.alive:
            self.begin(lsp, Job("setup", request, self.settings.retries))
        else:
            self._give_up(lsp, request, "control_plane")

    def adopt(self, path: LspPath) -> Lsp:
        """Take over an LSP that is up on the first path that was computed for it."""
        self.lsps[path.request.id] = lsp = Lsp(
            path.request, "up", path, None, path.request.bandwidth, queries=1
        )
        return lsp

    def adopt_rejected(self, request: Request, failure: Failure) -> None:
        """Take over a request whose first query found no path."""
        lsp = self.lsps[request.id] = Lsp(request, queries=1)
        self._give_up(lsp, request, failure)

    def release(self, id: LspId, ordinal: int | None = None) -> None:
        """With an ordinal, it spares a later LSP of the same name."""
        if (lsp := self.lsps.get(id)) and ordinal in (None, lsp.request.ordinal):
            del self.lsps[id]
            self.observer.ended(id)
            self.take_down(lsp, "end")
            self._report(lsp)

    def resize(self, id: LspId, bandwidth: int) -> None:
        if not (lsp := self.lsps.get(id)):
            return
        lsp.request = replace(lsp.request, bandwidth=bandwidth)
        if lsp.size is not None:
            lsp.size = min(lsp.size, bandwidth)
        self._standing.shrink(lsp, lsp.backup)
        if self._standing.shrink(lsp, lsp.active):
            self._report(lsp)
            self._want(lsp, "repair", "backup", "reoptimize")  # More paths have room for it now.
        else:
            self._want(lsp, "resize")

    def reroute(self, id: LspId, route: Path, avoid: tuple[int, ...]) -> None:
        if lsp := self.lsps.get(id):
            lsp.asked_move = route, avoid
            self._want(lsp, "reroute")

    def crash(self) -> None:
        """Drop all LSPs. Those that `retry_timer` keeps alive come back, as configured ones would."""
        self.alive = False
        self._forget_errors()
        for lsp in sorted(self.lsps.values(), key=lambda lsp: lsp.request.ordinal):
            self.take_down(lsp, "path_lost")
            lsp.pending_jobs = lsp.links_to_avoid = lsp.promised_routes = ()
            self._give_up(lsp, lsp.request, "control_plane")

    def take_down(self, lsp: Lsp, change: Change, reason: Break = "failure") -> None:
        lsp.change(change)
        self.cancel_job(lsp)
        if lsp.backup:
            self._standing.set_backup(lsp, None)
        self._standing.set_active(lsp, None, reason=reason)

    # What signaling reports

    def on_path_up(self, lsp: Lsp, path: LspPath) -> None:
        job = lsp.job
        assert job and job.attempt is path
        job.attempt, lsp.refused_jobs = None, 0
        if job.on_outcome:
            job.on_outcome(None, None)
        self._standing.shrink(lsp, path)
        if job.purpose == "backup":
            self._standing.set_backup(lsp, path)
            lsp.pending_jobs += ("repair", "backup") if path.must_move else ("repair",)
            if path.route == lsp.route_to_revert_to() and (wait := self.settings.revert_timer):
                self.clock.routine(wait, self._on_revert_timer, lsp, path)
        else:
            self._switch(lsp, path, job.purpose)
        self._finish(lsp, True)

    def on_path_error(self, lsp: Lsp, path: LspPath, reason: Refusal, resource: int) -> None:
        job, blamed = lsp.job, self._blame(reason, resource)
        if job and job.attempt is path:
            self._on_refusal(lsp, job, reason, resource, blamed or (resource,))
            return
        if path is lsp.backup:
            self._standing.set_backup(lsp, None)
            self._want(lsp, "backup")
        else:
            lsp.change("path_lost")
            self._standing.set_active(lsp, None)
            self.cancel_job(lsp)
            lsp.links_to_avoid += blamed
            if lsp.backup and lsp.backup.shares_fate(path, self.topology, reason, (resource, *blamed)):
                self._standing.set_backup(lsp, None)
            self._want(lsp, "repair")
        self._report(lsp)

    def on_reroute_request(self, lsp: Lsp, path: LspPath, reason: RerouteReason, resource: int) -> None:
        """The path still carries traffic, but is on a bypass, soft-preempted, or on something drained."""
        blamed = self._blame(reason, resource)
        path.asked_to_leave += blamed or (resource,)
        path.to_avoid += blamed
        path.crosses_overload |= reason == "overloaded"
        if path is lsp.active:
            lsp.change("local_repair" if reason == "repaired" else "reroute_request")
            lsp.links_to_avoid += blamed
            self._want(lsp, "repair")
        elif path is lsp.backup:
            self._want(lsp, "backup")
        self._report(lsp)

    def _blame(self, reason: Refusal | RerouteReason, resource: int) -> tuple[int, ...]:
        """What the next path must avoid, because the view may not show the trouble yet."""
        if reason in ("link_down", "repaired", "link_maintenance"):
            return resource, self.topology.ports[resource].back
        if reason in ("node_maintenance", "overloaded"):
            return self.topology.ports_of[self.topology.owner(resource)]
        shown = reason in ("preempted", "soft_preempted") and self.signaling.views_are_current
        return () if shown or reason == "expired" else (resource,)

    # Which job comes next

    def _want(self, lsp: Lsp, *purposes: Purpose) -> None:
        lsp.pending_jobs += tuple(purpose for purpose in purposes if purpose not in lsp.pending_jobs)
        self.clock.soon(turn(lsp.request), self._next_job, lsp)

    def _next_job(self, lsp: Lsp) -> None:
        if lsp.job or lsp.state in ("suspended", "ended"):
            return
        if lsp.should_switch_to_backup() and (backup := self._standing.swap_backup(lsp, None)):
            self._switch(lsp, backup, "backup")
            self._report(lsp)
            self.clock.soon(AFTER_MESSAGES, self._next_job, lsp)  # The old path's PathTear goes first.
            return
        for purpose in JOBS_BY_URGENCY if lsp.active else ("repair",):
            if purpose not in lsp.pending_jobs:
                continue
            lsp.pending_jobs = tuple(other for other in lsp.pending_jobs if other != purpose)
            if not self.alive:
                self._retry_later(lsp, purpose)
            elif not lsp.active or lsp.needs(purpose):
                self.begin(lsp, lsp.job_for(purpose, self.settings.retries))
                return

    def _retry_later(self, lsp: Lsp, purpose: Purpose) -> None:
        wait = self.settings.retry_timer_of(lsp.request)
        if wait is None and lsp.is_displaced(purpose):
            wait = self.settings.timeout  # No path may settle where it should not be.
        if wait is not None and purpose not in lsp.jobs_on_retry_timer:
            lsp.jobs_on_retry_timer += (purpose,)
            self.clock.routine(wait + lsp.retry_jitter(wait), self._on_retry_timer, lsp, purpose)

    def _on_retry_timer(self, lsp: Lsp, purpose: Purpose) -> None:
        lsp.jobs_on_retry_timer = tuple(other for other in lsp.jobs_on_retry_timer if other != purpose)
        if not lsp.active and skip_search(lsp, self.paths):
            self._retry_later(lsp, purpose)
        else:
            self._want(lsp, purpose)

    def _on_reoptimize_timer(self, lsp: Lsp, period: int) -> None:
        if lsp.state != "ended":
            self.clock.routine(period, self._on_reoptimize_timer, lsp, period)
            if not (lsp.active and skip_search(lsp, self.paths)):
                self._want(lsp, "reoptimize", "backup")
            elif lsp.request.service.has_backup:
                self._want(lsp, "backup")

    def _on_revert_timer(self, lsp: Lsp, path: LspPath) -> None:
        if lsp.backup is not path or path.route != lsp.route_to_revert_to() or path.must_move:
            return
        if lsp.job or lsp.state != "up" or path.request.bandwidth != lsp.size:
            self.clock.routine(self.settings.timeout, self._on_revert_timer, lsp, path)
            return
        self._standing.revert(lsp)
        if self._awaits_better_backup(lsp):
            self._retry_later(lsp, "backup")
        self._report(lsp)

    # One job: ask for a route, signal it, and try again if it is refused

    def begin(self, lsp: Lsp, job: Job) -> None:
        lsp.job = job
        self.running_jobs += 1
        self._attempt(lsp, job)

    def cancel_job(self, lsp: Lsp) -> None:
        if job := lsp.job:
            self.paths.cancel(job.request.id)
            self._abandon_attempt(lsp, job, "unused")
            self._finish(lsp, False)

    def _attempt(self, lsp: Lsp, job: Job) -> None:
        if lsp.job is not job:
            return
        if job.routes:
            route, job.routes, job.on_outcome = job.routes[0], job.routes[1:], None
            self._signal(lsp, job, route)
            return
        job.open_query = lsp.queries = lsp.queries + 1
        query = PathQuery(job.request, lsp.queries, job.purpose, job.avoid, job.local)
        query.avoid_if_possible = job.avoid_if_possible
        query.attempt = job.queries = job.queries + 1
        if lsp.active or lsp.released_paths:
            lsp.describe_paths(query, self.topology)
        if self._errors:
            query.avoid += self._errors.links_to_avoid(job.request.bandwidth)
        if self.pair_usage:
            query.pair_usage = self.pair_usage.of(job.request)
            if lsp.active:
                for link in lsp.active.route:
                    query.pair_usage[link] -= query.reservations[0].bandwidth
        self.paths.ask(query, partial(self._on_answer, lsp, job, query))

    def _on_answer(self, lsp: Lsp, job: Job, query: PathQuery, answer: PathAnswer) -> None:
        if lsp.job is not job:  # It was cancelled while `RoutingEnv` waited for its action.
            return
        job.open_query, job.on_outcome = None, answer.on_outcome
        note_answer(lsp, self.paths, query, answer)
        job.local |= answer.local
        if answer.path and lsp.has_path(job, answer.path):
            if job.on_outcome:
                job.on_outcome(None, None)
            if job.purpose in ("drain", "backup"):
                lsp.on_drain_over(job)
            self._finish(lsp, True)
        elif answer.path:
            self._signal(lsp, job, answer.path)
        elif lsp.refused_by and job.purpose in REPAIRS:
            lsp.refused_by = ()  # There is no way around them, and they may have room by now.
            self._attempt(lsp, job)
        elif job.failure and answer.failure == "no_path":
            self._fail(lsp, job, job.failure)
        else:
            self._fail(lsp, job, answer.failure)

    def _signal(self, lsp: Lsp, job: Job, route: Path) -> None:
        job.attempt = path = LspPath(job.request, route, self.clock.now)
        self.signaling.signal(lsp, path, self)
        if job.attempt is path:
            self.clock.after(self.settings.timeout, self._on_resv_timeout, lsp, path)

    def _on_refusal(
        self, lsp: Lsp, job: Job, reason: Refusal, resource: int, blamed: tuple[int, ...]
    ) -> None:
        job.attempt = None
        job.avoid += blamed
        if job.on_outcome:
            job.on_outcome(reason, resource)
        is_news = resource not in job.avoid_if_possible
        if self._errors and is_news:
            self._errors.on_refusal(reason, resource, job.request.bandwidth)
        if reason == "bandwidth":
            if lsp.disown(resource):
                job.retries += 1  # The attempt rested on a guess, so it costs no retry.
            if lsp.active and job.purpose in REPAIRS:
                lsp.refused_by += (resource,)
        self._try_again(lsp, job, "refused")

    def _on_resv_timeout(self, lsp: Lsp, path: LspPath) -> None:
        job = lsp.job
        if job and job.attempt is path:
            self.observer.record(TimedOut(self.clock.now, job.request.id, "resv"))
            self._abandon_attempt(lsp, job, "timeout")
            self._try_again(lsp, job, "control_plane")

    def _abandon_attempt(self, lsp: Lsp, job: Job, reason: str) -> None:
        attempt, job.attempt = job.attempt, None
        if attempt:
            if job.on_outcome:
                job.on_outcome(reason, None)
            self.signaling.tear(lsp, attempt)

    def _try_again(self, lsp: Lsp, job: Job, failure: Failure) -> None:
        job.failure = failure
        is_last_refusal = failure == "refused" and not job.retries
        if is_last_refusal and (in_place := lsp.route_to_grow_on(job, self.topology)):
            job.routes = (in_place,)
        if job.routes or job.retries:
            if not job.routes:
                job.retries -= 1
            self.clock.soon(AFTER_MESSAGES, self._attempt, lsp, job)
        else:
            self._fail(lsp, job, failure)

    def _fail(self, lsp: Lsp, job: Job, failure: Failure) -> None:
        active = lsp.active
        lsp.refused_jobs = lsp.refused_jobs + 1 if failure == "refused" else 0
        if lsp.state in ("pending", "down"):
            if lsp.request.bandwidth < job.request.bandwidth:
                # It has shrunk meanwhile, and this failure says nothing about the smaller size.
                job.request, job.avoid, job.avoid_if_possible, job.failure = lsp.request, (), (), None
                self.clock.soon(AFTER_MESSAGES, self._attempt, lsp, job)
                return
            self._give_up(lsp, job.request, failure)
        elif active and job.purpose == "resize":
            self.observer.record(ResizeFailed(self.clock.now, job.request.id, job.request.bandwidth))
            if lsp.request is job.request:
                lsp.request = replace(job.request, bandwidth=active.request.bandwidth)
        elif active and job.purpose == "backup":
            if lsp.backup and (lsp.backup.route == active.route or lsp.backup.crosses_overload):
                self._standing.set_backup(lsp, None)
            self.observer.found_no_backup(job.request, failure)
            self._retry_later(lsp, "backup")
        elif active and active.crosses_overload:
            lsp.change("path_lost")
            self._standing.set_active(lsp, None, reason="overload")
            self._want(lsp, "repair")
        elif active and job.purpose in REPAIRS:
            self._retry_later(lsp, "repair")
        self._finish(lsp, False)

    def _give_up(self, lsp: Lsp, request: Request, failure: Failure) -> None:
        persistent = lsp.state != "pending" or is_named(request.id)
        retrying = persistent and self.settings.retry_timer_of(request) is not None
        self.observer.gave_up(request, failure, retrying)
        if retrying:
            self._retry_later(lsp, "repair")
        else:
            del self.lsps[request.id]
            lsp.change("end")

    def _finish(self, lsp: Lsp, done: bool) -> None:
        job, lsp.job = lsp.job, None
        assert job
        self.running_jobs -= 1
        if self._awaits_better_backup(lsp):
            self._retry_later(lsp, "backup")
        if lsp.pending_jobs:
            self.clock.soon(AFTER_MESSAGES, self._next_job, lsp)
        if self.report:
            self.report(lsp, job.update, done)

    def _awaits_better_backup(self, lsp: Lsp) -> bool:
        """The primary route may come back, or a more disjoint one may appear."""
        if not (lsp.backup and lsp.active):
            return False
        if primary := lsp.route_to_revert_to():
            return lsp.backup.route != primary
        return any(overlap(self.topology, lsp.active.route, lsp.backup.route))

    def _report(self, lsp: Lsp) -> None:
        if self.report:
            self.report(lsp, None, False)

    def _switch(self, lsp: Lsp, path: LspPath, purpose: Purpose) -> None:
        request, first = lsp.request, lsp.state == "pending"
        if self.settings.revert_timer and purpose != "backup":
            lsp.primary = path.route
        if lsp.state in ("down", "on_bypass") and (wait := self.settings.smart_optimize_timer):
            self.clock.routine(wait, self._want, lsp, "reoptimize")
            self.smart_optimize_due = self.clock.now + wait
        lsp.on_new_path(path)
        self._standing.set_active(lsp, path, purpose)
        if request.service.has_backup or request.bandwidth != lsp.size or path.must_move:
            lsp.pending_jobs += ("repair", "resize", "backup")
        if first and request.hold is not None:
            self.clock.routine(request.hold, self.release, request.id, request.ordinal)
        if first and self.reoptimize:
            self.clock.routine(self.reoptimize, self._on_reoptimize_timer, lsp, self.reoptimize)
