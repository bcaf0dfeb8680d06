"""The part of a network that one router can still reach."""

from collections.abc import Container
from typing import NamedTuple

from emulator.network.topology import Topology


class Part(NamedTuple):
    """Routers that can reach each other, and the failed ports that lead out of their part."""

    routers: set[int]
    border: list[int]


def part_around(topology: Topology, down: Container[int], router: int) -> Part:
    queue, routers = [router], {router}
    for each in queue:
        for port in topology.ports_of[each]:
            if port not in down and (neighbour := topology.ports[port].dst) not in routers:
                routers.add(neighbour)
                queue.append(neighbour)
    ports = (port for each in queue for port in topology.ports_of[each])
    return Part(routers, [port for port in ports if topology.ports[port].dst not in routers])
