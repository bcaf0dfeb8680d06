"""What a router keeps for each path that crosses it."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Protocol

from msgspec import Struct

from emulator.journal.events import Break, Refusal
from emulator.network.request import Request
from emulator.network.topology import NO_LINK, Path
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.message import Interface, Message
from emulator.protocol.ospf.ted import LinkReading
from emulator.protocol.preemption import RerouteReason
from emulator.protocol.rsvp.labels import NO_LABEL
from emulator.protocol.rsvp.messages import PathErr, PathMsg, RecordedHop, Resv
from emulator.protocol.settings import SignalingSpec

NOWHERE = NO_LINK
"""The previous hop of the head end or of a router that has lost it, and the next hop of the egress."""


class PathState(Struct, eq=False, gc=False):
    """A router's state for one path of one LSP: RSVP's path and reservation state blocks in one.

    A large network has millions. The garbage collector skips them, so one must never refer to a router.
    """

    path: PathMsg
    request: Request
    hop_index: int
    """0 at the first router, where the path's `Origin` is."""
    phop: int
    nhop: Interface
    path_seen: int
    resv_seen: int
    merges: Mapping[Path, bool] = MappingProxyType({})
    """At a merge point: the way back along each PLR's bypass, and whether the LSP comes by it now."""
    reserved: tuple[int, ...] = ()
    claimed: tuple[int, ...] = ()
    """Resources that it can get only by preemption, which waits for the Resv (RFC 3209 section 2.2)."""
    confirmed: bool = False
    in_label: int = NO_LABEL
    """With `out_label` and `nhop`, it is this path's entry in the router's label table."""
    out_label: int = NO_LABEL
    rro: tuple[RecordedHop, ...] = ()
    """The routers downstream."""

    @property
    def on_bypass(self) -> bool:
        """Whether this router, as the PLR, has put the traffic on a bypass."""
        return isinstance(self.nhop, tuple)

    def upstream(self) -> list[Interface]:
        """The interfaces by which the LSP arrives."""
        bypasses: list[Interface] = [bypass for bypass, in_use in self.merges.items() if in_use]
        return bypasses if self.phop == NOWHERE else [self.phop, *bypasses]

    def recorded_route(self) -> tuple[RecordedHop, ...]:
        """The RRO from this router on."""
        bypass = self.nhop if isinstance(self.nhop, tuple) else ()
        return RecordedHop(self.hop_index, self.in_label, bypass), *self.rro

    def resv(self, readings: tuple[LinkReading, ...] = ()) -> Resv:
        """The Resv that this router sends upstream."""
        rro = self.recorded_route() if self.request.service.has_bypasses else ()
        return Resv(self.path.key, self.path.lsp, self.in_label, rro, readings)


def new_state(path: PathMsg, hop_index: int, phop: int, now: int) -> PathState:
    nhop = path.ero[hop_index] if hop_index < len(path.ero) else NOWHERE
    return PathState(path, path.request, hop_index, phop, nhop, now, now)


class Origin(Protocol):
    """Whoever started a path at its first router, and is told its fate: a head end, or a PLR."""

    def on_resv(self, state: PathState, readings: tuple[LinkReading, ...], /) -> None:
        """The path is up, or its recorded route has changed."""

    def on_path_err(self, state: PathState, error: PathErr, /) -> None: ...

    def on_reroute_request(self, state: PathState, reason: RerouteReason, resource: int, /) -> None: ...


class Speaker(Protocol):
    """What its collaborators may ask of `RsvpSpeaker`, where each method is described."""

    context: RouterContext
    settings: SignalingSpec
    states: dict[int, PathState]

    def new_key(self) -> int: ...

    def admit(self, state: PathState) -> None: ...

    def holds(self, state: PathState) -> bool: ...

    def tear(self, state: PathState, reason: Break = ..., resource: int | None = ...) -> None: ...

    def fail(self, state: PathState, reason: Refusal, resource: int) -> None: ...

    def announce_route(self, state: PathState) -> None: ...

    def request_reroute(self, state: PathState, reason: RerouteReason, resource: int) -> None: ...

    def send(self, interface: Interface, message: Message) -> None: ...
