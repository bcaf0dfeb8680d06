"""The events of a run. docs/log.md gives each event's form in the log.

Events are never modified. Routers and resources are indices, times are nanoseconds, and bandwidths are
thousandths of the user's unit. A field's annotation tells the codec how to write it.
"""

from typing import Annotated, Any, ClassVar, Literal

from msgspec import Struct, field

from emulator.forwarding.figures import Loss
from emulator.forwarding.repairs import Backup, Method, Protect
from emulator.forwarding.settings import Fallback, Sharing
from emulator.network.request import PLAIN, LspId, Service

Router = Annotated[int, "router"]
Routers = Annotated[tuple[int, ...], "routers"]
Resource = Annotated[int, "resource"]
Resources = Annotated[tuple[int, ...], "resources"]
Amount = Annotated[int, "amount"]
Amounts = Annotated[tuple[int, ...], "amounts"]
Time = Annotated[int, "time"]

Cause = Literal["no_capacity", "stale_view", "setup_failed", "policy", "control_plane", "stale_reservation"]
NoBackupReason = Literal[
    "no_other_path", "no_capacity", "stale_view", "setup_failed", "policy", "control_plane", "too_small"
]
Purpose = Literal[
    "setup", "repair", "backup", "resize", "reoptimize", "pppo", "drain", "preempted", "reroute", "revert"
]
Refusal = Literal["bandwidth", "link_down", "preempted", "expired", "timeout", "maintenance"]
AdvertReason = Literal["trigger", "period", "state", "outnumber", "config", "refusal", "call"]
Break = Literal["failure", "preempted", "pppo", "overload"]
AdjustReason = Literal["interval", "overflow", "underflow"]
SessionReason = Literal["open", "dead_timer", "reset", "crash"]
Level = Literal["events", "signaling", "views", "messages"]
"""How much a log holds. Each level adds to the one before."""
DROPPED_BY_A_TEST, DELAYED_BY_A_TEST = "dropped by a test", "delayed by a test"


class Event(Struct, gc=False):
    """Something that happened at time `t`. `name` identifies its kind in the log."""

    name: ClassVar[str]
    t: Time


class LspEvent(Event):
    """An event that concerns one LSP."""

    lsp: LspId


class Requested(LspEvent):
    """An LSP was requested at its ingress."""

    name = "request"
    ingress: Router
    egress: Router
    bandwidth: Amount
    hold: Time | None = None
    service: Annotated[Service, "service"] = PLAIN
    warmup: bool = False
    later_phase: bool = False
    """It begins a warm-up, and what was carried before that counts."""
    standing: bool = False
    """It is of a standing mesh, so averages over time begin once it has been answered."""


class Decided(LspEvent):
    """A head end or the route server (PCE) computed a path. Not logged in `ideal` mode."""

    name = "decision"
    by: Router | None
    """None for the route server."""
    purpose: Purpose
    path: Resources
    """Empty if it found none."""
    age: Time = 0
    """The mean age of the TED entries that were out of date."""
    error: float = 0.0
    """The difference between the TED and the true free bandwidth, as a share of capacity, over all links."""
    server: Router | None = None
    """Where the route server stands, if there are several."""


class Refused(LspEvent):
    """A router refused to admit an LSP on a link."""

    name = "refusal"
    router: Router
    link: Resource
    reason: Refusal
    free: Amount | None = None
    """The link's true free bandwidth at this priority; None if it was down."""
    believed: Amount | None = None
    """The free bandwidth in the TED that the path was computed from. `age` is that entry's age."""
    age: Time | None = None
    refresh: bool = False
    """It was no set-up, but a refresh of a broken path by a router that had not heard of the break."""


class TimedOut(LspEvent):
    """A head end stopped waiting for a Resv or for the route server's reply."""

    name = "timeout"
    waiting_for: Literal["resv", "route_server"]
    server: Router | None = None
    """Where the route server stands, if there are several."""


class NoSession(LspEvent):
    """A head end knew that it had no PCEP session, so it used its fallback without waiting."""

    name = "no_session"


class Reserved(LspEvent):
    """The LSP's reservation on each of these resources changed by `change`."""

    name = "reserve"
    links: Resources
    change: Amount


class Up(LspEvent):
    """The LSP came up for the first time, so its request counts as accepted."""

    name = "up"
    path: Resources
    setup_time: Time = 0
    bandwidth: Amount | None = None
    """Given if it was resized while it waited."""


class GivenUp(LspEvent):
    """No path could be set up for the LSP. The fields give the cause and the evidence for it."""

    state: ClassVar[str]
    """The LSP's state from now on."""
    cause: Cause
    cut: Resources = ()
    """For `no_capacity`: the full or failed resources that separate the ingress from the egress."""
    link: Resource | None = None
    """For `stale_view`: a link that had room, though not in the TED. The next three are as in `Refused`."""
    free: Amount | None = None
    believed: Amount | None = None
    age: Time | None = None
    bandwidth: Amount | None = None
    """The size that was tried, if a resize had changed it."""
    holder: LspId | None = None
    """For `stale_reservation`: the LSP that still held bandwidth on `link`."""
    since: Time | None = None
    """When the holder let go of it."""
    avoided: bool = False
    """For `stale_view`: the TED showed room on `link`, but `error_memory` kept the LSP off it."""


