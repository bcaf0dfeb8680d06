"""The resources that a path reserves, link by link, for the searches that build many paths at once."""

from emulator.network.request import Request
from emulator.network.topology import NO_LINK, Path, Topology


def booked_by(topology: Topology, request: Request, path: Path) -> tuple[int, ...]:
    """The resources that a request reserves on a path."""
    return topology.resources(path, request.service.symmetric)


def booked_by_leaving(topology: Topology, ingress: int) -> list[int]:
    """What a path reserves before its first link: the ingress router, if routers have capacities."""
    return topology.resources_at(ingress, NO_LINK, NO_LINK, False)


def booked_by_crossing(topology: Topology, link: int, symmetric: bool) -> list[int]:
    """What one more link adds to a path's resources."""
    return [link, *topology.resources_at(topology.links[link].dst, link, NO_LINK, symmetric)]
