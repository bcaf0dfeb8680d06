"""A validated scenario, in which names have become indices and quantities have become integers."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emulator.base.notebook import Displayed
from emulator.formats.tables.header import AS_FOUND, Layout
from emulator.forwarding.settings import ForwardingSettings
from emulator.journal.events import DemandChanged, DemandsScaled
from emulator.network.elements import Failure, Kind
from emulator.network.request import PLAIN, Pair, Service
from emulator.network.topology import Topology
from emulator.protocol.headend.auto_bandwidth import AutoBandwidthSpec
from emulator.protocol.settings import FloodingSpec, IgpSpec, RoutersSpec, ServerSpec, SignalingSpec
from emulator.routing.settings import RoutingSettings
from emulator.scenario.changes import Change, Element
from emulator.scenario.distributions import HoldingSpec, SizesSpec


@dataclass(frozen=True, slots=True)
class RandomTraffic:
    """A block of random requests with Poisson arrivals."""

    pairs: tuple[tuple[int, int], ...]
    rates: tuple[float, ...]
    """Poisson arrivals a second for each pair. Their sum is positive."""
    holding: HoldingSpec | None
    """None for ever."""
    bandwidth: SizesSpec
    requests: int | None = None
    """None if `stop` or the scenario's `until` ends the block instead."""
    warmup: int = 0
    start: int = 0
    stop: int | None = None
    service: Service = PLAIN


@dataclass(frozen=True, slots=True)
class TraceTraffic:
    """Timed requests in a CSV file, which is read as the run goes."""

    file: Path
    warmup: int = 0
    service: Service = PLAIN
    layout: Layout = AS_FOUND


@dataclass(frozen=True, slots=True)
class NamedLsp:
    """An LSP that the scenario lists by name, or that its mesh generates."""

    name: str
    src: int
    dst: int
    bandwidth: int
    at: int = 0
    hold: int | None = None
    service: Service = PLAIN
    resizes: tuple[tuple[int, int], ...] = ()
    """Times, ascending, each with a new bandwidth."""
    auto_bandwidth: AutoBandwidthSpec | None = None
    in_mesh: bool = False


@dataclass(frozen=True, slots=True)
class DemandPlan:
    """How the topology's demands are forwarded, and how they change."""

    settings: ForwardingSettings
    scale: float = 1.0
    changes: tuple[DemandChanged | DemandsScaled, ...] = ()
    """In order of time."""
    series: Path | None = None
    """A CSV file of further changes, which is read as the run goes."""
    layout: Layout = AS_FOUND
    adjust_at: tuple[int, ...] = ()
    """When each LSP with auto-bandwidth is resized to its load, out of turn."""


@dataclass(frozen=True, slots=True)
class Scripted:
    """A change that the scenario makes at a fixed time."""

    at: int
    change: Change


@dataclass(frozen=True, slots=True)
class RandomFaults:
    """Independent failures and repairs of every element of one kind, after exponential times."""

    element: Element
    lives: tuple[tuple[str, int, int], ...]
    """Each element's name, MTBF and MTTR."""
    start: int = 0
    stop: int | None = None


AnyFault = Scripted | RandomFaults


@dataclass(frozen=True, slots=True)
class SummaryExpectation:
    """An assertion about one value of the summary."""

    key: str
    """Dotted, as in `requests.rejection_ratio`."""
    minimum: float | None = None
    maximum: float | None = None
    equals: float | str | None = None
    place: str = field(default="", compare=False)
    """The file and line, for the message."""
    may_lack_percent: bool = field(default=False, compare=False)
    """Whether the maximum is a bare number that is absurd for this share, as 80 is for a utilisation."""


@dataclass(frozen=True, slots=True)
class LspExpectation:
    """An assertion about a named LSP's state or path at one time."""

    lsp: str
    at: int | None = None
    """None for the end of the run."""
    state: str | None = None
    path: tuple[str, ...] | None = None
    place: str = field(default="", compare=False)


@dataclass(frozen=True, slots=True)
class Survive:
    """The `survive` section, resolved."""

    each: tuple[Kind, ...] = ("link",)
    max_load: float = 1.0
    max_delay: int | None = None
    max_outage: int | None = None
    allow: frozenset[Failure] = frozenset()


@dataclass(frozen=True)
class Scenario(Displayed):
    """Everything that one run needs. `load_scenario` makes it.

    Only `name`, `seed`, `topology`, `notes` and `document` are public.
    """

    name: str
    seed: int
    until: int | None
    freeze: int | None
    topology: Topology
    pairs: tuple[Pair, ...]
    traffic: tuple[RandomTraffic | TraceTraffic, ...]
    lsps: tuple[NamedLsp, ...]
    routing: RoutingSettings
    flooding: FloodingSpec
    signaling: SignalingSpec
    routers: RoutersSpec
    igp: IgpSpec
    route_server: ServerSpec
    servers: tuple[int, ...]
    """The routers that `route_server` names. With none, one server stands at the most central router."""
    faults: tuple[AnyFault, ...]
    demands: DemandPlan | None
    expectations: tuple[SummaryExpectation | LspExpectation, ...]
    document: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The whole scenario as JSON data, topology and defaults included. Loading it gives this scenario."""
    survive: Survive | None = None
    agents: tuple[dict[str, Any], ...] = ()
    """The name and the options of each."""
    logged_triggers: frozenset[int] | None = None
    """In a replay, the questions to which a user's flooding trigger said yes."""
    check: bool = False
    """Whether `run` checks the invariants unasked."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What was assumed or dropped while reading it."""
    source: Any = field(default=None, compare=False)
    """Its `ScenarioSource`. Further overrides apply to what the user wrote, and not to `document`."""

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.routing.mode}, {self.routing.algorithm}, seed {self.seed}>"
