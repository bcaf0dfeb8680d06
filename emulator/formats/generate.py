"""Networks made to order. Each is connected, and follows from its seed alone."""

import itertools
import math
import random
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from emulator.formats.draft import Draft, DraftDirection, DraftLink
from emulator.formats.limits import MAX_LINKS, MAX_NODES, MAX_WAXMAN_NODES
from emulator.formats.vocabulary import squeezed
from emulator.network.errors import InputError, suggest
from emulator.network.topology import Node
from emulator.network.units import UNIT, parse_bandwidth

Kind = Literal["ring", "grid", "waxman", "random", "regions", "parking-lot", "concentrator"]
Edge = tuple[int, int]

_KINDS = {squeezed(kind): kind for kind in get_args(Kind)} | {"cycle": "ring", "lattice": "grid"}
_OTHER_KEYS = {
    **dict.fromkeys(("type", "model"), "kind"),
    **dict.fromkeys(("n", "size", "routers"), "nodes"),
    **dict.fromkeys(("cols", "width"), "columns"),
    **dict.fromkeys(("meandegree", "averagedegree", "avgdegree"), "degree"),
    "height": "rows",
    "regions": "sizes",
}
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    # The keys that a kind needs, and those that it may have.
    "ring": (("nodes",), ()),
    "grid": (("rows", "columns"), ()),
    "waxman": (("nodes",), ("degree", "alpha", "beta")),
    "random": (("nodes",), ("degree",)),
    "regions": (("sizes",), ("degree", "links")),
    "parking-lot": ((), ("n",)),
    "concentrator": ((), ("n",)),
}
_DEFAULT_DEGREE = 4
_DEFAULT_JOINS = 3
_DEFAULT_N = 3


def _checked_bandwidth(value: object) -> str:
    parse_bandwidth(str(value))
    return str(value)


Count = Annotated[int, Field(ge=1, le=MAX_NODES)]


