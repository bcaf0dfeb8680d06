"""The sections that set how the control plane behaves, from `routing` to `route_server`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WrapValidator,
    model_validator,
)

from emulator.base.errors import InputError
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.tree import typed
from emulator.formats.yaml.values import (
    Bandwidth,
    Flag,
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
    whole,
    word,
    write_time,
    written_as,
)
from emulator.network.topology import Topology
from emulator.protocol.settings import (
    ErrorRule,
    FloodingSettings,
    FrrCleanup,
    RouterSettings,
    ServerSettings,
    SignalingSettings,
    Trigger,
)
from emulator.routing.registry import TRIGGERS, resolve_algorithm
from emulator.routing.settings import Mode, PppoSettings, RoutingSettings
from emulator.scenario.sections.plugins import PluginSpec

Vendor = Literal["junos", "ios", "ios-xr"]

_ROUTING, _PPPO, _FLOODING = RoutingSettings(), PppoSettings(), FloodingSettings()
_SIGNALING, _ROUTERS, _SERVER = SignalingSettings(), RouterSettings(), ServerSettings()


class AlgorithmSpec(Section):
    """The `routing.algorithm` section: an algorithm and its options, which `mplsemu list` shows."""

    model_config = ConfigDict(extra="allow")

    name: Name = _ROUTING.algorithm

    @classmethod
    def expand(cls, value: Any) -> Any:
        if is_empty(value):
            return {}
        return {"name": value} if isinstance(value, str) else value


class PppoSpec(Section):
    """The `routing.pppo` section. When no path is found, PPPO moves established LSPs to make room."""

    method: Annotated[Literal["da-rr", "ilp-sr"], one_of("da-rr", "ilp-sr")] = _PPPO.method
    max_reroutes: Annotated[int, whole(1, 100)] = _PPPO.max_reroutes
    relationship: Maybe[Annotated[int, whole(0)]] = _PPPO.relationship
    """The parameter p of ILP-SR's relationship filter."""
    budget: Annotated[int, whole(1)] = _PPPO.budget
    """The most steps that one search may take."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if is_on(value):
            return {}
        return {"method": value} if isinstance(value, str) else value


class RoutingSpec(Section):
    """The `routing` section: who computes paths, and with which algorithm."""

    mode: Annotated[Mode, one_of(*get_args(Mode), centralised="centralized")] = _ROUTING.mode
    algorithm: Annotated[AlgorithmSpec, written_as(AlgorithmSpec | str)] = AlgorithmSpec.model_construct()
    trunk_reservation: Share = _ROUTING.trunk_reservation
    """The share of each link that a path longer than the shortest must leave free."""
    reoptimize: Timer = _ROUTING.reoptimize
    """How often each LSP looks for a better path."""
    pppo: Annotated[Maybe[PppoSpec], written_as(PppoSpec | str | bool)] = None

    def settings(
        self, topology: Topology, stateful_server: bool, location: SourceLocation
    ) -> RoutingSettings:
        if self.pppo and self.mode != "ideal" and not (self.mode == "centralized" and stateful_server):
            raise (location / "pppo").error(
                "PPPO moves other ingresses' LSPs, so it needs one place that knows them all",
                "set routing.mode to ideal, or to centralized with a stateful route server",
            )
        given, here = typed(self.algorithm.model_extra), location / "algorithm"
        with here:
            name, options = resolve_algorithm(self.algorithm.name, given, topology, lambda key: here / key)
        pppo = PppoSettings(**dict(self.pppo)) if self.pppo else None
        return RoutingSettings(self.mode, name, options, self.trunk_reservation, self.reoptimize, pppo)


def _zero_if_off(time: Any) -> Any:
    return 0 if is_off(time) else time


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
    ] = _FLOODING.trigger
    """What change of a reservation is advertised without waiting for `period`. A plug-in may decide."""
    threshold: Share = _FLOODING.threshold
    """A share of the link (trigger: capacity) or of the last advert (trigger: relative)."""
    bands: Annotated[tuple[Share, ...], AfterValidator(_ascending)] = _FLOODING.bands
    """The reserved shares whose crossing is advertised (trigger: bands)."""
    min_interval: Annotated[Time, BeforeValidator(_zero_if_off)] = _FLOODING.min_interval
    """The least time between two adverts of a link. A change inside it is delayed, not lost."""
    period: Timer = _FLOODING.period
    """How often links that have changed are advertised."""
    on_refusal: Flag = _FLOODING.on_refusal
    """A router that refuses a Path advertises that link, whatever the trigger."""

    def settings(self, topology: Topology, location: SourceLocation) -> FloodingSettings:
        keys = dict(self)
        if isinstance(self.trigger, PluginSpec):
            options = self.trigger.resolved(TRIGGERS, topology, location / "trigger", get_args(Trigger))
            keys |= {"trigger": options.pop("name"), "options": options}
        return FloodingSettings(**keys)


RetryTimer = Annotated[
    int | Literal["auto"] | None,
    *get_args(Timer)[1:],
    WrapValidator(lambda value, read: "auto" if word(value) == "auto" else read(value)),
    PlainSerializer(lambda value: write_time(value) if isinstance(value, int) else value, return_type=Any),
]
"""A timer, or `auto`."""


class SignalingSpec(Section):
    """The `signaling` section: RSVP-TE's timers, and what a head end does after a refusal."""

    retries: Annotated[int, whole(0, 10**6)] = _SIGNALING.retries
    """Crankback: how many more attempts are made, each avoiding the links that refused this request."""
    feedback: Flag = _SIGNALING.feedback
    """Resv and PathErr carry true residuals, which the ingress keeps."""
    refresh: Timer = _SIGNALING.refresh
    missed_refreshes: Annotated[int, whole(1, 255)] = _SIGNALING.missed_refreshes
    """State times out when this many refreshes in a row have not come."""
    retry_timer: RetryTimer = "auto"
    """Named and broken LSPs that found no path keep trying. auto: every 30 s, for lsps and mesh only."""
    revert_timer: Timer = _SIGNALING.revert_timer
    """An LSP on its backup returns to its primary path, once that has stood again for this long."""
    smart_optimize_timer: Timer = _SIGNALING.smart_optimize_timer
    """This long after a repair, an LSP looks once for a better path."""
    timeout: Interval = _SIGNALING.timeout
    """How long an ingress waits for the answer to a Path."""
    error_memory: Timer = _SIGNALING.error_memory
    """For this long, a head end keeps requests at least as large off a link that refused one."""
    error_rule: Annotated[ErrorRule, one_of(*get_args(ErrorRule))] = _SIGNALING.error_rule
    """hold-down: error_memory keeps only links that had no route, and only until they are next advertised."""
    frr_cleanup: Annotated[FrrCleanup, one_of(*get_args(FrrCleanup))] = _SIGNALING.frr_cleanup
    """When routers below a failure drop a locally protected LSP: after its lifetime, or at once."""

    def settings(self) -> SignalingSettings:
        keys = dict(self)
        if self.retry_timer == "auto":
            del keys["retry_timer"]
        else:
            keys["configured_retry_timer"] = self.retry_timer
        return SignalingSettings(**keys)


