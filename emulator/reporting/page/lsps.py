"""The LSPs of a page: which are kept, and each one's story, paths and messages."""

from collections.abc import Callable
from itertools import chain
from typing import Any

from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId, is_named
from emulator.network.topology import Topology
from emulator.reporting.explain.collector import HistoryCollector
from emulator.reporting.explain.highlights import Highlights
from emulator.reporting.explain.history import LspHistory
from emulator.reporting.explain.repeats import Repeat, fold_repeats
from emulator.reporting.explain.story import Line, tell
from emulator.reporting.page.sample import Sample
from emulator.reporting.page.tracks import gaps
from emulator.reporting.phrases import lsp_name, message_note

BUDGET = 300_000
"""The most events that a page's stories may hold. Each LSP also counts for `_OVERHEAD` events."""
MAX_EVENTS_PER_LSP = 600
STORIES_PER_PART = 250

_OVERHEAD = 10
_DRAWN = {"path", "by", "router", "cause", "on_bypass"}
_GOOD = ev.Up | ev.Restored
_BAD = ev.Refused | ev.GivenUp | ev.Down | ev.TimedOut | ev.ResizeFailed | ev.NoBackup
_SAMPLE_WEIGHTS = {"named": 8, "troubled": 3, "plain": 1}


class LspStories:
    """Collects the stories for a page, and keeps an even sample of them if there are too many."""

    def __init__(self, log: LogReader, fold: Fold, is_notable: Callable[[LspId], bool]) -> None:
        self.row_of: dict[LspId | None, int] = {}
        """Each LSP's place in the page's list, once that is finished."""
        self._is_notable = is_notable
        self._notable: list[LspHistory] = []
        self._fold = fold
        self.collector = HistoryCollector(log, fold, self._consider, max_events=MAX_EVENTS_PER_LSP)
        self._highlights = Highlights()
        self._samples: dict[str, Sample[LspHistory]] = {kind: Sample() for kind in _SAMPLE_WEIGHTS}
        self._kept: dict[LspId, LspHistory] = {}
        self._size = 0

    def on_message(self, event: ev.Sent) -> None:
        """Add a message to its LSP's history. The LSP may have ended, because a PathTear outlives it."""
        if event.lsp is not None and event.note != "refresh":
            if history := self.collector.open.get(event.lsp):
                self.collector.add(history, event)
            elif history := self._kept.get(event.lsp):
                self.collector.add(history, event)
                self._size += 1

    def finish(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The list of LSPs, and the parts that hold their stories."""
        self.collector.close()
        topology, highlights = self._fold.topology, list(chain(*self._highlights.groups().values()))
        histories = sorted(dict.fromkeys((*self._kept.values(), *highlights, *self._notable)), key=_order)
        self.row_of = {history.request.lsp: row for row, history in enumerate(histories)}
        stories, moments = [], set()
        for number, history in enumerate(histories):
            lines = tell(topology, history)
            stories.append(_story(self._fold, history, lines))
            own = (line.event for line in lines if not isinstance(line.event, ev.PlannedChange))
            moments |= {(event.t, number, isinstance(event, ev.Rejected)) for event in own}
        ordered = sorted(moments)
        index = {
            "total": sum(sample.offered for sample in self._samples.values()),
            "rows": [_row(history) for history in histories],
            "highlights": [self.row_of[history.request.lsp] for history in highlights],
            "storiesAPart": STORIES_PER_PART,
            "moments": [gaps(t for t, *_ in ordered), [number for _, number, _ in ordered]],
            "rejections": [place for place, (*_, rejected) in enumerate(ordered) if rejected],
        }
        starts = enumerate(range(0, len(histories), STORIES_PER_PART))
        return index, {f"stories/{part}": stories[at : at + STORIES_PER_PART] for part, at in starts}

    def _consider(self, history: LspHistory) -> None:
        self._highlights.consider(history)
        if self._is_notable(history.request.lsp):
            self._notable.append(history)
        kind = "troubled" if history.troubled else "plain"
        if is_named(history.request.lsp):
            kind = "named"
        if self._samples[kind].offer(history):
            self._kept[history.request.lsp] = history
            self._size += _cost(history)
        while self._size > BUDGET:
            shares = {kind: (len(self._samples[kind].items) - 1) / n for kind, n in _SAMPLE_WEIGHTS.items()}
            self._samples[max(shares, key=shares.__getitem__)].halve()
            self._kept = {each.request.lsp: each for sample in self._samples.values() for each in sample}
            self._size = sum(map(_cost, self._kept.values()))


def _order(history: LspHistory) -> tuple[bool, bool, int]:
    return not is_named(history.request.lsp), history.request.warmup, history.request.t


def _cost(history: LspHistory) -> int:
    return _OVERHEAD + len(history.events)


def _row(history: LspHistory) -> list[Any]:
    asked = history.request
    request = [lsp_name(asked.lsp), asked.warmup, asked.ingress, asked.egress, asked.bandwidth]
    return [*request, history.fate, history.cause, history.outage]


def _story(fold: Fold, history: LspHistory, lines: list[Line]) -> dict[str, Any]:
    """One LSP's data for the page. Its times are counted from the request."""
    topology, start = fold.topology, history.request.t
    return {
        "start": start,
        "outcome": history.outcome(fold),
        "leftOut": history.left_out,
        "lines": [_line(topology, line, start) for line in fold_repeats(lines)],
        "events": [_event(event, start) for event in history.events if not isinstance(event, ev.Sent)],
        "messages": _messages(topology, history),
    }


def _line(topology: Topology, line: Line, start: int) -> dict[str, Any]:
    event = line.event
    data: dict[str, Any] = {"t": event.t - start, "text": line.text, "tone": _tone(line)}
    if isinstance(event, ev.Refused | ev.GivenUp | ev.Down) and not isinstance(line, Repeat):
        blamed = (*getattr(event, "cut", ()), event.link)
        data["links"] = [link for link in blamed if link is not None and link < len(topology.links)]
    if decision := line.misled:
        data["misled"] = {"router": decision.by, "server": decision.server, "t": decision.t - start}
    return data


def _tone(line: Line) -> str:
    if isinstance(line, Repeat) or not isinstance(line.event, _GOOD | _BAD):
        return "plain"
    return "good" if isinstance(line.event, _GOOD) else "bad"


def _event(event: ev.Event, start: int) -> dict[str, Any]:
    """What the script needs to draw the LSP's state, its paths and its sequence chart."""
    drawn = {field: getattr(event, field) for field in event.__struct_fields__ if field in _DRAWN}
    return {"t": event.t - start, "event": event.name} | drawn


def _messages(topology: Topology, history: LspHistory) -> list[list[Any]]:
    """A row for each message: its time, port, kind and note, and the reason if it was lost."""
    messages: list[list[Any]] = []
    for event in history.events:
        if isinstance(event, ev.Sent) and event.link < topology.port_count:
            if not isinstance(event, ev.Dropped):
                messages.append(
                    [event.t - history.request.t, event.link, event.kind, message_note(event), None]
                )
            elif sent := [each for each in messages if each[1:3] == [event.link, event.kind] and not each[4]]:
                sent[-1][4] = message_note(event) or "lost"
    return messages
