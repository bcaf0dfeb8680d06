"""What can be done to a running network from outside, with one class for each kind.

A scenario's `faults`, the calls of `Emulation`, a replay and the studies all make these changes. A new kind
is a class here, and its line in `_BY_METHOD`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, Self

from msgspec.structs import replace

from emulator.base.units import Quantity, parse_bandwidth, parse_cost, parse_reservable, to_units
from emulator.formats.yaml.values import write_bandwidth, write_reservable
from emulator.journal.events import DemandChanged, Drained, Event, LinkChanged, LossChanged, Recorded
from emulator.network.request import LspId
from emulator.network.topology import Topology

if TYPE_CHECKING:  # It would load the kernels, which loading a scenario can do without.
    from emulator.protocol.headend.head_end import HeadEnd

Element = Literal["link", "node", "srlg", "server"]
Call = tuple[str, dict[str, Any]]
"""A change as a log's `call` event has it: a method and its arguments."""

BY_HAND = -1
"""Why an element is down, if a script or a test failed it. For a random fault, it is its block's number."""


class Controls(Protocol):
    """The running network, as a change sees it."""

    topology: Topology

    @property
    def now(self) -> int: ...

    def record(self, event: Event, /) -> None: ...

    def set_up(self, element: Element, targets: tuple[str, ...], up: bool, reason: int) -> None: ...

    def is_drained(self, element: str, target: str, overload: bool) -> bool: ...

    def configure(self, event: Drained | LinkChanged) -> None: ...

    def set_loss(self, port: int, loss: float, /) -> None: ...

    def intercept(self, interception: "Interception", /) -> None: ...

    def set_demand(self, event: DemandChanged) -> None: ...

    def request(self, keys: Mapping[str, Any]) -> None: ...

    def head_end_of(self, lsp: LspId) -> "HeadEnd | None": ...

    def advertise(self, port: int, /) -> None: ...

    def log_details(self) -> None: ...


class Change(ABC):
    """One thing that is done to the network, at one instant."""

    moves_lsps: ClassVar[bool] = False
    """Whether a run with no `until` waits for the LSPs to react to it."""

    @property
    def may_open_a_way(self) -> bool:
        """Whether an LSP that found no path before might find one after it."""
        return False

    @abstractmethod
    def apply(self, network: Controls) -> None: ...

    @abstractmethod
    def as_call(self) -> Call: ...


@dataclass(frozen=True, slots=True)
class Fault(Change):
    """A failure or a repair."""

    moves_lsps = True
    element: Element
    targets: tuple[str, ...]
    """Circuit ids, or the name of a router, an SRLG or a route server's router; empty for all servers."""
    up: bool
    reason: int = BY_HAND
    """A repair leaves an element down if it has also failed for another reason."""

    @property
    def may_open_a_way(self) -> bool:
        return self.up

    def apply(self, network: Controls) -> None:
        network.set_up(self.element, self.targets or ("",), self.up, self.reason)

    def as_call(self) -> Call:
        return "repair" if self.up else "fail", {"element": self.element, "targets": list(self.targets)}


@dataclass(frozen=True, slots=True)
class Drain(Change):
    """The start or the end of a maintenance."""

    moves_lsps = True
    element: Literal["link", "node"]
    targets: tuple[str, ...]
    drained: bool
    overload: bool = False
    """A router sets IS-IS's overload bit. The end of its drain clears that."""

    @property
    def may_open_a_way(self) -> bool:
        return not self.drained

    def apply(self, network: Controls) -> None:
        topology = network.topology
        for target in self.targets:
            if network.is_drained(self.element, target, self.overload) == self.drained:
                continue
            if self.element == "link":
                ports: tuple[int, ...] = topology.circuit(target)
            else:
                ports = topology.ports_of[topology.node(target)]
            network.configure(Drained(network.now, self.element, target, self.drained, ports, self.overload))

    def as_call(self) -> Call:
        method = "drain" if self.drained else "undrain"
        overload = {"overload": True} if self.overload else {}
        return method, {"element": self.element, "targets": list(self.targets), **overload}


@dataclass(frozen=True, slots=True)
class LinkChange(Change):
    """New metrics or a new capacity for some circuits."""

    moves_lsps = True
    targets: tuple[str, ...]
    cost: int | None = None
    igp_cost: int | None = None
    capacity: int | Fraction | None = None
    """A fraction is a share of what each direction has in the topology."""

    @classmethod
    def of(cls, targets: list[str], **values: Any) -> Self:
        """From values in the user's units."""
        parsers: dict[str, Any] = {"cost": parse_cost, "igp_cost": parse_cost, "capacity": parse_reservable}
        return cls(tuple(targets), **{key: parsers[key](value) for key, value in values.items()})

    @property
    def may_open_a_way(self) -> bool:
        return bool(self.capacity)

    def apply(self, network: Controls) -> None:
        topology = network.topology
        for id in self.targets:
            links = tuple(port for port in topology.circuit(id) if port < len(topology.links))
            change = LinkChanged(network.now, id, links, self.cost, self.igp_cost)
            if not isinstance(self.capacity, Fraction):
                network.configure(replace(change, capacity=self.capacity))
                continue
            capacities = {link: round(topology.links[link].capacity * self.capacity) for link in links}
            for capacity in dict.fromkeys(capacities.values()):
                alike = tuple(link for link in links if capacities[link] == capacity)
                network.configure(replace(change, links=alike, capacity=capacity))

    def as_call(self) -> Call:
        arguments: dict[str, Any] = {"targets": list(self.targets)}
        for key, cost in (("cost", self.cost), ("igp_cost", self.igp_cost)):
            if cost is not None:
                arguments[key] = to_units(cost)
        if self.capacity is not None:
            arguments["capacity"] = write_reservable(self.capacity)
        return "change_link", arguments


