"""NetworkX's node-link JSON, with `links` or `edges`."""

from emulator.base.errors import InputError
from emulator.formats.builder import Builder
from emulator.formats.readers.attributed import AttributedGraph, Edge, Vertex, add_graph, as_text
from emulator.formats.text.json_tree import JsonObject, parse_json


def read_node_link(text: str, builder: Builder) -> None:
    top = parse_json(text)
    edges_key = "edges" if "edges" in top else "links"
    # NetworkX keeps the graph's own data under "graph". Other programs put it at the top.
    about = top["graph"] if isinstance(top.get("graph"), JsonObject) else top
    others = {key: value for key, value in top.items() if key not in ("nodes", edges_key, "graph")}
    graph = AttributedGraph(others if about is top else others | about, about.line)
    # Where nodes have no id, as in D3's files, links refer to them by their index in the list.
    graph.vertices = [
        Vertex(as_text(node.get("id", index)), node, node.line)
        for index, node in enumerate(_objects(top, "nodes"))
    ]
    directed = top.get("directed") is True
    graph.edges = [
        Edge(_end(edge, "source"), _end(edge, "target"), edge, directed, edge.line)
        for edge in _objects(top, edges_key)
    ]
    add_graph(graph, builder)


def _objects(top: JsonObject, key: str) -> list[JsonObject]:
    values = top.get(key)
    if not isinstance(values, list) or not all(isinstance(value, JsonObject) for value in values):
        raise InputError(f"node-link JSON must have {key!r}, as a list of objects", line=top.line)
    return values


def _end(edge: JsonObject, key: str) -> str:
    if edge.get(key) is None:
        raise InputError(f"this link has no {key}", line=edge.line)
    return as_text(edge[key])
