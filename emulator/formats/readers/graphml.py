"""GraphML, as the Topology Zoo, NetworkX, Gephi and yEd write it."""

from collections.abc import Iterator

from emulator.base.errors import InputError
from emulator.formats.builder import Builder
from emulator.formats.limits import MAX_ELEMENTS
from emulator.formats.readers.attributed import AttributedGraph, Edge, Vertex, add_graph
from emulator.formats.text.xml_tree import Element


class _Keys:
    """The declared attributes, with their defaults."""

    def __init__(self, root: Element) -> None:
        self._handed_out = 0
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}
        for key in root.all("key"):
            self._names[key.needed("id")] = name = key.attributes.get("attr.name", key.needed("id"))
            for owner, defaults in self._defaults.items():
                if key.attributes.get("for", "all") in (owner, "all") and (value := key.text_at("default")):
                    defaults[name] = value

    def of(self, element: Element) -> dict[str, str]:
        values = dict(self._defaults[element.tag])
        self._handed_out += len(values)
        if self._handed_out > MAX_ELEMENTS:
            cause = f"the keys' defaults expand above the limit of {MAX_ELEMENTS:,}"
            raise InputError(cause, line=element.line)
        for data in element.all("data"):
            if data.children:
                for name, value in _drawn(data):
                    values.setdefault(name, value)
            elif data.text:
                key = data.needed("key")
                values[self._names.get(key, key)] = data.text
        return values


def _drawn(element: Element) -> Iterator[tuple[str, str]]:
    """yEd keeps a label and a position inside its description of a shape."""
    for child in element.children:
        if child.tag in ("NodeLabel", "EdgeLabel") and child.text:
            yield "label", child.text
        elif child.tag == "Geometry":
            yield from ((axis, child.attributes[axis]) for axis in "xy" if axis in child.attributes)
        else:
            yield from _drawn(child)


def read_graphml(root: Element, builder: Builder) -> None:
    keys = _Keys(root)
    tops = list(root.all("graph"))
    if len(tops) != 1:
        raise InputError(f"the file must hold one graph, not {len(tops)}", line=root.line)
    graph = AttributedGraph(keys.of(tops[0]), tops[0].line)
    _collect(tops[0], keys, graph, builder)
    add_graph(graph, builder)


def _collect(top: Element, keys: _Keys, graph: AttributedGraph, builder: Builder) -> None:
    by_default = "true" if top.attributes.get("edgedefault") == "directed" else "false"
    for element in top.children:
        builder.line = element.line
        if element.tag == "node" and (groups := list(element.all("graph"))):
            builder.tally("groups of nodes were replaced by their members")
            for group in groups:
                _collect(group, keys, graph, builder)
        elif element.tag == "node":
            graph.vertices.append(Vertex(element.needed("id"), keys.of(element), element.line))
        elif element.tag == "edge":
            values = keys.of(element)
            if "id" in element.attributes:
                values.setdefault("id", element.attributes["id"])
            directed = element.attributes.get("directed", by_default) in ("true", "1")
            ends = element.needed("source"), element.needed("target")
            graph.edges.append(Edge(*ends, values, directed, element.line))
        elif element.tag == "hyperedge":
            builder.tally("hyperedges were dropped")
