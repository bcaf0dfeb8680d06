"""All that can happen in a run. docs/log.md gives each event's form in the log.

An event is never changed once made. Its fields hold numbers of routers and resources, nanoseconds and
thousandths; their annotations tell the codec how a file shows them.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from emulator.network.request import PLAIN, LspId, Service

Router = Annotated[int, "router"]
Resource = Annotated[int, "resource"]
Resources = Annotated[tuple[int, ...], "resources"]
Amount = Annotated[int, "amount"]
Time = Annotated[int, "time"]

Cause = Literal["no_capacity", "stale_view", "setup_failed", "policy", "control_plane"]
Purpose = Literal["setup", "repair", "backup", "resize", "reoptimize", "pppo"]
Refusal = Literal["bandwidth", "link_down", "preempted", "expired", "timeout"]
Break = Literal["failure", "preempted", "pppo"]
Level = Literal["events", "views", "messages"]
"""How much a log holds. Each level adds to the one before."""


@dataclass(slots=True)
class Event:
    name: ClassVar[str]
    t: Time


@dataclass(slots=True)
class LspEvent(Event):
    lsp: LspId


@dataclass(slots=True)
class Requested(LspEvent):
    name = "request"
    ingress: Router
    egress: Router
    bandwidth: Amount
    hold: Time | None = None
    service: Annotated[Service, "service"] = PLAIN
    warmup: bool = False


@dataclass(slots=True)
class Decided(LspEvent):
    """A router or the route server computed a path. In `ideal` mode nobody does."""

    name = "decision"
    by: Router | None
    """None for the route server."""
    purpose: Purpose
    path: Resources
    """Empty if it found none."""
    age: Time = 0
    """The mean age of the beliefs that were wrong."""
    error: float = 0.0
    """The mean, over all links, of the gap between belief and truth as a share of capacity."""


@dataclass(slots=True)
class Refused(LspEvent):
    """A router turned a set-up away."""

    name = "refusal"
    router: Router
    link: Resource
    reason: Refusal
    free: Amount | None = None
    """What the link truly had at this priority; None if it was down."""
    believed: Amount | None = None
    """What the path's maker thought it had, and how old that belief was then."""
    age: Time | None = None


@dataclass(slots=True)
class TimedOut(LspEvent):
    name = "timeout"
    waiting_for: Literal["resv", "route_server"]


@dataclass(slots=True)
class Reserved(LspEvent):
    """Each of these resources now holds this much more, or less, for the LSP."""

    name = "reserve"
    links: Resources
    change: Amount


@dataclass(slots=True)
class Up(LspEvent):
    """The request is accepted."""

    name = "up"
    path: Resources
    setup_time: Time = 0
    bandwidth: Amount | None = None
    """Given if it was resized while it waited."""


@dataclass(slots=True)
class GivenUp(LspEvent):
    cause: Cause
    cut: Resources = ()
    """For `no_capacity`: the resources, too full or down, that fence the ingress off."""
    link: Resource | None = None
    """For `stale_view`: one that had room, but not in the view. The next three are as in a refusal."""
    free: Amount | None = None
    believed: Amount | None = None
    age: Time | None = None
    bandwidth: Amount | None = None
    """The size that was tried, if a resize had changed it."""


@dataclass(slots=True)
class Rejected(GivenUp):
    name = "rejected"
    retrying: bool = False
    """The ingress keeps trying, so an `up` may yet undo this."""


@dataclass(slots=True)
class Lost(GivenUp):
    """A broken LSP found no new path."""

    name = "lost"


@dataclass(slots=True)
class Down(LspEvent):
    """The LSP's traffic has no path."""

    name = "down"
    reason: Break
    link: Resource | None = None


@dataclass(slots=True)
class Restored(LspEvent):
    name = "restored"
    path: Resources
    outage: Time
    by: Literal["reroute", "backup", "bypass", "repair"]
    bandwidth: Amount | None = None
    """Given if it has changed."""


@dataclass(slots=True)
class Moved(LspEvent):
    """The LSP changed its path or its size without a break."""

    name = "moved"
    path: Resources
    purpose: Purpose
    bandwidth: Amount | None = None


@dataclass(slots=True)
class ResizeFailed(LspEvent):
    name = "resize_failed"
    bandwidth: Amount


@dataclass(slots=True)
class Protected(LspEvent):
    """The LSP's standing backup is now this one, or none."""

    name = "backup"
    path: Resources


@dataclass(slots=True)
class Preempted(LspEvent):
    name = "preempted"
    link: Resource
    by: LspId


@dataclass(slots=True)
class Ended(LspEvent):
    name = "ended"


@dataclass(slots=True)
class CapacityRequested(LspEvent):
    """PCIBR found this path too critical."""

    name = "capacity_request"
    path: Resources
    index: float


@dataclass(slots=True)
class Searched(LspEvent):
    """PPPO looked for LSPs to move, and found these, or none."""

    name = "pppo"
    moves: tuple[LspId, ...]
    exhausted: bool = False


@dataclass(slots=True)
class RolledBack(LspEvent):
    """The moves for this LSP are being undone."""

    name = "rollback"


@dataclass(slots=True)
class Fault(Event):
    """Something failed or was repaired."""

    name = "fault"
    element: Literal["link", "node", "srlg", "server"]
    target: str
    up: bool
    links: Resources = ()
    """The ports and routers' resources that went down or came up with it."""


@dataclass(slots=True)
class LossChanged(Event):
    name = "loss"
    target: str
    loss: float


@dataclass(slots=True)
class Detected(Event):
    name = "detected"
    router: Router
    link: Resource
    up: bool


@dataclass(slots=True)
class Advertised(Event):
    name = "advert"
    link: Resource
    sequence: int
    free: Amount | None
    """At the lowest priority; None if the link is down."""
    why: Literal["trigger", "period", "state", "outnumber"]


@dataclass(slots=True)
class Tally(Event):
    """The counts of link crossings so far, and of those among them that were of these sorts."""

    name = "tally"
    messages: dict[str, int]
    refreshes: int = 0
    retransmissions: int = 0
    dropped: int = 0


@dataclass(slots=True)
class Learned(Event):
    """A belief changed (level `views`). A router's own links are always exact, and not logged."""

    name = "learn"
    router: Router | None
    """None for the route server."""
    link: Resource
    free: Amount | None
    as_of: Time


@dataclass(slots=True)
class Sent(Event):
    """A message set out over a port (level `views`; adverts, refreshes and acks at `messages`)."""

    name = "message"
    kind: str
    link: Resource
    lsp: LspId | None = None
    about: Resource | None = None
    note: str | None = None


@dataclass(slots=True)
class Dropped(Sent):
    """A message did not arrive."""

    name = "message_lost"


@dataclass(slots=True)
class Called(Event):
    """A call of the Python API, kept so that the run can be repeated. A plain run to the end has none."""

    name = "call"
    method: str
    arguments: dict[str, Any] = field(default_factory=dict)


@dataclass(slots=True)
class Finished(Event):
    """The last line of a complete run."""

    name = "end"


def _concrete(base: type[Event]) -> list[type[Event]]:
    return [
        c for c in globals().values() if isinstance(c, type) and issubclass(c, base) and hasattr(c, "name")
    ]


EVENTS = {kind.name: kind for kind in _concrete(Event)}
DETAILS = (Learned.name, Sent.name, Dropped.name)
"""The events that the default level leaves out."""
