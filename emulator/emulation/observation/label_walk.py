"""Following a packet through the label tables."""

from collections.abc import Container, Sequence
from typing import Protocol

from msgspec import Struct

from emulator.network.topology import Path, Topology
from emulator.protocol.lsp_path import LspPath
from emulator.protocol.rsvp.labels import IMPLICIT_NULL, NO_LABEL
from emulator.protocol.rsvp.path_state import PathState
from emulator.protocol.rsvp.speaker import RsvpSpeaker


class LabelWalk(Struct):
    """The way that a packet takes."""

    path: Path
    """The links that it crosses, as far as it gets."""
    delivered: bool
    labels: tuple[tuple[int, ...], ...] = ()
    """The stack on each link, outermost first."""
    dead_link: int | None = None
    """The failed link that it runs into."""
    tunnels: tuple[int, ...] = ()
    """The keys of the bypasses that it enters."""


class DataPlane(Protocol):
    """What the observer may look at: where packets go, and where they could go in a failure."""

    def walk(self, path: LspPath, /) -> LabelWalk: ...

    def links_without_bypass(self, path: LspPath, /) -> Path: ...


def walk_route(route: Path, down: Container[int]) -> LabelWalk:
    """A walk in `ideal` mode, which has no labels."""
    for crossed, link in enumerate(route):
        if link in down:
            return LabelWalk(route[:crossed], False, ((),) * crossed, link)
    return LabelWalk(route, bool(route), ((),) * len(route))


class LabelTables:
    """The data plane of routers that signal with RSVP-TE."""

    def __init__(self, topology: Topology, routers: Sequence[RsvpSpeaker], down: Container[int]) -> None:
        self._topology = topology
        self._far_end = [port.dst for port in topology.ports]
        self._routers = routers
        self._down = down

    def links_without_bypass(self, path: LspPath) -> Path:
        hops = (self._routers[self._topology.owner(link)].plr.protected.get(path.key) for link in path.route)
        return tuple(link for link, hop in zip(path.route, hops, strict=True) if hop and hop.lacks_bypass)

    def walk(self, path: LspPath) -> LabelWalk:
        walk = LabelWalk((), False)
        walk.delivered = self._follow(self._routers[path.request.src].states.get(path.key), (), walk)
        return walk

    def _follow(self, state: PathState | None, inner: tuple[int, ...], walk: LabelWalk) -> bool:
        """Follow an LSP or a bypass from its first router. `inner` are the labels below its own."""
        if state is None or not self._routers[state.request.src].holds(state):
            return False
        routers, far_end, down = self._routers, self._far_end, self._down
        key, router, egress = state.path.key, state.request.src, state.request.dst
        for _ in far_end:  # No LSP has more hops than there are links, even if its labels form a loop.
            label, exit = state.out_label, state.nhop
            if label == NO_LABEL:
                return False
            stack = inner if label == IMPLICIT_NULL else (label, *inner)
            if not isinstance(exit, int):
                tunnel = routers[router].plr.tunnel_of(state)
                if tunnel:
                    walk.tunnels += (tunnel.path.key,)
                if not self._follow(tunnel, stack, walk):
                    return False
            elif exit in down:
                walk.dead_link = exit
                return False
            else:
                walk.path += (exit,)
                walk.labels += (stack,)
            router = far_end[walk.path[-1]]
            if label == IMPLICIT_NULL:
                return router == egress and key in routers[router].states
            state = routers[router].states.get(key)
            if state is None or state.in_label != label:
                return False
        return False
