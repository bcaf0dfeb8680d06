"""Where a run's events go: through the fold, to the log, and to whoever listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import get_args

from emulator.agents.clock import NEVER, Clock
from emulator.journal.events import Called, Event, Finished, Level, Tally
from emulator.journal.log.writer import Sink
from emulator.journal.state.fold import Fold
from emulator.network.topology import Topology

_LEVELS = get_args(Level)
_MOST_EVENTS_A_TALLY = 500
_EVENTS_A_FLUSH = 1000

Listener = Callable[[Event], None]


class Recorder:
    """Passes each event to the fold, to the log and to any listener."""

    def __init__(self, topology: Topology, clock: Clock, log: Sink | None, level: Level) -> None:
        self.fold = Fold(topology)
        self.tally: Callable[[], Tally]
        self._clock = clock
        self._log = log
        self._levels = _LEVELS[: _LEVELS.index(level) + 1]
        self._listeners: list[Listener] = []
        self._logged = self._next_tally = self._next_flush = self._details = 0

    @property
    def explains(self) -> bool:
        """Whether anyone will see the reasons that events can carry, which take time to work out."""
        return self._log is not None or bool(self._listeners)

    def listen(self, listener: Listener) -> None:
        self._listeners.append(listener)

    @contextmanager
    def listening(self, listener: Listener) -> Iterator[None]:
        self.listen(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    def record(self, event: Event, /) -> None:
        self.fold.handlers[type(event)](event)
        if self._log is not None:
            self._log.write(event)
            self._logged += 1
            if self._logged >= self._next_tally and not isinstance(event, Called):
                self._next_tally = NEVER
                self._clock.last(0, self._write_tally)
        for listener in self._listeners:
            listener(event)

    def detail(self, event: Event, level: Level) -> None:
        """An event that changes no result, and that only a log of this level or a fuller one holds."""
        if self._log is not None and level in self._levels:
            self._log.write(event)
            self._details += 1
            self._flush_if_due()
        for listener in self._listeners:
            listener(event)

    def flush(self) -> None:
        self._next_flush = self._logged + self._details + _EVENTS_A_FLUSH
        if self._log is not None:
            self._log.flush()

    def close(self, complete: bool) -> None:
        log, self._log = self._log, None
        if log is not None:
            try:
                if complete:
                    log.write(self.tally())
                    log.write(Finished(self._clock.now))
            finally:
                log.close()

    def _write_tally(self) -> None:
        """Tallies come often at first, so that a short log has a curve of messages too."""
        self._next_tally = self._logged + min(_MOST_EVENTS_A_TALLY, self._logged // 50)
        tally = self.tally()
        if self._log is not None and tally.messages != self.fold.tally.messages:
            self.fold.apply(tally)
            self._log.write(tally)
        self._flush_if_due()

    def _flush_if_due(self) -> None:
        if self._logged + self._details >= self._next_flush:
            self.flush()
