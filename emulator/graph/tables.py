"""Kernels on a TED. An LSA's row has its version, time and eight residuals (-1 if down)."""

import numpy as np
from numpy.typing import NDArray

from emulator.graph.compiled import Ints, kernel, lean_kernel

VERSION, STAMP, FREE = 0, 1, 2
ROW = FREE + 8
SLOT, RESOURCE, ORIGIN = range(3)
"""The columns of a queue of LSAs. ORIGIN is the origin's line in the table of travel times."""

Slots = NDArray[np.int32]
"""Numbers of rows. A TED's table has one for each resource."""


@lean_kernel
def read_view(table: Slots, rows: Ints, back: Ints, priority: int, view: Ints) -> None:
    """Fill in each resource's residual at this priority (row 0), and when it was advertised (row 1).

    A link counts as down if its reverse direction is down, as in OSPF's two-way check.
    """
    for resource in range(len(table)):
        two_way = rows[table[back[resource]], FREE] >= 0
        view[0, resource] = rows[table[resource], FREE + priority] if two_way else -1
        view[1, resource] = rows[table[resource], STAMP]


@kernel
def staleness(view: Ints, truth: Ints, capacity: Ints, now: int) -> tuple[int, float]:
    """The mean age of the view's wrong residuals, and its mean error as a share of a link's capacity."""
    wrong, age, error = 0, 0.0, 0.0
    for link in range(len(capacity)):
        if view[0, link] != truth[link]:
            wrong += 1
            age += now - view[1, link]
            error += abs(max(view[0, link], 0) - max(truth[link], 0)) / max(capacity[link], 1)
    return round(age / max(wrong, 1)), round(error / max(len(capacity), 1) * 1e9) / 1e9


@lean_kernel
def apply_arrived(
    table: Slots, rows: Ints, queue: Slots, start: int, stop: int, travel: Ints, router: int, now: int
) -> int:
    """Apply each queued LSA that has arrived, and return the index of the first that is still in transit.

    A line of `travel` gives the time from one origin to each router, or -1.
    """
    waiting = stop
    for place in range(start, stop):
        slot, resource = queue[place, SLOT], queue[place, RESOURCE]
        time = travel[queue[place, ORIGIN], router]
        if time < 0:
            continue
        if rows[slot, STAMP] + time > now:
            waiting = min(waiting, place)
        elif rows[slot, VERSION] > rows[table[resource], VERSION]:
            table[resource] = slot
    return waiting
