"""The summary of a run, as JSON data in seconds and the user's units. A new figure goes in `FIGURES`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from typing import Any, get_args

from emulator.base.units import UNIT, to_seconds, to_units
from emulator.forwarding.igp_view import backups_by, true_view
from emulator.journal import events as ev
from emulator.journal.state.figure import Figure, Shown, Unit
from emulator.journal.state.fold import Fold, Unprotected
from emulator.journal.state.lsp_status import describe_lsp, lsp_figures
from emulator.journal.state.samples import Samples
from emulator.network.request import is_named

Summary = dict[str, Any]

MESSAGE_KINDS = (
    "lsa",
    "path",
    "resv",
    "path_err",
    "path_tear",
    "pc_req",
    "pc_rep",
    "pc_rpt",
    "pc_upd",
    "pc_open",
    "db_description",
    "ack",
)


class _Run:
    """A run at one moment, with what several figures are read from."""

    def __init__(self, fold: Fold, now: int, tally: ev.Tally) -> None:
        self.fold, self.now, self.tally = fold, now, tally
        self.totals, self.rates = fold.traffic.totals(now), fold.traffic.rates(now)
        self.demands = fold.traffic.demands(now)
        self.links = fold.current_topology.links
        self.names = fold.topology.names
        self.pairs = sorted(fold.pairs)
        self.rejected = fold.causes.total()
        self.protected = [lsp for lsp in fold.lsps.values() if lsp.request.service.protection != "none"]
        self.unprotected = Counter(filter(None, (lsp.unprotected(fold.topology) for lsp in self.protected)))
        self.stuck = fold.maintenance.stuck(fold.paths() if fold.maintenance.configuration.changed else {})
        self.spread = cache(Samples.summary)

    def first_rejected(self) -> int | None:
        lsps = self.fold.lsps.values()
        ordinals = [lsp.ordinal for lsp in lsps if lsp.state == "rejected" and not lsp.request.warmup]
        if self.fold.first_rejected:
            ordinals.append(self.fold.first_rejected)
        return min(ordinals, default=None)

    def stuck_backups(self) -> list[int | str]:
        backups = {id: lsp.backup for id, lsp in self.fold.lsps.items() if lsp.backup}
        return self.fold.maintenance.stuck_backups(backups)

    def searches_by_moves(self) -> dict[str, int]:
        by_moves = self.fold.searches_by_moves
        return {str(moves): by_moves[moves] for moves in sorted({1, 2, 3, *by_moves} - {0})}

    def link_utilisations(self) -> list[float | None]:
        """None for a link that has load and no capacity."""
        links = zip(self.rates.load, self.fold.traffic.capacity, self.rates.utilisation, strict=True)
        return [None if load and not capacity else share for load, capacity, share in links]

    @cached_property
    def ip_coverage(self) -> dict[str, Any]:
        """By the routes on which all routers will agree. It is empty without `igp.frr`."""
        fold, names = self.fold, self.names
        if not (settings := fold.traffic_fold.fast_reroute):
            return {}
        view = true_view(fold.maintenance.configuration, fold.down)
        ecmp, by_segments, no_repair = backups_by(fold.topology, view, settings).coverage
        return {
            "ecmp": ecmp,
            "protected": sum(by_segments.values()),
            "unprotected": sum(map(len, no_repair.values())),
            "by_segments": {str(n): by_segments.get(n, 0) for n in sorted({0, 1, 2, 3, *by_segments})},
            "no_repair": {names[router]: [names[n] for n in each] for router, each in no_repair.items()},
        }

    def named_lsps(self) -> dict[str, Any]:
        lsps = self.fold.lsps.items()
        return {id: describe_lsp(self.fold, lsp, self.now) for id, lsp in lsps if is_named(id)}


def _count(key: str, label: str, event: str, shown: Shown = "on_request") -> Figure:
    """A figure that is one of the fold's `counts`."""
    return Figure(key, "number", label, lambda run: run.fold.counts[event], shown)


def _by(
    key: str, label: str, parts: Iterable[str], read: Callable[[_Run], Any], shown: Shown = "on_request"
) -> list[Figure]:
    """A count for each of these parts, from the mapping that `read` gives."""

    def figure(part: str) -> Figure:
        return Figure(
            f"{key}.{part}", "number", f"{label}, {part}", lambda run: read(run).get(part, 0), shown
        )

    return list(map(figure, parts))


