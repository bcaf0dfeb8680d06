"""Junos: `show ted database extensive`, as text, with `| display json` or with `| display xml`."""

import re

from emulator.base.errors import InputError
from emulator.base.units import parse_bandwidth
from emulator.formats.builder import Builder
from emulator.formats.readers.ted.database import (
    Ted,
    TedLink,
    TedNode,
    colors,
    delay,
    integer,
    known,
    metric,
    router_name,
)
from emulator.formats.readers.ted.terminal import (
    blocks,
    field,
    json_as_elements,
    says_overloaded,
    texts_below,
)
from emulator.formats.tables.column_names import is_address
from emulator.formats.text.xml_tree import Element, parse_xml

COMMAND = "show ted database extensive"
_ROOT = "ted-database-information"
_NODE = re.compile(r"NodeID: *+(\S++)")
_PROTOCOL = re.compile(r"\A|\bProtocol: *+(\S++)")
_LINK = re.compile(r"\bTo: *+([^\s,]++)")
_NODE_DETAILS = re.compile(r"^ *+(?:Prefixes|SPRING-\w+):", re.M)
_RATE = r"([\d.]++ ?[kmgt]?bps)"


def parse_junos_text(text: str, builder: Builder) -> Ted:
    counts = re.search(r"TED database: *+(\d+) ISIS nodes (\d+) INET nodes", text)
    ted = Ted(COMMAND, is_whole=bool(counts))
    records = list(blocks(text, _NODE))
    for line, start, body in records:
        node = _add_node(ted, line, start[1], field(r"\bType: *+(\S+?),", body))
        node.overload = says_overloaded(body, _LINK)
        for first, protocol, part in blocks(body, _PROTOCOL, line):
            for builder.line, to, details in blocks(part, _LINK, first):
                node.links.append(_link_from_text(builder.line, to[1], _NODE_DETAILS.split(details)[0]))
                node.links[-1].area = protocol[1]
        _check_link_count(ted, node, field(r"LinkOut: *+(\d+)", body))
    if "LinkOut:" in text and not field(r"LinkOut: *+(\d+)", records[-1][2]):
        ted.truncated = f"it ends inside the router on line {records[-1][0]}"
    _check_node_count(ted, len(records), counts.groups() if counts else ())
    return ted


def _link_from_text(line: int, to: str, text: str) -> TedLink:
    # "Maximum LSP BW" is followed by a table of the same form, so only the rows under this title count.
    available = field(r"Available BW[^\n]*+((?:\s*+\[\d\] *+\S++)++)", text) or ""
    names = [
        *(field(r"^ *+Color: *+\w+([^\n]*)", text) or "").split(),
        *re.split(r"[\s,]+", field(r"^ *+Extended Admin[^:\n]*:([^\n]*)", text) or ""),
    ]
    srlgs = " ".join(re.findall(r"^ *+SRLGs?:([^\n]*)", text, re.M))
    return TedLink(
        line,
        _split_id(to)[0],
        local_address=known(field(r"\bLocal: *+([^\s,]+)", text)),
        remote_address=known(field(r"\bRemote: *+([^\s,]+)", text)),
        local_index=known(field(r"Local interface index: *+(\d+)", text)),
        remote_index=known(field(r"Remote interface index: *+(\d+)", text)),
        capacity=_bandwidth(field(rf"Static BW: *+{_RATE}", text)),
        reservable=_bandwidth(field(rf"Reservable BW: *+{_RATE}", text)),
        unreserved=_bandwidth(field(rf"\[7\] *+{_RATE}", available)),
        te_metric=metric(field(r"^ *+(?:TE )?Metric: *+(\d+)", text)),
        igp_metric=metric(field(r"IGP metric: *+(\d+)", text)),
        delay=delay(field(r"Average delay: *+(\d+)", text)),
        colors=colors(integer(field(r"^ *+Color: *+(0x[\da-f]+|\d+)", text), 16), _names(names)) or (),
        srlgs=tuple(_names(re.split(r"[\s,]+", srlgs))),
    )


