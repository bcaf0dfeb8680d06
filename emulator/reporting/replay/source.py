"""Feeds a log's events to a report. If the log lacks the routers' views, a new run can add them."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from emulator.base.errors import InputError
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.log.writer import Sink
from emulator.journal.state.fold import Fold
from emulator.reporting.phrases import clock

Listener = Callable[[ev.Event], None]


@dataclass(frozen=True)
class Divergence:
    """The point at which a new run stops repeating another release's log. No views are known from then on."""

    time: int
    note: str


def mode_of(log: LogReader) -> str:
    return str(log.scenario["routing"]["mode"])


def lacks_views(log: LogReader) -> bool:
    """Whether the run had beliefs and messages that its log does not hold."""
    return log.level == "events" and mode_of(log) != "ideal"


def feed_events(
    log: LogReader, fold: Fold, listen: Listener, until: int | None = None, views: bool = False
) -> Divergence | None:
    """Pass each event to the fold and then to `listen`. `views` asks for the events of level `signaling`."""
    logged = log.folding(fold, until)
    divergence = None
    if views and lacks_views(log):
        from emulator.emulation.rerun import logged_scenario, rerun

        sink = _Interleaving(log, logged, listen, until)
        with suppress(_StopRun):
            rerun(log.reopen(), logged_scenario(log), sink, "signaling")
        divergence = sink.divergence
    for event in logged:
        listen(event)
    return divergence


class _StopRun(Exception):
    """Ends the new run, because the log is over or the two have diverged."""


@dataclass
class _Interleaving(Sink):
    """A sink for the new run. It passes on the log's events, with the new run's details between them."""

    log: LogReader
    logged: Iterator[ev.Event]
    listen: Listener
    until: int | None
    divergence: Divergence | None = None
    details: list[ev.Event] = field(default_factory=list)
    """They wait here until the next event shows that the new run still repeats the log."""

    def write(self, event: ev.Event) -> None:
        if event.name not in ev.DETAILS:
            self._compare(event)
        elif self.until is None or event.t <= self.until:
            self.details.append(event)

    def _compare(self, fresh: ev.Event) -> None:
        logged = next(self.logged, None)
        if logged and not self.log.codec.same(logged, fresh):
            self._diverge(min(logged.t, fresh.t))
        elif not (logged or self.log.cut_short) and self.until is not None and fresh.t <= self.until:
            self._diverge(fresh.t)
        for event in self.details:
            self.listen(event)
        self.details.clear()
        if logged:
            self.listen(logged)
        if not logged or self.divergence:
            raise _StopRun

    def _diverge(self, time: int) -> None:
        log = self.log
        if not log.other_release:
            cause = "the log holds no views, and a new run to find them differs from it here"
            fix = "run the scenario with --report, or with --log-level views"
            raise InputError(cause, log.path, log.line, fix)
        note = (
            f"{log.differs_from(log.line)}. Views and messages are known only before {clock(time)}; "
            f"all else is shown as logged. Release {log.other_release} can show them all."
        )
        self.divergence = Divergence(time, note)
        self.details = [each for each in self.details if each.t < time and not isinstance(each, ev.Sent)]
