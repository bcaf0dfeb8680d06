"""SimPy's environment, counting nanoseconds, with a fixed order for what falls due at one instant.

LSAs land first, then other messages and timers. Then LSPs that need a path take their turns. New requests
come last.

Timers and messages are plain entries in the clock's queues, which cost a third of what a SimPy event does.
Messages have a queue of their own, because it stays short while thousands of timers wait. The events of
SimPy's processes join the timers through `schedule`.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import count
from operator import itemgetter
from typing import Any, Literal

import simpy

from emulator.protocol.message import Message

FIRST, NORMAL, _SOON = 0, 1, 3
ARRIVALS = 2**60
LAST = ARRIVALS + 1
NEVER = 2**63

Action = Callable[..., object]
Timer = tuple[int, int, int, Action, tuple[Any, ...], Literal["plain", "routine", "background"]]
"""When it is due, its order in that instant, a serial number, what it calls with what, and its kind."""
Flight = tuple[int, int, int, Action, int, Message]
"""A message on a link: its arrival, order, serial number, handler, the port it enters, and the message."""

_END: Any = (2 * NEVER, 0, 0)
"""A sentinel at the end of each queue. It never falls due, so a queue always has a first entry."""
_ARRIVAL_AND_SERIAL = itemgetter(0, 2)


@dataclass(slots=True, eq=False)
class Alarm(simpy.Event):
    """An event that a process can wait for before its time is known.

    SimPy has no public way to make one, so this sets two of its private names.
    """

    callbacks: Any
    _ok = True
    _value = None


class Clock(simpy.Environment):
    """The time and the event queues of one run. `run_to` and `run_while` take the place of SimPy's `run`."""

    __slots__ = ("now",)  # A slot is read several times as fast as SimPy's property.

    now: int

    def __init__(self) -> None:
        super().__init__()
        self.now = 0
        self.after_step: Callable[[], None] | None = None
        self._timers: list[Timer] = [_END]
        self._flights: list[Flight] = [_END]
        self._serials = count()
        self._horizon = self._quiet_until = 0
        self._held: list[tuple[Action, tuple[Any, ...]]] | None = None

    def after(self, delay: int, action: Action, *arguments: Any) -> None:
        heappush(self._timers, (self.now + delay, NORMAL, next(self._serials), action, arguments, "plain"))

    def routine(self, delay: int, action: Action, *arguments: Any) -> None:
        heappush(self._timers, (self.now + delay, NORMAL, next(self._serials), action, arguments, "routine"))

    def background(self, delay: int, action: Action, *arguments: Any) -> None:
        time = self.now + delay
        heappush(self._timers, (time, NORMAL, next(self._serials), action, arguments, "background"))

    def soon(self, rank: int, action: Action, *arguments: Any) -> None:
        heappush(self._timers, (self.now, _SOON + rank, next(self._serials), action, arguments, "plain"))

    def at(self, time: int, order: int, action: Action, *arguments: Any) -> None:
        heappush(self._timers, (time, order, next(self._serials), action, arguments, "plain"))

    def schedule(self, event: simpy.Event, priority: int = NORMAL, delay: Any = 0) -> None:
        time = self.now + delay
        heappush(self._timers, (time, priority, next(self._serials), _run_callbacks, (event,), "plain"))

    def deliver(self, time: int, order: int, handler: Action, port: int, message: Message) -> None:
        """At this time, the message enters a router by a port, and the handler is called with the two."""
        heappush(self._flights, (time, order, next(self._serials), handler, port, message))

    def next_request(self, time: int, action: Action, request: Any) -> None:
        """Call the action then, with the time and the request. It waits in the messages' short queue."""
        heappush(self._flights, (time, ARRIVALS, next(self._serials), action, time, request))

    def in_flight(self) -> list[tuple[int, Message]]:
        """Each message that is on a link, with the time at which it will land."""
        return [(flight[0], flight[-1]) for flight in self._flights if _is_message(flight)]

    def cancel_deliveries(self, ports: Container[int]) -> list[tuple[int, Message]]:
        """Take out the messages that would enter by these ports. Return them with their ports, in order."""
        cut = [flight for flight in self._flights if _is_message(flight) and flight[4] in ports]
        self._flights[:] = [each for each in self._flights if not (_is_message(each) and each[4] in ports)]
        heapify(self._flights)
        return [(port, message) for *_, port, message in sorted(cut, key=_ARRIVAL_AND_SERIAL)]

    def peek(self) -> int:
        """When the next thing is due."""
        return min(self._timers[0][0], self._flights[0][0])

    @property
    def idle(self) -> bool:
        return self.peek() == _END[0] and not self._held

    def quiet_until(self) -> int:
        """Until then only background timers are due, and nobody will look at the network."""
        if self._quiet_until <= self.now:
            timers, until, places = self._timers, min(self._horizon, self._flights[0][0]), [0]
            for place in places:  # A heap has nothing earlier below a timer than the timer itself.
                if place < len(timers) and timers[place][0] < until:
                    if timers[place][-1] == "background":
                        places += (2 * place + 1, 2 * place + 2)
                    else:
                        until = timers[place][0]
            self._quiet_until = until
        return self._quiet_until

    def run_to(self, time: int) -> None:
        """Do all that is due up to and at this time."""
        self.run_while(_always, time, may_skip=True)
        self.now = max(time, self.now)

    def run_while(self, going: Callable[[], object], limit: int = NEVER, may_skip: bool = False) -> None:
        """Go on while the condition holds and something is due by the limit, then finish that instant.

        `may_skip` promises that no background timer decides at what time the caller finds the clock.
        """
        self._horizon, self._quiet_until = limit * may_skip, 0
        timers: list[Any] = self._timers
        flights, after_step = self._flights, self.after_step
        while True:
            queue = flights if flights[0] < timers[0] else timers
            if (time := queue[0][0]) > limit or not (going() or time == self.now):
                return
            if queue is flights:
                self.now, _, _, action, port, message = heappop(flights)
                action(port, message)
            else:
                self.now, _, _, action, arguments, kind = heappop(timers)
                if self._held is None or kind != "routine":
                    action(*arguments)
                else:
                    self._held.append((action, arguments))
            if after_step:
                after_step()

    def hold_routines(self) -> None:
        """Keep `routine` timers from starting new work, while a run ends."""
        self._held = []

    def resume_routines(self) -> None:
        held, self._held = self._held or [], None
        for action, arguments in held:
            self.routine(0, action, *arguments)


def _is_message(flight: Flight) -> bool:
    return flight is not _END and flight[1] != ARRIVALS


def _run_callbacks(event: simpy.Event) -> None:
    callbacks, event.callbacks = event.callbacks, None  # type: ignore[assignment]
    for callback in callbacks:
        callback(event)
    if not event.ok:  # A process has ended with an error.
        raise event.value  # type: ignore[misc]


_always = True.__bool__
