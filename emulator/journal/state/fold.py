"""Computes the network's state and the metrics from events, for a live run and a replay alike.

Only active and named LSPs are kept, so memory does not grow with the length of a run.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from msgspec import Struct

from emulator.base.units import SECOND
from emulator.journal import events as ev
from emulator.journal.state.averages import TimeAverages
from emulator.journal.state.maintenance import Maintenance
from emulator.journal.state.samples import Samples
from emulator.journal.state.traffic import TrafficFold
from emulator.network.request import LspId, is_named
from emulator.network.topology import Path, Topology

State = Literal["up", "down", "rejected", "lost", "ended"]
Unprotected = Literal[ev.NoBackupReason, "shares_link", "no_bypass", "unknown"]
Element = TypeVar("Element")

ERROR_SCALE = 10**9

_ONLY_COUNTED = (
    *(ev.Refused, ev.TimedOut, ev.NoSession, ev.Adjusted, ev.ResizeFailed, ev.CapacityRequested),
    *(ev.RolledBack, ev.LossChanged, ev.Detected, ev.Delegated, ev.Advertised, ev.BlackHole),
    *(ev.Learned, ev.FloodedByHop, ev.Sent, ev.Dropped, ev.Called, ev.Triggered, ev.Finished),
)


class LspRecord(Struct):
    """One LSP's state. It is `down` both before its first set-up and while it is broken."""

    request: ev.Requested
    ordinal: int
    bandwidth: int
    state: State = "down"
    path: Path = ()
    backup: Path = ()
    cause: ev.Cause | None = None
    """Why its head end last found no path for it, unless it has had one since."""
    rejected_size: int | None = None
    """The size at which it was last rejected, if a resize had changed that."""
    setup_time: int | None = None
    broken: ev.Down | None = None
    dead_end: Path | None = None
    """How far the traffic of a broken LSP gets, while its head end still sends on it."""
    times_broken: int = 0
    outage: int = 0
    on_bypass: bool = False
    no_backup: ev.NoBackupReason | None = None
    no_bypass: Path = ()
    is_plain_flow: bool = True
    """Whether it carries its own bandwidth one way, as most LSPs do."""

    @property
    def size(self) -> int:
        """Its bandwidth, or while it is rejected, the bandwidth that it was refused."""
        if self.state == "rejected" and self.rejected_size is not None:
            return self.rejected_size
        return self.bandwidth

    def require_break(self) -> ev.Down:
        """Its present break. A damaged log may speak of one that it does not have."""
        if self.broken is None:
            raise ValueError("the LSP was not down")
        return self.broken

    def outage_until(self, now: int) -> int:
        """All of its breaks together, the present one included."""
        return self.outage + (lasted(self.broken, now) if self.broken else 0)

    def unprotected(self, topology: Topology) -> Unprotected | None:
        """Why an LSP that is up lacks the protection that it asked for."""
        if self.state != "up":
            return None
        if self.request.service.has_backup:
            if self.no_backup or not self.backup:
                return self.no_backup or "unknown"
            if any(link in self.path or topology.ports[link].back in self.path for link in self.backup):
                return "shares_link"
        return "no_bypass" if self.no_bypass else None


@dataclass
class Breaks:
    """The outcomes of the LSPs that broke for one reason, such as a failure or preemption."""

    affected: int = 0
    restored: int = 0
    lost: int = 0
    ended: int = 0
    outage: Samples = field(default_factory=lambda: Samples(SECOND))
    """Of the LSPs that were restored."""
    any_outage: Samples = field(default_factory=lambda: Samples(SECOND))
    """Of those that ended while down too."""

    @property
    def down(self) -> int:
        return self.affected - self.restored - self.lost - self.ended


