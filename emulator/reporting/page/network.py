"""A network as the pages' scripts draw it."""

from typing import Any

from emulator.network.topology import Topology
from emulator.reporting.maps.layout import positions
from emulator.reporting.phrases import counted


def network_data(topology: Topology) -> dict[str, Any]:
    return {
        "routers": [[name, *point] for name, point in zip(topology.names, positions(topology), strict=True)],
        "ports": [
            [name, port.src, port.dst, port.reservable, port.back, port.capacity]
            for name, port in zip(topology.resource_names, topology.ports, strict=False)
        ],
        "linkCount": len(topology.links),
    }


def network_size(topology: Topology) -> str:
    return f"{counted(len(topology.nodes), 'router')}, {counted(len(topology.circuits), 'link')}"
