"""What an `Emulation` tells of its traffic."""

from typing import Any

from emulator.api.results import DemandPath, IpBackup
from emulator.base.errors import InputError
from emulator.base.units import to_seconds
from emulator.forwarding.figures import tidy
from emulator.forwarding.igp_view import IgpLinks, backups_by, tables_of
from emulator.forwarding.meter import TrafficMeter
from emulator.forwarding.repairs import Segment
from emulator.network.topology import Topology
from emulator.scenario.model import Scenario


def require_demands(meter: TrafficMeter) -> None:
    if not meter.has_demands:
        raise InputError("this scenario forwards no demands", fix="add demands: true")


def demand_paths(meter: TrafficMeter, src: int, dst: int) -> list[DemandPath]:
    require_demands(meter)
    topology, tracer = meter.topology, meter.tracer()
    if (fate := tracer.fate((src, dst))) is None:
        cause = f"there is no demand from {topology.names[src]!r} to {topology.names[dst]!r}"
        raise InputError(cause, fix="set_demand adds one, which may be of zero bandwidth")
    bandwidth = fate[0]
    return [
        DemandPath(
            routers=topology.router_names(branch.path) or [topology.names[src]],
            links=topology.circuit_ids(branch.path),
            lsps=list(map(str, branch.lsps)),
            share=branch.share,
            delivered=0.0 if branch.loss else tidy(bandwidth * branch.share * branch.passed),
            delay=to_seconds(topology.delay(branch.path)),
            loss=branch.loss,
        )
        for branch in tracer.branches((src, dst))
    ]


def ip_backups(scenario: Scenario, view: IgpLinks, router: int, destination: int) -> list[IpBackup]:
    topology, settings = scenario.topology, scenario.igp.frr
    next_hops = tables_of(topology, view).next_hops(router, destination)
    if not settings or len(next_hops) != 1:
        return []
    return [
        IpBackup(
            next_hop=topology.names[topology.links[backup.link].dst],
            link=topology.links[backup.link].circuit.id,
            segments=[_segment(topology, segment) for segment in backup.segments],
        )
        for backup in backups_by(topology, view, settings).repair(next_hops[0]).backups_to(destination)
    ]


def _segment(topology: Topology, segment: Segment) -> dict[str, Any]:
    if segment.kind == "node":
        return {"node": topology.names[segment.target]}
    ends = topology.router_names((segment.target,))
    if len(topology.circuits_between(*ends)) == 1:
        return {"adj": ends}
    return {"adj": ends, "link": topology.links[segment.target].circuit.id}
