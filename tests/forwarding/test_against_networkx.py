"""The meter against a plain forwarder, while views, LSPs, faults and demands change at random."""

from collections import Counter
from random import Random

import networkx as nx
import pytest
from pytest import approx

from emulator.base.units import SECOND, UNIT
from emulator.forwarding.meter import TrafficMeter
from emulator.forwarding.settings import ForwardingSettings, Tunnel
from emulator.network.topology import Circuit, Demand, Direction, Node, Topology
from tests.support.at_length import cases
from tests.support.plain_forwarder import PlainForwarder, carry

CASES = cases(40)


def any_topology(rng):
    names = list("ABCDEFG"[: rng.randint(3, 7)])
    ends = [*nx.utils.pairwise(names, cyclic=True), *(rng.sample(names, 2) for _ in range(rng.randint(0, 6)))]

    def direction():
        return Direction(
            rng.choice([0, 5, 5, 10, 40, 40]) * UNIT, rng.randint(0, 9), rng.randint(1, 2) * UNIT
        )

    circuits = [
        Circuit(f"l{n}", a, b, direction(), None if rng.random() < 0.1 else direction())
        for n, (a, b) in enumerate(ends)
    ]
    demands = [Demand(*rng.sample(names, 2), rng.randint(0, 9) * UNIT) for _ in range(rng.randint(0, 8))]
    return Topology(map(Node, names), circuits, demands=demands)


