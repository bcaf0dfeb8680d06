"""Fast reroute below a failure: at the merge point, and at the routers that a bypass skips.

An LSP can reach a router from its previous hop and through several PLRs' bypasses at once. The router keeps
it for as long as one of them is left. When a failure takes the last, `frr_cleanup` decides:

- `timeout` (RFC 4090 section 7.2): no router knows whether a bypass ends at it, so each waits one lifetime.
- `prompt` (RFC 9705): each PLR has told its merge point, so that only a merge point waits, and only while
  such a bypass stands.
"""

from collections import Counter, defaultdict

from emulator.network.topology import Path
from emulator.protocol.message import Interface
from emulator.protocol.rsvp.bandwidth import BandwidthManager
from emulator.protocol.rsvp.messages import PathErr, PathMsg
from emulator.protocol.rsvp.path_state import NOWHERE, PathState, Speaker
from emulator.protocol.rsvp.soft_state import lifetime


class MergePoint:
    """Decides how long a router keeps an LSP that no longer comes from its previous hop."""

    def __init__(self, rsvp: Speaker, bandwidth: BandwidthManager) -> None:
        self.waiting: dict[PathState, int] = {}
        """The states that wait for a bypass to bring their LSP back, each with its deadline."""
        self._rsvp = rsvp
        self._context = rsvp.context
        self._bandwidth = bandwidth
        self._tunnels: Counter[Path] = Counter()
        """The bypass tunnels that end here, by the way back along each."""
        self._merged: defaultdict[Path, dict[PathState, None]] = defaultdict(dict)

    def on_tunnel_up(self, tail: PathState) -> None:
        self._tunnels[self._way_back(tail)] += 1

    def on_tunnel_gone(self, tail: PathState, by_failure: bool) -> None:
        back = self._way_back(tail)
        self._tunnels -= Counter([back])
        if back not in self._tunnels:
            for state in list(self._merged.get(back, ())):
                self.on_upstream_gone(state, back, by_failure)

    def on_path(self, back: Path, path: PathMsg, standby: bool) -> PathState | None:
        """A Path has come through a bypass. Return the state that it refreshes."""
        state = self._rsvp.states.get(path.key)
        if state is None or back not in self._tunnels:
            if not standby:
                ports = self._context.topology.ports
                protected = next(link for link in path.ero if ports[link].src == ports[back[-1]].dst)
                self._rsvp.send(back, PathErr(path.key, path.lsp, "link_down", protected))
            return None
        if not state.merges.get(back):
            state.merges = {**state.merges, back: not standby}
            self._merged[back][state] = None
            if not standby and state.in_label:
                self.waiting.pop(state, None)
                self._rsvp.send(back, state.resv())
        return None if standby else state

    def on_upstream_gone(self, state: PathState, interface: Interface, by_failure: bool) -> None:
        """The LSP no longer comes by this interface, because that has failed or has brought a PathTear."""
        if not self._rsvp.holds(state):
            return
        if isinstance(interface, tuple):
            self._forget(state, interface)
            state.merges = {back: in_use for back, in_use in state.merges.items() if back != interface}
        else:
            state.phop = NOWHERE
            self._bandwidth.release(state, interface)  # A two-way LSP's reverse direction.
        if state.upstream():
            return
        may_return = by_failure and state.confirmed and state.request.service.has_bypasses
        if not (state.merges or (may_return and self._rsvp.settings.frr_cleanup == "timeout")):
            self._rsvp.tear(state)
        elif state not in self.waiting:
            clock, wait = self._context.clock, lifetime(self._rsvp.settings)
            state.path_seen, self.waiting[state] = clock.now, clock.now + wait
            clock.after(wait, self._on_lifetime_over, state)

    def on_dropped(self, state: PathState) -> None:
        self.waiting.pop(state, None)
        for back in state.merges:
            self._forget(state, back)

    def _on_lifetime_over(self, state: PathState) -> None:
        if self.waiting.get(state) == self._context.clock.now:
            self._rsvp.tear(state)

    def _forget(self, state: PathState, back: Path) -> None:
        del self._merged[back][state]
        if not self._merged[back]:
            del self._merged[back]

    def _way_back(self, tail: PathState) -> Path:
        return tuple(self._context.topology.ports[link].back for link in reversed(tail.path.ero))
