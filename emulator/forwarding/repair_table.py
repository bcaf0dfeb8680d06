"""The IP repairs that are in use, in the arrays that the kernels read."""

import numpy as np

from emulator.forwarding.repairs import Backup, Repair
from emulator.graph.compiled import Ints
from emulator.graph.repairs import steps
from emulator.graph.traffic.flow_plan import WORK_ROWS, Demands, Plan
from emulator.graph.traffic.next_hops import NextHops
from emulator.network.topology import Topology


class RepairTable:
    """The repair of each link that has one, and the plans of the destinations that these touch."""

    def __init__(self, topology: Topology, outdated: Ints) -> None:
        """`outdated` gets a 1 for each destination that needs a new plan."""
        self._in_use: dict[int, Repair] = {}
        self._topology = topology
        self._outdated = outdated
        self._stacks = 1
        self._touched = np.zeros(len(topology.nodes), np.bool_)
        """The destinations that some router repairs."""

    @property
    def states(self) -> int:
        """The most nodes that a plan may have."""
        return self._stacks * (len(self._topology.nodes) + 1)

    def set(self, link: int, repair: Repair | None) -> None:
        """One repair may lead through another, so a change outdates the destinations of all."""
        self._outdated |= self._touched
        if repair is None:
            del self._in_use[link]
        else:
            self._in_use[link] = repair
        self._touched[:] = False
        for each in self._in_use.values():
            self._touched[each.repaired()] = True
        self._outdated |= self._touched

    def repairs_of(self, router: int, destination: int) -> tuple[int, ...]:
        """The router's next hops to this destination that it knows to have failed."""
        return tuple(
            link
            for link, repair in self._in_use.items()
            if self._topology.links[link].src == router
            and destination in (*repair.repaired(), *repair.unprotected)
        )

    def update_plan(self, plan: Plan, tables: NextHops, demands: Demands, hop_table: Ints, used: int) -> int:
        """Like `flow_plan.update_plan`, for the destinations that are repaired."""
        if not self._in_use:
            return used
        backups = [backup for link in sorted(self._in_use) for backup in self._in_use[link].backups]
        waypoints = [target for backup in backups for kind, target in backup.segments if kind == "node"]
        if self._outdated[waypoints].any():
            self._outdated |= self._touched
        while self._outdated[self._touched].any():
            repairs, outdated = self._arrays(backups, hop_table.shape[1] + 1), self._outdated.copy()
            work = np.zeros((WORK_ROWS, self.states), np.int64)
            wider = plan._replace(hops=np.arange(repairs.moves.shape[1]), work=work)
            now_used = steps.update_repaired(wider, tables, demands, hop_table, repairs, used)
            if now_used != steps.TOO_MANY_STACKS:
                return now_used
            self._outdated[:] = outdated
            self._stacks *= 2
        return used

    def _arrays(self, backups: list[Backup], most_hops: int) -> steps.Repairs:
        routers, links = len(self._topology.nodes), self._topology.links
        longest = max((len(backup.segments) for backup in backups), default=0)
        rows = np.zeros((len(backups), steps.LABELS + 1 + longest), np.int64)
        serves = np.zeros((len(backups), routers), np.bool_)
        for number, (link, segments, destinations) in enumerate(backups):
            labels = [link, *(target if kind == "adj" else len(links) + target for kind, target in segments)]
            rows[number, : steps.LABELS + len(labels)] = links[link].src, len(labels), *labels
            serves[number, list(destinations)] = True
        known_dead = np.zeros(len(links), np.bool_)
        known_dead[list(self._in_use)] = True
        moves = self._stacks * (most_hops + len(backups))
        return steps.Repairs(
            known_dead,
            self._touched,
            rows,
            serves,
            stacks=np.empty((3, self._stacks), np.int64),
            moves=np.empty((steps.REAL_HOP + 1, moves), np.int64),
            next_hops=np.empty(most_hops, np.int64),
            counts=np.zeros(3, np.int64),
        )