class Pair:
    """A meter and a plain forwarder that get the same changes."""

    def __init__(self, rng):
        self.rng, self.topology = rng, any_topology(rng)
        self.links, self.routers = self.topology.links, range(len(self.topology.nodes))
        shortcuts = tuple(router for router in self.routers if rng.random() < 0.5)
        fallback, share = rng.choice(["igp"] * 5 + ["drop"]), rng.choice(["equal", "bandwidth"])
        self.meter = TrafficMeter(self.topology)
        self.meter.forward_demands(0, ForwardingSettings(fallback, share, shortcuts), 1.0)
        views = [[link.igp_cost for link in self.links] for _ in self.routers]
        ends = [(link.src, link.dst) for link in self.links]
        self.plain = PlainForwarder(ends, views, set(), [], shortcuts, share, fallback)
        self.demands, self.tunnels, self.fixed = Counter(), {}, {}
        self.capacity = [link.capacity / UNIT for link in self.links]
        for demand in self.topology.demands:
            self.demands[self.topology.node(demand.src), self.topology.node(demand.dst)] += (
                demand.bandwidth / UNIT
            )

    def any_path(self):
        src = here = self.rng.choice(self.routers)
        path = []
        for _ in range(self.rng.randint(1, 3)):
            if onward := [k for k in self.links if k.src == here and k.dst != src]:
                link = self.rng.choice(onward)
                path.append(link.index)
                here = link.dst
        return src, here, tuple(path)

    def change_view(self, time):
        router, cost = self.rng.choice([None, *self.routers]), self.rng.choice([None, None, UNIT, 9 * UNIT])
        link, avoided = self.rng.randrange(len(self.links)), self.rng.random() < 0.2
        self.meter.changing(time).learn(router, {link: cost}, [link] * avoided)
        for each in self.routers if router is None else [router]:
            self.plain.views[each][link] = cost and cost + 10**15 * avoided

    def change_link(self, time):
        link = self.rng.randrange(len(self.links))
        paths = [each.path for each in self.tunnels.values()] + [flow[0] for flow in self.fixed.values()]
        if not any(link in path for path in paths):
            self.plain.dead ^= {link}
            self.meter.set_alive(time, [link], link not in self.plain.dead)

    def change_capacity(self, time):
        link, capacity = self.rng.randrange(len(self.links)), self.rng.choice([3, 20])
        self.capacity[link] = capacity
        self.meter.set_capacity(time, link, capacity * UNIT)

    def change_demand(self, time):
        ends, bandwidth = tuple(self.rng.sample(self.routers, 2)), self.rng.randint(0, 9)
        self.demands[ends] = bandwidth
        self.meter.changing(time).set_demand(ends, bandwidth * UNIT)

    def change_tunnel(self, time):
        (src, dst, path), rng = self.any_path(), self.rng
        id = (f"{src}-{dst}-{rng.randrange(3)}", False)
        if self.tunnels and rng.random() < 0.5:
            twin = rng.choice(list(self.tunnels.values()))
            src, dst, path = twin[:3]
            id = (f"{src}-{dst}-{rng.randrange(3)}", False)
        self.tunnels.pop(id, None)
        if self.plain.dead.isdisjoint(path) and rng.random() < 0.85:
            metric = rng.choice([None, None, UNIT, 2 * UNIT])
            self.tunnels[id] = Tunnel(src, dst, path, rng.random() < 0.8, rng.randrange(3), metric)
        self.plain.tunnels = list(self.tunnels.values())
        self.meter.changing(time).set_tunnel(id, (src, dst), self.tunnels.get(id))

    def change_fixed_flow(self, time):
        key, (src, dst, path) = self.rng.randrange(3), self.any_path()
        self.meter.fixed.stop(time, key)
        self.fixed.pop(key, None)
        if self.plain.dead.isdisjoint(path):
            self.fixed[key] = _, rate, arrives = path, self.rng.randint(1, 6), self.rng.random() < 0.8
            self.meter.fixed.start(time, key, path, rate * UNIT, None if arrives else (src, dst))

    def change(self, time):
        changes = [self.change_view] * 3 + [self.change_tunnel] * 3
        changes += [self.change_link, self.change_capacity, self.change_demand, self.change_fixed_flow]
        self.rng.choice(changes)(time)

    def compare(self, time):
        """Returns the plain forwarder's rates and loads."""
        rates, tracer, figures = self.meter.rates(time), self.meter.tracer(), self.meter.demands(time)
        flows, by_link = list(self.fixed.values()), {link.index: {} for link in self.links}
        assert figures.ends == list(self.demands)
        for ends, delivered, delay in zip(figures.ends, figures.delivered, figures.delay, strict=True):
            branches = self.plain.branches(*ends)
            own = [(path, share * self.demands[ends], arrives) for path, share, arrives in branches]
            flows += own
            assert delivered == approx(carry(own, tracer.passed)[1]["delivered"], abs=1e-9)
            delays = [self.topology.delay(path) / SECOND for path, _, arrives in branches if arrives]
            assert delay == max(delays, default=None)
            assert shares((b.path, b.share, b.loss is None) for b in tracer.branches(ends)) == approx(
                shares(branches)
            )
            for link, load in (+carry(own, lambda link: 1)[0]).items():
                by_link[link][ends] = load
        load = carry(flows, lambda link: 1)[0]
        assert rates.load == approx([load[link] for link in by_link], abs=1e-9)
        assert all(tracer.demands_on(link) == approx(loads) for link, loads in by_link.items())
        reaching, fates = carry(flows, tracer.passed)
        for link, rate in reaching.items():
            assert tracer.passed(link) * rate == approx(min(rate, self.capacity[link]), rel=1e-9)
            assert tracer.passed(link) * rate <= self.capacity[link] * (1 + 1e-11)
        assert (rates.delivered, rates.no_route, rates.congestion) == approx(
            (fates["delivered"], fates["no_route"], fates["congestion"]), abs=1e-8
        )
        unrouted = fates["no_route"] - carry(self.fixed.values(), tracer.passed)[1]["no_route"]
        assert sum(hole.rate for hole in tracer.black_holes()) == approx(unrouted, abs=1e-8)
        fates["congested_time"] = any(load[link] > self.capacity[link] + 1e-9 for link in load)
        return fates, [load[link] / limit if limit else 0 for link, limit in enumerate(self.capacity)]


def shares(branches):
    sums = Counter()
    for path, share, arrives in branches:
        sums[path, arrives] += share
    return dict(sums)


@pytest.mark.parametrize("seed", range(CASES))
def test_loads_losses_and_paths_equal_those_of_a_plain_forwarder(seed):
    rng = Random(seed)
    pair, volumes, utilisations = Pair(rng), Counter(), []
    for second in range(6):
        for _ in range(rng.randint(1, 5)):
            pair.change(second * SECOND)
        rates, utilisation = pair.compare(second * SECOND)
        volumes.update(rates)
        utilisations.append(utilisation)
    totals = pair.meter.totals(6 * SECOND)
    for name in ("delivered", "no_route", "congestion", "congested_time"):
        assert getattr(totals, name) == approx(volumes[name], abs=1e-7), name
    assert totals.peaks == approx(list(map(max, *utilisations)))
