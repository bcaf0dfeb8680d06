"""The keys that traffic, named LSPs and a mesh share, from priorities to `auto_bandwidth`."""

import re
from collections.abc import Container, Iterable
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, model_validator

from emulator.base.errors import suggest
from emulator.formats.draft import mask_bits
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    Cost,
    Flag,
    Groups,
    Interval,
    Maybe,
    Names,
    Time,
    one_of,
    or_true,
    whole,
)
from emulator.network.request import LOWEST_PRIORITY, PLAIN, Protection, Service
from emulator.network.topology import Topology
from emulator.protocol.headend.auto_bandwidth import AutoBandwidthSpec

Priority = Annotated[int, whole(0, LOWEST_PRIORITY)]

_COLOR_KEYS = ("exclude_any", "include_any", "include_all")
_read_one_protection = one_of(*get_args(Protection), off="none", false="none", null="none").func


def _read_protection(value: Any) -> Any:
    """A table's cell may list both kinds as text."""
    if isinstance(value, str) and len(words := re.findall(r"[^\s,;+\[\]]+", value)) > 1:
        value = words
    listed = value if isinstance(value, list | tuple) else [value]
    kinds = {_read_one_protection(each) for each in listed} - {"none"}  # type: ignore[call-arg]
    return "both" if len(kinds) > 1 else next(iter(kinds), "none")


class ServiceSpec(Section):
    """The service keys of a request: its priorities, constraints and protection."""

    setup_priority: Priority = LOWEST_PRIORITY
    """0 is the best. An LSP may preempt those whose hold priority is worse than this."""
    hold_priority: Priority | None = None
    """By default the set-up priority, and never worse."""
    symmetric: Flag = False
    """Reserves both directions."""
    protection: Annotated[
        Protection,
        BeforeValidator(_read_protection, json_schema_input_type=Protection | list[Literal["path", "local"]]),
    ] = "none"
    """A standby path, bypasses around each link, or both: [path, local]."""
    soft_preemption: Maybe[Interval] = None
    """How long it keeps forwarding once it is preempted, while its head end moves it."""
    max_hops: Maybe[Annotated[int, whole(1, 10**6)]] = None
    max_delay: Maybe[Time] = None
    exclude_any: Groups | None = None
    """Colours, none of which a link may have."""
    include_any: Groups | None = None
    """Colours, one of which each link must have."""
    include_all: Groups | None = None
    """Colours, all of which each link must have."""
    avoid_nodes: Names | None = None

    @model_validator(mode="after")
    def _check_priorities(self) -> Self:
        if self.hold_priority is not None and self.hold_priority > self.setup_priority:
            raise KeyedError.of(
                "hold_priority",
                f"hold priority {self.hold_priority} is worse than set-up priority {self.setup_priority}, "
                "so two such LSPs could preempt each other for ever",
                f"0 is the best: give at most {self.setup_priority}",
            )
        return self


class NamedServiceSpec(ServiceSpec):
    """The service keys of an LSP that demands can ride."""

    metric: Maybe[Cost] = None
    """Demands ride the LSPs of their pair that have the lowest. By default the IGP distance."""
    auto_bandwidth: Annotated[Maybe[AutoBandwidthSpec], or_true(AutoBandwidthSpec)] = None
    """Resizes the LSP to follow its load."""


def split_unknown(names: Iterable[str], known: Container[str]) -> list[str]:
    """Read `A B C` as three names, unless it is known as one. A table's cell often lists names so."""
    words = ([name] if name in known else name.split() or [name] for name in names)
    return [word for each in words for word in each]


class ServiceResolver:
    """Turns service keys into `Service` objects. Requests with equal keys share one object."""

    def __init__(self, topology: Topology, notes: list[str], default_exclude: Iterable[str] = ()) -> None:
        self._topology = topology
        self._notes = notes
        self._routers = set(topology.names)
        self._colors = sorted({color for link in topology.links for color in link.colors})
        self._accounted_for = set(self._colors)
        self._default_exclude = tuple(color for color in default_exclude if color in self._colors)
        self._spellings: dict[str, set[str]] = {}
        for color in self._colors:
            self._spellings.setdefault(color.casefold(), set()).add(color)
        self._known = {PLAIN: PLAIN}

    def resolve(
        self,
        spec: ServiceSpec,
        location: SourceLocation,
        route: tuple[int, ...] = (),
        metric: int | None = None,
    ) -> Service:
        with location / "avoid_nodes":
            avoided = tuple(map(self._topology.node, split_unknown(spec.avoid_nodes or (), self._routers)))
        exclude_any, include_any, include_all = (
            self._listed_colors(spec, key, location) for key in _COLOR_KEYS
        )
        if not spec.given(*_COLOR_KEYS):
            exclude_any = self._default_exclude
        service = Service(
            setup_priority=spec.setup_priority,
            hold_priority=spec.setup_priority if spec.hold_priority is None else spec.hold_priority,
            symmetric=spec.symmetric,
            protection=spec.protection,
            max_hops=spec.max_hops,
            max_delay=spec.max_delay,
            exclude_any=exclude_any,
            include_any=include_any,
            include_all=include_all,
            avoid_nodes=avoided,
            route=route,
            metric=metric,
            soft_preemption=spec.soft_preemption,
        )
        return self._known.setdefault(service, service)

    def _listed_colors(self, spec: ServiceSpec, key: str, location: SourceLocation) -> tuple[str, ...]:
        colors = mask_bits(split_unknown(getattr(spec, key) or (), self._accounted_for))
        for color in colors:
            if alike := sorted(self._spellings.get(color.casefold(), set()) - {color}):
                cause = f"the colour {color!r} differs from a link's {alike[0]!r} only by its case"
                raise (location / key).error(cause, "spell it one way")
            if color not in self._accounted_for:
                self._accounted_for.add(color)
                note = f"no link has the colour {color!r}"
                self._notes.append((location / key).note(note, suggest(color, self._colors)))
        return colors
