"""What `explain` says, as JSON data: one request's story, or a run's highlights."""

from heapq import nlargest
from operator import itemgetter
from typing import Any

from emulator.base.errors import InputError, suggest
from emulator.base.units import to_seconds
from emulator.forwarding.figures import is_overloaded
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId, is_named
from emulator.network.topology import Topology
from emulator.reporting.explain.collector import HistoryCollector
from emulator.reporting.explain.demand import explain_demand
from emulator.reporting.explain.highlights import Highlights, deciding_event
from emulator.reporting.explain.history import LspHistory
from emulator.reporting.explain.link import explain_link
from emulator.reporting.explain.notable import NotableMoments
from emulator.reporting.explain.repeats import Repeat, fold_repeats
from emulator.reporting.explain.story import Line, tell, title
from emulator.reporting.phrases import is_called, timed
from emulator.reporting.replay.source import feed_events

_MAX_LISTED = 5
_OF_DEMANDS = (
    ev.DemandsStarted,
    ev.DemandChanged,
    ev.DemandsScaled,
    ev.SpfRun,
    ev.IpRepairBegan,
    ev.IpRepairEnded,
)


def explain_log(
    log: LogReader,
    lsp: LspId | None = None,
    *,
    demand: tuple[str, str] | None = None,
    link: str | None = None,
    fold: bool = True,
) -> dict[str, Any]:
    """What `mplsemu explain --json` prints: one LSP's, demand's or link's story, or the run's highlights."""
    if sum(subject is not None for subject in (lsp, demand, link)) > 1:
        raise InputError("a story is of one LSP, one demand or one link", fix="ask for each separately")
    if demand is not None:
        return explain_demand(log, *demand, fold)
    if link is not None:
        return explain_link(log, link, fold)
    return explain_run(log) if lsp is None else explain_lsp(log, str(lsp), fold)


def explain_lsp(log: LogReader, typed: str, folded: bool = True) -> dict[str, Any]:
    """Tell one LSP's story. If a name and a random request's number both match, the name wins."""
    fold = Fold(log.topology)
    # The story tells nothing of demands, and forwarding them would take most of the time.
    fold.handlers |= dict.fromkeys(_OF_DEMANDS, lambda _: None)
    histories: list[LspHistory] = []
    collector = HistoryCollector(log, fold, histories.append, lambda lsp: is_called(lsp, typed))
    feed_events(log, fold, collector.listen)
    collector.close()
    if not (found := {history.request.lsp: history for history in histories}):
        names = list(filter(is_named, fold.lsps))
        numbers = f"random requests are numbered by their place among all {fold.offered:,}"
        fix = suggest(typed, names) or (numbers if fold.offered > len(names) else None)
        where = " before it is cut short" if log.cut_short else ""
        raise InputError(f"there is no LSP {typed!r}{where}", log.path, fix=fix)
    history = found.get(typed, histories[0])
    lines = tell(log.topology, history)
    story = fold_repeats(lines) if folded else lines
    return _heading(fold, history) | {"story": list(map(_line, story))}


def explain_run(log: LogReader) -> dict[str, Any]:
    fold, highlights = Fold(log.topology), Highlights()
    collector, notable = HistoryCollector(log, fold, highlights.consider), NotableMoments(fold)
    for event in log.folding(fold):
        collector.listen(event)
        notable.listen(event)
    collector.close()
    found: dict[str, Any] = {"moments": [timed(t) | {"text": text} for t, text, *_ in notable.moments()]}
    for group, histories in highlights.groups().items():
        found[group] = [_heading(fold, history) | _gist(log.topology, history) for history in histories]
    blamed = highlights.blamed.most_common(_MAX_LISTED)
    found["links"] = [{"link": log.topology.resource_names[link], "rejections": n} for link, n in blamed]
    return found | _traffic_highlights(fold)


def _traffic_highlights(fold: Fold) -> dict[str, Any]:
    """The demands that lost the most, and the links that were overloaded the most."""
    names, demands = fold.topology.names, fold.traffic.demands(fold.now)
    lossy = nlargest(_MAX_LISTED, zip(demands.lost, demands.ends, strict=True), key=itemgetter(0))
    peaks = nlargest(_MAX_LISTED, enumerate(fold.traffic.totals(fold.now).peaks), key=itemgetter(1))
    return {
        "demands": [
            {"from": names[src], "to": names[dst], "lost": lost} for lost, (src, dst) in lossy if lost
        ],
        "overloads": [
            {"link": fold.topology.resource_names[link], "peak_utilisation": peak}
            for link, peak in peaks
            if is_overloaded(peak)
        ],
    }


def _line(line: Line) -> dict[str, Any]:
    data = timed(line.event.t) | {"event": line.event.name, "text": line.text}
    if isinstance(line, Repeat):
        data |= {"event": "repeat", "steps": line.steps, "times": line.times, "until": to_seconds(line.until)}
    return data


def _heading(fold: Fold, history: LspHistory) -> dict[str, Any]:
    return {
        "lsp": history.request.lsp,
        "title": title(fold.topology, history.request),
        "outcome": history.outcome(fold),
        "fate": history.fate,
        "cause": history.cause,
        "outage": to_seconds(history.outage),
    }


def _gist(topology: Topology, history: LspHistory) -> dict[str, Any]:
    event = deciding_event(history)
    text = next(line.text for line in tell(topology, history) if line.event is event)
    return timed(event.t) | {"text": text}
