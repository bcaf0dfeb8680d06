"""Our own YAML topology: a file of its own, or the `topology` section of a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from emulator.base.errors import InputError, suggest
from emulator.formats.builder import plain_spelling
from emulator.formats.draft import NOTHING_GIVEN, Draft, DraftDirection, DraftLink, DraftLsp
from emulator.formats.limits import MAX_LINKS, MAX_MEMBERS, MAX_NODES
from emulator.formats.scaling import scaled_capacity
from emulator.formats.yaml.location import KeyedError, SourceLocation, describe
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.tree import parse_yaml, typed
from emulator.formats.yaml.values import (
    QUANTITY,
    Address,
    Bandwidth,
    Capacity,
    Cost,
    Factor,
    Flag,
    Groups,
    Many,
    Maybe,
    MeanTime,
    Name,
    NamePair,
    Reservable,
    Share,
    Time,
    is_empty,
    number,
    read_number,
    scalar,
    whole,
)
from emulator.network.topology import Demand, Node


def _read_length(value: Any) -> float:
    return read_number(scalar(value, "a length in km").removesuffix("km"), 0, 1e9)


def _read_position(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"expected [x, y] or [longitude, latitude], not {describe(value)}")
    return read_number(value[0]), read_number(value[1])


_Position = Annotated[tuple[float, float], PlainValidator(_read_position, json_schema_input_type=list[float])]


class DirectionSpec(Section):
    """The values of one direction of a link."""

    capacity: Maybe[Capacity] = None
    """A bandwidth, or a bundle such as 4x100G."""
    delay: Maybe[Time] = None
    cost: Maybe[Cost] = None
    """The TE metric, by which LSPs are routed."""
    igp_cost: Maybe[Cost] = None
    """The IGP metric, by which IP traffic is routed. By default the cost."""
    reservable: Reservable | None = None
    """What LSPs may reserve: a share of the capacity, such as 75%, or a bandwidth. By default 100%."""
    te: Flag | None = None
    """If false, RSVP-TE is disabled: no LSP or bypass crosses the link."""

    def direction(self, address: str | None = None) -> DraftDirection:
        capacity, members = self.capacity or (None, None)
        values = self.delay, self.cost, self.igp_cost, self.reservable, self.te
        return DraftDirection(capacity, *values, address, members)


class InterfaceSpec(DirectionSpec):
    """One direction of a particular link."""

    colors: Groups | None = None
    address: Address | None = None
    """The IPv4 address of the interface that sends in this direction."""


class LinkKeys(InterfaceSpec):
    """A link's values, the same each way unless `reverse` says otherwise."""

    members: Annotated[int, whole(1, MAX_MEMBERS)] | None = None
    """A bundle has this many equal parts of its capacity."""
    min_links: Annotated[int, whole(1, MAX_MEMBERS)] | None = None
    """With fewer members than this, a bundle goes down. By default 1."""
    length_km: Annotated[float, PlainValidator(_read_length), QUANTITY] | None = Field(None, alias="length")
    """In km. Without a delay, it gives one at 5 µs/km."""
    reverse: InterfaceSpec | None = None
    """What differs from b to a."""
    one_way: Flag | None = None
    """LSPs go from a to b only."""
    srlg: Groups | None = None
    loss: Share | None = None
    """The share of control messages that it loses. By default none."""
    mtbf: MeanTime | None = None
    mttr: MeanTime | None = None
    price: Annotated[float, number(0)] | None = None
    """Of one more module, for `plan`. By default 1."""

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.one_way:
            self.refuse(["reverse"], "one_way")
        if self.members and self.capacity and self.capacity.members not in (None, self.members):
            cause = f"the capacity is that of {self.capacity.members} members"
            raise KeyedError.of("members", cause, "give their number once")
        return self

    def apply(self, link: DraftLink) -> DraftLink:
        """Give the link the values that are set here."""
        values = self.direction(self.address)
        link.override(replace(values, members=self.members) if self.members else values)
        for name in ("min_links", "length_km", "one_way", "loss", "mtbf", "mttr", "price"):
            if (value := getattr(self, name)) is not None:
                setattr(link, name, value)
        if self.srlg is not None:
            link.srlgs = tuple(dict.fromkeys(self.srlg))
        if self.colors is not None:
            link.colors, link.reverse_colors = tuple(dict.fromkeys(self.colors)), None
        if self.reverse:
            link.backward = self.reverse.direction(self.reverse.address).over(link.backward)
            if self.reverse.colors is not None:
                link.reverse_colors = tuple(dict.fromkeys(self.reverse.colors))
        return link


