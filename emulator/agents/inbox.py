"""An agent's SimPy process: it serves one thing at a time, in the order of arrival."""

from collections import deque
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import simpy

from emulator.agents.clock import Clock


class Item(NamedTuple):
    time: int
    action: Callable[..., object]
    arguments: tuple[Any, ...]


class Inbox:
    def __init__(self, clock: Clock) -> None:
        self.items: deque[Item] = deque()
        """The first is being served."""
        self._clock = clock
        self._wake = clock.event()
        clock.process(self._serve())

    def put(self, time: int, action: Callable[..., object], *arguments: Any) -> None:
        """Act once the agent has spent this time on it. What takes none is done at once if it is idle."""
        if not time and not self.items:
            action(*arguments)
            return
        self.items.append(Item(time, action, arguments))
        if not self._wake.triggered:
            self._wake.succeed()

    def discard(self, unwanted: Callable[[Item], bool]) -> None:
        self.items = deque(item for item in self.items if not unwanted(item))

    def _serve(self) -> Generator[simpy.Event, None, None]:
        while True:
            yield self._wake
            while self.items:
                item = self.items[0]
                if item.time:
                    yield self._clock.timeout(item.time)
                if self.items and self.items[0] is item:
                    self.items.popleft()
                    item.action(*item.arguments)
            self._wake = self._clock.event()