class Rejected(GivenUp):
    """A request was rejected."""

    name = state = "rejected"
    retrying: bool = False
    """The head end keeps retrying, so the LSP may still come up."""


class Lost(GivenUp):
    """A broken LSP found no new path."""

    name = state = "lost"


class RepairFailed(GivenUp):
    """A broken LSP found no new path, and its head end will try again."""

    name, state = "repair_failed", "down"


class Down(LspEvent):
    """The LSP broke, and its traffic has no path."""

    name = "down"
    reason: Break
    link: Resource | None = None


class DeadEnd(LspEvent):
    """The head end still sends on a broken LSP, and the label tables take the traffic this far."""

    name = "dead_end"
    path: Resources | None
    """None once the head end has stopped sending on it."""


class Restored(LspEvent):
    """A broken LSP carries traffic again."""

    name = "restored"
    path: Resources
    outage: Time
    by: Literal["reroute", "backup", "bypass", "repair"]
    bandwidth: Amount | None = None
    """Given if it has changed."""


class Moved(LspEvent):
    """The LSP changed its path or its size by make-before-break."""

    name = "moved"
    path: Resources
    purpose: Purpose
    bandwidth: Amount | None = None
    on_bypass: bool = False


class Adjusted(LspEvent):
    """Auto-bandwidth asked the head end for this size, because of this sample of the LSP's load."""

    name = "auto_bandwidth"
    bandwidth: Amount
    sample: Amount
    why: AdjustReason


class ResizeFailed(LspEvent):
    """The LSP could not get this bandwidth, and keeps its old size."""

    name = "resize_failed"
    bandwidth: Amount


class Protected(LspEvent):
    """The LSP has a new standby path. An empty path means that it has none."""

    name = "backup"
    path: Resources


class NoBackup(LspEvent):
    """The head end found no standby path for the LSP, or none of its size."""

    name = "no_backup"
    reason: NoBackupReason


class NoBypass(LspEvent):
    """These links of a locally protected LSP have no bypass. An empty list means that all have one again."""

    name = "no_bypass"
    links: Resources


class Preempted(LspEvent):
    """The LSP lost its bandwidth on a link."""

    name = "preempted"
    link: Resource
    by: LspId | None
    """The LSP of higher priority that took it. None if the link lost capacity."""
    soft: bool = False
    """It keeps forwarding while its head end moves it."""


class Ended(LspEvent):
    """The LSP was torn down, or its holding time ended."""

    name = "ended"


class CapacityRequested(LspEvent):
    """PCIBR asked for more capacity, because this path's criticality index is too high."""

    name = "capacity_request"
    path: Resources
    index: float


class Searched(LspEvent):
    """PPPO searched for LSPs to move to make room. `moves` is empty if it found none."""

    name = "pppo"
    moves: tuple[LspId, ...]
    exhausted: bool = False


class RolledBack(LspEvent):
    """The moves that PPPO made for this LSP are being undone."""

    name = "rollback"


class Fault(Event):
    """A link, router, SRLG or route server failed or was repaired."""

    name = "fault"
    element: Literal["link", "node", "srlg", "server"]
    target: str
    up: bool
    links: Resources = ()
    """The ports and routers' resources that went down or came up with it."""


class Drained(Event):
    """An operator drained a link or a router for maintenance, or put it back into service."""

    name = "drain"
    element: Literal["link", "node"]
    target: str
    drained: bool
    links: Resources
    """The ports of the link, or those that leave the router."""
    overload: bool = False
    """The router has set its overload bit."""

    def settings(self) -> dict[str, Any]:
        if self.element == "link":
            return {"drained": self.drained}
        return {"router_drained": self.drained, "overloaded": self.overload}


class LinkChanged(Event):
    """An operator changed a link's metrics or its capacity."""

    name = "link_change"
    target: str
    links: Resources
    cost: Amount | None = None
    igp_cost: Amount | None = None
    capacity: Amount | None = None

    def settings(self) -> dict[str, Any]:
        given = {"cost": self.cost, "igp_cost": self.igp_cost, "capacity": self.capacity}
        return {key: value for key, value in given.items() if value is not None}


class LossChanged(Event):
    """The probability of losing a control message changed."""

    name = "loss"
    target: str
    loss: float


class Detected(Event):
    """A router detected that one of its links went down or came up."""

    name = "detected"
    router: Router
    link: Resource
    up: bool


class SessionChanged(Event):
    """A head end's PCEP session with the route server at this router opened or ended."""

    name = "session"
    router: Router
    server: Router
    up: bool
    why: SessionReason


class Delegated(Event):
    """A head end now asks, and delegates its LSPs to, another route server."""

    name = "delegated"
    router: Router
    server: Router