class LinkSpec(LinkKeys):
    """A link between two routers."""

    a: Name
    b: Name
    id: Name | None = None
    """By default A-B, then A-B.2 for a parallel link."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.a == self.b:
            raise InputError(f"this link joins {self.a!r} to itself", fix="remove it, or correct one end")
        return self


class NodeSpec(Section):
    """A router. A bare name is short for a router with no other keys."""

    name: Name
    capacity: Maybe[Bandwidth] = None
    """The most that all LSPs through this router may reserve together."""
    position: _Position | None = None
    address: Address | None = None
    """Its router ID, as an IPv4 address."""
    shortcuts: Flag | None = None
    """Whether it uses IGP shortcuts, unless the scenario's igp.shortcuts says otherwise."""
    overload: Flag | None = None
    """It has IS-IS's overload bit set, and carries no transit traffic."""
    mtbf: MeanTime | None = None
    mttr: MeanTime | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping | list | tuple) else {"name": value}


def _list_nodes(nodes: Any) -> Any:
    if not isinstance(nodes, Mapping):
        return nodes
    for name, keys in nodes.items():
        if not isinstance(keys, Mapping) and not is_empty(keys):
            cause = f"expected a map of keys, not {describe(keys)}"
            raise KeyedError.of(name, cause, "write {capacity: 10G}")
    return [{**keys, "name": name} if isinstance(keys, Mapping) else name for name, keys in nodes.items()]


class DemandSpec(Section):
    """Traffic from one router to another. The short form is [from, to, bandwidth]."""

    src: Name = Field(alias="from")
    dst: Name = Field(alias="to")
    bandwidth: Bandwidth

    @classmethod
    def expand(cls, value: Any) -> Any:
        short = isinstance(value, list | tuple) and len(value) == 3
        return dict(zip(("from", "to", "bandwidth"), value, strict=True)) if short else value


class StandingLspSpec(DemandSpec):
    """An LSP that is part of the network's own file. It may have any key of a scenario's LSP."""

    model_config = ConfigDict(extra="allow")

    name: Name

    def lsp(self, source: str, line: int | None) -> DraftLsp:
        return DraftLsp(self.name, self.src, self.dst, self.bandwidth, typed(self.model_extra), source, line)


_Nodes = list[NodeSpec | Name] | dict[str, dict[str, Any] | None]


class NetworkSpec(Section):
    """A network written out as links and nodes, with its demands and LSPs."""

    links: Many[LinkSpec] | None = None
    nodes: Annotated[Many[NodeSpec], BeforeValidator(_list_nodes, json_schema_input_type=_Nodes)] = Field([])
    """Routers that have a capacity or a position, or no link."""
    geographic: Flag | None = None
    """Whether positions are longitude and latitude."""
    pairs: Many[NamePair] | None = None
    """The ingress-egress pairs that algorithms protect; if none, those that requests use."""
    demands: Many[DemandSpec] | None = None
    lsps: Many[StandingLspSpec] | None = None
    """LSPs that belong to the network. An empty list drops those of a file."""
    defaults: DirectionSpec = Field(default_factory=DirectionSpec)
    """Values for the links that do not have their own."""
    scale: Factor | None = None
    """Multiplies every capacity."""

    def inline(self, location: SourceLocation) -> Draft:
        """The network that `links` and `nodes` make up, before `amend`."""
        links = self.links or []
        if len(links) > MAX_LINKS or len(self.nodes) > MAX_NODES:
            raise location.error(f"this is above the limit of {MAX_NODES:,} nodes and {MAX_LINKS:,} links")
        draft = Draft(location.file, {node.name: Node(node.name) for node in self.nodes})
        lines = (location / "links").lines()
        for index, link in enumerate(links):
            draft.links.append(link.apply(DraftLink(link.a, link.b, id=link.id, line=lines.get(index))))
        ends = dict.fromkeys(end for link in links for end in (link.a, link.b))
        if not ends and not draft.nodes:
            fix = "list links as {a: A, b: B, capacity: 10G}"
            raise (location / "links").error("the network is empty", fix)
        unlisted = [end for end in ends if end not in draft.nodes]
        if unlisted and (len(unlisted) < len(draft.nodes) or draft.nodes.keys() - ends.keys()):
            names = ", ".join(unlisted[:5]) + (", ..." if len(unlisted) > 5 else "")
            note = f"links also join nodes that are not listed: {names}"
            draft.notes.append((location / "nodes").note(note))
        spellings = {plain_spelling(name): name for name in draft.nodes}
        for name in unlisted:
            if (other := spellings.setdefault(plain_spelling(name), name)) != name:
                index = next(i for i, link in enumerate(links) if name in (link.a, link.b))
                note = f"names as alike as {other!r} and {name!r} were read as different nodes"
                draft.notes.append((location / "links" / index).note(note))
                break
        return draft

    def amend(self, draft: Draft, location: SourceLocation) -> Draft:
        """A copy of the draft with this section's nodes, pairs, demands and LSPs."""
        nodes = draft.all_nodes()
        draft = replace(draft, nodes=nodes, notes=list(draft.notes))
        self._amend_nodes(nodes, location / "nodes")
        if self.geographic is not None:
            draft.geographic = self.geographic
        if self.geographic and self.defaults.delay is None:
            draft.links = [
                replace(link, length_km=draft.length_of(link)) if link.forward.delay is None else link
                for link in draft.links
            ]
        if self.pairs is not None:
            _check_ends(self.pairs, nodes, location / "pairs")
            draft.pairs = list(dict.fromkeys(self.pairs))
        if isinstance(self.demands, list):
            _check_ends([(each.src, each.dst) for each in self.demands], nodes, location / "demands")
            draft.demands = [Demand(each.src, each.dst, each.bandwidth) for each in self.demands]
            draft.unitless_demands = None
        if isinstance(self.lsps, list):
            _check_ends([(each.src, each.dst) for each in self.lsps], nodes, location / "lsps")
            check_distinct([each.name for each in self.lsps], "LSPs", location / "lsps")
            lines = (location / "lsps").lines()
            draft.lsps = [each.lsp(location.file, lines.get(i)) for i, each in enumerate(self.lsps)]
        return draft

    def _amend_nodes(self, nodes: dict[str, Node], location: SourceLocation) -> None:
        check_distinct([node.name for node in self.nodes], "nodes", location)
        for index, node in enumerate(self.nodes):
            if node.name not in nodes:
                raise (location / index).error(f"there is no node {node.name!r}", suggest(node.name, nodes))
            given = {key: value for key, value in node if value is not None}
            nodes[node.name] = replace(nodes[node.name], **given)


