"""The most that a scenario's network could carry between the pairs that its requests use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.base.errors import InputError
from emulator.base.units import SECOND, format_time, to_units
from emulator.graph.compiled import Floats, Ints
from emulator.network.configuration import Configuration
from emulator.network.request import PLAIN, Pair, Service
from emulator.network.topology import Circuit, Direction, Topology
from emulator.planning.multicommodity import Multicommodity, UnsolvedError
from emulator.protocol.reservations import without_drains
from emulator.routing.flows import pair_flow
from emulator.scenario.changes import LinkChange
from emulator.scenario.model import Scenario, Scripted
from emulator.study.failures.peaks import peaks, time_limit
from emulator.study.optimum.busy_time import busy_time, peak_of_demands


def find_bounds(scenario: Scenario, seconds: float) -> dict[str, Any]:
    """The bounds as JSON data. What the solver did not finish in time is None, or missing from `filling`."""
    topology, busy = scenario.topology, busy_time(scenario)
    if not (pairs := busy.pairs or scenario.pairs):
        raise InputError("this scenario has no requests, and so no pairs", fix="add traffic, lsps or demands")
    services = {each.service for each in scenario.traffic}
    if scenario.demands:
        topology = _with_all_reservable(topology)
        services.add(PLAIN)
    else:
        services.update(lsp.service for lsp in scenario.lsps)
    symmetric = all(service.symmetric for service in services)
    program = Multicommodity(topology, [(pair.src, pair.dst) for pair in pairs], symmetric, seconds)
    capacities = _capacities(topology, symmetric)
    rows = [_describe(topology, capacities, pair) for pair in pairs]
    demands = np.array([pair.demand for pair in pairs], float)
    weights = demands if demands.any() else np.ones(len(pairs))
    cut_off = (weights > 0) & np.array([not row["max_flow"] for row in rows])
    notes = [*_ignored_constraints(services, symmetric), *_ignored_changes(scenario)]
    if busy.at is not None:
        since = format_time(busy.at / SECOND)
        notes.append(
            f"not all requests stand at once, so the demand is that of the busiest time, from {since}"
        )
    if cut_off.any():
        first = rows[cut_off.argmax()]
        notes.append(
            f"the concurrent flow is 0, as {cut_off.sum()} of the pairs have no path (such as "
            f"{first['from']} to {first['to']}); the filling leaves them out"
        )
    throughput, filling, complete = None, [], False
    try:
        throughput = _amount(program.max_throughput())
        for flows, saturated in program.filling(np.where(cut_off, 0, weights)):
            filling.append(_step(flows, [rows[pair] for pair in np.flatnonzero(saturated)]))
        complete = True
    except UnsolvedError as error:
        notes.append(f"the solver stopped early: {error}")
    concurrent = filling[0]["total"] if filling else None
    return {
        "max_throughput": throughput,
        "max_concurrent": 0 if cut_off.any() else concurrent,
        "demand": _amount(demands.sum()),
        "symmetric": symmetric,
        "complete": complete,
        "pairs": rows,
        "filling": filling,
        "notes": notes,
    }


def _with_all_reservable(topology: Topology) -> Topology:
    """Demands are limited by what links can carry, and not by what LSPs may reserve."""

    def circuit(old: Circuit) -> Circuit:
        backward = old.backward and Direction(old.backward.capacity)
        return replace(old, forward=Direction(old.forward.capacity), backward=backward)

    nodes = [replace(node, capacity=None) for node in topology.nodes]
    return Topology(nodes, map(circuit, topology.circuits))


def _capacities(topology: Topology, symmetric: bool) -> Ints:
    capacities = np.array(topology.reservable, np.int64)
    if symmetric:
        ports = capacities[: topology.port_count]
        ports[:] = np.minimum(ports, ports[[port.back for port in topology.ports]])
    return capacities


def _describe(topology: Topology, capacities: Ints, pair: Pair) -> dict[str, Any]:
    usable = without_drains(capacities, Configuration(topology), pair.src, pair.dst)
    flow, critical = pair_flow(topology, usable, pair.src, pair.dst)
    return {
        "from": topology.names[pair.src],
        "to": topology.names[pair.dst],
        "demand": _amount(pair.demand),
        "max_flow": to_units(flow),
        "critical_links": [topology.resource_names[resource] for resource in critical],
    }


def _step(flows: Floats, saturated: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {
        "total": _amount(flows.sum()),
        "flows": [_amount(flow) for flow in flows.tolist()],
        "saturated": [[row["from"], row["to"]] for row in saturated],
    }


def _amount(thousandths: float) -> float:
    """Converts to the user's units, and rounds away the solver's numerical noise."""
    amount = to_units(round(float(f"{thousandths:.11g}")))
    return amount if amount < 2**63 else float(amount)


def _ignored_constraints(services: set[Service], symmetric: bool) -> list[str]:
    notes = []
    if any(replace(service, symmetric=False).constrained for service in services):
        notes.append("colours, routes and limits on hops or delay are ignored, so the bounds may be loose")
    if not symmetric and any(service.symmetric for service in services):
        notes.append("only some requests are symmetric, so all count as one-way and the bounds may be loose")
    return notes


def _ignored_changes(scenario: Scenario) -> Iterator[str]:
    changes = (fault.change for fault in scenario.faults if isinstance(fault, Scripted))
    if any(isinstance(change, LinkChange) and change.capacity is not None for change in changes):
        yield "link_capacity is ignored: the bounds are for the capacities that the links have at the start"
    if scenario.demands and peaks(replace(scenario, lsps=()), [], time_limit(scenario)):
        since = format_time(peak_of_demands(scenario) / SECOND)
        yield f"these bounds are for the demands' largest sum, from {since}; no other time is checked"
