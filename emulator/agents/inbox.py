"""Where messages wait for an agent, and what wakes its process."""

from collections import deque
from collections.abc import Callable
from typing import Any

import simpy

from emulator.agents.clock import FIRST, Clock, Timer


class Inbox:
    """A queue like SimPy's `Store`, without the two further events that a `Store` takes for each message.

    The agent yields `arrival`, which is never triggered: `put` takes the process's callback from it and calls
    that. So the timeout that carries a message over a link resumes the agent, in `LinkTransport._land`.
    """

    def __init__(self, clock: Clock) -> None:
        self.messages: deque[tuple[Any, Any]] = deque()
        """Each with where it came from. The first stays here while the agent spends time on it."""
        self.arrival = clock.event()
        self._clock = clock
        self._landed = clock.event().succeed()

    def put(self, source: object, message: object) -> None:
        """A message has landed. The agent takes it now, if it is waiting for one."""
        self.messages.append((source, message))
        if waiting := self.arrival.callbacks:
            resume = waiting.pop()
            resume(self._landed)

    def post(self, source: object, work: object) -> None:
        """Add work from inside a process. One process cannot run inside another, so the agent goes next."""
        self.messages.append((source, work))
        if self.arrival.callbacks:
            Timer(self._clock, 0, FIRST).callbacks.append(self._wake)

    def _wake(self, _: simpy.Event) -> None:
        if self.messages:
            self.put(*self.messages.pop())

    def discard(self, agent: simpy.Process, unwanted: Callable[[object], bool]) -> None:
        """Drop the messages of these sources. If the agent is spending time on one, it is interrupted."""
        messages = self.messages
        if messages and unwanted(messages[0][0]) and agent is not self._clock.active_process:
            agent.interrupt("discarded")
        kept = [(source, message) for source, message in messages if not unwanted(source)]
        messages.clear()
        messages.extend(kept)
