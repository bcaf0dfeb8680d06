import numpy as np
import pytest
from scipy.optimize import linprog

from emulator.base.units import UNIT
from emulator.formats.loading import load_topology
from emulator.network.request import Pair
from emulator.network.topology import DOWN
from emulator.routing.algorithms.pbr import Plan, Profile
from emulator.routing.pair_usage import PairUsage
from emulator.routing.search import Search
from tests.support.routing_cases import cases, empty, finder, named, request
from tests.support.small_networks import network


def place(topology, search, *asked):
    residual, holdings, paths = empty(topology), PairUsage(), []
    for each in (request(topology, *fields) for fields in asked):
        path = search.find(residual, each, held=holdings.of(each))
        paths.append(named(topology, path))
        if path:
            residual[list(path)] -= each.bandwidth
            holdings.add(each, path)
    return paths


@pytest.mark.parametrize("symmetric", [False, True])
def test_the_plan_equals_a_program_over_every_path_in_flow_and_in_cost(symmetric):
    for case in cases(25):
        topology, search = case.topology, Search.of(case.topology)
        profile = Profile(search, [Pair(pair.src, pair.dst, demand=7 * UNIT) for pair in case.pairs], None, 1)
        plan = Plan(search, profile, search.up(case.residual), symmetric)
        paths = [(pair, path) for pair in case.pairs for path in case.paths_up(pair)]
        uses = [
            [r in topology.resources(p, symmetric) for _, p in paths] for r in range(topology.resource_count)
        ]
        rows = np.array(uses + [[owner == pair for owner, _ in paths] for pair in case.pairs], float)
        limits = [*np.minimum(topology.reservable, 10**9), *profile.demands.values()]
        most = -linprog(-np.ones(len(paths)), rows, limits).fun
        cheapest = linprog([case.cost(p) for _, p in paths], rows, limits, [[1] * len(paths)], [most]).fun
        shares = [
            (src, topology.links[k], amount)
            for (src, _), share in plan.shares.items()
            for k, amount in share.items()
        ]
        assert sum(amount for src, link, amount in shares if link.src == src) == pytest.approx(most, abs=5)
        assert sum(amount * link.cost for _, link, amount in shares) == pytest.approx(cheapest, rel=1e-3)
        assert plan.spare.min() >= -2


def test_the_parking_lots_long_pair_gets_no_share():
    lot = load_topology("parking-lot")
    search = finder(lot, "pbr", profile=[[f"S{i}", f"D{i}", 1] for i in range(4)])
    paths = place(lot, search, *((f"S{i}", f"D{i}") for i in range(4)))
    assert paths == [None, "S1 v0 v1 D1", "S2 v1 v2 D2", "S3 v2 v3 D3"]


def test_the_concentrators_big_pair_is_sent_the_long_way_once_its_share_of_the_short_one_is_used():
    topology = load_topology("concentrator")
    search = finder(topology, "pbr", profile=[["S0", "D", 3], *([f"S{i}", "D", 1] for i in (1, 2, 3))])
    paths = place(topology, search, *[("S0", "D")] * 4, ("S1", "D"), ("S2", "D"), ("S3", "D"))
    assert paths == ["S0 C D", "S0 P Q D", "S0 P Q D", None, "S1 C D", "S2 C D", "S3 C D"]


@pytest.mark.parametrize(("options", "carried"), [({}, 2), ({"scale": 1.5}, 3), ({"overflow": True}, 7)])
def test_a_pair_keeps_to_its_profile(options, carried):
    line = network(("A", "B", 10), ("B", "C", 10))
    search = finder(line, "pbr", profile=[["A", "C", 2], ["B", "C", 3]], **options)
    assert place(line, search, *[("A", "C")] * 10) == ["A B C"] * carried + [None] * (10 - carried)


def test_the_plan_is_made_again_when_a_link_fails():
    triangle = network(("A", "B", 10**10), ("A", "C", 10**10), ("C", "B", 10**10))
    search, residual = finder(triangle, "pbr", profile=[["A", "B", "3.3G"]]), empty(triangle)
    asked = request(triangle, "A", "B", 3_300_000_000)
    assert named(triangle, search.find(residual, asked)) == "A B"
    residual[:2] = DOWN
    assert named(triangle, search.find(residual, asked)) == "A C B"


def test_an_lsp_that_ends_gives_its_share_back():
    line, holdings = network(("A", "B", 10)), PairUsage()
    search, asked = finder(line, "pbr", profile=[["A", "B", 1]]), request(line, "A", "B")
    holdings.add(asked, (0,))
    assert search.find(empty(line), asked, held=holdings.of(asked)) is None
    holdings.remove(asked, (0,))
    assert search.find(empty(line), asked, held=holdings.of(asked)) == (0,)