@dataclass(frozen=True, slots=True)
class Loss(Change):
    """A new share of control messages that some circuits lose."""

    targets: tuple[str, ...]
    loss: float

    def apply(self, network: Controls) -> None:
        for id in self.targets:
            network.record(LossChanged(network.now, id, self.loss))
            for port in network.topology.circuit(id):
                network.set_loss(port, self.loss)

    def as_call(self) -> Call:
        return "set_loss", {"targets": list(self.targets), "loss": self.loss}


@dataclass(frozen=True, slots=True)
class Interception(Change):
    """The next message that matches is dropped, or delayed. None matches any."""

    kind: str | None
    links: tuple[str, ...] | None
    """The names of link directions."""
    lsp: LspId | None
    delay: int | None

    def apply(self, network: Controls) -> None:
        network.intercept(self)

    def as_call(self) -> Call:
        links = None if self.links is None else list(self.links)
        return "tap", {"kind": self.kind, "links": links, "lsp": self.lsp, "delay_ns": self.delay}


@dataclass(frozen=True, slots=True)
class NewDemand(Change):
    """A pair of routers offers this bandwidth from now on, before scaling."""

    src: str
    dst: str
    bandwidth: int

    def apply(self, network: Controls) -> None:
        src, dst = network.topology.node(self.src), network.topology.node(self.dst)
        network.set_demand(DemandChanged(network.now, src, dst, self.bandwidth, "call"))

    def as_call(self) -> Call:
        return "set_demand", {"from": self.src, "to": self.dst, "bandwidth": write_bandwidth(self.bandwidth)}


@dataclass(frozen=True)
class _AsWritten(Change):
    """A change whose fields are the arguments of its call, in the user's names and units."""

    def as_call(self) -> Call:
        return type(self).__name__.lower(), asdict(self)


@dataclass(frozen=True)
class Request(_AsWritten):
    """A new LSP, with the keys of one in a scenario."""

    keys: dict[str, Any]

    def apply(self, network: Controls) -> None:
        network.request(self.keys)


@dataclass(frozen=True)
class Resize(_AsWritten):
    """A new bandwidth for an LSP."""

    lsp: LspId
    bandwidth: Quantity

    def apply(self, network: Controls) -> None:
        if head_end := network.head_end_of(self.lsp):
            head_end.resize(self.lsp, parse_bandwidth(self.bandwidth))


@dataclass(frozen=True)
class Reroute(_AsWritten):
    """A move by make-before-break: to these link directions, or else to any path that avoids those."""

    lsp: LspId
    route: list[str]
    avoid: list[str]

    def apply(self, network: Controls) -> None:
        number = network.topology.resource
        if head_end := network.head_end_of(self.lsp):
            head_end.reroute(self.lsp, tuple(map(number, self.route)), tuple(map(number, self.avoid)))


@dataclass(frozen=True)
class Release(_AsWritten):
    """The end of an LSP."""

    lsp: LspId

    def apply(self, network: Controls) -> None:
        if head_end := network.head_end_of(self.lsp):
            head_end.release(self.lsp)


@dataclass(frozen=True)
class Advertise(_AsWritten):
    """An LSA for this link direction, at once."""

    link: str

    def apply(self, network: Controls) -> None:
        network.advertise(network.topology.resource(self.link))


@dataclass(frozen=True)
class Record(_AsWritten):
    """A value of a user's own figure, or an addition to it."""

    figure: str
    value: float
    add: bool

    def apply(self, network: Controls) -> None:
        network.record(Recorded(network.now, self.figure, self.value, self.add))


@dataclass(frozen=True)
class Details(_AsWritten):
    """From now on each message is an event, so the shortcuts that leave messages out are off."""

    def apply(self, network: Controls) -> None:
        network.log_details()


_BY_METHOD: dict[str, Callable[[Mapping[str, Any]], Change]] = {
    "fail": lambda call: Fault(call["element"], tuple(call["targets"]), up=False),
    "repair": lambda call: Fault(call["element"], tuple(call["targets"]), up=True),
    "drain": lambda call: Drain(call["element"], tuple(call["targets"]), True, call.get("overload", False)),
    "undrain": lambda call: Drain(call["element"], tuple(call["targets"]), drained=False),
    "change_link": lambda call: LinkChange.of(**call),
    "set_loss": lambda call: Loss(tuple(call["targets"]), call["loss"]),
    "tap": lambda call: Interception(
        call["kind"], call["links"] and tuple(call["links"]), call["lsp"], call["delay_ns"]
    ),
    "set_demand": lambda call: NewDemand(call["from"], call["to"], parse_bandwidth(call["bandwidth"])),
}
_AS_WRITTEN = {kind.__name__.lower(): kind for kind in _AsWritten.__subclasses__()}


def change_of(method: str, arguments: Mapping[str, Any]) -> Change:
    """The change that a log's `call` event stands for."""
    return _AS_WRITTEN[method](**arguments) if method in _AS_WRITTEN else _BY_METHOD[method](arguments)
