"""Where users' processes live.

They have a queue of their own, which the network's clock never waits for. So they cannot keep a run alive,
or change when it ends. They take their turns at the end of an instant, after all else. A turn is over when a
process has done something to the network, which then reacts before the next turn. So a replay can repeat each
call at its exact place.
"""

import traceback
from collections.abc import Callable, Generator
from typing import Any, NoReturn
from weakref import WeakKeyDictionary

import simpy
from simpy.core import EmptySchedule, Infinity

from emulator.agents.clock import FIRST, USERS, Action, Clock, Timer, act
from emulator.base.errors import InputError
from emulator.base.units import MAX_TIME, SECOND, format_time, to_seconds
from emulator.emulation.checks.invariants import InvariantError
from emulator.emulation.checks.unreached import unreached_assert
from emulator.emulation.observation.recorder import Recorder
from emulator.journal.events import Called, Event
from emulator.network.request import LspId
from emulator.routing.plugins.errors import user_errors

Match = Callable[[Event], dict[str, Any] | None]
"""Gives an event as a log would show it, if it is the one that is wanted."""

_NEWS = 2
"""The next event is told only when every process has dealt with the last, and is waiting again."""
_MOST_STEPS_AN_INSTANT = 2_000_000
_PATIENCE = 3600 * SECOND
"""Refreshes go on for ever, so a wait for an event ends this long after the last input and timeout."""


