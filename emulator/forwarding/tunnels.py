"""The labelled paths that carry traffic, in the arrays that the kernels read."""

from collections.abc import Callable

import numpy as np

from emulator.forwarding.settings import Ends, Sharing, Tunnel, TunnelId
from emulator.graph.traffic import fluid
from emulator.network.topology import Path


class TunnelTable:
    """The LSPs that demands ride, bundled by their two ends, and the paths of LSPs with traffic of their own.

    Bundles are hops, numbered on from `fixed_bundle`. Each tunnel has a slot, which is its row in the arrays.
    """

    def __init__(self, fixed_bundle: int, share: Sharing) -> None:
        self.fixed_bundle = fixed_bundle
        self.bundles: dict[Ends, int] = {}
        self.slots: dict[TunnelId, int] = {}
        """A tunnel keeps its slot for ever, so that the volume that it has carried can be kept by slot."""
        self.members: dict[int, dict[TunnelId, Tunnel]] = {}
        """The tunnels of each bundle that their head end believes up."""
        self.broken_rate = 0
        """The sum of the fixed rates that do not arrive."""
        self._share = share
        self._fixed: dict[tuple[Path, bool], tuple[int, int]] = {}
        """For each path, and whether it arrives: its slot, and the sum of the fixed rates on it."""
        self._free_slots: list[int] = []
        self._size = 0
        self._rows = np.zeros((16, fluid.ARCS_START + 8), np.int64)
        self._shares = np.zeros(len(self._rows))

    def arrays(self) -> fluid.Tunnels:
        return fluid.Tunnels(self._rows[: self._size], self._shares[: self._size], self.fixed_bundle)

    def add_fixed(self, path: Path, arrives: bool, rate: int) -> None:
        """Add a rate to a path, or take it away if it is negative."""
        if not arrives:
            self.broken_rate += rate
        if (found := self._fixed.pop((path, arrives), None)) is None:
            found = self._free_slots.pop() if self._free_slots else self._new_slot(), 0
            self._write(found[0], self.fixed_bundle, path, arrives)
        slot, total = found[0], found[1] + rate
        self._shares[slot] = total
        if total:
            self._fixed[path, arrives] = slot, total
        else:
            self._free_slots.append(slot)

    def set(self, id: TunnelId, ends: Ends, tunnel: Tunnel | None) -> None:
        """The tunnel carries nothing until `divide` has been called for its ends."""
        bundle = self.bundles.setdefault(ends, self.fixed_bundle + 1 + len(self.bundles))
        members = self.members.setdefault(bundle, {})
        if id not in self.slots:
            self.slots[id] = self._new_slot()
        self._shares[self.slots[id]] = 0
        if tunnel:
            members[id] = tunnel
            self._write(self.slots[id], bundle, tunnel.path, tunnel.arrives)
        else:
            members.pop(id, None)

    def divide(self, ends: Ends, igp_distance: Callable[[int, int], int]) -> list[Tunnel]:
        """Share a pair's traffic among its tunnels of the lowest metric, and return those that get any."""
        members = self.members[self.bundles[ends]]
        default = igp_distance(*ends) if self.depends_on_igp(ends) else 0
        metrics = {id: default if each.metric is None else each.metric for id, each in members.items()}
        lowest = min(metrics.values(), default=0)
        weights = {id: each.bandwidth for id, each in members.items() if metrics[id] == lowest}
        if self._share == "equal" or not any(weights.values()):
            weights = dict.fromkeys(weights, 1)
        total = sum(weights.values())
        for id in members:
            self._shares[self.slots[id]] = weights.get(id, 0) / total
        return [members[id] for id, weight in weights.items() if weight]

    def depends_on_igp(self, ends: Ends) -> bool:
        """Whether tunnels that have a metric compete with some that take the IGP's distance for theirs."""
        return len({each.metric is None for each in self.members[self.bundles[ends]].values()}) > 1

    def share(self, id: TunnelId) -> float:
        return float(self._shares[self.slots[id]])

    def _new_slot(self) -> int:
        if self._size == len(self._rows):
            self._rows = np.pad(self._rows, ((0, self._size), (0, 0)))
            self._shares = np.pad(self._shares, (0, self._size))
        self._size += 1
        return self._size - 1

    def _write(self, slot: int, bundle: int, path: Path, arrives: bool) -> None:
        row = (bundle, arrives, len(path), *path)
        if len(row) > self._rows.shape[1]:
            self._rows = np.pad(self._rows, ((0, 0), (0, len(row))))
        self._rows[slot, : len(row)] = row
