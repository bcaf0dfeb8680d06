"""The lines of a run's summary that tell what became of its traffic."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from emulator.base.units import format_bandwidth, format_time, format_volume
from emulator.forwarding.figures import is_overloaded, remainder
from emulator.journal.state.summary import FIGURE, Summary

MAX_NAMED = 3

Entry = Mapping[str, Any]


def traffic_lines(summary: Summary) -> Iterator[tuple[str, str]]:
    """Without demands, LSPs carry what they reserve, so only loss and congestion are worth a line."""
    forwarding, demands = summary["forwarding"], summary["demands"]
    if demands:
        yield "Demands", _demands(demands)
    if lost := sum(forwarding["lost"].values()):
        share = lost / forwarding["offered"]
        size = f"{share:.2%}" if share >= 1e-4 else "under 0.01%"
        volumes = f"{format_volume(lost)} of {format_volume(forwarding['offered'])}"
        yield FIGURE["forwarding.lost"].label, f"{volumes} ({size})"
        for cause, words in (("no_route", "had no route"), ("congestion", "was dropped by congested links")):
            if volume := forwarding["lost"][cause]:
                yield "", f"  {format_volume(volume)} {words}"
        if losers := _largest([(each["lost"], _ends(each)) for each in demands]):
            yield "", "  most by " + ", ".join(f"{name} {format_volume(volume)}" for volume, name in losers)
    elif demands and forwarding["offered"]:
        yield FIGURE["forwarding.lost"].label, f"none of {format_volume(forwarding['offered'])}"
    volume, rate = forwarding["terminated_volume"], forwarding["terminated"]
    if volume or rate:
        words = f"{format_volume(volume)} to or from routers that were down"
        yield FIGURE["forwarding.terminated"].label, f"{words}; {format_bandwidth(rate)} at the end"
    yield from _loads(summary)


def link_names(links: Sequence[Entry]) -> list[str]:
    """`A->B`, or `A->B [id]` among parallel links."""
    uses = Counter(map(_ends, links))
    return [_ends(link) if uses[_ends(link)] == 1 else f"{_ends(link)} [{link['id']}]" for link in links]


def utilisation(link: Entry) -> float:
    """Infinite for a link that has load and no capacity."""
    return float("inf") if link["utilisation"] is None else float(link["utilisation"])


def format_utilisation(share: float) -> str:
    """A link that is barely overloaded must not read as 100%."""
    if share == float("inf"):
        return "no capacity"
    return f"{max(share, 1.001):.1%}" if is_overloaded(share) and share < 1.01 else f"{share:.0%}"


def shortfall(demand: Entry) -> float:
    """The rate that is not delivered."""
    return remainder(demand["bandwidth"], demand["delivered"])


def _demands(demands: Sequence[Entry]) -> str:
    total = f"{len(demands):,} with {format_bandwidth(sum(each['bandwidth'] for each in demands))} in all"
    if short := [rate for rate in map(shortfall, demands) if rate]:
        return f"{total}; {len(short):,} not fully delivered, by {format_bandwidth(sum(short))}"
    return f"{total}; all delivered at the end"


def _loads(summary: Summary) -> Iterator[tuple[str, str]]:
    links, congested_time = summary["links"], summary["forwarding"]["congested_time"]
    names = link_names(links)
    now = _largest(list(zip(map(utilisation, links), names, strict=True)))
    peaks = _largest([(link["peak_utilisation"], name) for link, name in zip(links, names, strict=True)])
    congested = bool(congested_time or (now and is_overloaded(now[0][0])))
    if now and (summary["demands"] or congested):
        yield FIGURE["forwarding.utilisation"].label, _shares(now) + " at the end"
    if congested:
        overloaded = [peak for peak in peaks if is_overloaded(peak[0])]
        when = [f"for {format_time(congested_time)}"] if congested_time else []
        if now and is_overloaded(now[0][0]):
            when.append("at the end")
        peak = f"; peak load {_shares(overloaded)}" if overloaded else ""
        yield FIGURE["forwarding.congested_time"].label, ", and ".join(when) + peak
    elif summary["demands"] and peaks and (not now or peaks[0][0] > now[0][0]):
        yield FIGURE["forwarding.peak_utilisation"].label, _shares(peaks)


def _largest(entries: list[tuple[float, str]]) -> list[tuple[float, str]]:
    return sorted((entry for entry in entries if entry[0]), key=lambda entry: -entry[0])[:MAX_NAMED]


def _shares(entries: list[tuple[float, str]]) -> str:
    return ", ".join(f"{name} {format_utilisation(share)}" for share, name in entries)


def _ends(entry: Entry) -> str:
    return f"{entry['from']}->{entry['to']}"