def _spread(
    key: str, unit: Unit, label: str, read: Callable[[Fold], Samples], compared: str = "", samples: str = ""
) -> list[Figure]:
    def figure(part: str) -> Figure:
        shown: Shown = "compared" if part in compared.split() else "on_request"
        name = f"{label}, {'longest' if (part, unit) == ('max', 'time') else part}"
        return Figure(
            f"{key}.{part}", unit, name, lambda run: run.spread(read(run.fold))[part], shown, samples
        )

    return list(map(figure, ("mean", "p50", "p99", "max")))


def _breaks(key: str, reason: str, cause: str) -> Iterator[Figure]:
    """What became of the LSPs that broke for this reason."""

    def figure(fate: str, label: str, shown: Shown = "on_request") -> Figure:
        return Figure(
            f"{key}.{fate}", "number", label, lambda run: getattr(run.fold.breaks[reason], fate), shown
        )

    is_main = reason == "failure"
    yield figure("affected", f"Hit by {cause}", "compared" if is_main else "on_request")
    yield figure("restored", f"Restored after {cause}")
    yield figure("lost", f"Lost to {cause}", "compared" if is_main else "on_request")
    yield figure("ended", f"Ended while down after {cause}")
    yield figure("down", f"Still down after {cause}")
    label, compared = ("Outage", "mean max") if is_main else (f"Outage by {cause}", "")
    yield from _spread(
        f"{key}.outage", "time", label, lambda fold: fold.breaks[reason].outage, compared, f"{key}.restored"
    )


