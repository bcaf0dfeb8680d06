"""Plays one failure on a loaded network's own routers, and measures what it does to LSPs and to traffic."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from emulator.base.units import SECOND, UNIT, to_seconds, to_units
from emulator.emulation.engine import Engine
from emulator.emulation.networks.ideal.network import IdealNetwork
from emulator.forwarding.figures import OVERLOAD
from emulator.graph.compiled import Bools
from emulator.graph.traffic import fluid
from emulator.journal import events as ev
from emulator.journal.log.codec import Codec
from emulator.journal.state.fold import LspRecord
from emulator.network.request import LOWEST_PRIORITY, Request
from emulator.network.topology import Topology
from emulator.scenario.changes import Change, Fault, LinkChange
from emulator.study.failures.settled import Settled
from emulator.study.sweeps.metrics import peak_utilisation

_LONGEST_WAIT = 3600 * SECOND

_codec = lru_cache(1)(Codec)


class Impact:
    """Holds a run at the moment of the failure, and remembers its LSPs as they are then."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.settled_at = engine.clock.now
        """The time of the state that `of` gave last."""
        self.lsps = [lsp for lsp in engine.fold.lsps.values() if lsp.state != "ended"]
        self._before = [(lsp.path, lsp.times_broken, lsp.outage) for lsp in self.lsps]
        self._up = np.array([lsp.state == "up" for lsp in self.lsps], np.bool_)
        self._delays = np.array([_delay(engine.fold.topology, lsp) for lsp in self.lsps], np.float64)
        ends = [(lsp.request.ingress, lsp.request.egress) for lsp in self.lsps]
        self._ends = np.array(ends, np.int64).reshape(-1, 2).T
        self._plain = None
        # Undoing clears all traffic that has no path, and an agent would remember what it saw.
        is_clean = not (engine.fold.traffic.fixed.rates(to_seconds(engine.clock.now)).lost or engine.users)
        if isinstance(engine.network, IdealNetwork) and is_clean:
            self._plain = engine.network.plain_lsps()

    def of(self, changes: Sequence[Change]) -> Settled:
        """With any changes, the run serves no other failure unless they are undone."""
        engine, fold, users = self.engine, self.engine.fold, self.engine.users
        preempted = fold.breaks["preempted"].affected
        fold.traffic.begin_transient(engine.clock.now)
        events: list[ev.Event] = []
        if engine.scenario.igp.frr and engine.scenario.routing.mode != "ideal":
            engine.recorder.listen(events.append)
        if users:
            users.last_timeout = 0
        for change in changes:
            engine.faults.apply(change)
        if changes:
            engine.run_to_end()
        settled, self.settled_at = self._settled(preempted, events), engine.clock.now
        if users and users.last_timeout > engine.clock.now:
            # An agent may wait before it reacts. It gets one such wait, because some never stop.
            engine.run_to(min(users.last_timeout, engine.clock.now + _LONGEST_WAIT))
            engine.run_to_end()
            later = self._settled(preempted, events)
            if _harm(later) > _harm(settled):
                settled, self.settled_at = later, engine.clock.now
        return settled

    def _settled(self, preempted_before: int, events: Sequence[ev.Event]) -> Settled:
        fold = self.engine.fold
        lsps, figures = self._lsps()
        figures["preempted"] = fold.breaks["preempted"].affected - preempted_before
        if repairs := _ip_repairs(fold.topology, events):
            figures["ip_repairs"] = repairs
        traffic = self._traffic()
        lsps["lsp_congested"] = self._congested(traffic["load"] > traffic["capacity"] * OVERLOAD)
        columns = {name: np.array([value]) for name, value in (traffic | lsps).items()}
        return Settled(**columns, lsp_figures=[figures | peak_utilisation(fold)])

    def can_undo(self, changes: Sequence[Fault | LinkChange]) -> bool:
        """Whom a smaller capacity preempts depends on the order of set-ups, which undoing does not keep."""
        return self._plain is not None and all(isinstance(change, Fault) for change in changes)

    def undo(self, changes: Sequence[Fault | LinkChange]) -> None:
        """Repair what failed, and put the LSPs that it touched back. That is quicker than a fork."""
        engine, touched = self.engine, self._touched()
        assert self._plain is not None and isinstance(engine.network, IdealNetwork)
        for change in changes:
            assert isinstance(change, Fault)
            engine.faults.apply(replace(change, up=True))
        asked = [self.lsps[number].request for number in touched]
        engine.network.put_back([(each, *self._plain[each.lsp]) for each in asked])
        engine.fold.traffic.fixed.lost.clear()
        engine.run_to(engine.clock.now)
        for number, each in zip(touched, asked, strict=True):
            self.lsps[number] = lsp = engine.fold.lsps[each.lsp]
            self._before[number] = lsp.path, 0, 0

    def _touched(self) -> list[int]:
        """The numbers of the LSPs that have broken, moved or come up."""
        pairs = enumerate(zip(self.lsps, self._before, strict=True))
        return [n for n, (lsp, was) in pairs if lsp.path is not was[0] or lsp.times_broken != was[1]]

    def _traffic(self) -> dict[str, Any]:
        fold = self.engine.fold
        rates, transient = fold.traffic.rates(self.engine.clock.now), fold.traffic.transient()
        fates, terminated = np.zeros((fluid.DELAY + 1, 0)), np.zeros(0, np.bool_)
        if found := fold.traffic.demand_plane():
            plane, reading = found
            fates, terminated = reading.flows.fates, plane.demands.touch(plane.crashed)
        return {
            "link_down": [link in fold.down for link in range(len(rates.load))],
            "capacity": np.array(fold.traffic.capacity, np.float64),
            "load": np.array(rates.load) * UNIT,
            "reserved": np.array(fold.reserved[: len(rates.load)], np.float64),
            "undelivered": rates.lost * UNIT,
            "terminated": rates.terminated * UNIT,
            "demand_delivered": fates[fluid.PASSED],
            "demand_delay": fates[fluid.DELAY],
            "demand_terminated": terminated,
            "peak_utilisation": transient.peaks,
            "lost": transient.lost,
            "demand_outage": np.where(fates[fluid.NO_ROUTE] > 0, 0, transient.outages),
        }

    def _lsps(self) -> tuple[dict[str, Any], dict[str, Any]]:
        fold = self.engine.fold
        up, delays, outages = self._up.copy(), self._delays.copy(), np.zeros(len(self.lsps))
        crashed = np.zeros(len(fold.topology.nodes), np.bool_)
        crashed[list(fold.crashed)] = True
        terminated = crashed[self._ends[0]] | crashed[self._ends[1]]
        lost: list[LspRecord] = []
        restored: list[int] = []
        for number in self._touched():
            lsp, (_, times_broken, outage) = self.lsps[number], self._before[number]
            up[number], delays[number] = lsp.state == "up", _delay(fold.topology, lsp)
            if terminated[number] or not self._up[number]:
                continue
            if lsp.state in ("down", "lost"):
                lost.append(lsp)
            elif lsp.times_broken > times_broken:
                restored.append(lsp.outage - outage)
                outages[number] = to_seconds(restored[-1])
        figures = {
            "affected": len(restored) + len(lost),
            "restored": len(restored),
            "lost": len(lost),
            "terminated": int((terminated & self._up).sum()),
            "on_bypass": sum(lsp.on_bypass for lsp in self.lsps),
            "lost_bandwidth": to_units(sum(lsp.bandwidth for lsp in lost)),
            "lost_by_cause": dict(Counter(map(self._why_lost, lost)).most_common()),
            "lost_lsps": [lsp.request.lsp for lsp in lost],
            "outage": {
                "mean": to_seconds(sum(restored)) / (len(restored) or 1),
                "max": to_seconds(max(restored, default=0)),
            },
        }
        return {
            "lsp_up": up,
            "lsp_delay": delays,
            "lsp_terminated": terminated,
            "lsp_outage": outages,
        }, figures

    def _congested(self, is_overloaded: Bools) -> Bools:
        overloaded, topology = set(np.flatnonzero(is_overloaded).tolist()), self.engine.fold.topology
        if not overloaded:
            return np.zeros(len(self.lsps), np.bool_)
        crossed = (topology.resources(lsp.path, lsp.request.service.symmetric) for lsp in self.lsps)
        return np.array([not overloaded.isdisjoint(links) for links in crossed], np.bool_)

    def _why_lost(self, lsp: LspRecord) -> str | None:
        if self.is_cut_off(lsp):
            return "cut_off"
        return lsp.cause or "retrying"

    def is_cut_off(self, lsp: LspRecord) -> bool:
        """Whether no amount of capacity would give it a path."""
        asked, truth = lsp.request, self.engine.truth
        weightless = Request(asked.lsp, lsp.ordinal, asked.ingress, asked.egress, 0, asked.service)
        residual = truth.usable(LOWEST_PRIORITY, asked.ingress, asked.egress)
        return not truth.finder.feasible(residual, weightless)


def _harm(settled: Settled) -> tuple[float, ...]:
    return settled.lsp_lost.sum(), settled.undelivered[0], np.nanmax(settled.utilisation, initial=0)


def _delay(topology: Topology, lsp: LspRecord) -> int:
    """A two-way LSP's is that of its slower direction."""
    back = tuple(topology.ports[link].back for link in lsp.path if lsp.request.service.symmetric)
    return max(topology.delay(lsp.path), topology.delay(back))


def _ip_repairs(topology: Topology, events: Sequence[ev.Event]) -> list[dict[str, Any]]:
    """As the log has them, each with how long it lasted."""
    lasted = {event.link: event.lasted for event in events if isinstance(event, ev.IpRepairEnded)}
    repairs = [
        _codec(topology).encode(event) | {"lasted": to_seconds(lasted.get(event.link, 0))}
        for event in events
        if isinstance(event, ev.IpRepairBegan)
    ]
    for repair in repairs:
        del repair["t"], repair["event"]
    return repairs
