"""GML, as the Topology Zoo, NetworkX, igraph and yEd write it."""

import html
import re
import sys
from collections.abc import Iterator
from typing import Any

from emulator.base.errors import InputError
from emulator.formats.builder import Builder
from emulator.formats.limits import MAX_DEPTH
from emulator.formats.readers.attributed import AttributedGraph, Edge, Vertex, add_graph, as_text

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[][]|[^][\s"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")
_LIST_START = "_networkx_list_start"


class _Block(dict[str, Any]):
    """The keys and values between two brackets. A repeated key holds a list of its values."""

    __slots__ = ("line",)
    line: int

    def add(self, key: str, value: Any) -> None:
        if key not in self:
            self[key] = [] if value == _LIST_START else value
        elif isinstance(self[key], list):
            self[key].append(value)
        else:
            self[key] = [self[key], value]

    def blocks(self, key: str) -> list["_Block"]:
        found = self.get(key, [])
        values = found if isinstance(found, list) else [found]
        if not all(isinstance(value, _Block) for value in values):
            raise InputError(f"{key!r} must be followed by [ ... ]", line=self.line)
        return values

    def needed(self, key: str) -> str:
        if not isinstance(self.get(key), str):
            raise InputError(f"this entry must have one {key}", line=self.line)
        return as_text(self[key])


def read_gml(text: str, builder: Builder) -> None:
    graphs = _block(_tokens(text), 1, 0).blocks("graph")
    if len(graphs) != 1:
        raise InputError(f"the file must hold one graph, not {len(graphs)}", line=1)
    top = graphs[0]
    graph = AttributedGraph(top, top.line)
    for node in top.blocks("node"):
        drawn = {axis: shape[axis] for shape in node.blocks("graphics") for axis in "xy" if axis in shape}
        graph.vertices.append(Vertex(node.needed("id"), drawn | node, node.line))
    directed = top.get("directed") == "1"
    graph.edges = [
        Edge(edge.needed("source"), edge.needed("target"), edge, directed, edge.line)
        for edge in top.blocks("edge")
    ]
    add_graph(graph, builder)


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")


def _block(tokens: Iterator[tuple[int, str]], start: int, depth: int) -> _Block:
    """All up to the closing bracket, or at the top up to the end of the file."""
    if depth > MAX_DEPTH:
        raise InputError(f"brackets are nested above the limit of {MAX_DEPTH}", line=start)
    block = _Block()
    block.line = start
    for line, key in tokens:
        if key == "]" and depth:
            return block
        if not key.isidentifier():
            raise InputError(f"a key should stand here, not {key[:40]!r}", line=line)
        line, token = next(tokens, (line, ""))
        value = _block(tokens, line, depth + 1) if token == "[" else _value(key, token, line)
        block.add(sys.intern(key), value)
    if depth:
        raise InputError("this bracket is never closed", line=start, fix="was the file cut short?")
    return block


def _value(key: str, token: str, line: int) -> str:
    if token in ("]", ""):
        raise InputError(f"{key!r} has no value", line=line, fix=None if token else "was the file cut short?")
    if token[0] != '"':
        return token
    if len(token) == 1 or token[-1] != '"':
        raise InputError("this quote is never closed", line=line)
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
