"""A head end's PCEP session with one PCE (RFC 5440 sections 4.2 and 7.3).

- A session starts up. It ends when the PCE has been silent for the dead timer, or has reset it.
- A head end with no session tries to open one at each multiple of the keepalive time. Each side sends Open,
  and accepts the other's with Keepalive.
- After a reset, or its own restart, the head end tries at once. For one `timeout` it then expects the session
  to open, and holds its queries for it.
"""

from typing import Literal, Protocol

import simpy

from emulator.agents.clock import Clock, Steps
from emulator.agents.router import Router
from emulator.base.units import SECOND
from emulator.journal.events import SessionChanged, SessionReason
from emulator.protocol.message import Message
from emulator.protocol.pcep.messages import Close, Keepalive, Open
from emulator.protocol.settings import ServerSpec

OPEN_WAIT = 60 * SECOND
"""How long a session may take to open (RFC 5440 section 6.2)."""


class Connection(Protocol):
    """The TCP connection under a session."""

    def connect(self) -> bool:
        """Make a new connection, and say whether the PCE accepted it."""

    def send(self, message: Message, /) -> None: ...

    def close(self, farewell: Close | None = ..., /) -> None: ...


class Session:
    """What a head end knows of its session with one PCE. It may still be `up` when the PCE is gone."""

    def __init__(
        self, clock: Clock, router: Router, server: int, settings: ServerSpec, connection: Connection
    ) -> None:
        assert router.pcc
        self.server = server
        """The router at which the PCE stands."""
        self.state: Literal["up", "opening", "down"] = "up" if router.context.alive else "down"
        self._clock = clock
        self._router = router
        self._pcc = router.pcc
        self._settings = settings
        self._connection = connection
        self._due: int | None = None
        """When the wait of the present state is over. None while only news can end it."""
        self._patience: object | None = None
        """Stands for the present wait for a session that is expected, so that an earlier one ends nothing."""
        self._process = clock.start(self.run())

    def run(self) -> Steps:
        """Wait as long as the state says, and then act. News from the connection interrupts the wait."""
        while True:
            try:
                while self._due is None:
                    yield self._clock.event()
                yield from self._clock.routine_timeout(max(0, self._due - self._clock.now))
            except simpy.Interrupt:
                continue
            self._due = None
            if self.state == "up":  # The PCE has been silent for the dead timer.
                self._end("dead_timer", Close())
                self._pcc.on_session(self)
            elif self.state == "opening":  # It has not answered the Open.
                self._end("dead_timer")
            else:
                self._open()

    @property
    def expected(self) -> bool:
        """Whether the head end expects it to open in a moment."""
        return self._patience is not None

    @property
    def is_about_to_change(self) -> bool:
        """Whether a timer will end it or open it."""
        return self._due is not None and self.state != "opening"

    def send(self, message: Message) -> None:
        if self.state == "up":
            self._connection.send(message)

    def crash(self) -> None:
        self._patience = None
        self._end("crash")

    def restart(self) -> None:
        self._patience = object()
        self._clock.routine(self._settings.timeout, self._on_patience_over, self._patience)

    # What the connection reports

    def on_message(self, message: Message) -> None:
        if self.state == "up":
            self._router.inbox.put(self, message)
        elif isinstance(message, Open):
            self._connection.send(Keepalive())
        elif isinstance(message, Keepalive):
            self.state, self._patience = "up", None
            self._wait(None)
            self._log("open")
            self._pcc.on_session(self)

    def on_silence(self, last_heard: int) -> None:
        """Nothing more arrives from the PCE, until `on_life`."""
        if self.state == "up" and self._settings.keepalive and self._due is None:
            self._wait(last_heard + self._settings.dead_timer)

    def on_life(self) -> None:
        if self.state == "up":
            self._wait(None)

    def on_resumed(self) -> None:
        """The PCE was cut off for less than the dead timer, and asks for the LSPs again."""
        self._pcc.on_session(self)

    def on_reachable(self) -> None:
        """The PCE would accept a new connection, and knows of no earlier one."""
        if self.state == "up":
            self._end("reset")
            self.restart()
            self._pcc.on_session(self)
        now, period = self._clock.now, self._settings.keepalive
        if self.expected or self.state == "opening" or period is None:
            self._open()
        elif self._due is None:
            self._wait(now + -now % period)

    def _wait(self, until: int | None) -> None:
        if until != self._due:
            self._due = until
            if self._clock.active_process is not self._process:
                self._process.interrupt("news")

    def _open(self) -> None:
        if self.state == "down":
            self._wait(None)
        if self._connection.connect():
            self.state = "opening"
            self._wait(self._clock.now + OPEN_WAIT)
            self._connection.send(Open())

    def _on_patience_over(self, patience: object) -> None:
        if self._patience is patience:
            self._patience = None
            self._pcc.on_session(self)

    def _end(self, why: SessionReason, farewell: Close | None = None) -> None:
        was_up, self.state = self.state == "up", "down"
        self._wait(None)
        if was_up:
            self._log(why)
            self._pcc.on_session_lost(self)
        self._connection.close(farewell)

    def _log(self, why: SessionReason) -> None:
        context = self._router.context
        context.observer.record(
            SessionChanged(self._clock.now, context.router, self.server, why == "open", why)
        )
