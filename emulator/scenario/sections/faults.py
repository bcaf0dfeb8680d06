"""The `faults` section: failures and repairs, planned changes, lost messages, and random failures."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self, cast

from pydantic import AfterValidator, PlainValidator, model_validator

from emulator.base.errors import InputError, suggest
from emulator.base.units import MAX_MTBF, YEAR
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    Cost,
    Flag,
    Interval,
    Maybe,
    MeanTime,
    Name,
    Names,
    Reservable,
    Share,
    Time,
    is_off,
    is_on,
    number,
    one_of,
    read_name,
    word,
    written_as,
)
from emulator.journal.state.summary import MESSAGE_KINDS
from emulator.network.request import LspId
from emulator.network.topology import Circuit, Node, Topology
from emulator.network.viewer import find_server
from emulator.scenario.changes import Change, Drain, Element, Fault, Interception, LinkChange, Loss
from emulator.scenario.model import AnyFault, RandomFaults, RandomTraffic, Scripted, TraceTraffic

_SCRIPTED = tuple(
    f"{element}_{change}" for element in ("link", "node", "srlg", "server") for change in ("down", "up")
)
_DRAINS = ("drain_link", "undrain_link", "drain_node", "undrain_node")
_OWN_KEYS = {
    "drain_node": ("at", "overload"),
    "link_loss": ("at", "loss"),
    "link_cost": ("at", "cost", "igp_cost"),
    "link_capacity": ("at", "capacity"),
    "random": ("mtbf", "cuts_per_1000km_year", "mttr", "start", "stop"),
}
"""The keys that go with each kind. The other kinds have only `at`."""
_OPTIONAL = ("cost", "igp_cost", "overload", *_OWN_KEYS["random"])
_KINDS = tuple(dict.fromkeys((*_SCRIPTED, *_DRAINS, "drop_next", "delay_next", *_OWN_KEYS)))

KnownLsp = Callable[[LspId], LspId]


def _one_link(names: list[str]) -> list[str]:
    if len(names) not in (1, 2):
        raise InputError("expected a link's two ends, or its id", fix="give each link a fault of its own")
    return names


def _all_or_one(value: Any) -> bool | str:
    """Words such as `NO` stay text here, because a router may have that name."""
    return is_on(value) if word(value) in ("true", "false") else read_name(value)


LinkName = Annotated[Names, AfterValidator(_one_link)]
Servers = Annotated[bool | str, PlainValidator(_all_or_one, json_schema_input_type=bool | Name)]
MessageKind = Annotated[str, one_of(*MESSAGE_KINDS, **{k.replace("_", "-"): k for k in MESSAGE_KINDS})]
RandomKind = Annotated[
    Literal["links", "nodes", "srlgs", "server"],
    one_of("links", "nodes", "srlgs", "server", link="links", node="nodes", routers="nodes", srlg="srlgs"),
]


class DropSpec(Section):
    """The next message that matches all the keys that are given. Refreshes never match."""

    kind: MessageKind | None = None
    link: LinkName | None = None
    """One direction, as [A, B] or A->B."""
    lsp: Name | None = None
    """A name, or a random request's number."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        value = super().expand(value)
        return value if isinstance(value, Mapping) else {"kind": value}

    def interception(self, topology: Topology, known: KnownLsp, delay: int | None) -> Interception:
        links = None
        if self.link is not None:
            links = tuple(topology.resource_names[port] for port in ports_of_way(topology, *self.link))
        return Interception(self.kind, links, None if self.lsp is None else known(self.lsp), delay)


class DelaySpec(DropSpec):
    """Such a message, and how long it is held back."""

    by: Interval