def parse_junos_json(text: str, builder: Builder) -> Ted:
    return _from_tree(json_as_elements(text, _ROOT), builder)


def parse_junos_xml(text: str, builder: Builder) -> Ted:
    start, end = text.find(f"<{_ROOT}"), text.rfind(f"</{_ROOT}>")
    if not 0 <= start < end:
        cause = f"the dump is truncated: <{_ROOT}> is never {'opened' if start < 0 else 'closed'}"
        raise InputError(cause, line=text.rstrip().count("\n") + 1, fix="copy the whole output")
    xml = "\n" * text.count("\n", 0, start) + text[start:end] + f"</{_ROOT}>"
    return _from_tree(parse_xml(xml), builder)


def _from_tree(root: Element, builder: Builder) -> Ted:
    ted = Ted(COMMAND)
    records = list(root.all("ted-database"))
    for record in records:
        builder.line = record.line
        id, kind = record.needed("ted-database-id"), record.text_at("ted-database-type")
        node = _add_node(ted, record.line, id, kind)
        for link in record.all("ted-link"):
            builder.line = link.line
            node.links.append(_link_from_tree(link))
        _check_link_count(ted, node, record.text_at("ted-database-link-out"))
    _check_node_count(ted, len(records), tuple(texts_below(root, "ted-database-(?:iso|inet)-count")))
    return ted


def _link_from_tree(link: Element) -> TedLink:
    def value(name: str) -> str | None:
        return link.text_at(f"ted-link-{name}") or None

    mask = integer(link.text_at("admin-groups", "color") or None, 16)
    srlgs = texts_below(link, ".*srlg.*name") or texts_below(link, ".*srlg(?:-value)?")
    return TedLink(
        link.line,
        _split_id(link.needed("ted-link-to"))[0],
        local_address=known(value("local-address")),
        remote_address=known(value("remote-address")),
        local_index=known(value("local-ifindex")),
        remote_index=known(value("remote-ifindex")),
        capacity=_bandwidth(value("static-bandwidth")),
        reservable=_bandwidth(value("reservable-bandwidth")),
        unreserved=_bandwidth(field(_RATE, value("avail-bw7") or "")),
        te_metric=metric(value("metric")),
        igp_metric=metric(value("igp-metric")),
        delay=delay(next(iter(texts_below(link, ".*(?:average|avg)-delay")), None)),
        colors=colors(mask, _names(texts_below(link, "admin-group-name"))),
        srlgs=tuple(_names(srlgs)),
        area=value("protocol"),
    )


def _add_node(ted: Ted, line: int, full_id: str, kind: str | None) -> TedNode:
    id, router_id = _split_id(full_id)
    node = TedNode(line, id, router_name(id, router_id), router_id, is_lan=kind == "Net")
    if kind in ("Rtr", "Net"):  # A node of type --- has only been mentioned by others.
        ted.nodes.append(node)
    return node


def _split_id(full_id: str) -> tuple[str, str | None]:
    """The IGP's id and the router ID, from `mx1.00(10.0.0.1)` in IS-IS or `10.0.0.1` in OSPF."""
    id, _, rest = full_id.partition("(")
    address = rest.removesuffix(")") or id
    return id, address if is_address(address) else None


def _check_link_count(ted: Ted, node: TedNode, announced: str | None) -> None:
    if (count := integer(announced or None) or 0) > len(node.links):
        ted.truncated = f"{node.name!r} has {count} links, and {len(node.links)} are listed"


def _check_node_count(ted: Ted, listed: int, announced: tuple[str, ...]) -> None:
    if (count := max((integer(each) or 0 for each in announced), default=0)) > listed:
        ted.truncated = f"it announces {count} nodes, and lists {listed}"


def _names(words: list[str]) -> list[str]:
    return [word for word in words if word and word.casefold() not in ("<none>", "none")]


def _bandwidth(text: str | None) -> int | None:
    return None if text is None else parse_bandwidth(text, rounded=True)
