"""A run's summary for people to read. A line with nothing to say is left out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.base.units import format_bandwidth, format_time
from emulator.journal.state.summary import FIGURE, Summary
from emulator.reporting.ip_repairs import describe_coverage, missing_repairs
from emulator.reporting.phrases import MEANINGS, WHY_UNPROTECTED, counted, lsp_name, some
from emulator.reporting.replay.figures import headlines
from emulator.reporting.summary.traffic import link_names, traffic_lines

MAX_LSPS = 15
MAX_LINKS = 3

_FATES = {"restored": "restored", "lost": "lost", "ended": "ended while down", "down": "still down"}
_SINGULAR = {
    "refusals": "refusal",
    "timeouts": "timeout",
    "refreshes": "refresh",
    "retransmissions": "retransmission",
}


def summary_title(summary: Summary, scenario: Mapping[str, Any]) -> str:
    """`scenario` is the resolved scenario as a log's header has it."""
    routing = scenario["routing"]
    algorithm = routing["algorithm"]
    name = algorithm if isinstance(algorithm, str) else algorithm["name"]
    title = f"{scenario['name']}: {routing['mode']}, {name}, seed {scenario['seed']}"
    return f"{title}, {format_time(summary['time'])} emulated"


def summary_lines(summary: Summary) -> Sequence[tuple[str, str]]:
    """Each line's label and text."""
    return (
        *_requests(summary),
        *_disruptions(summary),
        *_protection(summary["protection"]),
        *_ip_protection(summary["protection"]["ip"]),
        *_maintenance(summary["maintenance"]),
        *traffic_lines(summary),
        *_control_plane(summary),
        *_links(summary),
        *headlines(summary),
    )


def _requests(summary: Summary) -> Iterator[tuple[str, str]]:
    requests = summary["requests"]
    if summary["demands"] and not requests["offered"] and not summary["carried"]:
        return
    pending = f", {requests['pending']:,} unanswered" if requests["pending"] else ""
    offered = f"{requests['offered']:,} offered, {requests['accepted']:,} accepted{pending}"
    yield FIGURE["requests.offered"].label, offered
    if requests["rejected"]:
        ratios = _texts(summary, "requests.rejection_ratio", "requests.bandwidth_rejection_ratio")
        yield (
            FIGURE["requests.rejected"].label,
            f"{requests['rejected']:,} ({'; '.join(ratios)} of bandwidth)",
        )
        yield from _by_reason(requests["rejected_by_cause"], MEANINGS)
    carried = _texts(summary, "throughput", "carried")
    yield "Reserved" if summary["demands"] else "Carried", "{} on average, {} at the end".format(*carried)
    if summary["setup_time"]["max"]:
        yield "Set-up time", _spread(summary["setup_time"])


def _disruptions(summary: Summary) -> Iterator[tuple[str, str]]:
    for label, breaks in (("Failures", summary["failures"]), ("Preemption", summary["preemption"])):
        if breaks["affected"]:
            counts = ", ".join(f"{breaks[key]:,} {word}" for key, word in _FATES.items() if breaks[key])
            yield label, f"{counted(breaks['affected'], 'LSP')} hit: {counts}"
        if breaks["restored"]:
            yield "  outage", _spread(breaks["outage"])
    changes = {
        "moved": "moved",
        "soft_preempted": "soft preemption" if summary["soft_preempted"] == 1 else "soft preemptions",
        "resized": "resized",
        "resize_failed": "could not be resized",
    }
    if made := [f"{summary[key]:,} {word}" for key, word in changes.items() if summary[key]]:
        yield "Changes", ", ".join(made)
    if (pppo := summary["pppo"])["searches"]:
        needs = [f"{count:,} moved {moves}" for moves, count in pppo["by_moves"].items() if count]
        failed = f"{pppo['failed']:,} failed ({pppo['budget_exhausted']:,} out of budget)"
        yield "PPPO", f"{pppo['searches']:,} searches: {', '.join([*needs, failed])}"


