"""Turns what the protocols do into events, and judges it against the truth.

An LSP is up for as long as a packet would get through the label tables, whatever its head end believes.
"""

from typing import Literal

from emulator.agents.clock import Clock
from emulator.emulation.observation.label_walk import DataPlane, LabelWalk
from emulator.emulation.observation.recorder import Recorder
from emulator.emulation.observation.stale_reservations import StaleReservations
from emulator.emulation.observation.truth import Truth
from emulator.emulation.observation.verdicts import Verdicts, Viewed, unless_down
from emulator.graph.compiled import Ints
from emulator.graph.tables import staleness
from emulator.journal import events as ev
from emulator.network.request import LspId, Request
from emulator.network.topology import Path
from emulator.protocol.lsp_path import Failure, LspPath
from emulator.protocol.reservations import credit


class NetworkObserver:
    """The `Observer` of a whole network."""

    def __init__(self, clock: Clock, truth: Truth, recorder: Recorder, views_are_true: bool = False) -> None:
        self.wants_beliefs = False
        self.data_plane: DataPlane
        self.active: dict[LspId, LspPath] = {}
        """The path that each LSP's head end last put its traffic on."""
        self._views_are_true = views_are_true
        self._clock = clock
        self._truth = truth
        self._topology = truth.topology
        self._recorder = recorder
        self._affected = truth.table.affected
        self._lsps = recorder.fold.lsps
        self._reservable = truth.table.reservable[: len(truth.topology.links)]
        self._staleness = (0, 0.0)
        self._viewed: Viewed
        """What the next decision is made on."""
        self._stale = StaleReservations(truth)
        self._verdicts = Verdicts(truth, self._stale, views_are_true)
        self.record = recorder.record
        self._backups: dict[LspId, LspPath] = {}
        self._bypasses_changed: dict[LspId, None] = {}
        self._detoured: dict[LspId, tuple[int, ...]] = {}
        """The LSPs whose path has been on a bypass, each with the bypasses that it enters now."""
        self._preempted_early: dict[LspId, dict[int, int | None]] = {}
        """Where each path was preempted before it carried traffic. Its head end may still switch to it."""

    def walk(self, lsp: LspId) -> LabelWalk:
        return self.data_plane.walk(self.active[lsp]) if lsp in self.active else LabelWalk((), False)

    def reserved(self, resources: tuple[int, ...], request: Request, change: int) -> None:
        if request.id in self._stale.suspects:
            self._stale.changed.add(request.id)
        if change:
            for free in self._affected[request.service.hold_priority]:
                for resource in resources:
                    free[resource] -= change
            self.record(ev.Reserved(self._clock.now, request.id, resources, change))

    def learned(
        self, router: int | None, resource: int, free: int, as_of: int, server: int | None = None
    ) -> None:
        event = ev.Learned(self._clock.now, router, resource, unless_down(free), as_of, server)
        self._recorder.detail(event, "signaling")

    def viewed(self, view: Ints, priority: int, residual: Ints, avoid: tuple[int, ...]) -> None:
        self._staleness = staleness(view, self._truth.residual(priority), self._reservable, self._clock.now)
        self._viewed = view, residual, avoid

    def decided(
        self,
        router: int | None,
        request: Request,
        purpose: ev.Purpose,
        path: Path | None,
        server: int | None = None,
    ) -> None:
        now = self._clock.now
        self.record(ev.Decided(now, request.id, router, purpose, path or (), *self._staleness, server))
        if self._recorder.explains and request.id in self._lsps:
            self._verdicts.on_decision(request, path, now, self._viewed)

    def refused(self, router: int, request: Request, key: int, resource: int, reason: ev.Refusal) -> None:
        event = ev.Refused(self._clock.now, request.id, router, resource, reason)
        event.refresh = request.id in self.active and self.active[request.id].key == key
        if self._recorder.explains:
            self._verdicts.compare(event, resource, self._residual_for(request))
        self.record(event)

    def dropped_state(self, lsp: LspId | None, key: int, reason: ev.Break, resource: int | None) -> None:
        if lsp is None:
            for each in [each for each, tunnels in self._detoured.items() if key in tunnels]:
                self._trace(each)
        elif (active := self.active.get(lsp)) and active.key == key:
            self._trace(lsp, reason, resource)
        elif reason == "preempted" and lsp in self._lsps:
            self._preempted_early.setdefault(lsp, {}).setdefault(key, resource)

    def relabelled(self, lsp: LspId | None) -> None:
        for each in list(self._detoured) if lsp is None else [lsp]:
            if each in self.active:
                self._trace(each)

    def switched(self, path: LspPath, purpose: ev.Purpose) -> None:
        request, route, now = path.request, path.route, self._clock.now
        lsp = self._lsps[request.id]
        if self.active.get(request.id) is not path:
            self._forget(request.id)
            self.active[request.id] = path
        if lsp.setup_time is None:
            resized = request.bandwidth if request.bandwidth != lsp.bandwidth else None
            self.record(ev.Up(now, request.id, route, now - lsp.request.t, resized))
        preempted = self._preempted_early.get(request.id)
        if preempted and path.key in preempted:
            self._trace(request.id, "preempted", preempted.pop(path.key), purpose)
        else:
            self._trace(request.id, purpose=purpose)

    def protected(self, lsp: LspId, backup: LspPath | None) -> None:
        self._let_go(old := self._backups.pop(lsp, None))
        if backup:
            self._backups[lsp] = backup
            self._stale.clear(backup)  # It may have been the active path until now.
        if backup or old:
            self.record(ev.Protected(self._clock.now, lsp, backup.route if backup else ()))

    def found_no_backup(self, request: Request, failure: Failure) -> None:
        reason: ev.NoBackupReason | None
        backup = self._backups.get(request.id)
        if backup and not (backup.detours or backup.preempted_on):
            reason = "too_small" if backup.request.bandwidth < request.bandwidth else None
        else:
            own = backup.resources(self._topology) if backup else ()
            residual, primary = self._residual_for(request, own), self.active[request.id].current_route()
            reason = self._verdicts.why_no_backup(residual, request, primary, failure)
        if reason and reason != self._lsps[request.id].no_backup:
            self.record(ev.NoBackup(self._clock.now, request.id, reason))

    def bypass_changed(self, lsp: LspId) -> None:
        if not self._bypasses_changed:
            self._clock.last(0, self._review_bypasses)
        self._bypasses_changed[lsp] = None

    def gave_up(self, request: Request, failure: Failure, retrying: bool) -> None:
        lsp, now = self._lsps[request.id], self._clock.now
        residual = self._residual_for(request, tuple(each.resource for each in self._stale.of(request.id)))
        cause = self._verdicts.cause(residual, request, failure)
        event: ev.GivenUp
        if lsp.setup_time is None:
            event = ev.Rejected(now, request.id, cause, retrying=retrying)
        elif retrying:
            event = ev.RepairFailed(now, request.id, cause)
        else:
            event = ev.Lost(now, request.id, cause)
        if cause == "no_capacity":
            self._verdicts.blame_stale_reservation(event, residual, request)
        if request.bandwidth != lsp.bandwidth:
            event.bandwidth = request.bandwidth
        if self._recorder.explains:
            self._verdicts.add_evidence(event, residual, request)
        self.record(event)
        self._forget(request.id)
        self._preempted_early.pop(request.id, None)

    def ended(self, lsp: LspId) -> None:
        self._forget(lsp)
        self._preempted_early.pop(lsp, None)
        self._let_go(self._backups.pop(lsp, None))
        self.record(ev.Ended(self._clock.now, lsp))

    def on_links(self, ports: list[int], up: bool) -> None:
        changed = set(ports)
        for id in list(self.active):
            lsp = self._lsps[id]
            may_be_touched = lsp.broken if up else not changed.isdisjoint(lsp.path or lsp.dead_end or ())
            if may_be_touched:
                self._trace(id)

    def _trace(
        self,
        id: LspId,
        reason: ev.Break = "failure",
        resource: int | None = None,
        purpose: ev.Purpose | None = None,
    ) -> None:
        """Follow a packet along the LSP, and record whatever has changed."""
        active, lsp, now = self.active[id], self._lsps[id], self._clock.now
        walk = self.data_plane.walk(active)
        if id in self._detoured:
            self._detoured[id] = walk.tunnels
        if not walk.delivered:
            if not lsp.broken:
                self._let_go(active)
                link = resource if walk.dead_link is None else walk.dead_link
                self.record(ev.Down(now, id, reason, link))
            # A packet that gets nowhere, not even to a dead link, is one that the head end no longer sends.
            dead_end = walk.path if walk.path or walk.dead_link is not None else None
            if dead_end != lsp.dead_end and not self._views_are_true:
                self.record(ev.DeadEnd(now, id, dead_end))
            return
        if on_bypass := walk.path != active.route:
            self._detoured[id] = walk.tunnels
            self._let_go(active, self._topology.resources(walk.path, active.request.service.symmetric))
        else:
            self._stale.clear(active)
        bandwidth = active.request.bandwidth
        resized = bandwidth if bandwidth != lsp.bandwidth else None
        if lsp.broken:
            self.record(
                ev.Restored(now, id, walk.path, now - lsp.broken.t, _restored_by(purpose, on_bypass), resized)
            )
        elif walk.path != lsp.path or resized is not None or on_bypass != lsp.on_bypass:
            self.record(ev.Moved(now, id, walk.path, purpose or "repair", resized, on_bypass))
        if active.request.service.has_bypasses:
            self.bypass_changed(id)

    def _review_bypasses(self) -> None:
        changed, self._bypasses_changed = self._bypasses_changed, {}
        for id in changed:
            if id in self.active and (lsp := self._lsps[id]).state == "up":
                bare = self.data_plane.links_without_bypass(self.active[id])
                if (links := tuple(link for link in bare if link in lsp.path)) != lsp.no_bypass:
                    self.record(ev.NoBypass(self._clock.now, id, links))

    def _forget(self, lsp: LspId) -> None:
        self._let_go(self.active.pop(lsp, None))
        self._verdicts.beliefs.pop(lsp, None)
        self._detoured.pop(lsp, None)

    def _let_go(self, path: LspPath | None, in_use: tuple[int, ...] = ()) -> None:
        if path and not self._views_are_true:
            self._stale.suspect(path, self._clock.now, in_use)

    def _residual_for(self, request: Request, also: tuple[int, ...] = ()) -> Ints:
        """The truth, with what is drained counted as down.

        What the LSP itself holds counts as free, on its active path and on the resources in `also`.
        """
        truth, id = self._truth, request.id
        residual = truth.usable(request.service.setup_priority, request.src, request.dst)
        if also or id in self.active:
            active = self.active.get(id)
            resources = self._topology.resources(active.route, request.service.symmetric) if active else ()
            own = {resource: truth.admission[resource].held(id) for resource in resources + also}
            residual = credit(residual, truth.reservable, own)
        return residual


def _restored_by(
    purpose: ev.Purpose | None, on_bypass: bool
) -> Literal["reroute", "backup", "bypass", "repair"]:
    if on_bypass:
        return "bypass"
    if purpose == "backup":
        return "backup"
    return "reroute" if purpose else "repair"