class UserEnvironment(simpy.Environment):
    """A SimPy environment that shares the network's time, in nanoseconds."""

    def __init__(
        self, clock: Clock, recorder: Recorder, last_input: Callable[[], int], is_test: bool
    ) -> None:
        super().__init__()
        self.has_turn = False
        self.run_network: Callable[[int | None, Callable[[], object] | None], None]
        """Runs up to a time or to the end, and while a condition holds."""
        self.last_timeout = 0
        """The latest time for which a timeout has been set."""
        self._tests: WeakKeyDictionary[simpy.Event, object] = WeakKeyDictionary()
        """The generator of each process that is no agent's."""
        self._started: list[simpy.Process] = []
        """The processes that the program itself started."""
        self._clock = clock
        self._last_input = last_input
        self._is_test = is_test
        self._is_stepping = self._turn_is_set = self._has_called = False
        self._turns_with_calls = self._steps = 0
        self._awaited: simpy.Event | None = None
        self._ended: simpy.Event | None = None
        self._kinds_awaited: set[str] = set()
        self._waiting: dict[tuple[str, LspId | None], dict[str, tuple[Match, simpy.Event]]] = {}
        clock.share_with(self.next_turn, self._step_network)
        recorder.listen(self._on_event)

    # SimPy's interface

    @property
    def now(self) -> int:
        return self._clock.now

    def schedule(self, event: simpy.Event, priority: Any = simpy.events.NORMAL, delay: float = 0) -> None:
        """SimPy counts from this queue's last event, and the network may be further on."""
        if delay == Infinity:
            return
        if delay:
            self.last_timeout = max(self.last_timeout, self._clock.now + round(delay))
        super().schedule(event, priority, round(delay) + self._clock.now - super().now)

    def process(self, generator: Generator[simpy.Event, Any, Any]) -> simpy.Process:
        process = simpy.Process(self, generator)
        process.callbacks.append(self._note_end)
        if not self.has_turn:
            self._started.append(process)
        if self._is_test or not self.has_turn or self.active_process in self._tests:
            self._tests[process] = generator
        return process

    def run(self, until: float | simpy.Event | None = None) -> Any:
        """Run the network too: to its end, up to and including a time, or until an event has happened."""
        if not isinstance(until, simpy.Event):
            return self.run_network(None if until is None or until == Infinity else round(until), None)
        self._awaited, start = until, self.now
        while not until.processed:
            limit = min(max(start, self._last_input(), self.last_timeout) + _PATIENCE, MAX_TIME)
            if self.now >= limit:
                raise RuntimeError(f"nothing is left to do, and {until} has not happened")
            self.run_network(limit, lambda: not until.processed)
        self._awaited = None
        if not until.ok and isinstance(until.value, BaseException):
            raise until.value
        return until.value

    def peek(self) -> float:
        return min(self.next_turn(), self._clock.peek())

    def step(self) -> None:
        """Run through the next instant in which the network or a process has something to do."""
        if self.peek() == Infinity:
            raise EmptySchedule
        self.run(self.peek())

    # What the emulator adds

    next_turn = simpy.Environment.peek

    def after(self, delay: int, action: Action, *arguments: Any, order: int = FIRST) -> None:
        Timer(self, delay, order, (action, arguments)).callbacks.append(act)

    def next_event(self, kind: str, fields: dict[str, Any], match: Match) -> simpy.Event:
        """Equal waits share one event, so that the losers of a `|` in a loop do not pile up."""
        self._kinds_awaited.add(kind)
        waits = self._waiting.setdefault((kind, fields.get("lsp")), {})
        return waits.setdefault(repr(fields), (match, self.event()))[1]

    def turn_of_call(self) -> int:
        """Note that a call is made, and give the number of its turn. That is 0 if no process makes it."""
        if not self.has_turn:
            return 0
        if not self._has_called:
            self._has_called = True
            self._turns_with_calls += 1
        return self._turns_with_calls

    def unreached_asserts(self) -> list[str]:
        found = (unreached_assert(process, self._tests) for process in self._started)
        return list(dict.fromkeys(filter(None, found)))

    def tell_soon(self, event: Event) -> None:
        self.after(0, self._tell, event, order=_NEWS)

    def _on_event(self, event: Event) -> None:
        """Most events can reach nobody: none waits for their kind, or runs before they would be told."""
        if type(event) is Called and event.method == "run_to":
            return  # Else each `step` would leave the next one something to do in the same instant.
        is_networks_turn = self._is_stepping and not self.has_turn
        if event.name in self._kinds_awaited or not is_networks_turn or self.next_turn() == self._clock.now:
            self.tell_soon(event)

    def _tell(self, event: Event) -> None:
        for lsp in dict.fromkeys((None, getattr(event, "lsp", None))):
            waits = self._waiting.get((event.name, lsp), {})
            for key, (match, wait) in list(waits.items()):
                if (line := match(event)) is not None:
                    del waits[key]
                    wait.succeed(line)

    # Taking turns

    def _step_network(self) -> None:
        """The clock's `step`. A turn in which nothing is done to the network does not count as one."""
        clock, is_over = self._clock, False
        while not is_over:
            start, due, networks = clock.now, self.next_turn(), clock.peek()
            if due <= networks:
                self._set_turn(int(due))
            self._is_stepping = True
            simpy.Environment.step(clock)
            self._is_stepping = False
            if clock.now > start:
                self._steps = 0
            has_come = self._awaited is not None and self._awaited.processed
            is_over = self._has_called or has_come or not start < due < networks
            self._has_called = False
        if self.next_turn() == clock.now:
            self._set_turn(clock.now)

    def _set_turn(self, time: int) -> None:
        if not self._turn_is_set:
            self._turn_is_set = True
            Timer(self._clock, time - self._clock.now, USERS).callbacks.append(self._take_turn)

    def _take_turn(self, _: simpy.Event) -> None:
        self._turn_is_set, self.has_turn = False, True
        try:
            while not self._has_called and self.next_turn() == self._clock.now:
                self._step_processes()
        finally:
            self.has_turn = False

    def _step_processes(self) -> None:
        self._ended = None
        self._steps += 1
        if self._steps > _MOST_STEPS_AN_INSTANT:
            cause = f"the processes let no time pass at {format_time(to_seconds(self.now))}"
            raise InputError(cause, fix="wait for a timeout above 0 in each loop")
        try:
            super().step()
        except (Exception, SystemExit) as error:
            if self._ended and not self._ended.ok:
                self._blame(self._ended)
            if self.active_process:  # SimPy's text has the file and the line of a `yield` that is no event.
                raise InputError(" ".join(str(error).split()), fix="yield net.timeout(...)") from None
            raise

    def _note_end(self, process: simpy.Event) -> None:
        self._ended = process

    def _blame(self, process: Any) -> NoReturn:
        error = process.value
        # SimPy hands a copy to each process that waits for it. An interrupt's original was never raised.
        while type(error.__cause__) is type(error) and error.__cause__.__traceback__:
            error = error.__cause__
        if isinstance(error, AssertionError if process in self._tests else InvariantError):
            raise error from None
        file = traceback.extract_tb(error.__traceback__)[0].filename
        with user_errors(f"the process {process.name!r}", file):
            raise error
