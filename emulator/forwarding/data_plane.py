"""Where all traffic goes at one instant.

Changes are only noted. A reading then recomputes what they touched: the next hops of the routers whose views
changed, and the steps of the destinations whose next hops changed. A reading depends on the state alone, and
not on which readings were taken before it, so a run and its replay agree to the last digit.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from emulator.forwarding.demand_matrix import DemandMatrix
from emulator.forwarding.figures import OVERLOAD, Sums
from emulator.forwarding.readings import Flows, Reading
from emulator.forwarding.repair_table import RepairTable
from emulator.forwarding.repairs import Repair
from emulator.forwarding.routing_tables import RoutingTables
from emulator.forwarding.settings import Ends, ForwardingSettings, Tunnel, TunnelId
from emulator.forwarding.tunnels import TunnelTable
from emulator.graph.arcs import NONE
from emulator.graph.compiled import Floats
from emulator.graph.traffic import flow_plan, fluid
from emulator.graph.traffic.flow_plan import FAR_END, OUTDATED_PLAN, WEIGHT
from emulator.graph.traffic.next_hops import update_next_hops
from emulator.network.topology import Path, Topology


class DataPlane:
    """The demands, tunnels, next hops and link states of a network."""

    def __init__(self, topology: Topology, settings: ForwardingSettings, capacity: Sequence[int]) -> None:
        routers, links = len(topology.nodes), len(topology.links)
        self.topology = topology
        self._fallback = np.full(routers, NONE)
        """The entry of each router's demands while they have no tunnel."""
        if settings.fallback == "drop":
            self._fallback = links + np.arange(routers)
        self.demands = DemandMatrix(self._fallback)
        self.tunnels = TunnelTable(links + routers, settings.share)
        self.plan = flow_plan.Plan(
            np.empty((0, 3), np.int64),
            np.empty(0),
            spans=np.zeros((OUTDATED_PLAN + 1, routers), np.int64),
            hops=np.empty(0, np.int64),
            work=np.zeros((flow_plan.WORK_ROWS, routers + 1), np.int64),
        )
        self._outdated = self.plan.spans[OUTDATED_PLAN]
        self._outdated[:] = 1
        self.tables = RoutingTables(topology, settings.shortcuts, self._outdated)
        self.repairs = RepairTable(topology, self._outdated)
        self.alive = np.ones(links, np.bool_)
        self.crashed = np.zeros(routers, np.bool_)
        self.nodes = np.zeros((fluid.LOOPED + 1, routers + 1))
        self.capacity = np.array(capacity, np.float64)
        self._nowhere = routers
        self._heads = np.array([link.dst for link in topology.links], np.int64)
        self._delays = np.array([link.delay for link in topology.links], np.float64)
        self.hop_table = np.ones((WEIGHT + 1, links + routers + 1), np.int64)
        self.hop_table[FAR_END, :links], self.hop_table[FAR_END, links:] = self._heads, routers
        self._steps_used = 0
        self._undivided: set[Ends] = set()
        self._following_igp: set[Ends] = set()
        self._routed: tuple[Flows, Floats, Floats] | None = None
        self._reading: Reading | None = None

    def set_demand(self, ends: Ends, bandwidth: int) -> None:
        if self.demands.set(ends, bandwidth):
            self._outdated[ends[1]] = 1
            if ends in self.tunnels.bundles:
                self._undivided.add(ends)
        self._routed = None

    def set_scale(self, scale: float) -> None:
        self.demands.scale = scale
        self._routed = None

    def set_tunnel(self, id: TunnelId, ends: Ends, tunnel: Tunnel | None) -> None:
        if tunnel and max(tunnel.path, default=0) >= len(self.alive):
            raise ValueError("the path goes against a one-way link")
        self.tunnels.set(id, ends, tunnel)
        self._undivided.add(ends)
        self._routed = None

    def add_fixed(self, path: Path, arrives: bool, rate: int) -> None:
        self.tunnels.add_fixed(path, arrives, rate)
        self._reading = None

    def set_alive(self, links: Iterable[int], alive: bool) -> None:
        self.alive[[link for link in links if link < len(self.alive)]] = alive
        self.hop_table[FAR_END, : len(self.alive)] = np.where(self.alive, self._heads, self._nowhere)
        self._outdated[:] = 1
        self._routed = None

    def set_crashed(self, routers: set[int]) -> None:
        self.crashed[:] = False
        self.crashed[list(routers)] = True
        self._reading = None

    def set_capacity(self, link: int, capacity: int) -> None:
        self.capacity[link] = capacity
        self._reading = None

    def learn(
        self,
        router: int | None,
        costs: Mapping[int, int | None],
        last_resort: Sequence[int],
        no_transit: Sequence[int] = (),
    ) -> None:
        """One router, or each, forwards by these IGP costs from now on. None is a link that is down."""
        self.tables.learn(router, costs, last_resort, no_transit)
        self._undivided.update(ends for ends in self._following_igp if router in (None, ends[0]))
        self._routed = None

    def set_repair(self, link: int, repair: Repair | None) -> None:
        self.repairs.set(link, repair)
        self._routed = None

    def read(self, fixed_load: Sequence[int]) -> Reading:
        """The caller keeps the sums of the fixed rates on each link."""
        if self._routed is None:
            self._routed, self._reading = self._route(), None
        if self._reading is None:
            self._reading = self._measure(*self._routed, fixed_load)
        return self._reading

    def idle_hops(self) -> Floats:
        """A table of the hops' fates in which no link drops anything."""
        links, fixed = len(self.alive), self.tunnels.fixed_bundle
        hops = np.zeros((fluid.LOOPED + 1, fixed + 1 + len(self.tunnels.bundles)))
        hops[fluid.PASSED, :links] = self.alive
        hops[fluid.NO_ROUTE, :fixed] = 1 - hops[fluid.PASSED, :fixed]
        hops[fluid.DELAY, :links], hops[fluid.DELAY, links:] = self._delays, fluid.NEVER
        return hops

    def trace(self, demands: flow_plan.Demands, hops: Floats) -> Flows:
        def fates() -> Floats:
            fates = np.empty((fluid.DELAY + 1, len(demands.rate)))
            fluid.trace_fates(self.plan, demands, hops, self.nodes, fates)
            return fates

        return Flows(demands.rate, hops, fates)

    def _route(self) -> tuple[Flows, Floats, Floats]:
        """The demands' flows, and their loads on the links and on the tunnels."""
        self._divide_bundles()
        demands, tunnels, hops = self.demands.arrays(), self.tunnels.arrays(), self.idle_hops()
        self._update_plan(demands)
        fluid.push(self.plan, demands, tunnels, hops, self.nodes, 0.0)
        inflow = hops[fluid.INFLOW]
        tunnel_load = inflow[tunnels.rows[:, fluid.BUNDLE]] * tunnels.shares
        return self.trace(demands, hops), inflow[: len(self.alive)] * self.alive, tunnel_load

    def _measure(self, flows: Flows, load: Floats, tunnel_load: Floats, fixed_load: Sequence[int]) -> Reading:
        if any(fixed_load):
            load = load + np.array(fixed_load, np.float64)
        overloaded = np.flatnonzero(load > self.capacity * OVERLOAD)
        is_congested = len(overloaded) > 0
        no_route = dropped = fixed_dropped = dropped_early = terminated = 0.0
        if is_congested:
            demands, tunnels, hops = self.demands.arrays(), self.tunnels.arrays(), self.idle_hops()
            fluid.congest(self.plan, demands, tunnels, hops, self.nodes, overloaded, self.capacity)
            flows, fixed = self.trace(demands, hops), hops[:, tunnels.fixed_bundle].tolist()
            fixed_dropped = fixed[fluid.DROPPED]
            dropped_early = self.tunnels.broken_rate - fixed[fluid.NO_ROUTE]
        savable, hops = flows.rates, flows.hops
        if self.crashed.any():
            is_terminated = self.demands.touch(self.crashed)
            savable, terminated = np.where(is_terminated, 0, savable), float(savable[is_terminated].sum())
        if is_congested or hops[fluid.LOOPED].any() or hops[fluid.INFLOW] @ hops[fluid.NO_ROUTE]:
            losses = flows.fates[fluid.NO_ROUTE : fluid.DROPPED + 1] * savable
            no_route, dropped = losses.sum(axis=1).tolist()
        utilisation = np.divide(load, self.capacity, out=np.zeros_like(load), where=self.capacity > 0)
        sums = Sums(float(flows.rates.sum()), no_route, fixed_dropped + dropped, terminated, dropped_early)
        return Reading(load, utilisation, tunnel_load, flows, savable, is_congested, sums)

    def _divide_bundles(self) -> None:
        missing = self.tunnels.fixed_bundle + 1 + len(self.tunnels.bundles) - self.hop_table.shape[1]
        if missing > 0:
            self.hop_table = np.pad(self.hop_table, ((0, 0), (0, missing + len(self.tunnels.bundles))))
        for ends in self._undivided:
            (src, dst), bundle = ends, self.tunnels.bundles[ends]
            carriers = self.tunnels.divide(ends, self.tables.distance)
            self._following_igp.discard(ends)
            if self.tunnels.depends_on_igp(ends):
                self._following_igp.add(ends)
            if (demand := self.demands.numbers.get(ends)) is not None:
                entry = bundle if carriers else self._fallback[src]
                if self.demands.entry[demand] != entry:
                    self._outdated[dst] = 1
                self.demands.entry[demand] = entry
            if self.tables.has_shortcuts(src):
                self._set_shortcut(ends, bundle, carriers)
        self._undivided.clear()

    def _set_shortcut(self, ends: Ends, bundle: int, carriers: list[Tunnel]) -> None:
        """Each tunnel counts as one next hop."""
        metric = next((each.metric for each in carriers), None)
        self.tables.set_shortcut(*ends, bundle if carriers else NONE, metric)
        hop = [ends[1] if any(each.arrives for each in carriers) else self._nowhere, len(carriers)]
        if self.hop_table[:, bundle].tolist() != hop:
            if self.hop_table[WEIGHT, bundle] and carriers:
                self._outdated[:] = 1  # A shortcut that comes or goes changes next hops instead.
            self.hop_table[:, bundle] = hop

    def _update_plan(self, demands: flow_plan.Demands) -> None:
        """New steps are appended to a pool. When it is full, all destinations start afresh in a new one."""
        plan, most_hops = self.plan, self.hop_table.shape[1]
        if not len(demands.rate):
            return
        if len(plan.hops) < most_hops:
            plan = plan._replace(hops=np.empty(most_hops, np.int64))
        update_next_hops(self.tables.arrays, self._outdated)
        used = self._append_steps(plan, demands, self._steps_used)
        size = len(plan.steps) or 16 * (len(demands.rate) + most_hops)
        while used == NONE:
            plan = plan._replace(steps=np.empty((size, 3), np.int64), shares=np.empty(size))
            self._outdated[:] = 1
            used = self._append_steps(plan, demands, 0)
            size *= 2
        self.plan, self._steps_used = plan, used
        if self.nodes.shape[1] < self.repairs.states:
            self.nodes = np.zeros((len(self.nodes), self.repairs.states))

    def _append_steps(self, plan: flow_plan.Plan, demands: flow_plan.Demands, used: int) -> int:
        routing = plan, self.tables.arrays, demands, self.hop_table
        used = self.repairs.update_plan(*routing, used)
        return NONE if used == NONE else flow_plan.update_plan(*routing, used)