class GenerateSpec(BaseModel):
    """A generated network: `{kind: grid, rows: 3, columns: 4}`, or in short `{grid: 3x4}`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    kind: Kind
    nodes: Count | None = Field(None, description="ring, waxman, random: the number of routers.")
    rows: Count | None = None
    columns: Count | None = None
    degree: float | None = Field(None, gt=0, le=MAX_NODES, description="The mean number of links a router.")
    alpha: float | None = Field(None, ge=1e-6, description="waxman: the larger, the longer the links.")
    beta: float | None = Field(None, gt=0, le=1, description="waxman: the larger, the more links.")
    sizes: list[Count] | None = Field(None, min_length=2, description="regions: the routers of each.")
    links: Count | None = Field(None, description="regions: the links from each region to the next.")
    n: Count | None = Field(None, description="parking-lot, concentrator: the number of small pairs.")
    capacity: Annotated[str, BeforeValidator(_checked_bandwidth)] | None = None
    seed: int | None = Field(None, description="Keeps the network the same whatever the scenario's seed.")

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, given: Any) -> Any:
        if isinstance(given, str):
            given = {"kind": given}
        if not isinstance(given, Mapping):
            return given
        keys = _expanded({key: value for key, value in given.items() if value is not None})
        if "kind" not in keys:
            raise InputError("the kind of network is missing", fix=suggest("", _KEYS))
        typed = str(keys["kind"])
        if (kind := _KINDS.get(squeezed(typed))) is None:
            raise InputError(f"there is no generator {typed!r}", fix=suggest(typed, _KEYS))
        keys["kind"] = kind
        if "nodes" in keys and not {"n", "rows", "columns", "sizes"} & keys.keys():
            keys |= _size_keys(kind, keys.pop("nodes"), as_side="nodes" not in given)
        return keys

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        given = [key for key, value in self if value is not None and key not in ("kind", "capacity", "seed")]
        fix = f"it takes {', '.join(needed + optional)}"
        for key in given:
            if key not in needed + optional:
                raise InputError(f"{key!r} does not apply to the kind {self.kind!r}", fix=fix)
        for key in needed:
            if key not in given:
                raise InputError(f"the kind {self.kind!r} needs {key!r}", fix=fix)
        return self


def _expanded(given: dict[Any, Any]) -> dict[str, Any]:
    """The keys by their usual names, with `{ring: 8}` and `{ring: {nodes: 8}}` written out."""
    usual = {key: _OTHER_KEYS.get(squeezed(str(key)), squeezed(str(key))) for key in given}
    if "kind" not in usual.values():
        for key, inner in given.items():
            if squeezed(str(key)) in _KINDS:
                rest = {other: value for other, value in given.items() if other != key}
                return _expanded(
                    {"kind": key, **rest, **(inner if isinstance(inner, Mapping) else {"n": inner})}
                )
    keys: dict[str, Any] = {}
    for key, value in given.items():
        if usual[key] in keys:
            raise InputError(f"{key!r} says again what another key has said")
        keys[usual[key] if usual[key] in GenerateSpec.model_fields else key] = value
    return keys


def _size_keys(kind: str, size: Any, *, as_side: bool) -> dict[str, Any]:
    """The keys that one `size`, `n` or `nodes` stands for."""
    if kind == "grid":
        sides = size if isinstance(size, list) else re.split("[x×]", str(size))
        if len(sides) == 2 or (len(sides) == 1 and as_side):
            return {"rows": sides[0], "columns": sides[-1]}
    if kind == "regions" and isinstance(size, list):
        return {"sizes": size}
    return {"n" if "n" in _KEYS[kind][1] else "nodes": size}


def generate(spec: GenerateSpec, seed: int) -> Draft:
    """The network. The spec's own seed, if it has one, goes before `seed`."""
    chance = random.Random(f"topology {seed if spec.seed is None else spec.seed}")
    nodes = spec.nodes or 0
    match spec.kind:
        case "ring":
            draft = _ring(nodes)
        case "grid":
            draft = _grid(spec.rows or 0, spec.columns or 0)
        case "waxman":
            draft = _waxman(spec, nodes, chance)
        case "random":
            draft = _numbered(nodes, _random_edges(range(nodes), spec.degree, chance))
        case "regions":
            draft = _regions(spec.sizes or [], spec.degree, spec.links, chance)
        case "parking-lot":
            draft = _parking_lot(spec.n or _DEFAULT_N)
        case "concentrator":
            draft = _concentrator(spec.n or _DEFAULT_N)
    draft.source = f"the generated {spec.kind}"
    if spec.capacity is not None:
        if spec.kind in ("parking-lot", "concentrator"):
            raise InputError(f"the {spec.kind} has capacities of its own", fix="use topology.scale")
        way = DraftDirection(parse_bandwidth(spec.capacity))
        for link in draft.links:
            link.forward = way
    return draft


def _check_size(nodes: int, links: int = 0) -> None:
    if nodes < 2:
        raise InputError("a network needs at least 2 nodes")
    if nodes > MAX_NODES or links > MAX_LINKS:
        raise InputError(f"this is above the limit of {MAX_NODES:,} nodes and {MAX_LINKS:,} links")


def _numbered(count: int, edges: Iterable[Edge], points: Iterable[tuple[float, float]] = ()) -> Draft:
    placed = itertools.zip_longest(map(str, range(count)), points)
    nodes = {name: Node(name, position=point) for name, point in placed}
    return Draft("", nodes, [DraftLink(str(a), str(b)) for a, b in edges])


def _ring(nodes: int) -> Draft:
    if nodes < 3:
        raise InputError("a ring needs at least 3 nodes")
    angles = (math.tau * i / nodes for i in range(nodes))
    points = ((round(math.sin(angle), 6), round(math.cos(angle), 6)) for angle in angles)
    return _numbered(nodes, ((i, (i + 1) % nodes) for i in range(nodes)), points)


