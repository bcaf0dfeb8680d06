"""Multiplies every capacity, of links and of routers."""

import functools
from dataclasses import replace
from fractions import Fraction

from emulator.base.errors import InputError
from emulator.base.units import MAX_BANDWIDTH
from emulator.network.topology import Circuit, Direction, Topology


def scaled_capacity(capacity: int, scale: Fraction) -> int:
    amount = round(capacity * scale)
    if amount > MAX_BANDWIDTH:
        raise InputError("this scale takes a capacity above the largest bandwidth, 100T")
    if capacity and not amount:
        fix = "state all bandwidths in a smaller unit"
        raise InputError("this scale takes a capacity below 0.001", fix=fix)
    return amount


def scaled(topology: Topology, scale: Fraction | None) -> Topology:
    if scale is None or scale == 1:
        return topology
    amount = functools.cache(functools.partial(scaled_capacity, scale=scale))

    def direction(old: Direction) -> Direction:
        reservable = old.reservable and amount(old.reservable)
        return replace(old, capacity=amount(old.capacity), reservable=reservable)

    def circuit(old: Circuit) -> Circuit:
        return replace(old, forward=direction(old.forward), backward=old.backward and direction(old.backward))

    nodes = (replace(node, capacity=node.capacity and amount(node.capacity)) for node in topology.nodes)
    return topology.with_circuits(map(circuit, topology.circuits), nodes=nodes)