def _protection(protection: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if protection["on_bypass"]:
        yield FIGURE["protection.on_bypass"].label, counted(protection["on_bypass"], "LSP")
    if protection["unprotected"]:
        lsps = counted(protection["unprotected"], "LSP")
        yield FIGURE["protection.unprotected"].label, f"{lsps} that asked for protection"
        yield from _by_reason(protection["by_reason"], WHY_UNPROTECTED)


def _by_reason(counts: Mapping[str, int], meanings: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    return (("", f"  {count:,} {reason}: {meanings[reason]}") for reason, count in counts.items() if count)


def _ip_protection(ip: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if ip["protected"] is not None:
        yield "IP backups", describe_coverage(ip)
        yield from (("", f"  none {each}") for each in missing_repairs(ip))
    if ip["repairs"]:
        time = ip["longest_repair"]
        longest = f"; the longest ended after {format_time(time)}" if time else ""
        yield "IP repairs", f"{ip['repairs']:,} by routers beside a failure{longest}"


def _maintenance(maintenance: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    overloaded = maintenance["overloaded_nodes"]
    routers = [f"router {name}" for name in maintenance["drained_nodes"] if name not in overloaded]
    if overloaded:
        yield "Overload bit", some(overloaded, MAX_LSPS)
    if drained := [f"link {id}" for id in maintenance["drained_links"]] + routers:
        yield "Drained", some(drained, MAX_LSPS)
    if stuck := maintenance["stuck_lsps"]:
        names = some(stuck, MAX_LSPS, lsp_name)
        yield "Stuck", f"{counted(len(stuck), 'LSP')} did not get off what was drained: {names}"
    if stuck := maintenance["stuck_backups"]:
        names = some(stuck, MAX_LSPS, lsp_name)
        yield "Stuck backups", f"{len(stuck):,} still on what is drained: {names}"


def _control_plane(summary: Summary) -> Iterator[tuple[str, str]]:
    messages, flooding = summary["messages"], summary["flooding"]
    if not messages["total"]:
        return
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in messages.items() if count and kind != "total")
    yield FIGURE["messages.total"].label, f"{messages['total']:,} link crossings: {kinds}"
    signaling = summary["signaling"]
    if counts := [counted(n, _SINGULAR.get(what, what), what) for what, n in signaling.items() if n]:
        yield "Signaling", ", ".join(counts)
    if changes := _session_changes(summary["sessions"]):
        yield "PCEP sessions", changes
    age, error = (flooding["staleness"][key]["mean"] for key in ("age", "error"))
    text = counted(flooding["originated"], "advert")
    if error:
        old = format_time(float(f"{age:.3g}"))
        text += f"; views were off by {error:.2%} of capacity, wrong beliefs {old} old"
    yield "Flooding", text


def _session_changes(sessions: Mapping[str, int]) -> str:
    phrases = {
        "ended": f"{sessions['ended']:,} ended",
        "opened": f"{sessions['opened']:,} opened again",
        "redelegations": counted(sessions["redelegations"], "redelegation"),
        "no_session": f"{counted(sessions['no_session'], 'path request')} found no session",
    }
    return ", ".join(phrase for key, phrase in phrases.items() if sessions[key])


def _links(summary: Summary) -> Iterator[tuple[str, str]]:
    used = [
        (k["reserved"] / k["reservable"], name)
        for k, name in zip(summary["links"], link_names(summary["links"]), strict=True)
        if k["reserved"] and k["reservable"]
    ]
    if fullest := sorted(used, key=lambda link: -link[0])[:MAX_LINKS]:
        yield "Fullest links", ", ".join(f"{name} {share:.0%}" for share, name in fullest) + " reserved"
    if down := list(dict.fromkeys(link["id"] for link in summary["links"] if not link["up"])):
        yield "Links down", ", ".join(down[:MAX_LSPS]) + (", ..." if len(down) > MAX_LSPS else "")


def _texts(summary: Summary, *keys: str) -> list[str]:
    return [FIGURE[key].text(summary) for key in keys]


def _spread(times: Mapping[str, float]) -> str:
    return ", ".join(f"{key} {format_time(times[key])}" for key in ("mean", "p50", "p99", "max"))


def _how_it_fared(lsp: Mapping[str, Any]) -> tuple[bool, bool, float, bool]:
    return (
        lsp["state"] in ("up", "ended"),
        not lsp["on_bypass"],
        -(lsp["outage"] or 0),
        not lsp["unprotected"],
    )


def lsp_table(summary: Summary) -> tuple[list[list[str]], str]:
    """The headings and rows of the named LSPs that fared worst, and a sentence on those that are left out."""
    lsps = summary["lsps"]
    names = list(lsps)
    if len(names) > MAX_LSPS:
        names.sort(key=lambda name: _how_it_fared(lsps[name]))
    rates = ("bandwidth", "load") if summary["demands"] else ("bandwidth",)
    rows = [
        ["LSP", "State", *(FIGURE[f"lsps.NAME.{key}"].label for key in rates), "Set-up", "Outage", "Path"]
    ]
    for name in names[:MAX_LSPS]:
        lsp = lsps[name]
        amounts = (format_bandwidth(lsp[key]) for key in rates)
        times = (format_time(lsp[key]) if lsp[key] else "" for key in ("setup_time", "outage"))
        rows.append([name, _state(lsp), *amounts, *times, " - ".join(lsp["path"])])
    more = len(names) - MAX_LSPS
    return rows, f"and {more:,} more that fared no worse" if more > 0 else ""


def _state(lsp: Mapping[str, Any]) -> str:
    if lsp["cause"]:
        return f"{lsp['state']} ({lsp['cause']})"
    if lsp["on_bypass"]:
        return f"{lsp['state']} (on a bypass)"
    return f"{lsp['state']} (unprotected)" if lsp["unprotected"] else str(lsp["state"])
