"""The part of the fold that tells the traffic meter what each event does to forwarding."""

from collections.abc import Iterator
from typing import TypeVar

from emulator.base.units import SECOND, from_seconds
from emulator.forwarding.meter import TrafficMeter
from emulator.forwarding.repairs import FastReroute, Repair
from emulator.forwarding.settings import ForwardingSettings, Tunnel
from emulator.journal import events as ev
from emulator.network.request import is_named
from emulator.network.topology import Path, Topology

Number = TypeVar("Number", int, float)


class TrafficFold:
    """Feeds the meter. With demands, a named LSP is a tunnel for them; any other LSP is a fixed flow."""

    def __init__(self, topology: Topology) -> None:
        self.meter = TrafficMeter(topology)
        self.fast_reroute: FastReroute | None = None
        self.repairs: dict[int, ev.IpRepairBegan] = {}
        """The IP repairs that are in use, by their link."""
        self.repairs_made = self.longest_repair = 0
        """Of those that had a backup or another next hop for some destination."""
        self._links = topology.links
        self._back = [port.back for port in topology.ports]

    def on_demands(self, event: ev.DemandsStarted) -> None:
        if self.meter.has_demands or self.meter.fixed.flows:
            raise ValueError("the demands start too late")
        settings = ForwardingSettings(event.fallback, event.share, event.shortcuts)
        self.meter.forward_demands(event.t, settings, _not_negative(event.scale))

    def on_demand(self, event: ev.DemandChanged) -> None:
        self.meter.changing(event.t).set_demand((event.ingress, event.egress), _not_negative(event.bandwidth))

    def on_demand_scale(self, event: ev.DemandsScaled) -> None:
        self.meter.changing(event.t).set_scale(_not_negative(event.scale))

    def on_spf(self, event: ev.SpfRun) -> None:
        usable = event.costs or [self._links[link].igp_cost for link in event.up]
        costs = {self._links[link].index: None for link in event.down} | {
            self._links[link].index: cost for link, cost in zip(event.up, usable, strict=True)
        }
        self.meter.changing(event.t).learn(event.router, costs, event.last_resort, event.no_transit)

    def on_reroute_set(self, event: ev.IpRerouteSet) -> None:
        self.fast_reroute = FastReroute(event.method, event.protect, event.max_segments)

    def on_repair(self, event: ev.IpRepairBegan) -> None:
        link = self._links[event.link].index
        self.repairs[link] = event
        if event.backups or event.ecmp:
            self.repairs_made += 1
        self.meter.changing(event.t).set_repair(link, Repair(event.backups, event.ecmp, event.unprotected))

    def on_repair_end(self, event: ev.IpRepairEnded) -> None:
        began = self.repairs.pop(event.link)
        if began.backups or began.ecmp:
            self.longest_repair = max(self.longest_repair, event.lasted)
        self.meter.changing(event.t).set_repair(event.link, None)

    def rides_demands(self, request: ev.Requested) -> bool:
        return self.meter.has_demands and is_named(request.lsp)

    def send(self, t: int, request: ev.Requested, bandwidth: int, path: Path | None, arrives: bool) -> None:
        """The LSP's traffic now gets as far as this path, or its head end has stopped sending on it."""
        meter, id = self.meter, request.lsp
        for back, src, dst in _directions(request):
            way, gets_there = self._way_back(path, arrives) if back else (path, arrives)
            if not self.rides_demands(request):
                key = (id, back) if back else id
                meter.fixed.stop(t, key)
                meter.fixed.start(t, key, way or (), bandwidth, None if gets_there else (src, dst))
            elif way is None:
                meter.changing(t).set_tunnel((id, back), (src, dst), None)
            else:
                tunnel = Tunnel(src, dst, way, gets_there, bandwidth, request.service.metric)
                meter.changing(t).set_tunnel((id, back), (src, dst), tunnel)

    def end(self, t: int, request: ev.Requested) -> None:
        if self.rides_demands(request):
            self.send(t, request, 0, None, False)
        else:
            self.meter.fixed.stop(t, request.lsp)
            self.meter.fixed.stop(t, (request.lsp, True))

    def lose(self, t: int, request: ev.Requested, bandwidth: int, setup_time: int) -> None:
        """A lost LSP's own traffic is still offered, until its holding time is over."""
        self.end(t, request)
        if not self.rides_demands(request):
            rate = 2 * bandwidth if request.service.symmetric else bandwidth
            self.meter.strand(t, offered_until(request, setup_time), rate, (request.ingress, request.egress))

    def load(self, request: ev.Requested, bandwidth: float, is_sending: bool) -> float:
        """What an LSP carries, in the user's units. For a symmetric one, the fuller direction counts."""
        if not self.rides_demands(request):
            return bandwidth if is_sending else 0
        return max(self.meter.tunnel_load((request.lsp, back)) for back, _, _ in _directions(request))

    def _way_back(self, path: Path | None, arrives: bool) -> tuple[Path | None, bool]:
        """The way back has no label tables. It works while the LSP is whole and on two-way links."""
        if path is None:
            return None, False
        back = tuple(map(self._back.__getitem__, reversed(path)))
        return (back, True) if arrives and max(back, default=0) < len(self._links) else ((), False)


def offered_until(request: ev.Requested, setup_time: int) -> int | None:
    """When its holding time ends, to the digits that a log keeps; None if it never does."""
    if request.hold is None:
        return None
    return sum(from_seconds(part / SECOND) for part in (request.t, setup_time, request.hold))


def _directions(request: ev.Requested) -> Iterator[tuple[bool, int, int]]:
    yield False, request.ingress, request.egress
    if request.service.symmetric:
        yield True, request.egress, request.ingress


def _not_negative(value: Number) -> Number:
    if not 0 <= value < 2**63:
        raise ValueError(f"{value!r} is out of range")
    return value
