"""The sections of a scenario that set the protocols. Times are in nanoseconds, and None is off."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from emulator.base.errors import InputError
from emulator.base.units import MILLISECOND, SECOND
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.plugin import PluginSpec
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    Bandwidth,
    Flag,
    Groups,
    Interval,
    Maybe,
    Name,
    Names,
    Share,
    Time,
    Timer,
    is_empty,
    is_off,
    is_on,
    one_of,
    read_time,
    whole,
    word,
    write_time,
    written_as,
)
from emulator.forwarding.repairs import FastReroute, Method, Protect
from emulator.network.request import Request
from emulator.network.topology import Topology
from emulator.routing.registry import TRIGGERS

Trigger = Literal["capacity", "relative", "bands", "always", "none"]
FrrCleanup = Literal["timeout", "prompt"]
ErrorRule = Literal["refusals", "hold-down"]
Vendor = Literal["junos", "ios", "ios-xr"]
Delay = Annotated[Time, BeforeValidator(lambda time: 0 if is_off(time) else time)]
"""A time, for which `off` is zero."""

CISCO_BANDS = (0.15, 0.3, 0.45, 0.6, 0.75, 0.8, 0.85, 0.9, 0.95, 0.96, 0.97, 0.98, 0.99, 1.0)

_NAMES: TypeAdapter[list[str]] = TypeAdapter(Names)
_OTHER_FRR_NAMES = {"tilfa": "ti-lfa", "off": "none", "false": "none", "null": "none"}


def _ascending(bands: tuple[float, ...]) -> tuple[float, ...]:
    if not bands:
        raise InputError("there must be at least one band")
    return tuple(sorted(set(bands)))


def _read_trigger(value: Any) -> Any:
    """The name of a built-in trigger, or else a `PluginSpec`."""
    name = value["name"] if isinstance(value, Mapping) and list(value) == ["name"] else value
    if is_off(name):
        return "none"
    if word(name) in get_args(Trigger):
        return word(name)
    spec = PluginSpec.model_validate(value)
    if word(spec.name) in get_args(Trigger):
        raise InputError(f"{spec.name} takes no options here", fix="give threshold or bands beside trigger")
    return spec


class FloodingSpec(Section):
    """The `flooding` section: when a router advertises a change in a link's reservations."""

    trigger: Annotated[
        Any, BeforeValidator(_read_trigger, json_schema_input_type=Trigger | str | PluginSpec)
    ] = "capacity"
    """What change of a reservation is advertised without waiting for `period`. A plug-in may decide."""
    threshold: Share = 0.1
    """A share of the link (trigger: capacity) or of the last advert (trigger: relative)."""
    bands: Annotated[tuple[Share, ...], AfterValidator(_ascending)] = CISCO_BANDS
    """The reserved shares whose crossing is advertised (trigger: bands)."""
    min_interval: Delay = 5 * SECOND
    """The least time between two adverts of a link. A change inside it is delayed, not lost."""
    period: Timer = 180 * SECOND
    """How often links that have changed are advertised."""
    on_refusal: Flag = False
    """A router that refuses a Path advertises that link, whatever the trigger."""

    @property
    def eager(self) -> bool:
        """Whether every change is advertised the moment that it happens."""
        return self.trigger == "always" and self.min_interval == 0

    def resolved(self, topology: Topology, location: SourceLocation) -> Self:
        """A plug-in's trigger becomes a dict of its name and all its options."""
        if not isinstance(self.trigger, PluginSpec):
            return self
        trigger = self.trigger.resolved(TRIGGERS, topology, location / "trigger", get_args(Trigger))
        return self.model_copy(update={"trigger": trigger})


RetryTimer = Annotated[
    int | Literal["auto"] | None,
    *get_args(Timer)[1:],
    WrapValidator(lambda value, read: "auto" if word(value) == "auto" else read(value)),
    PlainSerializer(lambda value: write_time(value) if isinstance(value, int) else value, return_type=Any),
]
"""A timer, or `auto`."""


