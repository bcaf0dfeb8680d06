"""containerlab's topology files. They give nodes and links, and no capacities."""

from collections.abc import Mapping
from typing import Any

from emulator.formats.builder import Builder
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.tree import parse_yaml


def read_containerlab(text: str, builder: Builder) -> None:
    tree = parse_yaml(text, builder.draft.source)
    location = SourceLocation(tree, builder.draft.source) / "topology"
    topology = tree.get("topology") if isinstance(tree, Mapping) else None
    nodes, links = (
        topology.get(key) if isinstance(topology, Mapping) else None for key in ("nodes", "links")
    )
    if not isinstance(nodes, Mapping) or not isinstance(links, list):
        raise location.error("a containerlab topology must have a map of nodes and a list of links")
    builder.note("this is a containerlab topology, of which only the nodes and links were read")
    lines = (location / "links").lines()
    for name in nodes:
        builder.line = getattr(nodes, "origins", {}).get(name)
        builder.add_node(name)
    for index, link in enumerate(links):
        builder.line = lines.get(index)
        endpoints = link.get("endpoints") if isinstance(link, Mapping) else None
        ends = [_node(each) for each in endpoints] if isinstance(endpoints, list) else []
        if len(ends) == 2 and not {*ends} & {"host", "mgmt-net", "macvlan"} - nodes.keys():
            builder.add_link(builder.known(ends[0]), builder.known(ends[1]), {})
        else:
            builder.tally("links that do not join two of the lab's nodes were dropped")


def _node(endpoint: Any) -> str:
    """From `r1:eth1`, or from `{node: r1, interface: eth1}`."""
    return str(endpoint.get("node")) if isinstance(endpoint, Mapping) else str(endpoint).partition(":")[0]
