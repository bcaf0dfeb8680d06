"""IP fast reroute: how it is set, and what a router does with the traffic of a link that has failed."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Method = Literal["lfa", "ti-lfa"]
Protect = Literal["link", "node"]


@dataclass(frozen=True, slots=True)
class FastReroute:
    """The rules by which all routers choose their backups."""

    method: Method
    protect: Protect = "link"
    max_segments: int = 3


class Segment(NamedTuple):
    """The shortest paths to a router, or one link."""

    kind: Literal["node", "adj"]
    target: int


class Backup(NamedTuple):
    """A link to send on, and the segments that the traffic follows from its far end on."""

    link: int
    segments: tuple[Segment, ...]
    destinations: tuple[int, ...]


class Repair(NamedTuple):
    """What becomes of each destination that has one link among its next hops."""

    backups: tuple[Backup, ...] = ()
    """A destination that has several divides its traffic among them."""
    ecmp: tuple[int, ...] = ()
    """Those that keep another equal-cost next hop."""
    unprotected: tuple[int, ...] = ()

    def backups_to(self, destination: int) -> list[Backup]:
        return [backup for backup in self.backups if destination in backup.destinations]

    def repaired(self) -> list[int]:
        return [*self.ecmp, *(each for backup in self.backups for each in backup.destinations)]


class Coverage(NamedTuple):
    """Counts the pairs of a router and a destination that it can reach."""

    ecmp: int
    by_segments: dict[int, int]
    """Those that have a backup, by the fewest segments among their backups."""
    no_repair: dict[int, tuple[int, ...]]
    """The other destinations of each router."""
