"""What routers and the route server say to each other. A message is never changed once sent."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

from emulator.graph.compiled import Ints
from emulator.journal.events import Purpose, Refusal
from emulator.network.request import LspId, Request
from emulator.network.topology import Path

Way = int | Path
"""How to reach an RSVP neighbour: a port, or the ports along a bypass."""

Failure = Literal["no_path", "declined", "refused", "control_plane"]
"""Why an ingress gave up, as far as it can tell."""


@dataclass(slots=True)
class Message:
    kind: ClassVar[str]
    """Its key in the summary's counts."""


@dataclass(slots=True)
class Advert(Message):
    """One resource's state (RFC 3630)."""

    kind = "lsa"
    resource: int
    version: int
    row: bytes
    """As a database stores it."""


@dataclass(slots=True)
class Description(Message):
    """The version of every advert that the sender holds (RFC 2328 section 7.2)."""

    kind = "db_description"
    versions: Ints


class Fact(NamedTuple):
    """A resource's true residuals, as a passing Resv or PathErr read them."""

    resource: int
    version: int
    """That of the resource's last advert, which this outdates."""
    time: int
    free: tuple[int, ...]


@dataclass(slots=True)
class Signal(Message):
    key: int
    """Names one attempt at one LSP, so that a late message cannot harm a later attempt."""
    lsp: LspId | None
    """None for a bypass."""


@dataclass(slots=True)
class PathMsg(Signal):
    kind = "path"
    request: Request
    route: Path


@dataclass(slots=True)
class Resv(Signal):
    kind = "resv"
    label: int
    next_label: int
    """The label one hop further on, which a bypass around the sender needs."""
    facts: tuple[Fact, ...] = ()


@dataclass(slots=True)
class PathErr(Signal):
    """A fatal error, with Path_State_Removed: each router drops its state (RFC 3473 section 4.4)."""

    kind = "path_err"
    reason: Refusal
    resource: int
    facts: tuple[Fact, ...] = ()


@dataclass(slots=True)
class Repaired(Signal):
    """PathErr 25/3: the LSP runs over a bypass around this link."""

    kind = "path_err"
    resource: int


@dataclass(slots=True)
class PathTear(Signal):
    kind = "path_tear"


@dataclass(slots=True)
class Refresh(Message):
    """Messages that say nothing new, sent as one bundle (RFC 2961 section 3) and never acknowledged."""

    paths: list[PathMsg] = field(default_factory=list)
    resvs: list[Resv] = field(default_factory=list)


class Holding(NamedTuple):
    """Bandwidth that an LSP has, or had until lately, and that counts as free for the LSP itself."""

    route: Path
    bandwidth: int
    since: int = 0
    until: int | None = None
    """Adverts from this time on are taken to show it freed."""

    def is_in(self, advert_time: int) -> bool:
        return self.since <= advert_time and (self.until is None or advert_time < self.until)


@dataclass(slots=True)
class Query(Message):
    """A question for whoever computes paths: a PCReq, if it goes to the route server."""

    kind = "pc_req"
    request: Request
    number: int
    """Counts the questions about this LSP."""
    purpose: Purpose
    avoid: tuple[int, ...] = ()
    holdings: tuple[Holding, ...] = ()
    primary: Path = ()
    """What a backup must keep clear of."""
    pair_holds: dict[int, int] | None = None
    """What the other LSPs of its pair hold on each link, if the algorithm asks."""
    deadline: int = 0
    """When the ingress will give up on the route server."""


class Answer(NamedTuple):
    path: Path | None
    failure: Failure = "no_path"
    local: bool = False
    """The ingress computed it for want of the route server."""


@dataclass(slots=True)
class Report:
    """All that an ingress has for one LSP. It stands in for every answer that the server gave before."""

    request: Request
    holdings: tuple[Holding, ...]
    awaited: int | None
    """The number of a query that is still open."""
    movable: bool


@dataclass(slots=True)
class PcRep(Message):
    kind = "pc_rep"
    lsp: LspId
    number: int
    answer: Answer


@dataclass(slots=True)
class PcRpt(Message):
    kind = "pc_rpt"
    lsp: LspId
    report: Report | None
    """None if the LSP is gone."""
    update: int | None = None
    """The number of the update that this answers, and whether that was carried out."""
    done: bool = False


@dataclass(slots=True)
class PcSync(Message):
    """All of an ingress's reports, when its session opens (RFC 8231 section 5.6)."""

    kind = "pc_rpt"
    reports: tuple[Report, ...]


@dataclass(slots=True)
class PcUpd(Message):
    kind = "pc_upd"
    lsp: LspId
    number: int
    path: Path
    park_until: int | None = None
    """Take the LSP down now. A later update will put it on the path by this time."""
