"""Picks the LSPs that `explain` lists for a run: notable rejections, long outages and large losses."""

from bisect import insort
from collections import Counter, defaultdict
from typing import get_args

from emulator.journal import events as ev
from emulator.network.request import is_named
from emulator.reporting.explain.history import LspHistory

_MAX_PER_CAUSE = 3
_MAX_OUTAGES = 5


class Highlights:
    """Keeps the few most notable LSP histories of each kind."""

    def __init__(self) -> None:
        self.blamed: Counter[int] = Counter()
        """How many rejections each resource caused."""
        self._best: dict[str, list[tuple[float, LspHistory]]] = defaultdict(list)
        """The outages, the losses, and the rejections of each cause, each with its weight."""

    def consider(self, history: LspHistory) -> None:
        if history.fate == "lost":
            self._rank("losses", history.request.bandwidth, history)
        elif history.outage or history.fate == "down":
            self._rank("outages", history.outage, history, _MAX_OUTAGES)
        elif history.fate == "rejected" and history.cause and not history.request.warmup:
            event = deciding_event(history)
            self._rank(history.cause, _weight(history, event), history)
            if isinstance(event, ev.GivenUp):
                self.blamed.update(event.cut)
            if isinstance(event, ev.Refused | ev.GivenUp) and event.link is not None:
                self.blamed[event.link] += 1

    def groups(self) -> dict[str, list[LspHistory]]:
        rejections = [each for cause in get_args(ev.Cause) for each in self._best[cause]]
        ranked = {"rejections": rejections, "outages": self._best["outages"], "losses": self._best["losses"]}
        return {group: [history for _, history in histories] for group, histories in ranked.items()}

    def _rank(self, kind: str, weight: float, history: LspHistory, most: int = _MAX_PER_CAUSE) -> None:
        best = self._best[kind]
        insort(best, (weight, history), key=lambda entry: -entry[0])
        del best[most:]


def deciding_event(history: LspHistory) -> ev.Event:
    """The event that best explains the LSP's rejection, loss or outage."""
    if history.cause and history.fate != "down":
        kind = ev.Refused if history.cause == "setup_failed" else ev.GivenUp
        return next((event for event in reversed(history.events) if isinstance(event, kind)), history.request)
    return _longest_break(history) or history.request


def _longest_break(history: LspHistory) -> ev.Down | None:
    breaks = [event for event in history.events if isinstance(event, ev.Down)]
    outages = [event.outage for event in history.events if isinstance(event, ev.Restored)]
    if len(outages) < len(breaks):
        outages.append(history.outage - sum(outages))  # The last one was not restored.
    return breaks[outages.index(max(outages))] if breaks else None


def _weight(history: LspHistory, event: ev.Event) -> float:
    """Named LSPs rank first. The others rank by the error of the TED that misled them, or else by size."""
    if is_named(history.request.lsp):
        return float("inf")
    if isinstance(event, ev.Refused | ev.GivenUp) and event.age is not None:
        return abs((event.believed or 0) - (event.free or 0))
    return history.request.bandwidth if history.cause not in ("stale_view", "setup_failed") else 0