class RoutersSpec(Section):
    """The `routers` section: the vendor, the delays and the capacity of every router."""

    preset: Maybe[Annotated[Vendor, one_of(*get_args(Vendor), iosxr="ios-xr", **{"ios-xe": "ios"})]] = None
    """Takes one vendor's defaults for the keys that the scenario leaves out."""
    processing_delay: Time = _ROUTERS.processing_delay
    """The time that a router takes to handle one message."""
    compute_time: Time = _ROUTERS.compute_time
    """The time that a router takes to compute one path."""
    detection_delay: Time = _ROUTERS.detection_delay
    """The time from a link's failure or repair until the routers at its ends notice it."""
    capacity: Maybe[Bandwidth] = Field(default=None, exclude=True)
    """The most that LSPs may reserve through a router, unless the topology gives it a capacity."""
    default_exclude: Names = Field(default=[])
    """The colours that an LSP avoids if it has no key for colours."""

    def settings(self) -> RouterSettings:
        return RouterSettings(self.processing_delay, self.compute_time, self.detection_delay)


class ServerSpec(Section):
    """The `route_server` section: the PCEs that compute paths in centralized mode."""

    node: Name | None = None
    """By default the most central router."""
    nodes: Maybe[Names] = None
    """Several servers, in order of preference."""
    stateful: Flag = _SERVER.stateful
    compute_time: Time = _SERVER.compute_time
    timeout: Interval = _SERVER.timeout
    fallback: Annotated[
        Literal["local", "none"], one_of("local", "none", reject="none", off="none", false="none")
    ] = _SERVER.fallback
    """Whether an ingress that gets no answer computes the path itself."""
    keepalive: Timer = _SERVER.keepalive
    """Each end of a session sends a Keepalive when it has sent nothing for this long."""
    dead_timer: Interval | None = None
    """A session ends after this long a silence; by default, four times `keepalive`."""
    redelegation_timeout: Annotated[Time, BeforeValidator(_zero_if_off)] = _SERVER.redelegation_timeout
    """LSPs stay delegated to a server for this long after its session has ended."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.keepalive and self.dead_timer and self.dead_timer <= self.keepalive:
            fix = "make it longer; four times keepalive is usual"
            raise KeyedError.of("dead_timer", "sessions would end between one keepalive and the next", fix)
        return self

    def written(self) -> dict[str, Any]:
        filled = self.model_copy(update={"dead_timer": self._dead_timer()})
        return Section.written(filled if self.keepalive else self)

    def settings(self, topology: Topology, location: SourceLocation) -> ServerSettings:
        return ServerSettings(
            self.hosts(topology, location),
            self.stateful,
            self.compute_time,
            self.timeout,
            self.fallback,
            self.keepalive,
            self._dead_timer(),
            self.redelegation_timeout,
        )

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

    def _dead_timer(self) -> int:
        return self.dead_timer or (4 * self.keepalive if self.keepalive else _SERVER.dead_timer)
