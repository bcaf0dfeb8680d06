"""Hands each event to the histories of the LSPs that it concerns."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from emulator.emulation.observation.bulk_arrivals import logged_server_hosts
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId
from emulator.reporting.explain.history import LspHistory
from emulator.reporting.explain.witness import Witness


class HistoryCollector:
    """Builds the history of each live LSP, and passes it to `done` when the LSP is gone."""

    def __init__(
        self,
        log: LogReader,
        fold: Fold,
        done: Callable[[LspHistory], None],
        wanted: Callable[[LspId], bool] = lambda _: True,
        max_events: int | None = None,
    ) -> None:
        self.open: dict[LspId, LspHistory] = {}
        self._fold = fold
        self._done = done
        self._wanted = wanted
        self._max_events = max_events
        self._witness = Witness(fold, logged_server_hosts(log.topology, log.scenario))
        self._pppo_moves: tuple[LspId, ...] = ()
        """The LSPs of PPPO's latest plan. PPPO carries out one plan at a time."""
        self._broken_by_link: dict[int, set[LspId]] = defaultdict(set)

    def listen(self, event: ev.Event) -> None:
        match event:
            case ev.Reserved() | ev.SessionChanged() | ev.Delegated():
                self._witness.listen(event)
            case ev.Requested():
                if self._wanted(event.lsp):
                    self.open[event.lsp] = LspHistory(self._fold.lsps[event.lsp], event, [event])
            case ev.LspEvent():
                self._on_lsp_event(event)
            case ev.Sent() if event.is_trapped and event.lsp is not None:
                self._add_to_each([event.lsp], event)
            case ev.Detected(up=False):
                self._add_to_each(self._broken_by_link.get(event.link, ()), event)
            case ev.Fault():
                self._witness.listen(event)
                self._on_fault(event)
            case ev.Drained() | ev.LinkChanged():
                self._on_planned_change(event)

    def close(self) -> None:
        for history in self.open.values():
            self._close(history)

    def add(self, history: LspHistory, event: ev.Event) -> None:
        if len(history.events) == self._max_events:
            history.left_out += 1
        else:
            history.events.append(event)

    def _add_to_each(self, lsps: Iterable[LspId], event: ev.Event) -> None:
        for lsp in lsps:
            if history := self.open.get(lsp):
                self.add(history, event)

    def _on_fault(self, event: ev.Fault) -> None:
        links = set(event.links)
        if event.up:
            self._add_to_each({lsp for link in links for lsp in self._broken_by_link.pop(link, ())}, event)
            return
        for history in self.open.values():
            if not links.isdisjoint(history.record.backup) and links.isdisjoint(history.record.path):
                self.add(history, event)

    def _on_planned_change(self, event: ev.PlannedChange) -> None:
        links = set(event.links)
        # A head end may be drained, so the first link does not count.
        first = 1 if isinstance(event, ev.Drained) and event.element == "node" else 0
        for history in self.open.values():
            if not links.isdisjoint(history.record.path[first:] + history.record.backup[first:]):
                self.add(history, event)

    def _on_lsp_event(self, event: ev.LspEvent) -> None:
        if isinstance(event, ev.Preempted) and event.by is not None:
            self._add_to_each([event.by], event)
        elif isinstance(event, ev.Searched) and event.moves:
            self._pppo_moves = event.moves
            self._add_to_each(event.moves, event)
        elif isinstance(event, ev.RolledBack):
            self._add_to_each(self._pppo_moves, event)
        if not (history := self.open.get(event.lsp)):
            return
        if not history.left_out and (reason := self._witness.reason(history, event)):
            history.reasons[len(history.events)] = reason
        self.add(history, event)
        history.follow(event)
        if isinstance(event, ev.Down) and event.link is not None and event.link in self._fold.down:
            self._broken_by_link[event.link].add(event.lsp)
        elif history.fate in ("lost", "ended", "rejected") and not history.retrying:
            self._close(self.open.pop(event.lsp))

    def _close(self, history: LspHistory) -> None:
        history.close(self._fold.now)
        self._done(history)
