"""YAML as maps, lists and text, each entry with its line.

Scalars stay as they were typed, as only the reader of a key knows whether `NO`, `010` or `1.10` is a name.
The tree is built from the parser's events, so that its depth and size are limited while it grows.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import yaml

from emulator.base.errors import InputError, suggest
from emulator.formats.limits import MAX_ALIAS_EXPANSION, MAX_DEPTH, MAX_YAML_LENGTH

Origin = int | str
"""Where a value came from: a line number, or a description such as `override seed=2`."""

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq", "merge")
}


class FileLine(str):
    """The origin of a value that was brought in from a file, such as a row of a table of LSPs."""

    file: str
    line: int

    def __new__(cls, file: str, line: int) -> "FileLine":
        origin = super().__new__(cls, f"{file}:{line}")
        origin.file, origin.line = file, line
        return origin


class Map(dict[str, Any]):
    """A YAML map that remembers the origin of each key."""

    __slots__ = ("origins",)
    origins: dict[str, Origin]


class Seq(list[Any]):
    """A YAML list that remembers the origin of each item."""

    __slots__ = ("origins",)
    origins: dict[int, Origin]


def parse_yaml(text: str, source: str) -> Any:
    """The one document of the text: a `Map`, a `Seq` or a string. Whatever is left empty is `""`."""
    if len(text) > MAX_YAML_LENGTH:
        raise InputError(f"this is above the limit of {MAX_YAML_LENGTH // 2**20} MiB of YAML", source)
    # Text copied from a web page has these, and YAML takes them for part of a key.
    if "\xa0" in text and (found := re.search(r"^[ -]*(\w+:)?\xa0", text, re.M)):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError("a no-break space stands beside a key", source, line, "use plain spaces")
    try:
        return _Composer(text).document()
    except InputError as error:
        raise error.at(source) from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None
    except (yaml.YAMLError, ValueError):
        found = yaml.reader.Reader.NON_PRINTABLE.search(text)
        if not found:
            raise InputError("this is not valid YAML", source) from None
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"YAML does not allow the character {found[0]!r}", source, line) from None


@dataclass(slots=True)
class _Node:
    """A value, with the size and the height that it has once its aliases are expanded."""

    value: Any
    line: int
    size: int = 1
    height: int = 0


class _Composer:
    """Builds the tree from the parser's events, and resolves aliases."""

    def __init__(self, text: str) -> None:
        self._events = yaml.parse(text, _Loader)
        self._anchors: dict[str, _Node] = {}
        self._expansion = 0

    def document(self) -> Any:
        nodes = (self._node(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent))
        filled = list(itertools.islice((node for node in nodes if node.value != ""), 2))
        if len(filled) > 1:
            raise InputError("a second document starts here", line=filled[1].line, fix="keep one in a file")
        return filled[0].value if filled else ""

    def _node(self, event: Any, depth: int) -> _Node:
        kind, line = type(event), event.start_mark.line + 1
        if kind is yaml.AliasEvent:
            return self._repeat(event.anchor, line, depth)
        if event.tag not in _PLAIN_TAGS:
            raise InputError(f"the tag {event.tag!r} is not allowed", line=line, fix="remove it")
        if kind is yaml.ScalarEvent:
            node = _Node(event.value, line)
        else:
            _check_depth(depth + 1, line)
            node = _Node(None, line, height=1)
            children = self._children(node, depth + 1)
            node.value = _map(children) if kind is yaml.MappingStartEvent else _seq(list(children))
        if event.anchor is not None:
            self._anchors[event.anchor] = node
        return node

    def _children(self, parent: _Node, depth: int) -> Iterator[_Node]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            child = self._node(event, depth)
            parent.size += child.size
            if child.height >= parent.height:
                parent.height = child.height + 1
            yield child

    def _repeat(self, anchor: str, line: int, depth: int) -> _Node:
        if anchor not in self._anchors:
            cause = f"*{anchor} refers to no anchor that is complete before it"
            raise InputError(cause, line=line, fix=suggest(anchor, self._anchors))
        node = self._anchors[anchor]
        self._expansion += node.size
        if self._expansion > MAX_ALIAS_EXPANSION:
            cause = f"aliases expand to more than the limit of {MAX_ALIAS_EXPANSION:,} values"
            raise InputError(cause, line=line)
        _check_depth(depth + node.height, line)
        return replace(node, line=line)


def _check_depth(depth: int, line: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"this is nested more than {MAX_DEPTH} deep", line=line)


def _seq(items: list[_Node]) -> Seq:
    made = Seq(item.value for item in items)
    made.origins = {index: item.line for index, item in enumerate(items)}
    return made


def _map(nodes: Iterator[_Node]) -> Map:
    """From keys and values in turn. Its own keys win over those that `<<` merges in."""
    made, merged = Map(), list[Map]()
    made.origins = {}
    for key in nodes:
        if not isinstance(key.value, str):
            raise InputError("a key must be text, not a list or a map", line=key.line)
        if key.value in made:
            cause = f"the key {key.value!r} is given twice, first on line {made.origins[key.value]}"
            raise InputError(cause, line=key.line, fix="keep one of them")
        node = next(nodes)
        if key.value == "<<":
            maps = node.value if isinstance(node.value, Seq) else [node.value]
            if not all(isinstance(each, Map) for each in maps):
                raise InputError("<< merges a map, or a list of maps", line=node.line)
            merged += maps
            continue
        if node.value == "":
            _check_comma(made, key.value, key.line)
        made[key.value], made.origins[key.value] = node.value, key.line
    for other in merged:
        for name, value in other.items():
            if name not in made:
                made[name], made.origins[name] = value, other.origins[name]
    return made


def _check_comma(parent: Map, bare_key: str, line: int) -> None:
    """To YAML, `{capacity: 1,5G}` is a capacity of 1 and a key `5G`."""
    last = next(reversed(parent), "")
    before = parent.get(last)
    split = isinstance(before, str) and before[-1:].isdigit() and bare_key[:1].isdigit()
    if split and parent.origins[last] == line:
        cause = f"the comma in '{before},{bare_key}' could mark decimals, thousands or the next key"
        fix = "write decimals with a point, and thousands with _ or nothing"
        raise InputError(cause, line=line, fix=fix)


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    lines = text.split("\n")
    mark = error.problem_mark or error.context_mark
    line = min(mark.line + 1 if mark else 1, len(text.rstrip().split("\n")))
    if re.match(r"[ -]*\t", lines[line - 1]):
        return InputError("a tab is used as indentation", source, line, "indent with spaces")
    cause = f"this is not valid YAML: {error.problem}"
    context, fix = error.context or "", "check the indentation, and quote text that holds a colon or a symbol"
    if error.context_mark and ("flow" in context or "quoted" in context):
        fix = f"check the commas, and close the bracket or quote opened on line {error.context_mark.line + 1}"
    elif error.context_mark and "simple key" in context:
        line, fix = error.context_mark.line + 1, "put a colon and a space after the key"
    return InputError(cause, source, line, fix)


def typed(tree: Any) -> Any:
    """Convert scalars to numbers and booleans, but only where that loses nothing: `010` stays text."""
    if isinstance(tree, dict):
        return {key: typed(value) for key, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [typed(value) for value in tree]
    if not isinstance(tree, str):
        return tree
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", tree):
        return int(tree)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", tree) and repr(float(tree)) == tree:
        return float(tree)
    return {"true": True, "false": False}.get(tree, tree)
