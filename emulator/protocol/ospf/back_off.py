"""SPF back-off (RFC 8405 section 5): the longer changes keep coming, the longer SPF waits."""

from typing import Literal

from emulator.protocol.settings import SpfDelaySpec

State = Literal["quiet", "short_wait", "long_wait"]


class BackOff:
    """One router's state machine. Its timers are deadlines, so a quiet router has nothing on the clock."""

    def __init__(self, delays: SpfDelaySpec) -> None:
        self.due: int | None = None
        """When the SPF timer ends. Whoever runs SPF sets it to None."""
        self._delays = delays
        self._learning_since = 0
        self._hold_down_until = 0
        self._runs = 0
        """How often the SPF timer has been started since the state was quiet."""

    def state(self, now: int) -> State:
        learn, rapid_runs = self._delays.learn, self._delays.rapid_runs
        if now >= self._hold_down_until:
            return "quiet"
        if learn is not None and now >= self._learning_since + learn:
            return "long_wait"
        if rapid_runs is not None and self._runs >= rapid_runs:
            return "long_wait"
        return "short_wait"

    def on_change(self, now: int) -> int | None:
        """Return the SPF timer's delay, or None if it is running already."""
        state = self.state(now)
        if state == "quiet":
            self._learning_since, self._runs = now, 0
        self._hold_down_until = now + self._delays.hold_down
        if self.due is not None:
            return None
        delay = self._delay_in(state)
        self._runs += 1
        self.due = now + delay
        return delay

    def _delay_in(self, state: State) -> int:
        delays = self._delays
        if state == "quiet":
            return delays.initial
        if state == "long_wait":
            return delays.long
        if delays.doubling:
            return min(delays.short << max(self._runs - 1, 0), delays.long)
        return delays.short