class FaultSpec(Section):
    """One scripted event, or random failures of one kind of element. A link is [A, B], or its id."""

    at: Time | None = None
    link_down: LinkName | None = None
    link_up: LinkName | None = None
    node_down: Name | None = None
    node_up: Name | None = None
    srlg_down: Name | None = None
    srlg_up: Name | None = None
    server_down: Servers | None = None
    server_up: Servers | None = None
    drain_link: LinkName | None = None
    undrain_link: LinkName | None = None
    drain_node: Name | None = None
    overload: Flag | None = None
    """The drained router sets IS-IS's overload bit, and is no transit even as a last resort."""
    undrain_node: Name | None = None
    link_cost: LinkName | None = None
    cost: Cost | None = None
    """The link's TE metric from now on."""
    igp_cost: Cost | None = None
    link_capacity: LinkName | None = None
    capacity: Reservable | None = None
    """From now on, or a share of the topology's such as 75%. The same share of it stays reservable."""
    link_loss: LinkName | None = None
    loss: Share | None = None
    """The share of its messages that the link loses from now on."""
    drop_next: Annotated[DropSpec, written_as(DropSpec | str)] | None = None
    delay_next: DelaySpec | None = None
    random: RandomKind | None = None
    mtbf: MeanTime | None = None
    """The mean time from an element's repair to its next failure."""
    cuts_per_1000km_year: Annotated[float, number(1e-6, 1e9)] | None = None
    """In place of mtbf, it gives each link one by its length."""
    mttr: MeanTime | None = None
    """The mean time to repair it."""
    start: Time | None = None
    stop: Maybe[Time] = None
    """No new failure starts after this time."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        kind = self.only_one(*_KINDS)
        allowed = _OWN_KEYS.get(kind, ("at",))
        self.refuse([key for keys in _OWN_KEYS.values() for key in keys if key not in allowed], kind)
        for key in allowed:
            if key not in _OPTIONAL and not self.given(key):
                raise InputError(f"{kind} needs the key {key!r}")
        if self.link_cost and not self.given("cost", "igp_cost"):
            raise InputError("link_cost needs the key 'cost' or 'igp_cost'")
        if self.cuts_per_1000km_year:
            self.refuse(["mtbf"], "cuts_per_1000km_year")
            if self.random != "links":
                raise KeyedError.of("cuts_per_1000km_year", "only links have a length", "give mtbf")
        if self.stop is not None and self.stop <= (self.start or 0):
            raise KeyedError.of("stop", "this is not after the start")
        return self

    def fault(
        self, topology: Topology, servers: Sequence[int], known: KnownLsp, location: SourceLocation
    ) -> AnyFault:
        kind = self.only_one(*_KINDS)
        with location / kind:
            if self.random:
                return self._random(cast(Element, self.random.removesuffix("s")), topology, servers)
            if message := self.drop_next or self.delay_next:
                delay = self.delay_next.by if self.delay_next else None
                return Scripted(self.at or 0, message.interception(topology, known, delay))
            return Scripted(self.at or 0, self._change(kind, topology, servers))

    def _change(self, kind: str, topology: Topology, servers: Sequence[int]) -> Change:
        if kind in _DRAINS:
            verb, element = kind.split("_")
            targets = _targets(element, getattr(self, kind), topology, servers)
            drained: Literal["link", "node"] = "link" if element == "link" else "node"
            return Drain(drained, targets, verb == "drain", bool(self.overload))
        element, verb = kind.split("_")
        targets = _targets(element, getattr(self, kind), topology, servers)
        if self.loss is not None:
            return Loss(targets, self.loss)
        if verb in ("cost", "capacity"):
            return LinkChange(targets, self.cost, self.igp_cost, self.capacity)
        return Fault(cast(Element, element), targets, verb == "up")

    def _random(self, element: Element, topology: Topology, servers: Sequence[int]) -> RandomFaults:
        if element == "srlg" and not topology.srlgs:
            raise InputError("no link is in an SRLG", fix="give links the key srlg")
        kinds: dict[Element, Mapping[str, Circuit | Node | None]] = {
            "link": {circuit.id: circuit for circuit in topology.circuits},
            "node": {node.name: node for node in topology.nodes},
            "srlg": dict.fromkeys(topology.srlgs),
            "server": dict.fromkeys([topology.names[host] for host in servers] if servers[1:] else [""]),
        }
        lives = tuple(self._life(name, part) for name, part in kinds[element].items())
        return RandomFaults(element, lives, self.start or 0, self.stop)

    def _life(self, name: str, part: Circuit | Node | None) -> tuple[str, int, int]:
        mtbf, mttr = (part and part.mtbf) or self.mtbf, (part and part.mttr) or self.mttr
        if not mtbf and self.cuts_per_1000km_year and isinstance(part, Circuit):
            if part.length_km is None:
                raise InputError(f"the link {name!r} has no length", fix="give it a length or its own mtbf")
            cuts_a_year = self.cuts_per_1000km_year * part.length_km / 1000
            mtbf = math.ceil(YEAR / cuts_a_year) if cuts_a_year else MAX_MTBF
        if not (mtbf and mttr):
            own = f", as {name!r} has none of its own" if part else ""
            raise InputError(f"random needs the key {'mttr' if mtbf else 'mtbf'!r}{own}")
        return name, mtbf, mttr


def without_effect(kind: Literal["server", "loss"], mode: str) -> Iterator[str]:
    """Such a fault is allowed, so that modes can be compared. But a test would pass without its fault."""
    if kind == "server" and mode != "centralized":
        yield f"there is no route server in {mode} mode, so its failure changes nothing"
    elif kind == "loss" and mode == "ideal":
        yield "there are no messages in ideal mode, so their loss changes nothing"


def known_lsp(names: Collection[str], traffic: Sequence[RandomTraffic | TraceTraffic], lsp: LspId) -> LspId:
    """A misspelt name would make a test pass without its fault."""
    if str(lsp) in names:
        return str(lsp)
    if any(isinstance(block, TraceTraffic) for block in traffic):
        return lsp
    if traffic and str(lsp).removeprefix("-").isdecimal():
        return int(lsp)
    raise InputError(f"there is no LSP {lsp!r}", fix=suggest(str(lsp), names))


def ports_of_way(topology: Topology, first: str, second: str | None = None) -> list[int]:
    """The direction that is named like `A->B`, or all those from one router to another."""
    if second is None:
        return [topology.resource(first)]
    src, dst = topology.node(first), topology.node(second)
    if not (ports := [port for port in topology.ports_of[src] if topology.ports[port].dst == dst]):
        topology.circuits_between(first, second)
    return ports


def _targets(element: str, target: Any, topology: Topology, servers: Sequence[int]) -> tuple[str, ...]:
    match element, target:
        case "link", [a, b]:
            return topology.circuits_between(a, b)
        case "link", [id]:
            topology.circuit(id)
            return (id,)
        case "node", name:
            topology.node(name)
            return (name,)
        case "srlg", name:
            topology.srlg(name)
            return (name,)
        case "server", name if name in [topology.names[host] for host in servers]:
            return (name,)
        case "server", flag if is_off(flag):
            fix = "write server_down: true, and later server_up: true"
            raise InputError("this can only be true, or the router of a route server", fix=fix)
        case "server", name if not is_on(name):
            find_server(topology, name, servers)
    return ()