class SignalingSpec(Section):
    """The `signaling` section: RSVP-TE's timers, and what a head end does after a refusal."""

    retries: Annotated[int, whole(0, 10**6)] = 2
    """Crankback: how many more attempts are made, each avoiding the links that refused this request."""
    feedback: Flag = False
    """Resv and PathErr carry true residuals, which the ingress keeps."""
    refresh: Timer = 30 * SECOND
    missed_refreshes: Annotated[int, whole(1, 255)] = 3
    """State times out when this many refreshes in a row have not come."""
    retry_timer: RetryTimer = "auto"
    """Named and broken LSPs that found no path keep trying. auto: every 30 s, for lsps and mesh only."""
    revert_timer: Timer = None
    """An LSP on its backup returns to its primary path, once that has stood again for this long."""
    smart_optimize_timer: Timer = None
    """This long after a repair, an LSP looks once for a better path."""
    timeout: Interval = 15 * SECOND
    """How long an ingress waits for the answer to a Path."""
    error_memory: Timer = None
    """For this long, a head end keeps requests at least as large off a link that refused one."""
    error_rule: Annotated[ErrorRule, one_of(*get_args(ErrorRule))] = "refusals"
    """hold-down: error_memory keeps only links that had no route, and only until they are next advertised."""
    frr_cleanup: Annotated[FrrCleanup, one_of(*get_args(FrrCleanup))] = "timeout"
    """When routers below a failure drop a locally protected LSP: after its lifetime, or at once."""

    def retry_period(self, configured: bool) -> int | None:
        """The LSPs of `lsps` and `mesh` are in a router's configuration."""
        if self.retry_timer == "auto":
            return 30 * SECOND if configured else None
        return self.retry_timer

    def retry_timer_of(self, request: Request) -> int | None:
        return self.retry_period(request.configured)


class RoutersSpec(Section):
    """The `routers` section: the vendor, the delays and the capacity of every router."""

    preset: Maybe[Annotated[Vendor, one_of(*get_args(Vendor), iosxr="ios-xr", **{"ios-xe": "ios"})]] = None
    """Takes one vendor's defaults for the keys that the scenario leaves out."""
    processing_delay: Time = 0
    """The time that a router takes to handle one message."""
    compute_time: Time = 0
    """The time that a router takes to compute one path."""
    detection_delay: Time = 50 * MILLISECOND
    """The time from a link's failure or repair until the routers at its ends notice it."""
    capacity: Maybe[Bandwidth] = Field(default=None, exclude=True)
    """The most that LSPs may reserve through a router, unless the topology gives it a capacity."""
    default_exclude: Groups = Field(default=[])
    """The colours that an LSP avoids if it has no key for colours."""

    @property
    def queue(self) -> bool:
        """Whether a message can have to wait at a router."""
        return bool(self.processing_delay or self.compute_time)


class ServerSpec(Section):
    """The `route_server` section: the PCEs that compute paths in centralized mode."""

    node: Name | None = None
    """By default the most central router."""
    nodes: Maybe[Names] = None
    """Several servers, in order of preference."""
    stateful: Flag = True
    compute_time: Time = 0
    timeout: Interval = 5 * SECOND
    fallback: Annotated[
        Literal["local", "none"], one_of("local", "none", reject="none", off="none", false="none")
    ] = "local"
    """Whether an ingress that gets no answer computes the path itself."""
    keepalive: Timer = 30 * SECOND
    """Each end of a session sends a Keepalive when it has sent nothing for this long."""
    given_dead_timer: Interval | None = Field(default=None, alias="dead_timer")
    """A session ends after this long a silence; by default, four times `keepalive`."""
    redelegation_timeout: Delay = 0
    """LSPs stay delegated to a server for this long after its session has ended."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.keepalive and self.dead_timer <= self.keepalive:
            fix = "make it longer; four times keepalive is usual"
            raise KeyedError.of("dead_timer", "sessions would end between one keepalive and the next", fix)
        return self

    @property
    def dead_timer(self) -> int:
        return self.given_dead_timer or 4 * (self.keepalive or 30 * SECOND)

    def resolved(self) -> Self:
        return self.model_copy(update={"given_dead_timer": self.dead_timer}) if self.keepalive else self

    def hosts(self, topology: Topology, location: SourceLocation) -> tuple[int, ...]:
        if self.node is not None and (self.node in topology.names or not is_empty(self.node)):
            with location / "node":
                if self.nodes:
                    raise InputError("node and nodes exclude each other", fix="keep one of them")
                return (topology.node(self.node),)
        hosts: list[int] = []
        for index, name in enumerate(self.nodes or ()):
            with location / "nodes" / index:
                if topology.node(name) in hosts:
                    raise InputError(f"{name!r} is listed twice", fix="a router can have one route server")
                hosts.append(topology.node(name))
        return tuple(hosts)


class SpfDelaySpec(Section):
    """The `igp.spf_delay` section: SPF back-off (RFC 8405). One time is a fixed delay."""

    # The defaults are those of RFC 8405 section 6.
    initial: Time = 50 * MILLISECOND
    """The delay after a quiet time."""
    short: Time = 200 * MILLISECOND
    """The delay after further changes."""
    long: Time = 5 * SECOND
    """The delay once `learn` or `rapid_runs` is over."""
    learn: Timer = 500 * MILLISECOND
    """For this long after the first change, the delay is short."""
    hold_down: Interval = 10 * SECOND
    """After this long with no change, the router is quiet again."""
    rapid_runs: Maybe[Annotated[int, whole(1, 1000)]] = None
    """After this many runs, the delay is long."""
    doubling: Flag = False
    """Each short delay is twice the last, up to `long`."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if is_empty(value):
            return {}
        if isinstance(value, Mapping | SpfDelaySpec):
            return value
        return dict.fromkeys(("initial", "short", "long"), write_time(read_time(value)))

    @property
    def fixed(self) -> int | None:
        """The delay, if it is always the same."""
        return self.initial if self.initial == self.short == self.long else None


