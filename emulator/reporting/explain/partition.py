"""Which routers a router can no longer reach, and the failed links between them."""

from collections.abc import Container
from typing import NamedTuple

from emulator.network.topology import Topology


class Partition(NamedTuple):
    """The network as one router finds it."""

    unreachable: list[int]
    border: list[int]
    """The failed ports that lead from its part to the unreachable routers."""


def partition(topology: Topology, down: Container[int], router: int) -> Partition:
    reached, seen = [router], {router}
    for each in reached:
        for port in topology.ports_of[each]:
            if port not in down and (neighbour := topology.ports[port].dst) not in seen:
                seen.add(neighbour)
                reached.append(neighbour)
    border = [
        port for each in reached for port in topology.ports_of[each] if topology.ports[port].dst not in seen
    ]
    return Partition([other for other in range(len(topology.nodes)) if other not in seen], border)
