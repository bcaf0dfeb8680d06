"""Net2Plan's `.n2p` files: nodes, and layers of directed links and demands."""

from emulator.base.errors import InputError
from emulator.formats.builder import Builder, parse_point
from emulator.formats.draft import DistinctNames
from emulator.formats.tables.column_names import rate_unit_in, with_unit
from emulator.formats.text.xml_tree import Element

_READ = ("link", "demand", "attribute")


def is_net2plan(root: Element) -> bool:
    return any(child.tag in ("layer", "physicalTopology", "demandSet") for child in root.children)


def read_net2plan(root: Element, builder: Builder) -> None:
    layers = list(root.all("layer"))
    nodes = list(root.all("node"))
    if not layers or not all("id" in node.attributes for node in nodes):
        fix = "open it in a current Net2Plan and save it again"
        raise InputError("this is a Net2Plan file of an old version", line=root.line, fix=fix)
    layer = next((each for each in layers if each.attributes.get("isDefaultLayer") == "true"), layers[0])
    if len(layers) > 1:
        builder.note(f"of {len(layers)} layers, only {layer.attributes.get('name', 'the first')!r} was read")
    names = _add_nodes(nodes, builder)
    _add_layer(layer, names, builder)
    if others := {child.tag for child in layer.children} - {*_READ}:
        builder.note(f"ignored elements: {', '.join(sorted(others))}")


def _add_nodes(nodes: list[Element], builder: Builder) -> dict[str, str]:
    """Add the nodes, and give the name of each id."""
    labels = [node.attributes.get("name", "").strip() or node.needed("id") for node in nodes]
    distinct, names = DistinctNames(labels), {}
    for node, label in zip(nodes, labels, strict=True):
        builder.line = node.line
        name = names[node.needed("id")] = builder.numbered(label, distinct)
        placed = "xCoord" in node.attributes
        builder.add_node(name, parse_point(node.needed("xCoord"), node.needed("yCoord")) if placed else None)
    return names


def _add_layer(layer: Element, names: dict[str, str], builder: Builder) -> None:
    def node(element: Element, key: str) -> str:
        if (id := element.needed(key)) not in names:
            raise InputError(f"the {key} {id!r} is the id of no node")
        return names[id]

    link_unit = rate_unit_in(layer.attributes.get("linkCapacityUnitsName", ""))
    demand_unit = rate_unit_in(layer.attributes.get("demandTrafficUnitsName", ""))
    for link in layer.all("link"):
        builder.line = link.line
        values = {"capacity": with_unit(link.needed("capacity"), link_unit)}
        if "lengthInKm" in link.attributes:
            values["length"] = link.needed("lengthInKm")
        added = builder.add_link(node(link, "originNodeId"), node(link, "destinationNodeId"), values)
        if link.attributes.get("isUp") == "false":
            added.down = True
            builder.tally("links that are down were left out")
    builder.pair_directions()
    builder.draft.links = [link for link in builder.draft.links if not link.down]
    for demand in layer.all("demand"):
        builder.line = demand.line
        bandwidth = builder.bandwidth(demand.needed("offeredTraffic"), demand_unit)
        builder.add_demand(node(demand, "ingressNodeId"), node(demand, "egressNodeId"), bandwidth)