class Advertised(Event):
    """A router originated a TE LSA for one of its links."""

    name = "advert"
    link: Resource
    sequence: int
    free: Amount | None
    """The unreserved bandwidth at the lowest priority; None if the link is down."""
    why: AdvertReason


class Triggered(Event):
    """A user's trigger asked for an advert of this link. `question` counts all that it was asked."""

    name = "trigger"
    link: Resource
    question: int


class DemandsStarted(Event):
    """The topology's demands are forwarded, by these rules. Only a run that has demands begins with this."""

    name = "demands"
    scale: float = 1.0
    fallback: Fallback = "igp"
    share: Sharing = "equal"
    shortcuts: Routers = ()


class DemandChanged(Event):
    """A pair of routers now offers this bandwidth, before scaling."""

    name = "demand"
    ingress: Router
    egress: Router
    bandwidth: Amount
    by: Literal["series", "change", "call"] = "series"


class DemandsScaled(Event):
    """Every demand is now multiplied by this."""

    name = "demand_scale"
    scale: float


class SpfRun(Event):
    """A router forwards IP traffic by a new view of these links."""

    name = "spf"
    router: Router | None
    """None for every router, in `ideal` mode."""
    down: Resources = ()
    up: Resources = ()
    costs: Amounts = ()
    """The IGP costs of the links in `up`, if any differs from the topology's."""
    last_resort: Resources = ()
    """The links in `up` that are used only where there is no other way, once for each of their drains."""
    no_transit: Resources = ()
    """The links in `up` that leave an overloaded router. No other router's paths take them."""


class IpRerouteSet(Event):
    """The routers choose backups for IP traffic by these rules. Only a run with `igp.frr` has this."""

    name = "ip_frr"
    method: Method
    protect: Protect = "link"
    max_segments: int = 3


class IpRepairBegan(Event):
    """A router detected that this link is down. The other fields are those of its `Repair`."""

    name = "ip_repair"
    router: Router
    link: Resource
    backups: Annotated[tuple[Backup, ...], "backups"] = ()
    ecmp: Routers = ()
    unprotected: Routers = ()


class IpRepairEnded(Event):
    """The router installed its new routes, or crashed."""

    name = "ip_repair_end"
    router: Router
    link: Resource
    lasted: Time


class BlackHole(Event):
    """Demands began or ceased to be lost at this place. This follows from the other events."""

    name = "black_hole"
    loss: Loss
    router: Router
    rate: Amount
    """The rate at which they began to be lost, or 0 when that ceased."""
    link: Resource | None = None
    lsp: LspId | None = None


class Tally(Event):
    """The running totals of control messages, counted once for each link that they cross."""

    name = "tally"
    messages: dict[str, int]
    refreshes: int = 0
    retransmissions: int = 0
    dropped: int = 0
    keepalives: int = 0
    """PCEP's periodic Keepalives, each counted once."""


class Learned(Event):
    """A TED entry changed. A router's own links are always exact, and not logged.

    Level `views` has every change. Level `signaling` leaves out those that came by bulk flooding.
    """

    name = "learn"
    router: Router | None
    """None for the route server."""
    link: Resource
    free: Amount | None
    as_of: Time
    server: Router | None = None
    """Where the route server stands, if there are several."""


class FloodedByHop(Event):
    """This advert now travels hop by hop, so `learn` events give its arrivals (level `signaling` only)."""

    name = "flood"
    link: Resource
    sequence: int
    under_way: bool = False
    """Whether it was flooded in bulk until now."""


class Sent(Event):
    """A message was sent on a link (level `signaling`; LSAs, refreshes and acks at level `messages`)."""

    name = "message"
    kind: str
    link: Resource
    lsp: LspId | None = None
    about: Resource | None = None
    note: str | None = None

    @property
    def is_trapped(self) -> bool:
        """Whether `drop_next` or `delay_next` took it."""
        return self.note in (DROPPED_BY_A_TEST, DELAYED_BY_A_TEST)


class Dropped(Sent):
    """A message was lost on a link."""

    name = "message_lost"


class Called(Event):
    """A call of the Python API, kept so that the run can be repeated. A plain run to the end has none."""

    name = "call"
    method: str
    arguments: Annotated[dict[str, Any], "arguments"] = field(default_factory=dict)
    turn: int = 0
    """Numbers the turns in which users' processes made calls. 0 if the program itself made this one."""
    ending: bool = False
    """It came while the run waited for its last messages."""


class Recorded(Event):
    """A user's own figure got this value, or with `add`, grew by it."""

    name = "recorded"
    figure: str
    value: float
    add: bool = False


class Finished(Event):
    """The last line of a complete run."""

    name = "end"


PlannedChange = Drained | LinkChanged

EVENTS = {
    kind.name: kind
    for kind in list(globals().values())
    if isinstance(kind, type) and issubclass(kind, Event) and hasattr(kind, "name")
}
DETAILS = (Learned.name, FloodedByHop.name, Sent.name, Dropped.name)
"""The events that the default level leaves out."""
