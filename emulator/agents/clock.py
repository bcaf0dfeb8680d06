"""SimPy's environment, counting nanoseconds, with a fixed order for what falls due at one instant.

Adverts land first, then other messages and timers. Then LSPs that need a path take their turns. New requests
come last.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heappush
from typing import Any, cast

import simpy

FIRST, NORMAL, _SOON = 0, 1, 3
ARRIVALS = 2**60
LAST = ARRIVALS + 1
NEVER = 2**63


@dataclass(slots=True, eq=False)
class Call(simpy.Event):
    """An event that does one thing. It costs half as much as a timeout with a callback."""

    callbacks: Any
    action: Callable[..., object]
    arguments: tuple[Any, ...]
    _ok = True


def _invoke(call: Call) -> None:
    call.action(*call.arguments)


_INVOKE = (_invoke,)


class Clock(simpy.Environment):
    __slots__ = ("_now",)

    now: int
    _now: int
    _queue: list[Any]

    def __init__(self) -> None:
        super().__init__()
        self.after_step: Callable[[], None] | None = None
        self._held: list[Call] | None = None
        self._routine = (self._invoke_unless_held,)

    def after(self, delay: int, action: Callable[..., object], *arguments: Any) -> None:
        heappush(self._queue, (self._now + delay, NORMAL, next(self._eid), Call(_INVOKE, action, arguments)))

    def routine(self, delay: int, action: Callable[..., object], *arguments: Any) -> None:
        call = Call(self._routine, action, arguments)
        heappush(self._queue, (self._now + delay, NORMAL, next(self._eid), call))

    def soon(self, rank: int, action: Callable[..., object], *arguments: Any) -> None:
        self.at(self._now, _SOON + rank, action, *arguments)

    def at(self, time: int, order: int, action: Callable[..., object], *arguments: Any) -> None:
        heappush(self._queue, (time, order, next(self._eid), Call(_INVOKE, action, arguments)))

    def put(self, delay: int, order: int, event: simpy.Event) -> None:
        heappush(self._queue, (self._now + delay, order, next(self._eid), event))

    def scheduled(self) -> Iterator[tuple[int, int, int, simpy.Event]]:
        """Each coming event, after its time, its order and its serial number."""
        return iter(self._queue)

    @property
    def idle(self) -> bool:
        return not self._queue and not self._held

    def run_to(self, time: int) -> None:
        """Do all that is due up to and at this time."""
        self.run_while(_always, time)
        self._now = max(time, self._now)

    def run_while(self, going: Callable[[], object], limit: int = NEVER) -> None:
        """Go on while the condition holds and something is due by the limit, then finish that instant."""
        queue, step = self._queue, self._step_and_call if self.after_step else self.step
        while queue and queue[0][0] <= limit and (queue[0][0] == self._now or going()):
            step()

    def hold_routines(self) -> None:
        self._held = []

    def resume_routines(self) -> None:
        held, self._held = self._held or [], None
        for call in held:
            self.routine(0, call.action, *call.arguments)

    def _step_and_call(self) -> None:
        self.step()
        cast(Callable[[], None], self.after_step)()

    def _invoke_unless_held(self, call: Call) -> None:
        if self._held is None:
            call.action(*call.arguments)
        else:
            self._held.append(call)


# The time is read all the time, and a slot is read several times as fast as SimPy's property.
Clock.now = Clock._now
_always = True.__bool__
