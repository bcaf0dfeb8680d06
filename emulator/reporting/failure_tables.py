"""The results of `mplsemu failures` as tables and sentences, for the terminal and for the page."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from operator import itemgetter
from typing import Any

from emulator.base.units import format_bandwidth, format_time, format_volume
from emulator.forwarding.figures import is_overloaded
from emulator.reporting.display import TextTable
from emulator.reporting.phrases import counted, listed, some

Found = Mapping[str, Any]
Row = Mapping[str, Any]

_MOST_STATES = 8


def opening(found: Found) -> Iterator[str]:
    """The verdict, and the states from which the failures start."""
    yield verdict(found)
    states = found["states"]
    for state in states[:_MOST_STATES]:
        yield _state(state, found["verdict"]["passed"] is not None)
    if len(states) > _MOST_STATES:
        yield f"The failures also start from {counted(len(states) - _MOST_STATES, 'later state')}."
    if new := [row["label"] for row in found["failures"] if row["only_then"]]:
        yield f"New single points of failure, which are safe without the scripted faults: {some(new, 10)}."


def verdict(found: Found) -> str:
    rows, passed = found["failures"], found["verdict"]["passed"]
    limits = [f"{found['limits']['max_load'] * 100:g}% load"]
    for key in ("delay", "outage"):
        if (limit := found["limits"][f"max_{key}"]) is not None:
            limits.append(f"{format_time(limit)} of {key}")
    allowed = sum(row["allowed"] for row in rows if row["breaches"])
    sentences = []
    if found["partial"]:
        sentences.append(f"Interrupted, so this is partial: {len(rows):,} of {found['total']:,} failures.")
    if passed is None:
        return " ".join([*sentences, "Nothing was judged. For a verdict, add `survive` or --max-load."])
    if passed:
        survives = f" and survives {counted(len(rows) - allowed, 'failure')}" if rows else ""
        sentences.append(f"Passed: the network stays within {listed(limits)}{survives}.")
    elif reasons := list(_reasons_to_fail(found)):
        sentences.append(f"Failed: with at most {listed(limits)}, {listed(reasons)}.")
    if allowed:
        sentences.append(f"The breaches of {counted(allowed, 'failure')} are allowed.")
    return " ".join(sentences)


def _reasons_to_fail(found: Found) -> Iterator[str]:
    if any(state["breaches"] for state in found["states"]):
        yield "there is a breach before any failure"
    if count := found["verdict"]["breaches"]:
        rows = found["failures"]
        kinds = Counter(kind for row in rows if not row["allowed"] for kind in row["breaches"])
        detail = ", ".join(f"{number:,} {kind}" for kind, number in kinds.most_common())
        verb = "cause" if count > 1 else "causes"
        yield f"{count:,} of {counted(len(rows), 'failure')} {verb} a breach ({detail})"
    if found["errors"]:
        yield f"{counted(len(found['errors']), 'failure')} gave no result"


def errors(found: Found) -> list[str]:
    return [f"failing {element} gave no result: {reason}" for element, reason in found["errors"].items()]


def breach_words(row: Row) -> str:
    """What is wrong in a row or a state that has breaches."""
    traffic = row["forwarding"]
    words = {
        "overload": fullest_link(row),
        "undelivered": f"{format_bandwidth(traffic['undelivered'])} is not delivered",
        "lost": "an LSP is down" if row.get("lost", 0) < 2 else f"{row['lost']:,} LSPs are lost",
        "delay": f"a path is too slow (the longest takes {format_time(row['delay'])})",
        "outage": f"an outage lasts {format_time(_outage(row))}",
    }
    return listed([words[kind] for kind in row["breaches"]])


def fullest_link(row: Row) -> str:
    load, link = _load(row["forwarding"])
    if "no_capacity" in row["forwarding"]:
        return f"{link} has traffic and no capacity"
    return f"{link} is at {load}" if row["forwarding"]["link"] else "no link is loaded"


def _state(state: Row, is_judged: bool) -> str:
    parts, traffic = [], state["forwarding"]
    if _has_lsps(state):
        words = f"{counted(state['lsps'], 'LSP')} up"
        if missing := [f"{state[key]:,} {key}" for key in ("rejected", "broken") if state[key]]:
            words += f" ({', '.join(missing)})"
        words += f", {'reserving' if state['demands'] else 'carrying'} {format_bandwidth(state['carried'])}"
        if state["peak_link"]:
            words += f", peak {state['peak_utilisation']:.1%} on {state['peak_link']}"
        parts.append(words)
    if state["demands"]:
        words = counted(state["demands"], "demand")
        if traffic["link"]:
            words += f", peak load {traffic['utilisation']:.1%} on {traffic['link']}"
        if traffic["undelivered"]:
            words += f", {format_bandwidth(traffic['undelivered'])} undelivered"
        parts.append(words)
    when = f"Settled at {format_time(state['time'])}"
    if state["when"] is not None:
        when = f"After the change at {format_time(state['when'])}"
    if already := [f"{some(state[key])} {key}" for key in ("down", "drained") if state[key]]:
        when += f", with {listed(already)}"
    breach = f" Breach: {breach_words(state)}." if is_judged and state["breaches"] else ""
    return f"{when}: {'; '.join(parts)}.{breach}"


def failure_table(found: Found, rows: Sequence[Row]) -> TextTable:
    """The first column names the failure, and the last the fullest link. Empty columns are left out."""

    def occurs(read: Callable[[Row], Any]) -> bool:
        return any(map(read, found["failures"]))

    def traffic(key: str) -> Callable[[Row], Any]:
        return lambda row: row["forwarding"][key]

    lsps, is_judged = any(map(_has_lsps, found["states"])), found["verdict"]["passed"] is not None
    before = found["forwarding"]["utilisation"]
    spikes = any(
        row["forwarding"]["peak_utilisation"] > max(row["forwarding"]["utilisation"], before) for row in rows
    )
    judges_delay = found["limits"]["max_delay"] is not None or occurs(lambda row: "delay" in row["breaches"])
    count, share = "{:,}".format, "{:.1%}".format
    kinds: list[tuple[bool, str, Callable[[Row], Any], Callable[[Any], str]]] = [
        (True, "failure" if "," in found["each"] else found["each"], itemgetter("label"), str),
        (is_judged and occurs(itemgetter("breaches")), "breach", _breaches, str),
        (len(found["states"]) > 1, "when", itemgetter("when"), _when),
        (occurs(itemgetter("terminated")), "terminated", itemgetter("terminated"), count),
        (lsps, "affected", itemgetter("affected"), count),
        (lsps, "lost", itemgetter("lost"), count),
        (occurs(itemgetter("on_bypass")), "on\nbypass", itemgetter("on_bypass"), count),
        (lsps or occurs(_outage), "longest\noutage", _outage, lambda t: format_time(t) if t else "-"),
        (occurs(_unrepaired), "no IP\nrepair", _unrepaired, count),
        (judges_delay, "longest\ndelay", itemgetter("delay"), format_time),
        (occurs(traffic("lost")), "traffic\nlost", traffic("lost"), format_volume),
        (occurs(traffic("undelivered")), "still\nundelivered", traffic("undelivered"), format_bandwidth),
        (lsps, "peak\nreserved", itemgetter("peak_utilisation"), share),
        (spikes, "transient\nload", traffic("peak_utilisation"), share),
        (True, "settled\nload", lambda row: _load(row["forwarding"])[0], str),
        (True, "on", lambda row: _load(row["forwarding"])[1], str),
    ]
    columns = [
        (heading, [write(read(row)) for row in rows]) for shown, heading, read, write in kinds if shown
    ]
    words = [number for number, (heading, _) in enumerate(columns) if heading in ("breach", "on")]
    return TextTable(columns, [0, *words])


def link_table(found: Found, top: int) -> TextTable:
    """The link directions with the highest worst-case load."""

    def share(link: Row, key: str) -> float:
        return inf if link[key] is None else float(link[key])

    def written(key: str) -> list[str]:
        return ["no capacity" if share(link, key) == inf else f"{link[key]:.1%}" for link in links]

    links = sorted(found["links"], key=lambda link: -share(link, "worst_utilisation"))[:top]
    causes = [
        "-" if link["worst_row"] is None else found["failures"][link["worst_row"]]["label"] for link in links
    ]
    columns = [
        ("link", [link["name"] for link in links]),
        ("capacity", [format_bandwidth(link["capacity"]) for link in links]),
        ("load", written("utilisation")),
        ("worst load", written("worst_utilisation")),
        ("when this fails", causes),
    ]
    return TextTable(columns, (0, 4))


def findings(found: Found) -> Iterator[str]:
    """A sentence for each kind of harm."""
    rows, before = found["failures"], {state["when"]: state["forwarding"] for state in found["states"]}
    if not rows:
        return

    def share(count: int) -> str:
        return f"{count:,} of {len(rows):,}"

    overloading = [row for row in rows if row["overload"]]
    if worst := max(overloading, key=lambda row: row["overload"], default=None):
        was_overloaded = any(is_overloaded(each["utilisation"]) for each in before.values())
        harm = "cause or add to an overload" if was_overloaded else "leave a link above its capacity"
        yield (
            f"Failures that {harm}: {share(len(overloading))}. "
            f"The worst is {worst['label']}, with {worst['overloaded_link']} at {worst['overload']:.1%}."
        )
    if brief := sum(row["brief_overload"] for row in rows):
        yield f"Failures that overload a link only until routing settles: {share(brief)}."
    if on_bypass := sum(row["on_bypass"] > 0 for row in rows):
        yield f"Failures that leave LSPs on a bypass, which reserves nothing: {share(on_bypass)}."
    if any("ip_repairs" in row for row in rows):
        count = sum(_unrepaired(row) > 0 for row in rows)
        yield f"Failures after which a router has no IP repair for some destination: {share(count)}."
    if found["demands"]:
        count = sum(row["forwarding"]["undelivered"] > before[row["when"]]["undelivered"] for row in rows)
        more = "more " if any(each["undelivered"] for each in before.values()) else ""
        yield f"Failures that leave {more}traffic undelivered: {share(count)}."
    if any(map(_has_lsps, found["states"])):
        causes = sum((Counter(row["lost_by_cause"]) for row in rows), Counter[str]())
        why = ", ".join(f"{count:,} {cause}" for cause, count in causes.most_common())
        losing = share(sum(row["lost"] > 0 for row in rows))
        yield f"Failures that lose LSPs: {losing} ({why})." if why else f"Failures that lose LSPs: {losing}."


def _breaches(row: Row) -> str:
    if not row["breaches"]:
        return "-"
    return "allowed" if row["allowed"] else ", ".join(row["breaches"])


def _unrepaired(row: Row) -> int:
    return sum(len(repair.get("unprotected", ())) for repair in row.get("ip_repairs", ()))


def _when(time: float | None) -> str:
    return "before" if time is None else format_time(time)


def _outage(row: Row) -> float:
    return float(max(row["outage"]["max"], row["forwarding"]["outage"]))


def _load(traffic: Row) -> tuple[str, str]:
    if "no_capacity" in traffic:
        return "no capacity", traffic["no_capacity"][0]
    return f"{traffic['utilisation']:.1%}", traffic["link"] or "-"


def _has_lsps(state: Row) -> bool:
    return bool(state["lsps"] or state["rejected"] or state["broken"] or not state["demands"])
