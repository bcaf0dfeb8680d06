"""From a loaded network and a set of failed parts to the settled state.

`failures`, `availability` and `plan` are all many calls of `LoadedNetwork.settle`. It has no rule of its own:
LSPs are moved by a run's head ends, and traffic is carried by a run's data plane.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from emulator.base.garbage import seldom_collecting
from emulator.forwarding.link_failures import LinkFailures
from emulator.forwarding.readings import rounded
from emulator.graph.traffic import fluid
from emulator.network.document import topology_to_data
from emulator.network.elements import Failure, Part, circuits_of
from emulator.network.topology import Circuit, Topology
from emulator.scenario.changes import Fault, LinkChange
from emulator.scenario.model import Scenario
from emulator.study.failures.baseline import Load, run_up_to
from emulator.study.failures.forks import in_a_fork
from emulator.study.failures.impact import Impact
from emulator.study.failures.settled import Settled
from emulator.study.workers import workers_are_forks

_OUR_REASON = -2
"""Differs from the reason of a scripted fault, so that our repair leaves such a fault in place."""
_FEW_ROUTERS, _FEW_DEMANDS = 100, 2000
"""At about this size, building an IP network anew takes as long as a fork does."""


class LoadedNetwork:
    """A scenario whose load is frozen and has settled.

    Where plain IP settles does not depend on the mode, so its routers are emulated only for `repairs`.
    """

    def __init__(self, scenario: Scenario, load: Load | None = None, *, repairs: bool = False) -> None:
        self.scenario, self.load, self.repairs = scenario, load or Load(), repairs
        is_plain_ip = scenario.demands and not (scenario.lsps or scenario.traffic or scenario.agents)
        is_forwarded = is_plain_ip and (scenario.routing.mode == "ideal" or not repairs)
        if is_forwarded:
            scenario = replace(scenario, routing=replace(scenario.routing, mode="ideal"))
        self.baseline = run_up_to(scenario, self.load)
        """Its engine is as it was loaded only until the first call of `settle`."""
        impact, fold = Impact(self.baseline.engine), self.baseline.engine.fold
        self.topology = fold.current_topology
        self.lsps = [lsp.request for lsp in impact.lsps]
        self.demands: list[tuple[int, int]] = []
        """The routers of each."""
        self.rates = np.zeros(0)
        self.intact = impact.of([])
        self._impact: Impact | None = impact
        self._forwarding: LinkFailures | None = None
        if found := fold.traffic.demand_plane():
            self._plane, reading = found
            self.demands, self.rates = self._plane.demands.pairs(), reading.flows.rates
            if is_forwarded and self._plane.tables.all_agree:
                self._forwarding = LinkFailures(self._plane)
        is_small = len(self.topology.nodes) <= _FEW_ROUTERS and len(self.demands) <= _FEW_DEMANDS
        self._forks = workers_are_forks() and not (is_plain_ip and is_small and not self.baseline.frozen_at)
        if impact.lsps:
            impact.is_cut_off(impact.lsps[0])  # Loads the kernel once, and not in each fork.

    def settle(self, failures: Sequence[Failure]) -> Settled:
        """Each failure starts from the same state. Give plain IP some hundreds at a time, for speed."""
        if self._forwarding:
            return self._forward(self._forwarding, failures)
        return Settled.joined([self._emulate(failure) if failure else self.intact for failure in failures])

    def with_circuits(self, circuits: Iterable[Circuit]) -> "LoadedNetwork":
        """Loaded anew, as if the links had had these capacities and metrics from the start."""
        topology = self.scenario.topology.with_circuits(circuits)
        document = {**self.scenario.document, "topology": topology_to_data(topology)}
        scenario = replace(self.scenario, topology=topology, document=document)
        return LoadedNetwork(scenario, self.load, repairs=self.repairs)

    def _emulate(self, failure: Failure) -> Settled:
        with seldom_collecting:
            impact = self._impact or Impact(run_up_to(self.scenario, self.load).engine)
            changes = changes_of(self.scenario.topology, self.topology, failure)
            if self._forks and not impact.can_undo(changes):
                return in_a_fork(partial(impact.of, changes))
            self._impact = None  # The next failure loads the network anew, unless this one is undone.
            settled = impact.of(changes)
            if impact.can_undo(changes):
                impact.undo(changes)
                self._impact = impact
            return settled

    def _forward(self, forwarding: LinkFailures, failures: Sequence[Failure]) -> Settled:
        count, intact, present = len(failures), self.intact, self.topology.links
        down, capacity = intact.link_down.repeat(count, axis=0), intact.capacity.repeat(count, axis=0)
        crashed = np.tile(self._plane.crashed, (count, 1))
        cases: list[int] = []
        links: list[int] = []
        for case, failure in enumerate(failures):
            for part in failure:
                links += self._links_of(part)
                if part.kind == "node":
                    crashed[case, self.topology.node(part.name)] = True
                elif part.kind == "member":
                    bundle = self._links_of(Part("link", part.name))
                    share = _share_left(self.scenario.topology, self.topology, part.name, failure.count(part))
                    if share:
                        capacity[case, bundle] = [round(present[link].capacity * share) for link in bundle]
                    else:
                        links += bundle
            cases += [case] * (len(links) - len(cases))
        down[cases, links] = True
        load, fates = forwarding.carry(down, capacity)
        terminated = self._plane.demands.touch(crashed)
        losses = fates[:, fluid.NO_ROUTE] + fates[:, fluid.DROPPED]
        losses[terminated] = 0
        return Settled(
            link_down=down,
            capacity=capacity,
            load=load,
            reserved=np.broadcast_to(0.0, load.shape),
            undelivered=rounded(losses @ self.rates),
            terminated=rounded(terminated @ self.rates) if crashed.any() else np.zeros(count),
            demand_delivered=fates[:, fluid.PASSED],
            demand_delay=fates[:, fluid.DELAY],
            demand_terminated=terminated,
            lsp_up=np.zeros((count, 0), np.bool_),
            lsp_delay=np.zeros((count, 0)),
            lsp_terminated=np.zeros((count, 0), np.bool_),
            lsp_congested=np.zeros((count, 0), np.bool_),
            lsp_outage=np.zeros((count, 0)),
            peak_utilisation=np.broadcast_to(0.0, load.shape),
            lost=np.zeros(count),
            demand_outage=np.broadcast_to(0.0, losses.shape),
            lsp_figures=intact.lsp_figures * count,
        )

    def _links_of(self, part: Part) -> list[int]:
        """The link directions that go down with a part."""
        ports = (port for id in circuits_of(self.topology, *part) for port in self.topology.circuit(id))
        return [port for port in ports if port < len(self.topology.links)]


def changes_of(built: Topology, present: Topology, failure: Failure) -> list[Fault | LinkChange]:
    changes: list[Fault | LinkChange] = []
    for (kind, name), count in Counter(failure).items():
        if kind != "member":
            changes.append(Fault(kind, (name,), False, _OUR_REASON))
        elif share := _share_left(built, present, name, count):
            was, now = _capacities(built, name), _capacities(present, name)
            capacity: int | Fraction = share
            if now != was and len(set(now)) == 1:
                capacity = round(now[0] * share)
            elif now != was:  # Only a share of the capacity as built keeps the directions unequal.
                capacity = share * Fraction(sum(now), sum(was))
            changes.append(LinkChange((name,), capacity=capacity))
        else:
            changes.append(Fault("link", (name,), False, _OUR_REASON))
    return changes


def _share_left(built: Topology, present: Topology, id: str, failed: int) -> Fraction:
    """Of a bundle's present capacity. With too few members it goes down."""
    bundle = built.links[built.circuit(id)[0]].circuit
    was, now = _capacities(built, id)[0], _capacities(present, id)[0]
    members = bundle.members
    if now < was:  # A maintenance has taken members out.
        members = max(1, round(members * now / was))
    left = members - failed
    return Fraction(left if left >= bundle.min_links else 0, members)


def _capacities(topology: Topology, id: str) -> list[int]:
    return [topology.links[port].capacity for port in topology.circuit(id) if port < len(topology.links)]
