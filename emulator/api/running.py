"""The part of `Emulation` that makes time pass: for a program, and for its processes."""

from collections.abc import Callable, Generator, Iterator, Mapping
from functools import partial
from typing import Any

import simpy

from emulator.api.event_waiter import EventWaiter
from emulator.api.names import Names
from emulator.base.errors import InputError, check_one_of, printable, warn
from emulator.base.output import File
from emulator.base.units import Quantity, parse_time, to_seconds
from emulator.emulation.engine import Engine
from emulator.emulation.script import Script
from emulator.emulation.user_environment import UserEnvironment
from emulator.journal import events as ev
from emulator.scenario.changes import Change, Details


class Running:
    """Runs an engine a little at a time."""

    def __init__(self, engine: Engine, log: File | None) -> None:
        engine.host = self
        self.scenario = engine.scenario
        self._engine = engine
        self._topology = engine.scenario.topology
        self._names = Names(engine.scenario)
        self._script = Script(engine)
        self._waiter = EventWaiter(engine.recorder, self._topology)
        self._log = log
        self._is_closed = self._has_details = False

    @property
    def now(self) -> float:
        return to_seconds(self._engine.clock.now)

    def run(self, until: Quantity | None = None) -> None:
        """Do all that is due up to and at a time; by default, run to the scenario's end."""
        self._run(None if until is None else parse_time(until))

    def run_until(
        self, event: str | Callable[[dict[str, Any]], bool], *, within: Quantity = "1h", **fields: Any
    ) -> dict[str, Any]:
        """Run to the end of the instant of the next such event, and return it as a log would show it.

        `event` is its name, with any `fields` that it must have, or a test of it. Raises `TimeoutError` if
        none comes within the time.
        """
        warn(self._unlogged())
        if callable(event) and fields:
            raise InputError("fields go with an event's name", fix="test them in the function")
        # A process may be about to request the LSP.
        fields = self._read_wait(event, fields, checks_lsps=not self._engine.users)
        limit = self._engine.clock.now + parse_time(within)
        with self._waiter.watching(event, fields):
            self._script.run_to(limit, lambda: self._waiter.found is None)
        if self._waiter.found is None:
            wanted = f"{event!r} with {fields}" if fields else repr(getattr(event, "__name__", event))
            lines = f"no event {wanted} came by {self.now:g} s", *self._instead(fields)
            raise TimeoutError("\n".join(map(printable, lines)))
        return self._waiter.found

    @property
    def env(self) -> UserEnvironment:
        """The `simpy.Environment` of users' processes. It counts nanoseconds."""
        is_new, env = self._engine.users is None, self._engine.user_environment()
        if is_new:
            for event in self._waiter.unseen:
                env.tell_soon(event)
        env.run_network = self._run
        return env

    def process(self, generator: Generator[simpy.Event, Any, Any]) -> simpy.Process:
        """Start a SimPy process in the network. It never keeps a run alive."""
        if not isinstance(generator, Generator):
            raise InputError(f"{generator!r:.80} is no generator", fix="call a function that has a `yield`")
        if not self.env.has_turn:
            self._script.is_plain = False  # So a what-if knows that not all calls are the agents'.
        return self.env.process(generator)

    def timeout(self, time: Quantity, value: Any = None) -> simpy.Timeout:
        return self.env.timeout(parse_time(time), value)

    def next_event(self, kind: str, /, **fields: Any) -> simpy.Event:
        """Happens at the next event of this kind with these fields. Its value is what `run_until` gives."""
        fields = self._read_wait(str(kind), fields, checks_lsps=True)
        return self.env.next_event(kind, fields, partial(self._waiter.match, kind, fields))

    def _run(self, time: int | None, going: Callable[[], object] | None = None) -> None:
        self._waiter.unseen.clear()
        warn(self._unlogged())
        if time is None:
            self._script.run_to_end()
            if self._engine.is_checked:  # A long run is checked only now and then.
                self._engine.checker.check()
        elif time >= self._engine.clock.now:
            self._script.run_to(time, going)
        else:
            fix = "`until` counts from the start of the run"
            raise InputError(f"the time is {self.now:g} s already", fix=fix)

    def _read_wait(self, event: object, fields: dict[str, Any], checks_lsps: bool) -> dict[str, Any]:
        if not callable(event):
            check_one_of(event, ev.EVENTS, "event")
            fields = self._waiter.read_fields(str(event), fields)
        for field in ("lsp", "by") if event == "preempted" else ("lsp",):
            if fields.get(field) is not None and (checks_lsps or not isinstance(fields[field], str)):
                fields[field] = self._names.lsp(fields[field])
        if (callable(event) or event in ev.DETAILS) and not self._has_details:
            self._has_details = True
            self._apply(Details())
        return fields

    def _instead(self, fields: Mapping[str, Any]) -> Iterator[str]:
        """What happened during a wait that timed out."""
        if lsp := self._engine.fold.lsps.get(fields.get("lsp", "")):
            path = "-".join(self._topology.router_names(lsp.path))
            status = f"the LSP {fields['lsp']!r} is {lsp.state}"
            if path:
                status += f" on {path}"
            elif lsp.cause:
                status += f" ({lsp.cause})"
            yield status
        yield from self._waiter.instead()

    def _unlogged(self) -> Iterator[str]:
        if self._is_closed and self._log is not None:
            yield f"{self._log} is closed, so it will lack what happens from now on"

    def _apply(self, change: Change) -> None:
        if (users := self._engine.users) and users.has_turn:
            self._script.apply(change)
            return
        with self._engine.recorder.listening(self._waiter.unseen.append):
            self._script.apply(change)
