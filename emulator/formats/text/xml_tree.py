"""Parses XML into a small tree with line numbers. No entity is expanded, and nothing is fetched."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat

from emulator.base.errors import InputError
from emulator.formats.limits import MAX_DEPTH


@dataclass(slots=True)
class Element:
    """An XML element, with the line on which it starts."""

    tag: str
    """Without its namespace."""
    attributes: dict[str, str]
    line: int
    children: list["Element"]
    text: str = ""

    def all(self, tag: str, *below: str) -> Iterator["Element"]:
        """The elements at this path."""
        for child in self.children:
            if child.tag == tag and below:
                yield from child.all(*below)
            elif child.tag == tag:
                yield child

    def text_at(self, *path: str) -> str | None:
        return next((element.text for element in self.all(*path)), None)

    def needed(self, name: str) -> str:
        """An attribute, or the text of a child."""
        value = self.attributes.get(name) or self.text_at(name)
        if not value:
            raise InputError(f"this <{self.tag}> has no {name}", line=self.line)
        return value.strip()


def parse_xml(text: str) -> Element:
    first = text.find("<")  # Nothing may stand before the XML declaration.
    lines_above = text.count("\n", 0, first)
    top = Element("", {}, 1, [])
    opened: list[tuple[Element, list[str]]] = [(top, [])]

    def line() -> int:
        return parser.CurrentLineNumber + lines_above

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > MAX_DEPTH:
            raise InputError(f"elements are nested above the limit of {MAX_DEPTH}", line=line())
        element = Element(sys.intern(tag.rpartition(":")[2]), attributes, line(), [])
        opened[-1][0].children.append(element)
        opened.append((element, []))

    def end(_: str) -> None:
        element, pieces = opened.pop()
        element.text = "".join(pieces).strip()

    def refuse_entities(*_: object) -> None:
        cause = "XML entities and other DOCTYPE declarations are not read"
        raise InputError(cause, line=line(), fix="remove the DOCTYPE, and write the values out")

    def doctype(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            refuse_entities()

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: opened[-1][1].append(piece)
    parser.StartDoctypeDeclHandler, parser.SkippedEntityHandler = doctype, refuse_entities
    try:
        parser.Parse(text[first:], True)
    except expat.ExpatError as error:
        raise InputError(f"the XML is broken: {expat.ErrorString(error.code)}", line=line()) from None
    return top.children.pop()  # The parser and its handlers are a cycle, which would keep the tree alive.
