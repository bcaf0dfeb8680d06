"""Where a plain IP network's demands go once all routers know that some more links are down."""

import numpy as np

from emulator.forwarding.data_plane import DataPlane
from emulator.forwarding.figures import OVERLOAD
from emulator.graph.compiled import Bools, Floats
from emulator.graph.failure_plans import Cases, Variants, carry_cases
from emulator.graph.traffic import fluid
from emulator.graph.traffic.flow_plan import STOP
from emulator.graph.traffic.next_hops import SHARING, STATE, VIEW

_KEPT_STEPS = 2**21
"""Up to 100 MB, of which only the part in use is ever touched."""


class LinkFailures:
    """Takes over a data plane that has just been read, has no tunnels, and whose routers have one view."""

    def __init__(self, plane: DataPlane) -> None:
        self._plane = plane
        self._plan = plane.plan
        self._demands = plane.demands.arrays()
        self._hops = plane.idle_hops()
        tables, spans = plane.tables.arrays, plane.plan.spans
        # A router that once had a view of its own has a table, which would not follow the failures.
        tables.nodes[STATE] = np.minimum(tables.nodes[STATE], SHARING)
        used = int(spans[STOP].max())
        without = np.zeros((used + min(_KEPT_STEPS, used * len(plane.alive) ** 2), 2), np.int64)
        costs = tables.costs[tables.nodes[VIEW, 0]].copy()
        self._variants = Variants(spans.copy(), without, np.array([used]), costs)
        self._make_room(2 * (used + len(plane.plan.hops)))

    def carry(self, down: Bools, capacity: Floats) -> tuple[Floats, Floats]:
        """From a row of links for each case: the links' loads, and the demands' fates (see `fluid`)."""
        plane, count = self._plane, len(down)
        dead = np.zeros((count, self._hops.shape[1]), np.bool_)
        dead[:, : down.shape[1]] = down
        fates = np.empty((count, fluid.DELAY + 1, len(self._demands.rate)))
        cases = Cases(dead, capacity, np.empty(down.shape), fates)
        routing = plane.tables.arrays, self._demands, plane.hop_table, self._variants
        traffic = plane.tunnels.arrays(), self._hops, plane.nodes, OVERLOAD
        while not carry_cases(self._plan, *routing, *traffic, cases):
            self._make_room(2 * (len(self._plan.steps) - len(self._variants.without)))
        return cases.load, fates

    def _make_room(self, steps_of_one_case: int) -> None:
        old, used = self._plan, self._variants.used[0]
        size = len(self._variants.without) + steps_of_one_case
        self._plan = old._replace(steps=np.empty((size, 3), np.int64), shares=np.empty(size))
        self._plan.steps[:used], self._plan.shares[:used] = old.steps[:used], old.shares[:used]