def _grid(rows: int, columns: int) -> Draft:
    count = rows * columns
    _check_size(count)
    across = [(i, i + 1) for i in range(count) if (i + 1) % columns]
    down = [(i, i + columns) for i in range(count - columns)]
    points = ((float(i % columns), float(-(i // columns))) for i in range(count))
    return _numbered(count, sorted(across + down), points)


def _link_count(nodes: int, degree: float | None) -> int:
    _check_size(nodes)
    count = round(nodes * (min(_DEFAULT_DEGREE, nodes - 1) if degree is None else degree) / 2)
    if not nodes - 1 <= count <= math.comb(nodes, 2):
        raise InputError(
            f"no connected network of {nodes} nodes has a mean degree of {degree:g}",
            fix=f"choose from {2 * (nodes - 1) / nodes:.6g} to {nodes - 1}",
        )
    _check_size(nodes, count)
    return count


def _random_edges(nodes: range, degree: float | None, chance: random.Random) -> list[Edge]:
    """A ring in random order, so that no one failure splits the network, and then random chords."""
    count = _link_count(len(nodes), degree)
    order = chance.sample(nodes, len(nodes))
    ring = itertools.islice(itertools.pairwise(order + order[:1]), count)
    edges = {(min(edge), max(edge)) for edge in ring}
    if count > math.comb(len(nodes), 2) // 2:
        others = [edge for edge in itertools.combinations(nodes, 2) if edge not in edges]
        edges.update(chance.sample(others, count - len(edges)))
    while len(edges) < count:
        a, b = sorted(chance.sample(nodes, 2))
        edges.add((a, b))
    return sorted(edges)


def _regions(sizes: list[int], degree: float | None, joins: int | None, chance: random.Random) -> Draft:
    inner = sum(_link_count(size, degree) for size in sizes)
    _check_size(sum(sizes), inner + (joins or 0) * (len(sizes) - 1))
    regions = [range(*ends) for ends in itertools.pairwise(itertools.accumulate(sizes, initial=0))]
    edges = [edge for region in regions for edge in _random_edges(region, degree, chance)]
    for one, other in itertools.pairwise(regions):
        most = min(len(one), len(other))
        count = joins or min(_DEFAULT_JOINS, most)
        if count > most:
            raise InputError(f"a region of {most} nodes cannot end {count} links at different nodes")
        edges += sorted(zip(chance.sample(one, count), chance.sample(other, count), strict=True))
    return _numbered(sum(sizes), edges)


def _waxman(spec: GenerateSpec, nodes: int, chance: random.Random) -> Draft:
    from emulator.formats.waxman import waxman

    _check_size(nodes)
    if nodes > MAX_WAXMAN_NODES:
        raise InputError(f"a Waxman network is limited to {MAX_WAXMAN_NODES:,} nodes", fix="use kind: random")
    if spec.degree and spec.beta:
        raise InputError("degree and beta both set the number of links", fix="give one of them")
    count = None if spec.beta else _link_count(nodes, spec.degree)
    points, edges = waxman(nodes, spec.alpha or 0.15, spec.beta or 1.0, count, chance.getrandbits(32))
    _check_size(nodes, len(edges))
    return _numbered(nodes, edges, points)


def _one_way(arcs: list[tuple[str, str, int]], pairs: list[tuple[str, str]]) -> Draft:
    links = [DraftLink(a, b, DraftDirection(capacity), one_way=True) for a, b, capacity in arcs]
    return Draft("", links=links, pairs=pairs)


def _parking_lot(n: int) -> Draft:
    """One long pair that crosses the link of each of n short ones (Tizghadam and Leon-Garcia)."""
    _check_size(3 * n + 3)
    spine = [(f"v{i}", f"v{i + 1}", UNIT * 11 // 10) for i in range(n)]
    arcs = [("S0", "v0", UNIT), *spine, (f"v{n}", "D0", UNIT)]
    for i in range(1, n + 1):
        arcs += [(f"S{i}", f"v{i - 1}", UNIT), (f"v{i}", f"D{i}", UNIT)]
    return _one_way(arcs, [(f"S{i}", f"D{i}") for i in range(n + 1)])


def _concentrator(n: int) -> Draft:
    """One large source whose short way is the only way of n small ones (Tizghadam and Leon-Garcia)."""
    _check_size(n + 5)
    large = n * UNIT
    arcs = [("S0", "C", large), ("C", "D", large + UNIT), ("S0", "P", large), ("P", "Q", large)]
    arcs += [("Q", "D", large), *((f"S{i}", "C", UNIT) for i in range(1, n + 1))]
    return _one_way(arcs, [(f"S{i}", "D") for i in range(n + 1)])
