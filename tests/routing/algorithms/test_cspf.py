import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from msgspec import structs

from emulator.base.units import UNIT
from emulator.network.topology import DOWN
from emulator.routing.search import Search
from tests.support.routing_cases import cases, empty, finder, named, request
from tests.support.small_networks import network, path_through

CASES = list(cases(200))


def test_cspf_takes_least_cost_then_fewest_hops_then_the_first_predecessor():
    assert [case.find("cspf") for case in CASES] == [case.best(case.cost) for case in CASES]


def test_min_hop_ignores_cost():
    assert [case.find("min-hop") for case in CASES] == [case.best(len) for case in CASES]


def test_costs_agree_with_networkx_on_larger_graphs():
    for case in cases(20, size=60, links=150):
        case.request = request(case.topology, "7", "66")
        usable = Search.of(case.topology).usable(case.residual, case.request)
        graph = nx.MultiDiGraph(
            (k.src, k.dst, {"weight": k.cost}) for k in case.topology.links if usable[k.index]
        )
        graph.add_nodes_from((0, 59))
        path = case.find()
        assert (path and case.cost(path)) == nx.single_source_dijkstra_path_length(graph, 0).get(59)


def test_first_means_the_natural_order_of_names():
    square = network(("A", "10", 1), ("10", "Z", 1), ("A", "2", 1), ("2", "Z", 1))
    assert named(square, finder(square).find(empty(square), request(square, "A", "Z"))) == "A 2 Z"


@pytest.mark.parametrize(("ties", "sign"), [("least_fill", -1), ("most_fill", 1)])
def test_fill_rules_compare_the_fullest_links_of_tied_paths(ties, sign):
    for case in CASES:

        def key(path, case=case):
            links = case.topology.links
            free = min(min(Fraction(case.width((link,)), links[link].capacity), 1) for link in path)
            return case.cost(path), len(path), sign * free

        assert case.find(ties=ties) == case.best(key)


def test_random_ties_are_uniform_over_paths_and_not_over_predecessors():
    links = ["SA", "SB", "SC", "AX", "BX", "CX", "XT", "SD", "DY", "YT"]
    topology = network(*((a, b, 1) for a, b in links))
    search, asked = finder(topology, ties="random"), request(topology, "S", "T")
    counts = Counter(search.find(empty(topology), asked, salt=salt) for salt in range(4000))
    assert len(counts) == 4
    assert all(abs(count - 1000) < 4 * math.sqrt(4000 * 3 / 16) for count in counts.values())


def test_random_ties_reach_exactly_the_tied_paths_within_the_bounds():
    for case in CASES:
        search, best = case.finder("min-hop", ties="random"), case.best(len)
        tied = {path for path in case.feasible() if len(path) == len(best)} or {None}
        assert {search.find(case.residual, case.request, salt=salt) for salt in range(80)} == tied


@pytest.mark.parametrize("slack", [0, 1, 2.5])
def test_wsp_takes_the_widest_within_the_slack(slack):
    for case in CASES:
        bound = min(map(case.cost, case.feasible()), default=0) + slack * UNIT
        expected = case.best(lambda p, c=case, bound=bound: (c.cost(p) > bound, -c.width(p), c.cost(p)))
        found = case.find("wsp", slack=slack)
        if slack or expected is None:
            assert found == expected
        else:
            assert found in case.feasible()
            assert (case.cost(found), case.width(found)) == (case.cost(expected), case.width(expected))


def test_wsp_keeps_at_each_router_the_widest_way_there():
    for case in (
        case for case in CASES if not (case.request.service.max_hops or case.request.service.max_delay)
    ):
        routers = set(range(len(case.topology.nodes))) - {case.request.src}
        paths = [
            p
            for dst in routers
            for p in replace(case, request=structs.replace(case.request, dst=dst)).feasible()
        ]
        assert case.find("wsp") == case.widest_shortest(paths, case.request.dst, case.width)


