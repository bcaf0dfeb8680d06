"""What a program does to a run. Each call becomes an event, so that the run can be repeated from its log."""

from collections import deque
from collections.abc import Callable
from typing import Any

from emulator.base.errors import InputError
from emulator.emulation.engine import Engine
from emulator.journal.events import Called
from emulator.scenario.changes import Change, change_of


class Script:
    """Carries out the calls of a program and of its processes, and logs them."""

    def __init__(self, engine: Engine) -> None:
        self.is_plain = True
        """Whether the program has only run the scenario to its end. That needs no `call` event."""
        self._engine = engine
        self._run_is_unlogged = False

    def run_to_end(self) -> None:
        self._before_run()
        self._engine.run_to_end()
        self._run_is_unlogged = True

    def run_to(self, time: int, going: Callable[[], object] | None = None) -> None:
        self._before_run()
        self._engine.run_to(time, going)
        self._log("run_to", {})

    def apply(self, change: Change) -> None:
        self._log_run()
        self._log(*change.as_call())
        self._engine.faults.apply(change)

    def repeat(self, calls: list[Called]) -> None:
        """A run is logged when it is over, so the calls that processes made during it come before it."""
        of_processes: deque[Called] = deque()
        for call in calls:
            if call.turn:
                of_processes.append(call)
                continue
            self.is_plain = False
            self._await_turn(of_processes)
            of_processes = deque()
            if call.method == "run":
                self.run_to_end()
            elif call.method == "run_to":
                self.run_to(max(call.t, self._engine.clock.now))
            else:
                self.apply(change_of(call.method, call.arguments))
        self._await_turn(of_processes)

    def finish(self) -> None:
        if not self.is_plain:
            self._log_run()

    def _await_turn(self, calls: deque[Called]) -> None:
        if calls:
            delay = max(0, calls[0].t - self._engine.clock.now)
            self._engine.user_environment().after(delay, self._repeat_turn, calls)

    def _repeat_turn(self, calls: deque[Called]) -> None:
        clock, first = self._engine.clock, calls[0]
        if clock.holds_routines and not first.ending:
            clock.routine(0, self._await_turn, calls)  # It came later in this instant, after the hold.
            return
        while calls and calls[0].turn == first.turn:
            call = calls.popleft()
            self.apply(change_of(call.method, call.arguments))
        self._await_turn(calls)

    def _before_run(self) -> None:
        if (users := self._engine.users) and users.has_turn:
            raise InputError("a process cannot run the network", fix="yield a timeout or a next_event")
        if self._engine.was_stopped:
            raise InputError("an error or Ctrl-C has ended this run", fix="start a new Emulation")
        self._log_run()

    def _log_run(self) -> None:
        if self._run_is_unlogged:
            self._run_is_unlogged = False
            self._log("run", {})

    def _log(self, method: str, arguments: dict[str, Any]) -> None:
        clock, users = self._engine.clock, self._engine.users
        turn = users.turn_of_call() if users else 0
        if not turn:
            self.is_plain = False
        self._engine.recorder.record(Called(clock.now, method, arguments, turn, clock.holds_routines))