def _read_shortcuts(value: Any) -> bool | list[str]:
    if is_on(value) or word(value) == "all":
        return True
    return False if is_off(value) else _NAMES.validate_python(value)


FrrMethod = Annotated[Literal["none", Method], one_of("none", *get_args(Method), **_OTHER_FRR_NAMES)]


class IgpSpec(Section):
    """How routers forward the demands that ride no LSP of their own."""

    shortcuts: (
        Annotated[Any, PlainValidator(_read_shortcuts, json_schema_input_type=bool | Name | list[Name])]
        | None
    ) = None
    """The routers that use their LSPs as next hops: true, false or a list. By default as the file marks."""
    spf_delay: Annotated[SpfDelaySpec, written_as(SpfDelaySpec | float | str)] = Field(
        default_factory=SpfDelaySpec
    )
    """From a router's learning of a change until it runs SPF."""
    method: FrrMethod = Field(default="none", alias="frr")
    """IP fast reroute: loop-free alternates (RFC 5286), or TI-LFA (RFC 9855)."""
    protect: Annotated[Protect, one_of(*get_args(Protect))] = "link"
    """What a backup avoids. `node` falls back to the link where it must."""
    max_segments: Annotated[int, whole(0, 100)] = 3
    """A longer repair leaves the destination unprotected."""
    local_delay: Maybe[Time] = None
    """How much longer a router keeps its repair of a single failed link (RFC 8333)."""

    def written(self) -> dict[str, Any]:
        fixed = self.spf_delay.fixed
        delay = self.spf_delay.written() if fixed is None else write_time(fixed)
        return super().written() | {"spf_delay": delay}

    def resolved(self) -> Self:
        """A fixed delay is written as one time, so its other keys must not count."""
        if (fixed := self.spf_delay.fixed) is None:
            return self
        return self.model_copy(update={"spf_delay": SpfDelaySpec.model_validate(write_time(fixed))})

    @property
    def frr(self) -> FastReroute | None:
        return None if self.method == "none" else FastReroute(self.method, self.protect, self.max_segments)

    def shortcut_routers(self, topology: Topology, location: SourceLocation) -> tuple[int, ...]:
        if isinstance(self.shortcuts, list):
            with location / "shortcuts":
                return tuple(sorted(set(map(topology.node, self.shortcuts))))
        marked = (node.shortcuts if self.shortcuts is None else self.shortcuts for node in topology.nodes)
        return tuple(router for router, has_shortcuts in enumerate(marked) if has_shortcuts)


@dataclass(frozen=True, slots=True)
class Protocols:
    """All the settings that a router needs."""

    flooding: FloodingSpec
    signaling: SignalingSpec
    routers: RoutersSpec
    server: ServerSpec
    has_pce: bool
    reoptimize: int | None
    igp: IgpSpec
    has_ip_traffic: bool