def test_swp_takes_the_cheapest_of_the_widest():
    for case in CASES:
        assert case.find("swp") == case.best(lambda path, case=case: (-case.width(path), case.cost(path)))


def test_swp_does_not_keep_a_wide_detour_to_a_narrow_link():
    topology = network(("S", "M", 2), ("S", "A", 9), ("A", "M", 9), ("M", "T", 1))
    assert (
        named(topology, finder(topology, "swp").find(empty(topology), request(topology, "S", "T"))) == "S M T"
    )


def utilisations(case, path):
    for link in (case.topology.links[link] for link in path):
        ways = (link, case.topology.ports[link.back])[: 1 + case.request.service.symmetric]
        yield max(1 - Fraction(int(case.residual[way.index]), way.capacity) for way in ways)


@pytest.mark.parametrize(
    ("levels", "alpha", "u_min"), [(100, 1, "0"), (4, 2, "0.25"), (7, 0, "0.5"), (9, 1, "1")]
)
def test_dlc_follows_its_formula(levels, alpha, u_min):
    low = Fraction(u_min)

    def cost(u):
        return math.ceil(((u - low) / (1 - low)) ** alpha * (levels - 1)) + 1 if u > low else 1

    for case in CASES:
        options = {"levels": levels, "alpha": alpha, "u_min": u_min}
        expected = case.best(lambda path, case=case: (len(path), sum(map(cost, utilisations(case, path)))))
        assert case.find("dlc", **options) == expected


def test_exponential_cost_is_the_base_to_the_utilisation():
    for case in CASES:
        expected = case.best(lambda path, case=case: round(sum(50**u for u in utilisations(case, path)), 8))
        assert case.find("exponential", base=50) == expected
        if expected:
            cost = sum(50**u for u in utilisations(case, expected))
            assert case.find("exponential", base=50, max_cost=cost) == expected
            assert case.find("exponential", base=50, max_cost=cost * 0.999) is None


def test_an_explicit_route_overrules_the_algorithm_but_not_admission():
    topology = network(("A", "B", 5), ("A", "C", 5), ("C", "B", 1))
    route, search = path_through(topology, "ACB"), finder(topology, "swp")
    assert search.find(empty(topology), request(topology, "A", "B", 1, route=route)) == route
    assert search.find(empty(topology), request(topology, "A", "B", 2, route=route)) is None


def test_no_bandwidth_fits_a_full_link_but_not_one_that_is_down():
    topology = network(("A", "B", 5))
    asked = request(topology, "A", "B", 0)
    assert finder(topology).find(np.array([0, 0]), asked) == (0,)
    assert finder(topology).find(np.array([DOWN, DOWN]), asked) is None


def test_avoiding_resources_is_as_if_they_were_down():
    for case in CASES:
        avoid = case.books(case.find() or (0,))[-1:]
        without = replace(
            case, residual=np.where(np.isin(range(len(case.residual)), avoid), DOWN, case.residual)
        )
        assert case.finder().find(case.residual, case.request, avoid) == without.best(case.cost)


def test_trunk_reservation_lets_only_shortest_paths_take_the_last_share():
    refused = 0
    for case in CASES:
        ends = case.request
        least = min(map(case.cost, case.paths_up(ends)), default=0)

        def allowed(path, case=case, least=least):
            links = [r for r in case.books(path) if r < case.topology.port_count]
            left = (
                case.residual[k] - case.request.bandwidth - case.topology.reservable[k] / 2 for k in links
            )
            return case.cost(path) == least or min(left) >= 0

        expected = next(filter(allowed, case.cheapest(case.feasible())), None)
        assert case.find(trunk=0.5) == expected
        assert (case.find("swp", trunk=0.5) in filter(allowed, case.feasible())) == (expected is not None)
        refused += expected is None and bool(case.feasible())
    assert refused > 5
