"""Soft state (RFC 2205 section 3.7): state that its neighbours stop refreshing times out."""

from collections import defaultdict

from emulator.base.units import SECOND
from emulator.protocol.message import Interface
from emulator.protocol.rsvp.messages import Refresh
from emulator.protocol.rsvp.path_state import PathState, Speaker
from emulator.protocol.settings import SignalingSpec

DEFAULT_REFRESH = 30 * SECOND


def lifetime(settings: SignalingSpec) -> int:
    """How long state lasts without a refresh: (K + 0.5) × 1.5 × R, where K is `missed_refreshes`."""
    return (settings.refresh or DEFAULT_REFRESH) * (2 * settings.missed_refreshes + 1) * 3 // 4


class SoftState:
    """Refreshes all of a router's state at once, and lets the state expire that nobody refreshes."""

    def __init__(self, rsvp: Speaker) -> None:
        self._heard: dict[int, int] = {}
        self._rsvp = rsvp
        self._clock = rsvp.context.clock
        self._lifetime = lifetime(rsvp.settings)

    def on_summary_refresh(self, port: int, time: int) -> None:
        """A neighbour has refreshed all state on this link, without listing it (RFC 2961 section 5)."""
        self._heard[port] = time

    def refresh(self, interval: int) -> None:
        """Send a round of refreshes. The next comes after this interval."""
        following = self._clock.now + interval
        # Only state that was last refreshed before this time can expire before the timer fires again.
        old = following - self._lifetime
        bundles: dict[Interface, Refresh] = defaultdict(Refresh)
        for state in self._rsvp.states.values():
            bundles[state.nhop].paths.append(state.path)
            if state.in_label:
                for interface in state.upstream() if state.merges else (state.phop,):
                    bundles[interface].resvs.append(state.resv())
            aged = (state.path_seen < old and state.hop_index) or (state.resv_seen < old and state.out_label)
            if aged and (deadline := self._deadline(state)) < following:
                self._clock.after(max(0, deadline - self._clock.now), self._on_deadline, state)
        for interface, refresh in bundles.items():
            self._rsvp.send(interface, refresh)

    def _deadline(self, state: PathState) -> int:
        ero, hop_index = state.path.ero, state.hop_index
        if state.out_label:
            state.resv_seen = max(state.resv_seen, self._heard.get(ero[hop_index], 0))
        if hop_index == 0:
            return state.resv_seen + self._lifetime
        entry = self._rsvp.context.topology.ports[ero[hop_index - 1]].back
        state.path_seen = max(state.path_seen, self._heard.get(entry, 0))
        seen = min(state.path_seen, state.resv_seen) if state.out_label else state.path_seen
        return seen + self._lifetime

    def _on_deadline(self, state: PathState) -> None:
        deadline = self._deadline(state)
        if self._rsvp.holds(state) and deadline <= self._clock.now:
            upstream_is_silent = state.hop_index > 0 and deadline == state.path_seen + self._lifetime
            silent_hop = state.hop_index - 1 if upstream_is_silent else state.hop_index
            self._rsvp.fail(state, "expired", state.path.ero[silent_hop])
