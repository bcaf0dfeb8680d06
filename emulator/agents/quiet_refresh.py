"""Counts refreshes in place of sending them, while that gives the same result.

Where nothing is lost and nobody queues, a refresh can change something only if it crosses another message,
or if a failure has left neighbours with different state. At all other times it only puts off a time-out.
"""

from collections.abc import Sequence

from emulator.agents.adjacency import Adjacencies
from emulator.agents.clock import Clock
from emulator.agents.transport import LinkTransport
from emulator.protocol.rsvp.speaker import RsvpSpeaker


class QuietRefresh:
    """The `RefreshCounter` of all routers."""

    def __init__(
        self,
        clock: Clock,
        transport: LinkTransport,
        adjacencies: Adjacencies,
        speakers: Sequence[RsvpSpeaker],
        period: int,
    ) -> None:
        self._clock = clock
        self._transport = transport
        self._adjacencies = adjacencies
        self._speakers = speakers
        self._period = period
        self._found_settled = (0, 0)
        """The last `(until, detected)` for which no router had a repair under way."""
        self._longest_link = max((channel.delay for channel in transport.channels), default=0)
        if self._longest_link < period // 2:
            for speaker in speakers:
                speaker.soft_state.counter = self

    def until(self) -> int:
        if not self._transport.may_count_refreshes:
            return 0
        until, detected = self._clock.quiet_until() - self._longest_link, self._adjacencies.latest
        if until > self._clock.now and detected is not None and (until, detected) != self._found_settled:
            # Within two periods of a fault, state may not have made up for the refreshes that it lost.
            recent = self._clock.now <= detected + 2 * self._period
            if recent or any(rsvp.plr.repaired or rsvp.merge_point.waiting for rsvp in self._speakers):
                return 0
            self._found_settled = until, detected
        return until

    def count(self, router: int, rounds: int, last: int) -> None:
        rsvp = self._speakers[router]
        paths, resvs = len(rsvp.states) - rsvp.egress_count, len(rsvp.states) - rsvp.origin_count
        self._transport.count_refreshes(rounds * paths, rounds * resvs)
        for channel in map(self._transport.channels.__getitem__, rsvp.context.adjacent):
            self._speakers[channel.link.dst].soft_state.heard[channel.back] = last + channel.delay
