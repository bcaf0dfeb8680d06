"""A graph whose nodes and edges carry named attributes: GML, GraphML, node-link JSON and NetworkX."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from emulator.base.errors import InputError
from emulator.formats.builder import Builder, checked_name, parse_number, parse_point
from emulator.formats.draft import DistinctNames
from emulator.formats.geography import Point
from emulator.formats.readers.speed_labels import speed_in_label
from emulator.formats.tables.column_names import (
    DEMAND_COLUMNS,
    LINK_ATTRIBUTES,
    NODE_ATTRIBUTES,
    Field,
    Vocabulary,
    with_unit,
)
from emulator.network.topology import natural_key

_STRUCTURE = {"id", "source", "target", "key", "label", "graphics", "LabelGraphics", "link_number"}
_CAPACITY_DETAILS = {"LinkLabel", "LinkSpeed", "LinkSpeedUnits"}
_MOST_LISTED = 8
_NUMBERING = re.compile(r"e?\d+")
"""The edge ids that graph tools make up, and that differ from one format of a network to the next."""


class Vertex(NamedTuple):
    """A node of the graph, with its attributes and its line in the file."""

    id: str
    attributes: Mapping[str, Any]
    line: int | None = None


class Edge(NamedTuple):
    """An edge between two node ids, with its attributes and its line in the file."""

    source: str
    target: str
    attributes: Mapping[str, Any]
    directed: bool
    line: int | None = None


@dataclass
class AttributedGraph:
    """A parsed graph file, before its attributes are interpreted."""

    attributes: Mapping[str, Any]
    line: int | None = None
    vertices: list[Vertex] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)


def add_graph(graph: AttributedGraph, builder: Builder, *, use_labels: bool = True) -> None:
    names = _add_nodes(graph.vertices, builder, use_labels)
    _add_links(graph, names, builder)
    builder.line = graph.line
    for src, dst, amount in _demands(_unpacked(graph.attributes.get("demands")), names, builder):
        builder.add_demand(src, dst, builder.bandwidth(amount))
    builder.draft.pairs = [
        (builder.known(src), builder.known(dst))
        for src, dst in _rows(_unpacked(graph.attributes.get("pairs")), ("from", "to"))
    ]
    _note_ignored_keys(graph, builder)


def _note_ignored_keys(graph: AttributedGraph, builder: Builder) -> None:
    """Name the keys that hold data and were not read. A graph's single values only describe it."""
    lists = [key for key, value in graph.attributes.items() if value and isinstance(value, list | Mapping)]
    ignored = {
        "the graph": [key for key in lists if key not in ("demands", "pairs", "node", "edge")],
        "nodes": _unread([vertex.attributes for vertex in graph.vertices], NODE_ATTRIBUTES),
        "links": _unread([edge.attributes for edge in graph.edges], LINK_ATTRIBUTES),
    }
    for owner, keys in ignored.items():
        if keys:
            more = f" and {len(keys) - _MOST_LISTED} more" if keys[_MOST_LISTED:] else ""
            builder.note(f"ignored keys of {owner}: {', '.join(map(repr, keys[:_MOST_LISTED]))}{more}")


def _unread(items: list[Mapping[str, Any]], vocabulary: Vocabulary) -> list[str]:
    unread: dict[str, None] = {}
    for labels, item in {tuple(item): item for item in items}.items():
        read = {field.label for field in vocabulary.match(labels).values()} | _STRUCTURE | _CAPACITY_DETAILS
        unread |= dict.fromkeys(label for label in labels if label not in read and as_text(item[label]))
    return list(unread)


def _add_nodes(vertices: list[Vertex], builder: Builder, use_labels: bool) -> dict[str, str]:
    """Add the nodes, and give the name of each id."""
    described = [_texts(v.attributes, NODE_ATTRIBUTES.match(tuple(v.attributes))) for v in vertices]
    labels = [
        " ".join(values["name"].split()) if use_labels and "name" in values else vertex.id
        for vertex, values in zip(vertices, described, strict=True)
    ]
    builder.draft.geographic = any("longitude" in values for values in described)
    distinct = DistinctNames(labels)
    names: dict[str, str] = {}
    for vertex, values, label in zip(vertices, described, labels, strict=True):
        builder.line = vertex.line
        if vertex.id in names:
            raise InputError(f"two nodes have the id {vertex.id!r}")
        names[vertex.id] = builder.numbered(label, distinct)
        builder.add_node(names[vertex.id], _position(values, builder.draft.geographic), values)
    return names


def _position(values: dict[str, str], geographic: bool) -> Point | None:
    x, y = map(values.get, ("longitude", "latitude") if geographic else ("x", "y"))
    if x is None and "pair" in values and not geographic:
        numbers = re.findall(r"[^][(),!\s]+", values["pair"])
        x, y = numbers[:2] if len(numbers) in (2, 3) else (None, None)
    return None if x is None or y is None or "nan" in (x.lower(), y.lower()) else parse_point(x, y)


