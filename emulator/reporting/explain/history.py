"""One LSP's events, and how its story ends."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from emulator.journal import events as ev
from emulator.journal.state.fold import Fold, LspRecord
from emulator.reporting.phrases import WHY_UNPROTECTED, clock, listed, span, units

Attempt = ev.Decided | ev.Refused | ev.TimedOut | ev.NoSession | None
"""The last step of the latest set-up attempt. `ideal` mode logs no such steps."""

_TROUBLES = (ev.GivenUp, ev.Down, ev.ResizeFailed, ev.Refused, ev.TimedOut, ev.Preempted)


@dataclass(eq=False, slots=True)
class LspHistory:
    """What the fold's record of an LSP does not keep. Its cause and outage are set when it closes."""

    record: LspRecord
    request: ev.Requested
    events: list[ev.Event]
    reasons: dict[int, str] = field(default_factory=dict)
    """What explains an event, by its index. It is worded at the time, since the network then changes."""
    left_out: int = 0
    fate: str = "unanswered"
    """Later one of up, down, ended, rejected or lost."""
    cause: ev.Cause | None = None
    outage: int = 0
    troubled: bool = False
    retrying: bool = False
    ended_while_down: bool = False
    decision: ev.Decided | None = None
    attempt: Attempt = None
    refused_size: int | None = None
    """The size of its last resize, if that failed."""

    def follow(self, event: ev.LspEvent) -> None:
        """Call this after the fold has applied the event."""
        if isinstance(event, _TROUBLES):
            self.troubled = True
        match event:
            case ev.Decided():
                self.decision = self.attempt = event
            case ev.Up() | ev.Restored() | ev.Moved():
                self.fate = "up"
                if event.bandwidth is not None:
                    self.refused_size = None
            case ev.Ended():
                self.retrying, self.ended_while_down = False, self.fate == "down"
                self.fate = "rejected" if self.fate == "rejected" else "ended"
            case ev.GivenUp() | ev.Down():
                self.fate = self.record.state
                self.retrying = isinstance(event, ev.Rejected) and event.retrying
            case ev.Refused(refresh=False) | ev.TimedOut() | ev.NoSession():
                self.attempt = event
            case ev.ResizeFailed():
                self.refused_size = event.bandwidth

    def close(self, now: int) -> None:
        self.cause, self.outage = self.record.cause, self.record.outage_until(now)

    def outcome(self, fold: Fold) -> str:
        """Such as `up, but on a bypass, after 50 ms of outage`. The fold is at the end of the run."""
        if self.fate == "down":
            since = clock(self.record.require_break().t)
            return f"down since {since}, with {span(self.outage)} of outage so far"
        text = f"{self.fate} ({self.cause})" if self.cause else self.fate
        if self.fate == "up" and (lacks := list(self._shortfalls(fold))):
            text += f", but {listed(lacks)}"
        elif self.fate == "rejected" and self.retrying:
            text += ", and still trying"
        elif self.ended_while_down:
            text += " while down"
        return f"{text}, after {span(self.outage)} of outage" if self.outage else text

    def _shortfalls(self, fold: Fold) -> Iterator[str]:
        record = self.record
        if record.on_bypass:
            yield "on a bypass"
        if record.request.service.has_backup and not record.backup:
            yield "without the backup that it asked for"
        elif unprotected := record.unprotected(fold.topology):
            yield f"not fully protected ({WHY_UNPROTECTED[unprotected]})"
        if fold.maintenance.configuration.first_drained(record.path) is not None:
            yield "still on what is drained"
        if self.refused_size not in (None, record.bandwidth):
            yield f"with {units(record.bandwidth)} in place of {units(self.refused_size or 0)}"


def server_was_silent(attempt: Attempt) -> bool:
    if isinstance(attempt, ev.TimedOut):
        return attempt.waiting_for == "route_server"
    return isinstance(attempt, ev.NoSession)