# fmt: off
FIGURES = [
    Figure("time", "time", "Time emulated", lambda run: to_seconds(run.now)),
    Figure("requests.offered", "number", "Requests", lambda run: run.fold.offered, "compared"),
    Figure("requests.accepted", "number", "Accepted", lambda run: run.fold.accepted, "compared"),
    Figure("requests.rejected", "number", "Rejected", lambda run: run.rejected, "compared"),
    Figure("requests.pending", "number", "Unanswered",
           lambda run: run.fold.offered - run.fold.accepted - run.rejected),
    Figure("requests.rejection_ratio", "share", "Rejection ratio",
           lambda run: run.rejected / (run.fold.offered or 1), "compared"),
    Figure("requests.bandwidth_rejection_ratio", "share", "Bandwidth rejected",
           lambda run: run.fold.rejected_bandwidth / (run.fold.offered_bandwidth or 1), "compared"),
    Figure("requests.accepted_bandwidth", "bandwidth", "Bandwidth accepted",
           lambda run: to_units(run.fold.accepted_bandwidth)),
    Figure("requests.first_rejected", "number", "First request rejected", _Run.first_rejected),
    *_by("requests.rejected_by_cause", "Rejected", get_args(ev.Cause),
         lambda run: run.fold.causes, "compared"),
    Figure("throughput", "bandwidth", "Throughput",
           lambda run: run.fold.throughput(run.now) / UNIT, "compared"),
    Figure("carried", "bandwidth", "Carried", lambda run: to_units(run.fold.carried)),

    Figure("pairs.N.from", "text", "From", lambda run: [run.names[src] for src, _ in run.pairs]),
    Figure("pairs.N.to", "text", "To", lambda run: [run.names[dst] for _, dst in run.pairs]),
    Figure("pairs.N.offered", "number", "Requests", lambda run: [run.fold.pairs[p][0] for p in run.pairs]),
    Figure("pairs.N.rejected", "number", "Rejected", lambda run: [run.fold.pairs[p][1] for p in run.pairs]),

    *_spread("setup_time", "time", "Set-up time",
             lambda fold: fold.setup_time, "mean p99", "requests.accepted"),
    *_breaks("failures", "failure", "failures"),
    Figure("preempted", "number", "Preempted", lambda run: run.fold.breaks["preempted"].affected, "compared"),
    *_breaks("preemption", "preempted", "preemption"),
    _count("soft_preempted", "Soft preemptions", "soft_preempted"),

    Figure("protection.on_bypass", "number", "On a bypass",
           lambda run: sum(lsp.on_bypass for lsp in run.protected)),
    Figure("protection.unprotected", "number", "Unprotected", lambda run: run.unprotected.total()),
    *_by("protection.by_reason", "Unprotected", get_args(Unprotected), lambda run: run.unprotected),
    Figure("protection.ip.ecmp", "number", "IP pairs with ECMP", lambda run: run.ip_coverage.get("ecmp")),
    Figure("protection.ip.protected", "number", "IP pairs protected",
           lambda run: run.ip_coverage.get("protected")),
    Figure("protection.ip.unprotected", "number", "IP pairs unprotected",
           lambda run: run.ip_coverage.get("unprotected")),
    Figure("protection.ip.by_segments.N", "number", "IP pairs by segments",
           lambda run: run.ip_coverage.get("by_segments", {})),
    Figure("protection.ip.no_repair", "list", "Destinations with no repair",
           lambda run: run.ip_coverage.get("no_repair", {})),
    Figure("protection.ip.repairs", "number", "IP repairs",
           lambda run: run.fold.traffic_fold.repairs_made, "compared"),
    Figure("protection.ip.longest_repair", "time", "Longest IP repair",
           lambda run: to_seconds(run.fold.traffic_fold.longest_repair)),

    Figure("maintenance.drained_links", "list", "Drained links",
           lambda run: list(run.fold.maintenance.drained["link"])),
    Figure("maintenance.drained_nodes", "list", "Drained routers",
           lambda run: list(run.fold.maintenance.drained["node"])),
    Figure("maintenance.overloaded_nodes", "list", "Routers with the overload bit",
           lambda run: [name for name, bit in run.fold.maintenance.drained["node"].items() if bit]),
    Figure("maintenance.stuck", "number", "Stuck", lambda run: len(run.stuck)),
    Figure("maintenance.stuck_lsps", "list", "Stuck LSPs", lambda run: run.stuck),
    Figure("maintenance.stuck_backups", "list", "Stuck backups", _Run.stuck_backups),

    Figure("moved", "number", "Moved",
           lambda run: run.fold.counts["moved"] + run.fold.breaks["pppo"].restored, "compared"),
    _count("resized", "Resized", "resized"),
    _count("resize_failed", "Failed resizes", "resize_failed"),
    _count("capacity_requests", "Capacity requests", "capacity_request", "everywhere"),

    Figure("pppo.searches", "number", "PPPO searches", lambda run: run.fold.searches_by_moves.total()),
    Figure("pppo.failed", "number", "PPPO searches that failed", lambda run: run.fold.searches_by_moves[0]),
    _count("pppo.budget_exhausted", "PPPO searches out of budget", "exhausted"),
    Figure("pppo.by_moves.N", "number", "PPPO searches by moves", _Run.searches_by_moves),
    _count("pppo.rolled_back", "PPPO rollbacks", "rollback"),
    *_breaks("pppo.breaks", "pppo", "PPPO"),

    *_by("messages", "Messages", MESSAGE_KINDS, lambda run: run.tally.messages),
    Figure("messages.total", "number", "Messages",
           lambda run: sum(run.tally.messages.get(kind, 0) for kind in MESSAGE_KINDS), "compared"),
    _count("signaling.refusals", "Refusals", "refusal", "compared"),
    _count("signaling.timeouts", "Timeouts", "timeout"),
    Figure("signaling.refreshes", "number", "Refreshes", lambda run: run.tally.refreshes),
    Figure("signaling.retransmissions", "number", "Retransmissions", lambda run: run.tally.retransmissions),
    Figure("signaling.dropped", "number", "Messages dropped", lambda run: run.tally.dropped),
    _count("sessions.ended", "Sessions ended", "session_ended"),
    _count("sessions.opened", "Sessions opened again", "session_opened"),
    _count("sessions.redelegations", "Redelegations", "delegated"),
    _count("sessions.no_session", "Path requests with no session", "no_session"),
    Figure("sessions.keepalives", "number", "Keepalives", lambda run: run.tally.keepalives),
    _count("flooding.originated", "Adverts", "advert", "compared"),
    *_spread("flooding.staleness.age", "time", "Age of wrong beliefs", lambda fold: fold.view_age),
    *_spread("flooding.staleness.error", "share", "View error", lambda fold: fold.view_error, "mean"),

    Figure("forwarding.offered", "volume", "Traffic offered", lambda run: run.totals.offered),
    Figure("forwarding.delivered", "volume", "Traffic delivered", lambda run: run.totals.delivered),
    Figure("forwarding.lost", "volume", "Traffic lost", shown="compared"),
    Figure("forwarding.lost.no_route", "volume", "Traffic with no route", lambda run: run.totals.no_route),
    Figure("forwarding.lost.congestion", "volume", "Traffic dropped", lambda run: run.totals.congestion),
    Figure("forwarding.peak_utilisation", "utilisation", "Peak load",
           lambda run: run.totals.peak_utilisation, "compared"),
    Figure("forwarding.congested_time", "time", "Congested", lambda run: run.totals.congested_time),
    Figure("forwarding.utilisation", "utilisation", "Highest load",
           lambda run: max(run.rates.utilisation, default=0.0)),
    Figure("forwarding.undelivered", "bandwidth", "Undelivered", lambda run: run.rates.lost),
    Figure("forwarding.terminated", "bandwidth", "Terminated", lambda run: run.rates.terminated),
    Figure("forwarding.terminated_volume", "volume", "Traffic terminated", lambda run: run.totals.terminated),

    Figure("links.N.id", "text", "Id", lambda run: [link.circuit.id for link in run.links]),
    Figure("links.N.from", "text", "From", lambda run: [run.names[link.src] for link in run.links]),
    Figure("links.N.to", "text", "To", lambda run: [run.names[link.dst] for link in run.links]),
    Figure("links.N.capacity", "bandwidth", "Capacity",
           lambda run: list(map(to_units, run.fold.traffic.capacity))),
    Figure("links.N.reservable", "bandwidth", "Reservable",
           lambda run: [to_units(link.reservable) for link in run.links]),
    Figure("links.N.reserved", "bandwidth", "Reserved",
           lambda run: [to_units(run.fold.reserved[link.index]) for link in run.links]),
    Figure("links.N.up", "number", "Up", lambda run: [link.index not in run.fold.down for link in run.links]),
    Figure("links.N.load", "bandwidth", "Load", lambda run: run.rates.load),
    Figure("links.N.utilisation", "utilisation", "Utilisation", _Run.link_utilisations),
    Figure("links.N.peak_utilisation", "utilisation", "Peak utilisation", lambda run: run.totals.peaks),

    Figure("demands.N.from", "text", "From", lambda run: [run.names[src] for src, _ in run.demands.ends]),
    Figure("demands.N.to", "text", "To", lambda run: [run.names[dst] for _, dst in run.demands.ends]),
    Figure("demands.N.bandwidth", "bandwidth", "Offered", lambda run: run.demands.bandwidth),
    Figure("demands.N.delivered", "bandwidth", "Delivered", lambda run: run.demands.delivered),
    Figure("demands.N.delay", "time", "Delay", lambda run: run.demands.delay),
    Figure("demands.N.lost", "volume", "Lost", lambda run: run.demands.lost),

    Figure("recorded.NAME", "number", "Recorded", lambda run: dict(run.fold.recorded), "everywhere"),

    Figure("lsps", "list", "Named LSPs", _Run.named_lsps),
    *lsp_figures(),
]
"""Every figure, in the summary's order."""
# fmt: on

FIGURE = {figure.key: figure for figure in FIGURES}


def summarize(
    fold: Fold, now: int | None = None, tally: ev.Tally | None = None, coverage: bool = True
) -> Summary:
    """The summary at `now`, by default the time of the last event. IP coverage looks at every pair."""
    run = _Run(fold, fold.now if now is None else now, tally or fold.tally)
    if not coverage:
        run.ip_coverage = {}
    summary: Summary = {}
    for figure in FIGURES:
        if figure.read:
            _put(summary, figure.key.removesuffix(".N").removesuffix(".NAME").split("."), figure.read(run))
    return summary


def _put(section: dict[str, Any], steps: list[str], value: Any) -> None:
    match steps:
        case [last]:
            section[last] = value
        case [table, "N", column]:
            if table not in section:
                section[table] = [{} for _ in value]
            for row, cell in zip(section[table], value, strict=True):
                row[column] = cell
        case [first, *rest]:
            _put(section.setdefault(first, {}), rest, value)