def check_distinct(names: list[str], what: str, location: SourceLocation) -> None:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            cause = f"two {what} have the name {name!r}; the first is at {location / first[name]}"
            raise (location / index).error(cause, "rename one")


def _check_ends(pairs: list[tuple[str, str]], nodes: Mapping[str, Node], location: SourceLocation) -> None:
    for index, (src, dst) in enumerate(pairs):
        for end in (src, dst):
            if end not in nodes:
                raise (location / index).error(f"there is no node {end!r}", suggest(end, nodes))
        if src == dst:
            raise (location / index).error(f"this goes from {src!r} to itself")


class NetworkElsewhere(InputError):
    """Raised for a scenario file that refers to its network instead of listing the links."""


def read_native(text: str, source: str) -> Draft:
    """Read a topology file, or the inline topology of a scenario file."""
    tree = parse_yaml(text, source)
    location = SourceLocation(tree, source)
    if is_scenario := isinstance(tree, Mapping) and "topology" in tree:
        tree, location = tree["topology"], location / "topology"
    if (
        not isinstance(tree, Mapping)
        or tree.keys() & {"builtin", "file", "generate", "force", "provision"}
        or (is_scenario and any(isinstance(tree.get(key), str) and tree[key] for key in ("demands", "lsps")))
    ):
        error = location.error(
            "this is not a whole network by itself", "give the network's own file or built-in name"
        )
        raise NetworkElsewhere(*error.args) if is_scenario else error
    spec = location.validate(NetworkSpec, tree)
    draft = spec.amend(spec.inline(location), location)
    with location / "scale":
        _apply(draft, spec.defaults.direction(), spec.scale or Fraction(1))
    return draft


def _apply(draft: Draft, defaults: DraftDirection, scale: Fraction) -> None:
    """A draft has no defaults or scale, so those of the file go into its links."""
    if defaults == NOTHING_GIVEN and scale == 1:
        return

    def scaled(capacity: int | None) -> int | None:
        return capacity and scaled_capacity(capacity, scale)

    def resized(given: DraftDirection) -> DraftDirection:
        reservable = scaled(given.reservable) if isinstance(given.reservable, int) else given.reservable
        return replace(given, capacity=scaled(given.capacity), reservable=reservable)

    for link in draft.links:
        link.forward, link.backward = resized(link.with_defaults(defaults)), resized(link.backward)
    draft.nodes = {name: replace(node, capacity=scaled(node.capacity)) for name, node in draft.nodes.items()}