class Fold:
    """The state and the counters of a run, updated by applying its events in order."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.now = 0
        self.lsps: dict[LspId, LspRecord] = {}
        self.reserved = [0] * topology.resource_count
        self.down: set[int] = set()
        """Resources that are down."""
        self.crashed: set[int] = set()
        self.servers_down: set[str] = set()
        """The routers of the route servers that have crashed, or "" for the only one."""
        self.maintenance = Maintenance(topology)
        self.offered = self.accepted = 0
        self.offered_bandwidth = self.accepted_bandwidth = self.rejected_bandwidth = 0
        self.first_rejected: int | None = None
        """The ordinal of the first rejected request that is no longer retrying."""
        self.causes: Counter[str] = Counter()
        self.pairs: dict[tuple[int, int], list[int]] = {}
        """The numbers of offered and of rejected requests for each (ingress, egress)."""
        self.setup_time = Samples(SECOND)
        self.view_age = Samples(SECOND)
        self.view_error = Samples(ERROR_SCALE)
        self.breaks = {reason: Breaks() for reason in ("failure", "preempted", "pppo")}
        self.counts: Counter[str] = Counter()
        self.searches_by_moves: Counter[int] = Counter()
        self.recorded: dict[str, float] = {}
        self.tally = ev.Tally(0, {})
        self.traffic_fold = TrafficFold(topology)
        self.traffic = self.traffic_fold.meter
        """The loads and losses."""
        self._fixed_flows = self.traffic.fixed
        self._averages = TimeAverages(self._reservable_on_links())
        self._carry = self._averages.carry
        self._unanswered_standing = 0
        self.handlers: dict[type[ev.Event], Callable[[Any], None]] = {
            ev.Requested: self._on_request,
            ev.Decided: self._on_decision,
            ev.Reserved: self._on_reserve,
            ev.Up: self._on_up,
            ev.Rejected: self._on_rejected,
            ev.Lost: self._on_lost,
            ev.RepairFailed: self._on_repair_failed,
            ev.Down: self._on_down,
            ev.DeadEnd: self._on_dead_end,
            ev.Restored: self._on_restored,
            ev.Moved: self._on_moved,
            ev.Protected: self._on_backup,
            ev.NoBackup: self._on_no_backup,
            ev.NoBypass: self._on_no_bypass,
            ev.Preempted: self._on_preempted,
            ev.Ended: self._on_ended,
            ev.Searched: self._on_pppo,
            ev.Fault: self._on_fault,
            ev.Drained: self._on_drain,
            ev.LinkChanged: self._on_link_change,
            ev.SessionChanged: self._on_session,
            ev.DemandsStarted: self.traffic_fold.on_demands,
            ev.DemandChanged: self.traffic_fold.on_demand,
            ev.DemandsScaled: self.traffic_fold.on_demand_scale,
            ev.SpfRun: self.traffic_fold.on_spf,
            ev.Recorded: self._on_recorded,
            ev.IpRerouteSet: self.traffic_fold.on_reroute_set,
            ev.IpRepairBegan: self.traffic_fold.on_repair,
            ev.IpRepairEnded: self.traffic_fold.on_repair_end,
            ev.Tally: self._on_tally,
            **dict.fromkeys(_ONLY_COUNTED, self._count),
        }

    def apply(self, event: ev.Event) -> None:
        self.now = event.t
        self.handlers[type(event)](event)

    @property
    def current_topology(self) -> Topology:
        """The network with the metrics and capacities that it has now."""
        return self.maintenance.configuration.topology

    def paths(self) -> dict[LspId, Path]:
        return {id: lsp.path for id, lsp in self.lsps.items() if lsp.path}

    @property
    def carried(self) -> int:
        return self._averages.carried

    def throughput(self, now: int) -> float:
        """The carried bandwidth, averaged over time."""
        return self._averages.means(now / SECOND, 0)[0]

    def mean_utilisation(self, now: int) -> float:
        """The reserved share of all links' reservable bandwidth, averaged over time."""
        return self._averages.means(now / SECOND, self._reserved_on_links())[1]

    def _reservable_on_links(self) -> int:
        return sum(link.reservable for link in self.current_topology.links)

    def _reserved_on_links(self) -> int:
        return sum(self.reserved[: len(self.topology.links)])

    def _reroute_traffic(self, t: int, lsp: LspRecord) -> None:
        self.traffic.touch(t)
        is_up = lsp.state == "up"
        self.traffic_fold.send(t, lsp.request, lsp.bandwidth, lsp.path if is_up else lsp.dead_end, is_up)

    def _count(self, event: ev.Event) -> None:
        self.counts[event.name] += 1

    def _on_request(self, event: ev.Requested) -> None:
        averages = self._averages
        if event.warmup:
            if event.later_phase:
                averages.keep(event.t / SECOND, self._reserved_on_links())
            averages.in_warmup = True
        else:
            if averages.in_warmup:
                averages.restart(event.t / SECOND)
            if event.standing:
                self._unanswered_standing += 1
            self.offered += 1
            self.offered_bandwidth += event.bandwidth
            try:
                self.pairs[event.ingress, event.egress][0] += 1
            except KeyError:
                self.pairs[event.ingress, event.egress] = [1, 0]
        self.lsps[event.lsp] = LspRecord(event, self.offered, event.bandwidth)

    def _on_decision(self, event: ev.Decided) -> None:
        if not self._averages.in_warmup:
            self.view_age.add(event.age)
            self.view_error.add(round(event.error * ERROR_SCALE))

    def _on_reserve(self, event: ev.Reserved) -> None:
        reserved, change = self.reserved, event.change
        for link in event.links:
            reserved[link] += change
        count = len(event.links)
        if self.topology.limits_routers:
            count = sum(link < self.topology.port_count for link in event.links)
        averages = self._averages
        averages.reserved_moment += (event.t / SECOND - averages.since) * (count * change)

    def _on_up(self, event: ev.Up) -> None:
        lsp = self.lsps[event.lsp]
        if lsp.cause:
            self._count_rejection(lsp, -1)
            lsp.cause = None
        elif lsp.request.standing:
            self._on_standing_answered(event.t)
        if event.bandwidth is not None:
            lsp.bandwidth = event.bandwidth
        lsp.state, lsp.path, lsp.setup_time = "up", event.path, event.setup_time
        self._carry(event.t / SECOND, lsp.bandwidth)
        if lsp.request.service.symmetric or self.traffic.has_demands:
            lsp.is_plain_flow = False
            self.traffic_fold.send(event.t, lsp.request, lsp.bandwidth, event.path, True)
        else:
            self._fixed_flows.start(event.t, event.lsp, event.path, lsp.bandwidth)
        if not lsp.request.warmup:
            self.accepted += 1
            self.accepted_bandwidth += lsp.request.bandwidth
            self.setup_time.add(event.setup_time)

    def _on_rejected(self, event: ev.Rejected) -> None:
        lsp = self.lsps[event.lsp]
        if lsp.cause:
            self._count_rejection(lsp, -1)
        elif lsp.request.standing:
            self._on_standing_answered(event.t)
        lsp.state, lsp.cause, lsp.rejected_size = "rejected", event.cause, event.bandwidth
        self._count_rejection(lsp, 1)
        if not event.retrying:
            if not lsp.request.warmup:
                self.first_rejected = min(lsp.ordinal, self.first_rejected or lsp.ordinal)
            self._retire(event.lsp)

    def _on_standing_answered(self, t: int) -> None:
        self._unanswered_standing -= 1
        if not self._unanswered_standing:
            self._averages.restart(t / SECOND)

    def _count_rejection(self, lsp: LspRecord, sign: int) -> None:
        request = lsp.request
        if lsp.cause and not request.warmup:
            self.causes[lsp.cause] += sign
            self.rejected_bandwidth += sign * request.bandwidth
            self.pairs[request.ingress, request.egress][1] += sign

    def _on_down(self, event: ev.Down) -> None:
        lsp = self.lsps[event.lsp]
        self.maintenance.on_break(event.lsp, lsp.path)
        lsp.state, lsp.path, lsp.broken, lsp.on_bypass = "down", (), event, False
        lsp.times_broken += 1
        self._carry(event.t / SECOND, -lsp.bandwidth)
        self._breaks_like(event).affected += 1
        self._reroute_traffic(event.t, lsp)

    def _on_repair_failed(self, event: ev.RepairFailed) -> None:
        lsp = self.lsps[event.lsp]
        lsp.require_break()
        lsp.cause = event.cause

    def _on_dead_end(self, event: ev.DeadEnd) -> None:
        lsp = self.lsps[event.lsp]
        lsp.require_break()
        lsp.dead_end = event.path
        self._reroute_traffic(event.t, lsp)

    def _on_restored(self, event: ev.Restored) -> None:
        lsp = self.lsps[event.lsp]
        breaks = self._end_break(lsp, event.outage)
        breaks.restored += 1
        breaks.outage.add(event.outage)
        breaks.any_outage.add(event.outage)
        if event.bandwidth is not None:
            lsp.bandwidth = event.bandwidth
        lsp.state, lsp.path, lsp.on_bypass = "up", event.path, event.by == "bypass"
        self._carry(event.t / SECOND, lsp.bandwidth)
        self._reroute_traffic(event.t, lsp)

    def _breaks_like(self, event: ev.Down) -> Breaks:
        return self.breaks["failure" if event.reason == "overload" else event.reason]

    def _end_break(self, lsp: LspRecord, outage: int) -> Breaks:
        breaks = self._breaks_like(lsp.require_break())
        lsp.outage += outage
        lsp.broken = lsp.dead_end = lsp.cause = None
        return breaks

    def _on_moved(self, event: ev.Moved) -> None:
        lsp = self.lsps[event.lsp]
        if event.path != lsp.path:
            self.counts["moved"] += 1
        lsp.path, lsp.on_bypass = event.path, event.on_bypass
        if event.bandwidth is not None:
            if lsp.backup:
                lsp.no_backup = None
            self.counts["resized"] += 1
            self._carry(event.t / SECOND, event.bandwidth - lsp.bandwidth)
            lsp.bandwidth = event.bandwidth
        self._reroute_traffic(event.t, lsp)

    def _on_backup(self, event: ev.Protected) -> None:
        lsp = self.lsps[event.lsp]
        lsp.backup, lsp.no_backup = event.path, None

    def _on_no_backup(self, event: ev.NoBackup) -> None:
        self.lsps[event.lsp].no_backup = event.reason

    def _on_no_bypass(self, event: ev.NoBypass) -> None:
        self.lsps[event.lsp].no_bypass = event.links

    def _on_preempted(self, event: ev.Preempted) -> None:
        if event.soft:
            self.counts["soft_preempted"] += 1

    def _on_lost(self, event: ev.Lost) -> None:
        lsp = self.lsps[event.lsp]
        self._end_break(lsp, 0).lost += 1
        lsp.state, lsp.cause, lsp.backup = "lost", event.cause, ()
        self.traffic_fold.lose(event.t, lsp.request, lsp.bandwidth, lsp.setup_time or 0)
        self._retire(event.lsp)

    def _on_ended(self, event: ev.Ended) -> None:
        lsp = self.lsps[event.lsp]
        if lsp.broken:
            outage = lasted(lsp.broken, event.t)
            breaks = self._end_break(lsp, outage)
            breaks.ended += 1
            breaks.any_outage.add(outage)
        elif lsp.state == "up":
            self._carry(event.t / SECOND, -lsp.bandwidth)
        if lsp.is_plain_flow:
            self._fixed_flows.stop(event.t, event.lsp)
        else:
            self.traffic_fold.end(event.t, lsp.request)
        if not is_named(event.lsp):
            del self.lsps[event.lsp]
        elif lsp.state != "rejected":
            lsp.state, lsp.path, lsp.backup, lsp.on_bypass = "ended", (), (), False

    def _retire(self, lsp: LspId) -> None:
        if not is_named(lsp):
            del self.lsps[lsp]

    def _on_pppo(self, event: ev.Searched) -> None:
        self.searches_by_moves[len(event.moves)] += 1
        if event.exhausted:
            self.counts["exhausted"] += 1

    def _on_fault(self, event: ev.Fault) -> None:
        self.down = _after(event, self.down, event.links)
        self.traffic.set_alive(event.t, event.links, event.up)
        if event.element == "server":
            self.servers_down = _after(event, self.servers_down, [event.target])
        elif event.element == "node":
            self.crashed = _after(event, self.crashed, [self.topology.node(event.target)])
            self.traffic.set_crashed(event.t, self.crashed)

    def _on_drain(self, event: ev.Drained) -> None:
        self.maintenance.on_drain(event, self.paths)

    def _on_link_change(self, event: ev.LinkChanged) -> None:
        self.maintenance.apply(event)
        if event.capacity is not None:
            self._averages.set_reservable(
                event.t / SECOND, self._reserved_on_links(), self._reservable_on_links()
            )
            for link in event.links:
                self.traffic.set_capacity(event.t, link, self.current_topology.links[link].capacity)

    def _on_session(self, event: ev.SessionChanged) -> None:
        self.counts["session_opened" if event.up else "session_ended"] += 1

    def _on_recorded(self, event: ev.Recorded) -> None:
        total = event.value + (self.recorded.get(event.figure, 0) if event.add else 0)
        self.recorded[event.figure] = total if abs(total) < 2**53 else float(total)  # JSON has no larger int.

    def _on_tally(self, event: ev.Tally) -> None:
        self.tally = event


def _after(fault: ev.Fault, down: set[Element], hit: Iterable[Element]) -> set[Element]:
    return down.difference(hit) if fault.up else down.union(hit)


def lasted(down: ev.Down, until: int) -> int:
    """The length of an outage, computed in the log's float seconds so that a replay agrees."""
    return round((until / SECOND - down.t / SECOND) * SECOND)