def _add_links(graph: AttributedGraph, names: dict[str, str], builder: Builder) -> None:
    directed = any(edge.directed for edge in graph.edges)
    for edge in _in_order(graph, builder):
        builder.line = edge.line
        for end in (edge.source, edge.target):
            if end not in names:
                raise InputError(f"this edge ends at {end!r}, which is the id of no node")
        a, b = names[edge.source], names[edge.target]
        fields = LINK_ATTRIBUTES.match(tuple(edge.attributes))
        values = _link_values(edge.attributes, fields, graph.attributes, builder)
        # Where some edges are directed, each of the others is two arcs.
        arcs = [builder.add_link(a, b, values)]
        if directed and not edge.directed and not arcs[0].one_way:
            arcs.append(builder.add_link(b, a, values))
        for name in values.keys() & {"srlgs", "colors"}:
            listed = _unpacked(edge.attributes[fields[name].label])
            if isinstance(listed, list):
                for arc in arcs:
                    setattr(arc, name, tuple(checked_name(as_text(item)) for item in listed))
    if not _is_ours(graph):
        builder.locate(geographic=builder.draft.geographic)
    if directed:
        builder.pair_directions()
    ids = [link.id for link in builder.draft.links if link.id]
    if len(set(ids)) < len(ids):
        builder.note("the links' own ids repeat, so links are named after their ends")
        for link in builder.draft.links:
            link.id = None


def _is_ours(graph: AttributedGraph) -> bool:
    """Whether `to_networkx` made it, so that it states all that is known of each link."""
    return all("link_number" in edge.attributes for edge in graph.edges)


def _in_order(graph: AttributedGraph, builder: Builder) -> list[Edge]:
    """The edges in the file's order, or sorted where two formats of one network would otherwise differ."""

    def number(edge: Edge) -> float:
        builder.line = edge.line
        return parse_number(as_text(edge.attributes["link_number"]))

    if _is_ours(graph):  # NetworkX has reordered its edges.
        return sorted(graph.edges, key=number)
    if "Topology Zoo" in as_text(graph.attributes.get("Creator")):  # Its GML and its GraphML differ.
        return sorted(graph.edges, key=lambda edge: (natural_key(edge.source), natural_key(edge.target)))
    return graph.edges


def _link_values(
    attributes: Mapping[str, Any], fields: dict[str, Field], of_graph: Mapping[str, Any], builder: Builder
) -> dict[str, str]:
    values = _texts(attributes, fields)
    if "metric" in attributes and fields["cost"].label != "metric" and "igp_cost" not in fields:
        cause = f"both {fields['cost'].label!r} and 'metric' could be the TE metric"
        raise InputError(cause, fix="call the IGP's metric igp_metric")
    if "id" in values and fields["id"].label == "id" and _NUMBERING.fullmatch(values["id"]):
        del values["id"]
    if "speed" in values and fields["speed"].label == "LinkSpeed":
        values["speed"] = with_unit(values["speed"], as_text(attributes.get("LinkSpeedUnits")))
    for name in ("capacity", "delay"):
        if name in values and f"{name}_unit" in of_graph:  # As FNSS writes it.
            values[name] = with_unit(values[name], as_text(of_graph[f"{name}_unit"]))
    if "delay" in values and "link_number" in attributes:
        values["delay"] = with_unit(values["delay"], "s")
    if not values.keys() & {"capacity", "speed"}:
        label = attributes.get("LinkLabel") or attributes.get("label")
        if speed := speed_in_label(as_text(label)):
            builder.tally("capacities were read from labels such as OC-192c, the least where in doubt")
            values["capacity"] = speed
    return values


def _texts(attributes: Mapping[str, Any], fields: dict[str, Field]) -> dict[str, str]:
    texts = ((name, as_text(attributes[field.label]), field.unit) for name, field in fields.items())
    return {name: with_unit(text, unit) for name, text, unit in texts if text}


def as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value).strip()


def _unpacked(value: Any) -> Any:
    """GraphML has no lists, so ours hold them as JSON."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        try:
            return json.loads(value, parse_float=str, parse_int=str)
        except (ValueError, RecursionError):
            raise InputError(f"{value[:40]!r} is not JSON") from None
    return list(value) if isinstance(value, tuple) else value


def _demands(given: Any, names: dict[str, str], builder: Builder) -> Iterator[Sequence[str]]:
    """From a list of `{from, to, bandwidth}` by any of their names, or from `{source: {target: amount}}`."""
    if isinstance(given, Mapping):
        for src, row in given.items():
            if not isinstance(row, Mapping):
                raise InputError(f"the demands of {src!r} are not a map from nodes to bandwidths")
            for dst, amount in row.items():
                yield names.get(str(src), str(src)), names.get(str(dst), str(dst)), as_text(amount)
    elif isinstance(given, list):
        rows = [_demand_row(row) for row in given]
        if len({row.get("time") for row in rows if isinstance(row, Mapping)}) > 1:
            cause = "these are demands at several times"
            raise InputError(cause, fix="list them in a CSV for demands.series")
        by_name = names | {name: name for name in builder.draft.nodes}
        for src, dst, amount in _rows(rows, ("source", "target", "bandwidth")):
            yield by_name.get(src, src), by_name.get(dst, dst), amount


def _demand_row(row: Any) -> Any:
    return _texts(row, DEMAND_COLUMNS.match(tuple(map(str, row)))) if isinstance(row, Mapping) else row


def _rows(given: Any, keys: tuple[str, ...]) -> Iterator[Sequence[str]]:
    if not isinstance(given, list):
        return
    for row in given:
        cells = [row.get(key) for key in keys] if isinstance(row, Mapping) else row
        if not isinstance(cells, list | tuple) or len(cells) != len(keys) or None in cells:
            raise InputError(f"an entry of the graph's demands or pairs does not have {', '.join(keys)}")
        yield [as_text(cell) for cell in cells]
