"""Load, loss and congestion over time.

The meter is told of each change with its time. It measures an instant only when a later one begins, so all
the changes of an instant count together. Asking it for figures changes none of the later ones.

While there are no demands and no link is overloaded, the sums of the fixed flows give every figure. The data
plane, with its arrays and kernels, exists only otherwise.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from emulator.base.units import SECOND, UNIT
from emulator.forwarding.figures import (
    BlackHole,
    DemandFigures,
    Rates,
    Sums,
    Totals,
    Transient,
    remainder,
    tidy,
)
from emulator.forwarding.fixed_flows import Amounts, FixedFlows
from emulator.forwarding.settings import Ends, ForwardingSettings, TunnelId
from emulator.network.topology import Path, Topology

if TYPE_CHECKING:  # They import Numba, which takes longer than most replays.
    from emulator.forwarding.data_plane import DataPlane
    from emulator.forwarding.readings import DemandTransient, History, Reading
    from emulator.forwarding.tracing import Tracer


class TrafficMeter:
    """Follows the traffic of a run. Times are in nanoseconds, and never go back."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.has_demands = False
        self.capacity = [link.capacity for link in topology.links]
        self.fixed = FixedFlows(len(self.capacity), self._before_flow_changes)
        self.on_change: Callable[[], None] = lambda: None
        """Called when the demands, or the ways that they take, may be about to change."""
        self._plane: DataPlane | None = None
        self._history: History | None = None
        self._earlier_peaks = [0.0] * len(self.capacity)
        """The utilisations that `fixed.highest` reached under earlier capacities."""
        # Times are kept in float seconds, as a log has them, so that a replay sees the same instants.
        self._touched_at = 0.0
        self._before_transient = 0.0, 0.0, 0.0
        """Its time, the volume lost by then, and the rate that the fixed flows were losing."""
        self._transient: DemandTransient | None = None

    def touch(self, time: int) -> None:
        """Note that forwarding changes at this time."""
        now = time / SECOND
        self._close_instant(now)
        self._touched_at, self.fixed.watched = now, True

    def strand(self, time: int, until: int | None, rate: int, ends: Ends) -> None:
        """Offer a rate that has no path, until a time or for ever."""
        self.touch(time)
        end = math.inf if until is None else until / SECOND
        self.fixed.lost.start(time / SECOND, object(), ends, rate, end)

    def set_crashed(self, time: int, routers: set[int]) -> None:
        """What starts or ends at these routers counts as terminated from now on."""
        self.touch(time)
        self.fixed.lost.set_crashed(time / SECOND, routers)
        if self.has_demands and self._plane:
            self._plane.set_crashed(routers)

    def forward_demands(self, time: int, settings: ForwardingSettings, scale: float) -> None:
        """Offer the topology's demands. This comes before any other change."""
        self.touch(time)
        self.has_demands = True
        self._plane = self._new_plane(settings)
        self._plane.demands.add_all(self.topology)
        self.changing(time).set_scale(scale)

    def changing(self, time: int) -> "DataPlane":
        """The data plane, for a change of the demands or of the ways that they take."""
        self.touch(time)
        if not (self.has_demands and self._plane):
            raise ValueError("the run has no demands")
        self.on_change()
        return self._plane

    def set_alive(self, time: int, links: Iterable[int], alive: bool) -> None:
        """The paths of LSPs are not cut by this: they are given anew."""
        if self.has_demands:
            self.changing(time).set_alive(links, alive)

    def set_capacity(self, time: int, link: int, capacity: int) -> None:
        self.touch(time)
        peak = _share(self.fixed.highest[link], self.capacity[link])
        self._earlier_peaks[link] = max(self._earlier_peaks[link], peak)
        self.capacity[link], self.fixed.highest[link] = capacity, 0
        self.fixed.risen.append(link)
        if self._plane:
            self._plane.set_capacity(link, capacity)

    def rates(self, time: int) -> Rates:
        """The present traffic. `time` is that of the last change, or later."""
        fixed = self.fixed.rates(time / SECOND)
        if reading := self._read():
            return Rates(*_in_units(fixed, reading.sums), *reading.link_figures())
        load = [each / UNIT for each in self.fixed.load]
        return Rates(*_in_units(fixed, Sums()), load, list(map(_share, self.fixed.load, self.capacity)))

    def demand_plane(self) -> "tuple[DataPlane, Reading] | None":
        """The data plane with its present reading, if the run has demands."""
        return (self._plane, self._plane.read(self.fixed.load)) if self.has_demands and self._plane else None

    def load(self, link: int) -> float:
        """One link's entry in `rates`."""
        if self.has_demands and self._plane:
            return tidy(self._plane.read(self.fixed.load).load[link] / UNIT)
        return self.fixed.load[link] / UNIT

    def totals(self, time: int) -> Totals:
        """The volumes and peaks so far. The present state counts toward the peaks."""
        return self._totals(time / SECOND)

    def demands(self, time: int) -> DemandFigures:
        if not (found := self.demand_plane()):
            return DemandFigures([], [], [], [], [])
        plane, reading = found
        return self._history_with(reading, time / SECOND).demands(plane.demands.pairs(), reading)

    def tunnel_load(self, id: TunnelId) -> float:
        """What the demands put on one direction of an LSP."""
        if not self._plane or (slot := self._plane.tunnels.slots.get(id)) is None:
            return 0.0
        return tidy(self._plane.read(self.fixed.load).tunnel_load[slot] / UNIT)

    def tunnel_volume(self, time: int, id: TunnelId) -> float:
        """What the demands have put on one direction of an LSP so far, in thousandths times seconds."""
        if not self._plane or (slot := self._plane.tunnels.slots.get(id)) is None:
            return 0.0
        volume = self._history.carried(slot) if self._history else 0.0
        if seconds := time / SECOND - self._instant:
            volume += float(self._plane.read(self.fixed.load).tunnel_load[slot]) * seconds
        return volume

    def tracer(self) -> "Tracer":
        """Answers which way the traffic goes, until the next change."""
        from emulator.forwarding.tracing import Tracer

        plane = self._plane or self._new_plane(ForwardingSettings())
        return Tracer(plane, plane.read(self.fixed.load))

    def black_holes(self) -> list[BlackHole]:
        """Where demands are lost now for want of a route."""
        sums = self._plane.read(self.fixed.load).sums if self._plane else Sums()
        return self.tracer().black_holes() if sums.no_route or sums.terminated else []

    def begin_transient(self, time: int) -> None:
        """Forget the peaks so far, in order to measure what a failure at this time does."""
        from emulator.forwarding.readings import DemandTransient

        self.touch(time)
        fixed_loss = self.rates(time).lost
        if self.has_demands and self._plane:
            self._transient = DemandTransient(self._plane.read(self.fixed.load))
            fixed_loss = remainder(fixed_loss, self._transient.losses_before.sum() / UNIT)
        self._before_transient = self._instant, self._totals(self._instant).lost, fixed_loss
        links = len(self.capacity)
        self.fixed.highest, self.fixed.risen = [0] * links, list(range(links))
        self._earlier_peaks = [0.0] * links
        if self._history:
            self._history = replace(self._history, peaks=0.0)

    def transient(self) -> Transient:
        """From `begin_transient` to the last change."""
        start, lost_anyway, fixed_loss = self._before_transient
        totals, demands = self._totals(self._instant), self._transient
        lost_anyway += fixed_loss * (self._instant - start)
        if demands:
            lost_anyway += demands.standing_loss / UNIT
        outages = demands.outages.round(9).tolist() if demands else []
        return Transient(totals.peaks, remainder(totals.lost, lost_anyway), outages)

    @property
    def _instant(self) -> float:
        """The time of the changes that have not been measured yet."""
        return max(self._touched_at, self.fixed.risen_at)

    def _before_flow_changes(self, now: float, path: Path, rate: int, arrives: bool) -> None:
        self._close_instant(now)
        if self._plane or not arrives:
            self._touched_at, self.fixed.watched = now, True
        if self._plane:
            self._plane.add_fixed(path, arrives, rate)

    def _close_instant(self, now: float) -> None:
        """If time has moved on, measure the state that has held since the last instant."""
        fixed = self.fixed
        if now <= fixed.risen_at or now <= self._touched_at:
            return
        if self._plane is None:
            self._note_risen_loads()
        fixed.risen.clear()
        if self._plane:
            reading = self._plane.read(self.fixed.load)
            self._history = self._history_with(reading, now)
            if self._transient:
                self._transient.add(reading, now - self._instant)
            if not (self.has_demands or reading.congested):
                self._plane = None
        fixed.watched = self._plane is not None

    def _note_risen_loads(self) -> None:
        """A load that fits may be its link's peak. One that does not fit needs the data plane."""
        fixed = self.fixed
        for link in fixed.risen:
            if (load := fixed.load[link]) > self.capacity[link]:
                self._plane = self._plane or self._new_plane(ForwardingSettings())
            elif load > fixed.highest[link]:
                fixed.highest[link] = load

    def _new_plane(self, settings: ForwardingSettings) -> "DataPlane":
        from emulator.forwarding.data_plane import DataPlane

        plane = DataPlane(self.topology, settings, self.capacity)
        for _, path, rate, arrives in self.fixed.flows.values():
            plane.add_fixed(path, arrives, rate)
        return plane

    def _read(self) -> "Reading | None":
        """None if the sums of the fixed flows tell all."""
        plane, load = self._plane, self.fixed.load
        if plane is None and any(load[link] > self.capacity[link] for link in self.fixed.risen):
            plane = self._new_plane(ForwardingSettings())  # It is not kept, since the instant may go on.
        return plane.read(self.fixed.load) if plane else None

    def _history_with(self, reading: "Reading", now: float) -> "History":
        from emulator.forwarding.readings import History

        return (self._history or History()).after(reading, now - self._instant)

    def _totals(self, now: float) -> Totals:
        history, highest = self._history, self.fixed.highest
        if reading := self._read():
            history = self._history_with(reading, now)
        else:
            highest = list(map(max, highest, self.fixed.load))
        peaks = list(map(max, self._earlier_peaks, map(_share, highest, self.capacity)))
        if history is None:
            return Totals(*_in_units(self.fixed.volumes(now), Sums()), 0.0, peaks)
        traffic = _in_units(self.fixed.volumes(now), history.sums)
        return Totals(*traffic, round(history.congested_time, 9), history.peaks_with(peaks))


def _in_units(fixed: Amounts, plane: Sums) -> tuple[float, float, float, float]:
    """The fields of `Traffic`."""
    offered = tidy((plane.offered + fixed.offered) / UNIT)
    no_route = remainder((plane.no_route + fixed.lost) / UNIT, plane.dropped_early / UNIT)
    congestion, terminated = tidy(plane.congestion / UNIT), tidy(plane.terminated / UNIT)
    if no_loss := fixed.terminated / UNIT:  # Some of it may have been dropped before its dead end.
        congestion = remainder(congestion, remainder(no_loss, no_route))
        no_route = remainder(no_route, no_loss)
    return offered, no_route, congestion, tidy(terminated + no_loss)


def _share(load: int, capacity: int) -> float:
    return load / capacity if capacity else 0.0
