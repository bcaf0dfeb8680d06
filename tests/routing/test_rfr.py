from fractions import Fraction

import networkx as nx
import pytest

from emulator.formats.opening import load_topology
from emulator.graph.k_paths import unpack
from emulator.network.request import Pair, Request
from emulator.routing.search import Query, Search
from tests.support.routing_cases import cases, empty, history, max_flow


def loss(case, path, weighted):
    after, total = case.residual.copy(), 0
    after[list(case.books(path))] -= case.request.bandwidth
    for pair in case.others():
        paths = case.paths_up(pair)
        least = min(map(case.cost, paths), default=0)
        reduced = {link for each in paths if case.cost(each) == least for link in each}
        if before := max_flow(case.topology, case.residual, pair, reduced):
            share = 1 - Fraction(max_flow(case.topology, after, pair, reduced), before)
            total += share * (Fraction(str(pair.rate)) if weighted else 1)
    return total


@pytest.mark.parametrize(("weighted", "max_paths"), [(False, 32), (True, 32), (False, 2)])
def test_the_shortest_path_that_takes_least_flow_is_chosen_as_the_network_changes(weighted, max_paths):
    not_the_first = 0
    for start in cases(40, links=12):
        start.pairs = [Pair(a, b, rate=(a + b) / 10) for a in range(6) for b in range(6) if (a + b) % 2]
        search = start.finder("rfr", weighted=weighted, max_paths=max_paths)
        for case in history(start, 6):
            paths = case.cheapest(case.feasible())
            tied = [p for p in paths if (case.cost(p), len(p)) == (case.cost(paths[0]), len(paths[0]))]
            if len(tied) > 1:
                expected = min(tied[:max_paths], key=lambda path, case=case: loss(case, path, weighted))
                not_the_first += expected != tied[0]
            else:
                expected = tied[0] if tied else None
            assert search.find(case.residual, case.request) == expected
    assert not_the_first > 5


@pytest.mark.parametrize(
    ("name", "mean"), [("njlata", 1.800), ("national", 2.073), ("arpanet", 1.484), ("cost239", 1.764)]
)
def test_the_mean_number_of_tied_paths_on_the_papers_networks(name, mean):
    topology = load_topology(name, capacity=120)
    search, room, routers = Search.of(topology), empty(topology), range(len(topology.nodes))
    queries = [Query(room, room, Request(0, 0, a, b, 1)) for a in routers for b in routers if a != b]
    counts = [len(unpack(search.cheapest(query, 32, tied=True))) for query in queries]
    graph = nx.DiGraph((link.src, link.dst) for link in topology.links)
    assert counts == [len(list(nx.all_shortest_paths(graph, q.request.src, q.request.dst))) for q in queries]
    assert sum(counts) / len(counts) == pytest.approx(mean, abs=1e-3)
