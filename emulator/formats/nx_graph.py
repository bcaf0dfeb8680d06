"""To and from NetworkX graphs."""

from typing import TYPE_CHECKING, Any

from emulator.base.units import Quantity, to_units
from emulator.formats.builder import Builder
from emulator.formats.loading import complete_with_defaults
from emulator.formats.readers.attributed import AttributedGraph, Edge, Vertex, add_graph, as_text
from emulator.network.document import circuit_extras, direction_to_data, mean_times
from emulator.network.topology import Topology

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(
    graph: "nx.Graph[Any]",
    *,
    capacity: Quantity | None = None,
    delay: Quantity | None = None,
    cost: Quantity | None = None,
) -> Topology:
    """The topology of any NetworkX graph. Nodes are named `str(node)`; opposite arcs become one link.

    Edges may have `capacity`, `delay` (seconds) and `cost` or `weight`; the arguments serve those without.
    """
    attributed = AttributedGraph({"delay_unit": "s"} | graph.graph)
    attributed.vertices = [Vertex(str(node), _named(data)) for node, data in graph.nodes(data=True)]
    attributed.edges = [
        Edge(str(a), str(b), _named(data), graph.is_directed()) for a, b, data in graph.edges(data=True)
    ]
    builder = Builder("the NetworkX graph")
    with builder.reading():
        add_graph(attributed, builder, use_labels=False)
    return complete_with_defaults(builder.finish(), capacity, delay, cost)


def _named(data: dict[Any, Any]) -> dict[str, Any]:
    return {
        as_text(key): value.tolist() if hasattr(value, "tolist") else value for key, value in data.items()
    }


def to_networkx(topology: Topology) -> "nx.MultiDiGraph[str]":
    """One edge a link direction, keyed by the link's id, with `capacity`, `delay` (seconds) and `cost`.

    An edge has `igp_cost` only if its link has one of its own, and `reservable` and `te` only if its link
    departs from their defaults.
    """
    import networkx as nx

    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    if topology.demands:
        graph.graph["demands"] = [
            {"from": d.src, "to": d.dst, "bandwidth": to_units(d.bandwidth)} for d in topology.demands
        ]
    if topology.pairs:
        graph.graph["pairs"] = [list(pair) for pair in topology.pairs]
    axes = ("longitude", "latitude") if topology.geographic else ("x", "y")
    for node in topology.nodes:
        graph.add_node(node.name, **dict(zip(axes, node.position or (), strict=False)), **mean_times(node))
        if node.capacity is not None:
            graph.nodes[node.name]["capacity"] = to_units(node.capacity)
        keys = {"router_id": node.address, "igp_shortcuts": node.shortcuts, "overload": node.overload}
        graph.nodes[node.name].update({name: value for name, value in keys.items() if value})
    for link in topology.links:
        circuit = link.circuit
        direction = circuit.backward if circuit.backward and link.back < link.index else circuit.forward
        values = direction_to_data(direction, circuit)
        optional = {
            "interface_address": values.pop("address", None),
            "one_way": circuit.backward is None,
            "srlg": list(circuit.srlgs),
            "colors": list(link.colors),
        }
        graph.add_edge(
            topology.names[link.src],
            topology.names[link.dst],
            key=circuit.id,
            link_id=circuit.id,
            link_number=link.index,
            **values,
            **circuit_extras(circuit),
            **{name: value for name, value in optional.items() if value},
        )
    return graph
